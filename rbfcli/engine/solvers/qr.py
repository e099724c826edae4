"""RBF-QR: the Gaussian interpolant in a basis that stays well-conditioned as ε → 0."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.spatial import KDTree

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.geometry.nodes import centre_and_radius, grid_axes
from rbfcli.engine.numbers.arithmetic import ROUNDOFF, Array, largest, log10
from rbfcli.engine.numbers.originals import rounding_pattern
from rbfcli.engine.options import Option
from rbfcli.engine.solvers.expanded import ExpandedInterpolant
from rbfcli.engine.solvers.least_squares import Functions
from rbfcli.engine.solvers.qr_alpha import ALPHA, best_over_alpha, candidates
from rbfcli.engine.solvers.qr_basis import (
    DEFAULT_TOLERANCE,
    Series,
    all_terms,
    choose_leading,
    interpolate,
)
from rbfcli.engine.solvers.registry import (
    COST_LIMIT,
    PROBES,
    TOLERANCE,
    Fitted,
    Request,
    Solver,
    error_findings,
    log10_relative_error,
    log10_spread,
    method,
    with_probes,
)
from rbfcli.engine.spaces.basis import Basis, blocks
from rbfcli.engine.spaces.eigenfunctions import Expansion
from rbfcli.engine.spaces.polynomials import Tail

MAX_TERMS = 50_000
MAX_ENTRIES = 40_000_000  # nodes × terms
_TWIN_SAFETY = 30  # twins may agree by chance better than either agrees with the truth


def term_limit(n: int) -> int:
    return max(min(MAX_TERMS, MAX_ENTRIES // n), n + 100)


def obstacle(basis: Basis) -> str:
    """What keeps the Gaussian's expansion from serving this basis; empty if nothing does."""
    obstacles = {
        f"the {basis.kernel.name} kernel": basis.kernel.name != "gaussian",
        "a `shape` for each centre": not basis.shape.shared,
        "a polynomial tail (`degree`)": basis.degree >= 0,
        "`smoothing`": basis.smooths,
        "`observe` or a `constraint`": basis.functionals,
        "a higher `precision`": basis.precise,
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
    starts = candidates(nodes, epsilon, solver)

    def attempt(expansion: Expansion) -> tuple[float, Series]:
        indices = all_terms(expansion, choose_leading(expansion, nodes, limit), limit, solver)
        series = interpolate(expansion, indices, nodes, values)
        return _likely_error(series, nodes, values[:, :judged]) if len(starts) > 1 else 0.0, series

    best = best_over_alpha(starts, attempt)
    first, radius = best.expansion, centre_and_radius(nodes)[1]
    other = replace(first, alpha=first.alpha * 1.02, centre=first.centre + 0.003 * radius)
    leading, moved = best.indices[: len(nodes)], nodes + shifts
    # The leading terms stay as they are only if the axes are alike, and if none was passed over
    # for a dependence on the others that the rounding of the nodes may have made or broken.
    usual = first.levels(first.leading(len(nodes), limit))[: len(nodes)]
    passed_over = first.levels(leading).sum() > usual.sum() + first.decay.min() / 2
    if np.ptp(first.decay) > 0 or (passed_over and shifts.any()):
        leading = choose_leading(other, moved, 2 * limit)
    longer = solver.changed(
        tolerance=min(solver.tolerance or DEFAULT_TOLERANCE, DEFAULT_TOLERANCE) / 100
    )
    twin = interpolate(other, all_terms(other, leading, 4 * limit, longer), moved, values)
    return _Fit(best, twin, nodes, values)


def _likely_error(series: Series, nodes: Array, values: Array) -> float:
    """Multiply the backward error by how much the solve lets any column grow between the nodes.

    Every α gives the same interpolant. But where the basis is singular to rounding, some damp the
    errors of the solve and others do not.
    """
    at_nodes = series(nodes)
    backward = largest(at_nodes[:, : values.shape[1]] - values) + ROUNDOFF * series.term_size
    nearest = KDTree(nodes).query(nodes, [min(len(nodes), 2)])[1][:, 0]
    between = np.abs(series((nodes + nodes[nearest]) / 2)).max(axis=0)
    return backward * max(1.0, np.max(between / (np.abs(at_nodes).max(axis=0) + 1e-300)))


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
    request: Request, limit: int
) -> tuple[list[_Fit], Callable[[list[Functions], Array], Array]]:
    """One fit of the values and probes, or one for each axis of a tensor grid, where they multiply.

    Also a function that takes something from each fit, such as its series, and gives the values of
    the whole at some points.
    """
    basis, values, _, solver, originals = request
    nodes, data, errors = basis.centres, with_probes(values), ROUNDOFF * originals.coordinate_errors
    epsilon = np.broadcast_to(basis.shape.scales[0], len(errors))
    if len(errors) == 1 or not (grid := grid_axes(nodes)):
        shifts = errors * rounding_pattern(nodes)
        whole = _fit(nodes, shifts, epsilon, data, solver, limit, judged=values.shape[1])
        return [whole], lambda parts, points: parts[0](points)
    axes = [axis[:, None] for axis in grid[0]]
    fits = [
        _fit(x, error * rounding_pattern(x), shape, np.eye(len(x)), solver, limit, judged=len(x))
        for x, error, shape in zip(axes, errors, epsilon, strict=True)
    ]
    return fits, lambda parts, points: _contract(parts, list(map(len, axes)), data[grid[1]], points)


def term_count(basis: Basis, solver: Solver, limit: int) -> int:
    """The length of the shortest expansion that `fit` would try, without solving."""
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
    """Raise what `fit` would about the kernel or the number of terms."""
    if solver.tolerance is not None and not 0 < solver.tolerance < 1:
        raise EngineError("qr's `tolerance` is not between 0 and 1", "Try 1e-16.")
    term_count(basis, solver, term_limit(len(basis.centres)))


@method(
    "qr",
    "RBF-QR, for the Gaussian.",
    ALPHA,
    TOLERANCE,
    COST_LIMIT,
    Option(
        "leading_degree",
        "size",
        "`qr` counts the fall of `tolerance` from this degree, if its leading terms end below it.",
    ),
    check=check,
    covers_samples=True,
    expands=True,
)
def fit(request: Request, limit: int | None = None) -> Fitted:
    basis, values, points, solver, originals = request
    require_gaussian(basis, solver)
    fits, whole = _fits(request, limit or term_limit(len(values)))
    series: list[Any] = [each.series for each in fits]
    columns = whole(series, points)
    gaps = np.abs(columns - whole([each.twin for each in fits], points)).max(axis=0)
    # The twins differ by the errors of both. The probes catch what the twins could share: values
    # whose rounding already decides the interpolant.
    if not log10(gaps[-PROBES:].max()) < (spread := log10_spread(columns)) - 1:
        # Where its basis is singular to rounding, the solve damps noise instead of interpolating
        # it. The flat limit tells the true spread, but for the Gaussians' weight of exp(ε²r²).
        width = np.linalg.norm(basis.shape.scales[0] * centre_and_radius(basis.centres)[1])
        spread = log10_spread(whole([each.flat_limit for each in fits], points))
        spread += width**2 / math.log(10)
    rounding = 3 * ROUNDOFF * np.maximum(np.abs(values).max(axis=0), originals.value_error)
    errors = np.maximum(np.log10(_TWIN_SAFETY * gaps[:-PROBES]), np.log10(rounding) + spread)
    terms = math.prod(len(each.indices) for each in series)
    alpha = float(series[0].expansion.alpha[0])
    return Fitted(
        ExpandedInterpolant(basis, values, lambda at: whole(series, at)[:, :-PROBES]),
        columns[:, :-PROBES],
        "qr",
        error_findings(log10_relative_error(errors, columns, values)),
        {"alpha": alpha, "terms": terms, "digits": 16, "log10_spread": spread},
    )
