"""Bounds from the literature, to set beside the computed values."""

import math

from rbfcli.engine.arithmetic import Array
from rbfcli.engine.nodes import nearest_distances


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
