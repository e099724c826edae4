"""Say when the last digit of a file's numbers would visibly move a result.

Those numbers count as typed, so such a result is still `ok`. But they were rounded when the file
was written, and an interpolant that magnifies that rounding says little about what was measured.
"""

import math
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from rbfcli.engine.geometry.nodes import nearest_distances
from rbfcli.engine.numbers.arithmetic import Array, largest, log10, to_double
from rbfcli.engine.numbers.originals import ALL, Originals, rounding_pattern
from rbfcli.engine.solvers import Solution, Solver, solve
from rbfcli.engine.solvers.registry import PROMISED_DIGITS, log10_size
from rbfcli.engine.solvers.sensitivity import response
from rbfcli.engine.spaces.basis import Basis
from rbfcli.experiment.method_spec import ScaleSpec
from rbfcli.studies.setup.problem import Problem, build_problem
from rbfcli.studies.setup.scale import lifting_of

# Any result moves by about as much as its data do. It must move so many times more to be named.
_MAGNIFIED = 30
_LOOKED_AT = 200  # numbers of a column, and evaluation points
_LARGEST_SHIFT = 1e-3  # of the least distance between nodes, so that the response stays linear


def rounding_of(column: Array) -> Array:
    """The standard deviation (n,) of each number's rounding, from the digits that the column shows.

    A column has either a fixed number of decimals or a fixed number of significant digits.
    """
    sample = column[:: -(-len(column) // _LOOKED_AT)].tolist()
    typed = [Decimal(repr(number)).normalize().as_tuple() for number in sample]
    last_decimal = 10.0 ** min(0, *(int(number.exponent) for number in typed))
    significant = max(len(number.digits) for number in typed)
    last_significant = 10.0 ** (np.floor(np.log10(np.abs(column) + 1e-300)) + 1 - significant)
    steps = np.maximum(np.maximum(last_decimal, last_significant), np.spacing(np.abs(column)))
    return steps / math.sqrt(12)


class LastDigits:
    """The effect of a file's last digits on one solution.

    That solution may be on only some of the problem's `nodes` and `points`, as a stencil's is.
    """

    def __init__(
        self,
        problem: Problem,
        scale: ScaleSpec | None,
        basis: Basis,
        solver: Solver,
        solution: Solution,
        nodes: Any = ALL,
        points: Any = ALL,
    ) -> None:
        assert problem.values is not None
        self.problem, self.scale, self.basis, self.solver = problem, scale, basis, solver
        self.solution, self.nodes, self.values = solution, nodes, problem.values[nodes]
        self.size = log10_size(solution.values, problem.values)
        count = len(solution.values)
        self.watched = np.arange(0, count, -(-count // _LOOKED_AT))
        self.points = np.arange(len(problem.points))[points][self.watched]

    def of_values(self) -> float:
        """log₁₀ of the relative change that the values' last digit makes, if it is magnified."""
        spread, measured = self.solution.status.log10_spread, self.problem.measured
        # Of standard normal noise, the largest value is itself about 3.
        if measured is None or spread is None or spread < math.log10(3 * _MAGNIFIED):
            return -math.inf
        rounding = rounding_of(to_double(measured))[self.nodes]
        return log10(np.sqrt(np.mean(rounding**2))) + spread - self.size

    def of_nodes(self) -> float:
        """The same for the nodes, found by moving them. A formula is sampled at the moved ones."""
        moved, scaled_down, relative_shift = _moved_problem(self.problem)
        lifting, before = lifting_of(moved, self.scale), lifting_of(self.problem, self.scale)
        assert moved.values is not None
        centres, values = lifting.nodes[self.nodes], moved.values[self.nodes]
        points, factor = lifting.points[self.points], self.solution.factor
        if factor and self.solution.method == "direct" and not self.basis.precise:
            at, coefficients = before.points[self.points], factor.solve(self.values[:, None])
            shifts = centres - self.basis.centres, (values - self.values)[:, None], points - at
            change = response(factor, coefficients, at, *shifts)[:, 0]
        else:
            originals: Originals = lifting.originals.part(
                np.arange(len(moved.nodes))[self.nodes], self.points
            )
            basis = replace(self.basis, centres=centres)
            again = solve(basis, values, points, self.solver, originals)
            change = again.values - self.solution.values[self.watched]
        found = log10(largest(change)) - self.size
        if not found > 1 - PROMISED_DIGITS:  # no more than the two solves may differ anyway
            return -math.inf
        return found + scaled_down if found > log10(_MAGNIFIED * relative_shift) else -math.inf


def _moved_problem(problem: Problem) -> tuple[Problem, float, float]:
    """The problem with its nodes moved in their last digit.

    Also log₁₀ of how much less than that they were moved, and the move over their usual spacing.
    """
    if "moved" not in problem.memo:
        nodes = to_double(problem.nodes)
        shifts = np.column_stack(list(map(rounding_of, nodes.T))) * rounding_pattern(nodes)
        gaps, longest = nearest_distances(nodes), np.abs(shifts).max()
        gaps = gaps[gaps > 0] if gaps.any() else np.ones(1)
        share = min(1.0, _LARGEST_SHIFT * gaps.min() / longest)
        moved = build_problem(problem.job, problem.numbers.arithmetic, share * shifts)
        problem.memo["moved"] = moved, -math.log10(share), share * longest / np.median(gaps)
    return problem.memo["moved"]


def is_from_file(problem: Problem) -> bool:
    case = problem.job.case
    return not case.nodes or any(part.file for part in case.nodes.parts())


def _power(log10_value: float) -> str:
    return f"{Decimal(10) ** Decimal(log10_value):.0e}"


def describe_last_digits(effects: list[LastDigits]) -> str:
    """A note on the largest of some effects; empty if none would show."""
    if not effects:
        return ""
    changes = {
        "nodes": max(effect.of_nodes() for effect in effects),
        "values": max(effect.of_values() for effect in effects),
    }
    size = effects[0].size
    return "; ".join(
        f"a change in the last digit of the file's {name} moves the result, whose size is "
        f"{_power(size)}, by about {_power(size + change)}"
        for name, change in changes.items()
        if change > -PROMISED_DIGITS
    )
