"""RBF-QR: the Gaussian interpolant in a basis that stays well-conditioned as ε → 0."""

import math
from collections.abc import Callable
from dataclasses import replace
from operator import itemgetter
from typing import NamedTuple, TypeVar

import numpy as np

from rbfcli.engine.arithmetic import ROUNDOFF, Array, largest, log10
from rbfcli.engine.basis import Basis, blocks
from rbfcli.engine.eigenfunctions import Expansion, alpha_for_reach, orthogonal_reach
from rbfcli.engine.errors import EngineError
from rbfcli.engine.nodes import centre_and_radius, grid_axes
from rbfcli.engine.solvers.base import (
    Solution,
    Solver,
    error_warning,
    log10_relative_error,
    with_probes,
)
from rbfcli.engine.solvers.qr_basis import Series, all_terms, choose_leading, interpolate

T = TypeVar("T")

MAX_TERMS = 50_000
MAX_ENTRIES = 40_000_000  # nodes × terms
_FEW_NODES = 150  # up to here, trying several α costs little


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


def expansions(nodes: Array, epsilon: Array, solver: Solver, reaches: Array) -> list[Expansion]:
    """The expansion that the options fix, or else one for each candidate reach αβ·radius."""
    centre, radius = centre_and_radius(nodes)
    epsilon = np.broadcast_to(epsilon, len(centre)).astype(np.float64)
    if solver.alpha is not None:
        return [Expansion(epsilon, np.full(len(centre), solver.alpha), centre)]
    if solver.orthogonal is not None:
        reaches = np.array([orthogonal_reach(solver.orthogonal)])
    # One α for axes that are alike keeps their eigenvalues equal, and so the degrees in blocks.
    if np.ptp(epsilon) == 0 and radius.max() < 1.5 * radius.min():
        radius = np.full_like(radius, radius.max())
    return [Expansion(epsilon, alpha_for_reach(t, epsilon, radius), centre) for t in reaches]


def candidates(nodes: Array, epsilon: Array, solver: Solver) -> list[Expansion]:
    """The expansions worth trying for interpolation, the most promising first."""
    n, dimension = nodes.shape
    degree = (math.factorial(dimension) * n) ** (1 / dimension)
    width = float(np.max(epsilon * centre_and_radius(nodes)[1]))
    usual = math.hypot(min(0.75 * math.sqrt(degree), 3.0), 1.5 * width)
    factors = [1, 0.55, 0.75, 1.35] if n <= _FEW_NODES else [1]
    return expansions(nodes, epsilon, solver, usual * np.array(factors))


def best_over_alpha(starts: list[Expansion], attempt: Callable[[Expansion], tuple[float, T]]) -> T:
    """The result with the least score. If there are several starts, the best is then refined."""
    found: list[tuple[float, Expansion, T]] = []
    failure = None
    for step in [1.0, *[1.18, 1.08] * (len(starts) > 1)]:
        if found:
            best = min(found, key=itemgetter(0))[1]
            starts = [replace(best, alpha=best.alpha * factor) for factor in (step, 1 / step)]
        for expansion in starts:
            try:
                score, result = attempt(expansion)
                found.append((math.inf if math.isnan(score) else score, expansion, result))
            except EngineError as error:
                failure = error
        if failure and not found:
            raise failure
    return min(found, key=itemgetter(0))[2]


class _Fit(NamedTuple):
    """Interpolants, and the same from another expansion, with independent rounding errors."""

    series: Series
    twin: Series


def _fit(
    nodes: Array, epsilon: Array, values: Array, solver: Solver, limit: int, judged: int
) -> _Fit:
    """Interpolate values (n, k) with the α that best reproduces the first `judged` columns."""

    def attempt(expansion: Expansion) -> tuple[float, Series]:
        indices = all_terms(expansion, choose_leading(expansion, nodes, limit), limit)
        series = interpolate(expansion, indices, nodes, values)
        # Every α gives the same interpolant, so the least backward error is the least error.
        error = largest((series(nodes) - values)[:, :judged]) + ROUNDOFF * series.term_size
        return error, series

    best = best_over_alpha(candidates(nodes, epsilon, solver), attempt)
    # Another α and centre leave the order of the eigenvalues as it is only if the axes are alike.
    first, radius = best.expansion, centre_and_radius(nodes)[1]
    other = replace(first, alpha=first.alpha * 1.02, centre=first.centre + 0.003 * radius)
    leading = best.indices[: len(nodes)]
    if np.ptp(first.decay) > 0:
        leading = choose_leading(other, nodes, 2 * limit)
    return _Fit(best, interpolate(other, all_terms(other, leading, 4 * limit, 18), nodes, values))


def _scattered(
    nodes: Array, epsilon: Array, values: Array, points: Array, solver: Solver, limit: int
) -> tuple[Array, Array, list[Series]]:
    fit = _fit(nodes, epsilon, with_probes(values), solver, limit, judged=1)
    return fit.series(points), fit.twin(points)[:, 0], [fit.series]


def _on_grid(
    axes: list[Array], epsilon: Array, values: Array, points: Array, solver: Solver, limit: int
) -> tuple[Array, Array, list[Series]]:
    """On a tensor grid the Gaussian interpolant is a product of one-dimensional ones."""
    fits = [
        _fit(axis[:, None], shape, np.eye(len(axis)), solver, limit, judged=len(axis))
        for axis, shape in zip(axes, np.broadcast_to(epsilon, len(axes)), strict=True)
    ]

    def contract(cardinals: list[Series], data: Array) -> Array:
        result = np.empty((len(points), data.shape[1]))
        for rows in blocks(len(points), data.size // len(axes[0])):
            partial = cardinals[0](points[rows, :1]) @ data.reshape(len(axes[0]), -1)
            for i, cardinal in enumerate(cardinals[1:], 1):
                partial = partial.reshape(len(partial), len(axes[i]), -1)
                partial = np.einsum("pj,pjk->pk", cardinal(points[rows, i : i + 1]), partial)
            result[rows] = partial
        return result

    series = [fit.series for fit in fits]
    twin = contract([fit.twin for fit in fits], values[:, None])[:, 0]
    return contract(series, with_probes(values)), twin, series


def solve(
    basis: Basis, values: Array, points: Array, solver: Solver, limit: int | None = None
) -> Solution:
    """RBF-QR, for the Gaussian."""
    require_gaussian(basis, solver)
    nodes, epsilon = basis.centres, basis.shape.scales[0]
    limit = limit or term_limit(len(nodes))
    if nodes.shape[1] > 1 and (grid := grid_axes(nodes)):
        columns, twin, series = _on_grid(grid[0], epsilon, values[grid[1]], points, solver, limit)
    else:
        columns, twin, series = _scattered(nodes, epsilon, values, points, solver, limit)
    # The twins differ by the errors of both. The probes catch what the twins could share: data
    # whose last digit already decides the interpolant.
    errors = [
        log10_relative_error(log10(30 * largest(columns[:, 0] - twin)), columns[:, :1], values),
        log10_relative_error(log10(largest(values)) - 15.5, columns, values),
    ]
    terms = math.prod(len(part.indices) for part in series)
    details = {"alpha": float(series[0].expansion.alpha[0]), "terms": terms, "digits": 16}
    return Solution(columns[:, 0], "qr", error_warning(max(errors)), details)


def check(basis: Basis, solver: Solver) -> None:
    """Raise what `solve` would about the kernel or the number of terms, without solving."""
    require_gaussian(basis, solver)
    nodes, limit = basis.centres, term_limit(len(basis.centres))
    grid = grid_axes(nodes) if nodes.shape[1] > 1 else None
    shapes = np.broadcast_to(basis.shape.scales[0], nodes.shape[1])
    parts = (
        [(x[:, None], e) for x, e in zip(grid[0], shapes, strict=True)]
        if grid
        else [(nodes, shapes)]
    )
    for part, epsilon in parts:
        shortest = max(candidates(part, epsilon, solver), key=lambda each: each.decay.min())
        all_terms(shortest, shortest.leading(len(part), limit), limit)
