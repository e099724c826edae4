"""Judge each unknown of a solution at its nodes, by the true solution or by a second one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.equations.coupling import least_sizes
from rbfcli.engine.findings import Cause, Findings, doubt, note
from rbfcli.engine.numbers.arithmetic import Array, is_finite, to_double

_AGREEMENT = 0.1  # of a solution's range: the true one, or a second one, must lie within this
_FLAT = 1e-6  # of a solution's size; a smaller range is that of a constant
_DECAYED = 1e-3  # of the range since the start; a smaller one is that of a state at rest
_UNCHECKED = "`equation.verify: false` does without it"

# This gives a second solution's values at the first one's nodes, or None if memory forbids it.
SecondValues = Callable[[], Array | None]


class Standard(NamedTuple):
    """What the values (n, k) of a solution's unknowns at the nodes are held to."""

    remedy: str
    names: tuple[str, ...] = ("u",)
    earlier: Array | None = None  # (m, k): values that the unknowns have had, such as at t = 0
    keeps_earlier: bool = False  # what has decayed since then counts in full
    gains: Array | None = None  # (k, k), of a system

    def own_ranges(self, *solutions: Array) -> Array:
        """Give the least of some solutions' ranges (k,), with a floor for a flat one."""

        def one(u: Array) -> Array:
            found = np.maximum(np.ptp(u, axis=0), _FLAT * np.abs(u).max(axis=0))
            if self.earlier is None:
                return np.asarray(found)
            so_far = np.ptp(np.vstack([u, self.earlier]), axis=0)
            return np.asarray(np.maximum(found, so_far * (self.keeps_earlier or _DECAYED)))

        return np.asarray(np.min(list(map(one, solutions)), axis=0))

    def ranges(self, *solutions: Array) -> Array:
        """Give those ranges, with a floor for an unknown that is negligible beside the others."""
        own = self.own_ranges(*solutions)
        return own if self.gains is None else np.maximum(own, least_sizes(self.gains, own))

    def compare(self, own: Array, other: Array, kind: str) -> Findings:
        """Doubt a solution that differs from a better one by over a tenth of either's range."""
        errors, spans = np.abs(other - own).max(axis=0), self.own_ranges(own, other)
        allowed, notes = _AGREEMENT * self.ranges(own, other), Findings()
        for i in np.flatnonzero(~(errors <= _AGREEMENT * spans)):
            error, span, name = float(errors[i]), float(spans[i]), self.names[i]
            if error <= allowed[i]:
                notes += note(f"{name} is negligible: it varies by no more than its error")
                continue
            subject, whose = (f" of {name}", "its") if self.names[1:] else ("", "the solution's")
            text = f"the {kind}error{subject}, {error:.2g}, "
            text += f"is over a tenth of {whose} range of {span:.2g}"
            return doubt(Cause.UNRESOLVED, text, self.remedy, error=error, range=span)
        return notes

    def are_missed(self, errors: Array, at_nodes: Array) -> Array:
        """Mark the unknowns (k,) whose errors (m, k) pass a tenth of their range at the nodes."""
        return np.asarray((np.abs(errors) > _AGREEMENT * self.ranges(at_nodes)).any(axis=0))

    def by_truth(self, own: Array, exact: Array) -> Findings:
        known = is_finite(exact).all(axis=1)
        return self.compare(own[known], to_double(exact[known]), "")

    def by_second(self, own: Array, second: SecondValues) -> Findings:
        try:
            other = second()
        except EngineError as error:
            text = f"a second solution, to check this one, failed: {error.cause}"
            return doubt(Cause.UNRESOLVED, text, _UNCHECKED)
        if other is None:
            text = "a second solution, to check this one, would not fit in memory"
            return doubt(Cause.RESOURCES, text, _UNCHECKED)
        return self.compare(own, to_double(other), "estimated ")
