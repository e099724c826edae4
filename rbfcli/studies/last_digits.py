"""Say when the last digit of a file's numbers would visibly move a result.

Those numbers count as typed, so such a result is still `ok`. But they were rounded when the file
was written, and an interpolant that magnifies that rounding says little about what was measured.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from rbfcli.engine.findings import Finding, Findings, first_cause
from rbfcli.engine.geometry.nodes import nearest_distances
from rbfcli.engine.numbers.arithmetic import largest, log10, to_double
from rbfcli.engine.numbers.originals import ALL, Originals, rounding_pattern
from rbfcli.engine.numbers.typed_digits import rounding_of
from rbfcli.engine.solution import Solution
from rbfcli.engine.solvers import fit
from rbfcli.engine.solvers.registry import PROMISED_DIGITS, log10_size
from rbfcli.engine.solvers.sensitivity import response
from rbfcli.studies.setup.samples import Samples, build_samples, vouches
from rbfcli.studies.setup.scale import lifting_of
from rbfcli.studies.setup.setting import Setting

# Any result moves by about as much as its data do. It must move so many times more to be named.
_MAGNIFIED = 30
_LOOKED_AT = 200  # evaluation points
_LARGEST_SHIFT = 1e-3  # of the least distance between nodes, so that the response stays linear


class LastDigits:
    """The effect of a file's last digits on one solution.

    That solution may be on only some of the problem's `nodes` and `points`, as a stencil's is.
    """

    def __init__(
        self, setting: Setting, solution: Solution, nodes: Any = ALL, points: Any = ALL
    ) -> None:
        self.setting, self.samples, self.solution = setting, setting.samples, solution
        self.nodes, self.values = nodes, setting.problem.values[nodes]
        self.size = log10_size(solution.values, setting.problem.values)
        count = len(solution.values)
        self.watched = np.arange(0, count, -(-count // _LOOKED_AT))
        self.points = np.arange(len(self.samples.points))[points][self.watched]

    def of_values(self) -> float:
        """Find log₁₀ of the relative change by the values' last digit, if it is magnified."""
        spread, measured = self.solution.details.get("log10_spread"), self.samples.measured
        # Of standard normal noise, the largest value is itself about 3.
        if measured is None or spread is None or spread < math.log10(3 * _MAGNIFIED):
            return -math.inf
        rounding = rounding_of(to_double(measured.of("u")[1]))[self.nodes]
        return log10(np.sqrt(np.mean(rounding**2))) + spread - self.size

    def of_nodes(self) -> float:
        """Find the same change for the nodes, by moving them and sampling any formula there."""
        moved, scaled_down, relative_shift = _moved_samples(self.samples)
        lifting, before = lifting_of(moved, self.setting.case.scale), self.setting.lifting
        assert moved.values is not None and self.solution.system
        basis, factor = self.solution.system.basis, self.solution.system.known_factor
        centres, values = lifting.nodes[self.nodes], moved.values[self.nodes]
        points = lifting.points[self.points]
        if factor and self.solution.solver == "direct" and not basis.precise:
            at, coefficients = before.points[self.points], factor.solve(self.values[:, None])
            shifts = centres - basis.centres, (values - self.values)[:, None], points - at
            change = response(factor, coefficients, at, *shifts)[:, 0]
        else:
            originals: Originals = lifting.originals.part(
                np.arange(len(moved.nodes))[self.nodes], self.points
            )
            again = fit(
                replace(basis, centres=centres), values, points, self.setting.solver, originals
            )
            change = again.values - self.solution.values[self.watched]
        found = log10(largest(change)) - self.size
        if not found > 1 - PROMISED_DIGITS:  # no more than the two solves may differ anyway
            return -math.inf
        return found + scaled_down if found > log10(_MAGNIFIED * relative_shift) else -math.inf


def _moved_samples(samples: Samples) -> tuple[Samples, float, float]:
    """Sample the problem again, with its nodes moved in their last digit.

    Also give log₁₀ of how much less than that they moved, and the move over their usual spacing.
    """
    if "moved" not in samples.memo:
        nodes = to_double(samples.nodes)
        shifts = np.column_stack(list(map(rounding_of, nodes.T))) * rounding_pattern(nodes)
        gaps, longest = nearest_distances(nodes), np.abs(shifts).max()
        gaps = gaps[gaps > 0] if gaps.any() else np.ones(1)
        share = min(1.0, _LARGEST_SHIFT * gaps.min() / longest)
        moved = build_samples(samples.job, samples.numbers.arithmetic, share * shifts)
        samples.memo["moved"] = moved, -math.log10(share), share * longest / np.median(gaps)
    return samples.memo["moved"]


def _power(log10_value: float) -> str:
    return f"{Decimal(10) ** Decimal(log10_value):.0e}"


def last_digit_notes(
    setting: Setting, solution: Solution, effects_of: Callable[[], list[LastDigits]]
) -> Findings:
    """Note the largest of some effects that would show, for a sound solution on a file's nodes."""
    case = setting.case
    is_from_file = not case.nodes or any(part.file for part in case.nodes.parts())
    if (
        not (is_from_file and vouches(case))
        or first_cause(solution.findings)
        or setting.samples.values is None
        or case.functional_key
        or case.components > 1
    ):
        return ()
    effects = effects_of()
    changes = {
        "nodes": max(effect.of_nodes() for effect in effects),
        "values": max(effect.of_values() for effect in effects),
    }
    size = effects[0].size
    return tuple(
        Finding(
            None,
            f"a change in the last digit of the file's {name} moves the result, whose size is "
            f"{_power(size)}, by about {_power(size + change)}",
        )
        for name, change in changes.items()
        if change > -PROMISED_DIGITS
    )
