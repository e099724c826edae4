"""The stable basis of RBF-QR, from section 4 of Fasshauer and McCourt."""

import math
from dataclasses import dataclass

import numpy as np
from flint import nmod_mat
from scipy.linalg import blas, lapack, qr, qr_multiply, solve_triangular

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.solvers.registry import Solver
from rbfcli.engine.spaces.basis import blocks
from rbfcli.engine.spaces.eigenfunctions import Expansion

DEFAULT_TOLERANCE = 1e-16
_PRIME = 2**31 - 1


def _independent(nodes: Array, indices: Array) -> Array:
    """The positions of the eigenfunctions that do not depend, at the nodes, on earlier ones.

    They are a positive weight times polynomials, and doubles are fractions. So elimination on
    monomials modulo a prime decides this exactly, where a numerical rank would need a threshold
    that ill-conditioning could cross.
    """
    matrix = np.ones((len(nodes), len(indices)), dtype=np.int64)
    for x, powers in zip(nodes.T, indices.T, strict=True):
        fractions = (value.as_integer_ratio() for value in x.tolist())
        residues = np.array([a * pow(b, -1, _PRIME) % _PRIME for a, b in fractions])
        table = [np.ones_like(residues)]
        for _ in range(powers.max()):
            table.append(table[-1] * residues % _PRIME)
        matrix = matrix * np.array(table)[powers].T % _PRIME
    echelon, rank = nmod_mat(*matrix.shape, matrix.ravel().tolist(), _PRIME).rref()
    pivots, column = [], 0
    for row in range(rank):
        while echelon[row, column] == 0:
            column += 1
        pivots.append(column)
    return np.array(pivots)


def _row_sizes(values: Array) -> Array:
    """The size of each row, to divide by: Hermite polynomials grow greatly towards the ends."""
    sizes = np.abs(values).max(axis=1, keepdims=True)
    if not (sizes.min() > 1e-250 and sizes.max() < 1e250):
        raise EngineError(
            "the eigenfunctions leave the range of doubles at this shape and alpha",
            "Use `solver: auto`, which solves directly where the kernel is not flat.",
        )
    return sizes


def choose_leading(expansion: Expansion, nodes: Array, limit: int) -> Array:
    """The n multi-indices of Φ₁: the largest eigenvalues with independent eigenfunctions.

    On a grid, a line or any other algebraic set the first n are dependent, so columns are
    chosen degree by degree. Within the last degree, the best conditioned are taken.
    """
    n, dimension = nodes.shape
    indices = expansion.leading(n, limit)
    if dimension == 1:
        return indices
    repeats = any(len(np.unique(x)) < n for x in nodes.T)
    if not repeats:
        chosen, weakest = _complete(expansion, nodes, indices, np.arange(n))
        if weakest > 1e-13:
            return chosen
    while len(pivots := _independent(nodes, indices)) < n:
        indices = expansion.leading(max(min(2 * len(indices), limit // 2), len(indices) + 1), limit)
    return _complete(expansion, nodes, indices, pivots)[0]


def _complete(
    expansion: Expansion, nodes: Array, indices: Array, pivots: Array
) -> tuple[Array, float]:
    """Keep the pivots before the last level, pick that level's by pivoting; the least pivot."""
    levels = expansion.levels(indices)
    sure = indices[pivots[levels[pivots] < levels[pivots[-1]]]]
    last = indices[levels == levels[pivots[-1]]]
    values = expansion(nodes, np.vstack([sure, last]))
    values /= _row_sizes(values)
    values = np.nan_to_num(values / np.linalg.norm(values, axis=0))
    k, missing = len(sure), len(nodes) - len(sure)
    triangle = qr(values, mode="r", check_finite=False)[0]
    corner, order = qr(triangle[k:, k:], mode="r", pivoting=True, check_finite=False)
    diagonal = np.concatenate([np.diagonal(triangle)[:k], np.diagonal(corner)[:missing]])
    return np.vstack([sure, last[np.sort(order[:missing])]]), float(np.abs(diagonal).min())


def all_terms(expansion: Expansion, leading: Array, limit: int, solver: Solver) -> Array:
    """The leading multi-indices, then the rest up to the first with λ_M < tolerance·λ_N.

    This is eq. 4.10, and eq. 4.11 in more dimensions.
    """
    step = expansion.decay.min()
    last = max(expansion.levels(leading).max(), (solver.leading_degree or 0) * step)
    depth = last - math.log(solver.tolerance or DEFAULT_TOLERANCE) + step
    indices = expansion.down_to(depth, limit)
    taken = set(map(bytes, np.ascontiguousarray(leading)))
    return np.vstack([leading, indices[[bytes(index) not in taken for index in indices]]])


@dataclass(frozen=True)
class Series:
    """Functions Σₖ aₖ·φₖ(x), one for each column of the coefficients."""

    expansion: Expansion
    indices: Array  # (M, d)
    coefficients: Array  # (M, k)
    term_size: float  # of the first function's terms at the nodes; rounding is relative to it

    def __call__(self, points: Array) -> Array:
        result = np.empty((len(points), self.coefficients.shape[1]))
        for rows in blocks(len(points), len(self.indices) // 8):
            values = self.expansion(points[rows], self.indices)
            result[rows] = blas.dgemm(1.0, values, self.coefficients)
        return result


def interpolate(expansion: Expansion, indices: Array, nodes: Array, values: Array) -> Series:
    """The interpolants of values (n, k) in the span of the Gaussians, by eq. 4.9."""
    n = len(nodes)
    unscaled = expansion(nodes, indices)
    rows = _row_sizes(unscaled)
    others = np.hstack([values, unscaled[:, n:]]) / rows
    rotated, triangle = qr_multiply(unscaled[:, :n] / rows, others.T)
    rotated, levels = rotated.T, expansion.levels(indices)
    gaps = levels[n:] - levels[:n, None]  # log(λ₁/λ₂), applied analytically
    # A passed-over column depends on earlier ones only. Rounding must not say otherwise, since
    # the eigenvalue ratio would magnify it.
    rotated[:, values.shape[1] :][gaps < 0] = 0.0
    zero = np.flatnonzero(np.diagonal(triangle) == 0)
    triangle[zero, zero] = np.nan
    solved = solve_triangular(triangle, rotated, check_finite=False)
    b, ratio = np.split(solved, [values.shape[1]], axis=1)  # R₁⁻¹Qᵀy and R₁⁻¹R₂
    correction = (ratio * np.exp(-np.maximum(gaps, 0))).T  # Λ₂R₂ᵀR₁⁻ᵀΛ₁⁻¹
    if len(correction) < n:  # the low-rank update of section 4.2.1
        inner = np.eye(len(correction)) + _times(correction, ratio)
        b = b - _times(ratio, lapack.dgesv(inner, _times(correction, b))[2])
    else:
        b = lapack.dgesv(np.eye(n) + _times(ratio, correction), b)[2]
    coefficients = np.vstack([b, _times(correction, b)])
    size = np.linalg.norm(unscaled * coefficients[:, 0], axis=1).max()
    return Series(expansion, indices, coefficients, float(size))


def _times(left: Array, right: Array) -> Array:
    """A product on SciPy's BLAS, like the factorisations. NumPy's threads would compete."""
    return blas.dgemm(1.0, left, right)
