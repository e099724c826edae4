"""Bounds from the literature, to set beside the computed values."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.linalg import eigvalsh

from rbfcli.engine.geometry.nodes import nearest_distances
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.spaces.basis import Basis, Shape, blocks


def log10_gaussian_condition_bound(nodes: Array, epsilon: float) -> float:
    """log₁₀ of n/λ, where λ = C·(√2·ε·q)^(−d)·exp(−40.71·d²/(qε)²) ≤ λ_min.

    q is half the least distance between nodes (Mongillo, section 2.3). The bound itself overflows.
    """
    n, d = nodes.shape
    width = epsilon * float(nearest_distances(nodes).min()) / 2
    log_gamma = math.lgamma((d + 2) / 2)
    log_m = math.log(12) + (math.log(math.pi / 9) + 2 * log_gamma) / (d + 1)
    log_c = d * (log_m - math.log(8) / 2) - math.log(2) - log_gamma
    log_lambda = log_c - d * math.log(math.sqrt(2) * width) - 40.71 * (d / width) ** 2
    return (math.log(n) - log_lambda) / math.log(10)


def largest_singular_value_bound(basis: Basis) -> float:
    """√Σₖ λ_max(K(εₖ))², over the centres' shapes: Theorem 4.2 of Chiu, Ling and McCourt."""
    basis, total = replace(basis.rounded(), smoothing=0.0), 0.0
    n, shape = len(basis.centres), basis.shape
    for k, scales in enumerate(shape.scales):
        centres = basis.centres if shape.rotations is None else basis.centres @ shape.rotations[k].T
        matrix = replace(basis, centres=centres, shape=Shape(scales[None])).matrix()
        total += float(np.abs(eigvalsh(matrix, check_finite=False)).max()) ** 2
    return math.sqrt(total * n / len(shape.scales))


def has_equal_distances(nodes: Array) -> bool:
    """Whether some node is equally far from two others, which Theorem 2.2 there excludes."""
    return _has_equal_distances(to_double(nodes).tobytes(), nodes.shape[1])


@lru_cache(maxsize=4)  # the trials of an experiment ask about the same nodes
def _has_equal_distances(coordinates: bytes, dimension: int) -> bool:
    nodes = np.frombuffer(coordinates).reshape(-1, dimension)
    for rows in blocks(len(nodes), len(nodes)):
        distances = np.sort(np.linalg.norm(nodes[rows, None] - nodes, axis=-1), axis=1)
        if (np.diff(distances, axis=1) <= 1e-13 * distances[:, 1:]).any():
            return True
    return False
