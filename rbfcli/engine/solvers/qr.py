"""RBF-QR: the Gaussian interpolant in a basis that stays well-conditioned as ε → 0."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from rbfcli.engine.arithmetic import ROUNDOFF, Array, largest, log10
from rbfcli.engine.basis import Basis, blocks
from rbfcli.engine.eigenfunctions import Expansion
from rbfcli.engine.errors import EngineError
from rbfcli.engine.nodes import centre_and_radius, grid_axes
from rbfcli.engine.originals import Originals, rounding_pattern
from rbfcli.engine.polynomials import Tail
from rbfcli.engine.solvers.base import (
    Solution,
    Solver,
    error_warning,
    log10_relative_error,
    with_probes,
)
from rbfcli.engine.solvers.qr_alpha import best_over_alpha, candidates
from rbfcli.engine.solvers.qr_basis import TOLERANCE, Series, all_terms, choose_leading, interpolate

Functions = Callable[[Array], Array]  # points (m, d) to values (m, k)

MAX_TERMS = 50_000
MAX_ENTRIES = 40_000_000  # nodes × terms
_TWIN_SAFETY = 30  # twins may agree by chance better than either agrees with the truth


def term_limit(n: int) -> int:
    return max(min(MAX_TERMS, MAX_ENTRIES // n), n + 100)


def obstacle(basis: Basis) -> str:
    """What keeps the Gaussian's expansion from serving this basis; empty if nothing does."""
    obstacles = {
        f"the {basis.kernel.name} kernel": basis.kernel.name != "gaussian",
        "a shape for each centre": not basis.shape.shared,
        "a polynomial tail": basis.degree >= 0,
        "smoothing": basis.smoothing != 0,
        "high precision": basis.precise,
    }
    return next((name for name, present in obstacles.items() if present), "")


def require_gaussian(basis: Basis, solver: Solver) -> None:
    if found := obstacle(basis):
        raise EngineError(
            f"{solver.method} is for the plain Gaussian in double precision, not for {found}",
            "Use `solver: auto`, which is accurate for every kernel.",
        )


class _Fit(NamedTuple):
    """Interpolants, and the same with independent rounding errors in the solve and the nodes."""

    series: Series
    twin: Series
    nodes: Array
    values: Array

    def flat_limit(self, points: Array) -> Array:
        """The polynomial interpolants to which these tend, in a basis that suits any nodes."""
        polynomials = Tail(self.series.indices[: len(self.nodes)], *centre_and_radius(self.nodes))
        factors, pivots, _ = lapack.dgetrf(polynomials(self.nodes))
        coefficients = lapack.dgetrs(factors, pivots, self.values)[0]
        parts = blocks(len(points), len(polynomials))
        return np.vstack([polynomials(points[rows]) @ coefficients for rows in parts])


def _fit(
    nodes: Array,
    shifts: Array,
    epsilon: Array,
    values: Array,
    solver: Solver,
    limit: int,
    judged: int,
) -> _Fit:
    """Interpolate values (n, k) with the α that best reproduces the first `judged` columns.

    The twin has another expansion, and its nodes are moved by `shifts`, which mimic their rounding.
    """

    def attempt(expansion: Expansion) -> tuple[float, Series]:
        indices = all_terms(expansion, choose_leading(expansion, nodes, limit), limit, solver)
        series = interpolate(expansion, indices, nodes, values)
        # Every α gives the same interpolant, so the least backward error is the least error.
        error = largest((series(nodes) - values)[:, :judged]) + ROUNDOFF * series.term_size
        return error, series

    best = best_over_alpha(candidates(nodes, epsilon, solver), attempt)
    first, radius = best.expansion, centre_and_radius(nodes)[1]
    other = replace(first, alpha=first.alpha * 1.02, centre=first.centre + 0.003 * radius)
    leading, moved = best.indices[: len(nodes)], nodes + shifts
    # The leading terms stay as they are only if the axes are alike, and if none was passed over
    # for a dependence on the others that the rounding of the nodes may have made or broken.
    usual = first.levels(first.leading(len(nodes), limit))[: len(nodes)]
    passed_over = first.levels(leading).sum() > usual.sum() + first.decay.min() / 2
    if np.ptp(first.decay) > 0 or (passed_over and shifts.any()):
        leading = choose_leading(other, moved, 2 * limit)
    longer = replace(solver, tolerance=min(solver.tolerance or TOLERANCE, TOLERANCE) / 100)
    twin = interpolate(other, all_terms(other, leading, 4 * limit, longer), moved, values)
    return _Fit(best, twin, nodes, values)


def _contract(cardinals: list[Functions], sizes: list[int], data: Array, points: Array) -> Array:
    """The interpolants (m, k) of data (n, k) on a grid, from each axis's cardinal functions."""
    result = np.empty((len(points), data.shape[1]))
    for rows in blocks(len(points), data.size // sizes[0]):
        partial = cardinals[0](points[rows, :1]) @ data.reshape(sizes[0], -1)
        for i, cardinal in enumerate(cardinals[1:], 1):
            partial = partial.reshape(len(partial), sizes[i], -1)
            partial = np.einsum("pj,pjk->pk", cardinal(points[rows, i : i + 1]), partial)
        result[rows] = partial
    return result


def _fits(
    basis: Basis, data: Array, points: Array, solver: Solver, errors: Array, limit: int
) -> tuple[list[_Fit], Callable[[list[Functions]], Array]]:
    """One fit of the data (n, k), or one for each axis of a tensor grid, where they multiply.

    Also a function that takes something from each fit, such as its series, and gives the values
    (m, k) of the whole. `errors` (d,) are those of the nodes' coordinates.
    """
    nodes, epsilon = basis.centres, np.broadcast_to(basis.shape.scales[0], len(errors))
    if len(errors) == 1 or not (grid := grid_axes(nodes)):
        fit = _fit(nodes, errors * rounding_pattern(nodes), epsilon, data, solver, limit, judged=1)
        return [fit], lambda parts: parts[0](points)
    axes = [axis[:, None] for axis in grid[0]]
    fits = [
        _fit(x, error * rounding_pattern(x), shape, np.eye(len(x)), solver, limit, judged=len(x))
        for x, error, shape in zip(axes, errors, epsilon, strict=True)
    ]
    return fits, lambda parts: _contract(parts, list(map(len, axes)), data[grid[1]], points)


def solve(
    basis: Basis,
    values: Array,
    points: Array,
    solver: Solver,
    originals: Originals,
    limit: int | None = None,
) -> Solution:
    """RBF-QR, for the Gaussian."""
    require_gaussian(basis, solver)
    limit, node_errors = limit or term_limit(len(values)), ROUNDOFF * originals.coordinate_errors
    fits, whole = _fits(basis, with_probes(values), points, solver, node_errors, limit)
    columns = whole([fit.series for fit in fits])
    gaps = np.abs(columns - whole([fit.twin for fit in fits])).max(axis=0)
    # The twins differ by the errors of both. The probes catch what the twins could share: values
    # whose rounding already decides the interpolant.
    spread = log10(1 + largest(columns[:, 1:]))
    if not log10(gaps[1:].max()) < spread - 1:
        # Where its basis is singular to rounding, the solve damps noise instead of interpolating
        # it. The flat limit tells the true spread, but for the Gaussians' weight of exp(ε²r²).
        width = np.linalg.norm(basis.shape.scales[0] * centre_and_radius(basis.centres)[1])
        spread = log10(1 + largest(whole([fit.flat_limit for fit in fits])[:, 1:]))
        spread += width**2 / math.log(10)
    from_values = log10(3 * ROUNDOFF * max(largest(values), originals.value_error)) + spread
    noise = np.max([log10(_TWIN_SAFETY * gaps[0]), from_values])
    warning = error_warning(log10_relative_error(noise, columns[:, :1], values))
    terms = math.prod(len(fit.series.indices) for fit in fits)
    details = {"alpha": float(fits[0].series.expansion.alpha[0]), "terms": terms, "digits": 16}
    return Solution(columns[:, 0], "qr", warning, details, log10_spread=spread)


def term_count(basis: Basis, solver: Solver, limit: int) -> int:
    """The length of the shortest expansion that `solve` would try, without solving."""
    require_gaussian(basis, solver)
    nodes = basis.centres
    shapes = np.broadcast_to(basis.shape.scales[0], nodes.shape[1])
    parts = [(nodes, shapes)]
    if nodes.shape[1] > 1 and (grid := grid_axes(nodes)):
        parts = [(x[:, None], epsilon) for x, epsilon in zip(grid[0], shapes, strict=True)]
    count = 1
    for part, epsilon in parts:
        shortest = max(candidates(part, epsilon, solver), key=lambda each: each.decay.min())
        count *= len(all_terms(shortest, shortest.leading(len(part), limit), limit, solver))
    return count


def check(basis: Basis, solver: Solver) -> None:
    """Raise what `solve` would about the kernel or the number of terms."""
    term_count(basis, solver, term_limit(len(basis.centres)))
