"""Choose the global scale α of the Gaussian's expansion."""

import math
from collections.abc import Callable
from dataclasses import replace
from operator import itemgetter
from typing import NamedTuple, TypeVar

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.geometry.nodes import centre_and_radius
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.options import Option
from rbfcli.engine.solvers.registry import Solver
from rbfcli.engine.spaces.eigenfunctions import Expansion, alpha_for_reach, orthogonal_reach

T = TypeVar("T")

ALPHA = Option(
    "alpha",
    "alpha",
    "For `qr` and `qr_regression`: a number, `orthogonal`, or `auto` (the default).",
)


class Orthogonal(NamedTuple):
    """Stands for the least α that keeps so many eigenfunctions orthonormal on the nodes' box."""

    functions: int


_FEW_NODES = 150  # up to here, trying several α costs little


def expansions(nodes: Array, epsilon: Array, solver: Solver, reaches: Array) -> list[Expansion]:
    """The expansion that the options fix, or else one for each candidate reach αβ·radius."""
    centre, radius = centre_and_radius(nodes)
    epsilon = np.broadcast_to(epsilon, len(centre)).astype(np.float64)
    if isinstance(solver.alpha, Orthogonal):
        reaches = np.array([orthogonal_reach(solver.alpha.functions)])
    elif solver.alpha is not None:
        return [Expansion(epsilon, np.full(len(centre), solver.alpha), centre)]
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
