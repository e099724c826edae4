"""`solve(problem, method)`, and the `Solution` that it returns for any kind of problem."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from rbfcli.engine.analysis.kernel_system import KernelSystem
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.findings import Checked, Findings
from rbfcli.engine.numbers.arithmetic import Array, Real, midpoints
from rbfcli.engine.runtime import stopwatch
from rbfcli.engine.spaces.operators import Operator

P = TypeVar("P", contravariant=True)


class Stage(NamedTuple):
    """The state of a solution that is built centre by centre, once one more is added."""

    centre_count: int
    values: Array  # (m,), at the problem's points
    largest_power: Real  # of the power function there
    residual: Real  # the largest at the nodes, over half the range of the values
    seconds: float  # since the start
    is_sound: bool


@dataclass(frozen=True)
class Solution:
    """A function that was fitted to values, or that solves an equation.

    Its findings are complete when it is made, and nothing that is asked of it changes them.
    What a capability computes comes with findings of its own.
    """

    values: Array  # (m,) at the problem's points, or (m, k) for a vector field
    solver: str  # the route that gave them, such as `direct`, `qr` or `extended`
    findings: Findings
    evaluate: Callable[[Array], Checked[Array]]  # gives the values (m,) at any points (m, d)
    capabilities: Mapping[Capability, Callable[..., Checked[Any]]] = field(default_factory=dict)
    details: Mapping[str, float] = field(default_factory=dict)  # such as `digits` and `steps`
    system: KernelSystem | None = None  # of its centres, if there is a single one
    stages: tuple[Stage, ...] = ()
    seconds: float = 0.0  # of the solve and the evaluation, without any check by a second solve

    def derivatives(self, operators: Sequence[Operator], points: Array) -> Checked[Array]:
        """Apply each operator at points (m, d), which gives (operators, m)."""
        return self._use(Capability.DERIVATIVES, operators, points)

    def lebesgue_function(self) -> Checked[Array]:
        """Sum the sizes of the cardinal functions at each of the problem's points."""
        return self._use(Capability.CARDINALS)

    def quadrature_weights(self, points: Array, weights: Array) -> Checked[Array]:
        """Integrate each cardinal function by a rule in doubles, which gives (n,)."""
        return self._use(Capability.WEIGHTS, points, weights)

    def power_function(self) -> Checked[Array]:
        """Find the power function at each of the problem's points."""
        return self._use(Capability.VARIANCES)

    def native_norm(self) -> Checked[Real]:
        """Find the norm in the kernel's native space."""
        return self._use(Capability.NATIVE_NORM)

    def error_estimate(self) -> Checked[Real]:
        """Find the largest difference from a second solution that is more accurate."""
        return self._use(Capability.ERROR_ESTIMATE)

    def on_cells(self) -> Checked[tuple[Any, Array, float]]:
        """Give the rows of Galerkin's equations, their state, and its time."""
        return self._use(Capability.CELLS)

    def snapshots(self) -> Checked[list[tuple[float, "Solution"]]]:
        """Give each of the times that an equation shows, with the solution then."""
        return self._use(Capability.SNAPSHOTS)

    def velocity(self, operators: Sequence[Operator], points: Array) -> Checked[Array]:
        """Do as `derivatives` does, for a wave's derivative in time."""
        return self._use(Capability.VELOCITY, operators, points)

    def are_wrong_at(self, points: Array) -> Checked[Array]:
        """Mark the unknowns (k,) that at some points miss the standard of the nodes."""
        return self._use(Capability.LOCAL_CHECK, points)

    def criterion(self, name: str, power: int = 2) -> Checked[Real]:
        """Find `gcv`, `mle`, or `loocv`, which sums that power of the leave-one-out errors."""
        if name != "loocv":
            return self._use(Capability.GCV if name == "gcv" else Capability.LIKELIHOOD)
        errors, findings = self._use(Capability.LEAVE_ONE_OUT)
        return Checked(
            midpoints((np.square(errors) if power == 2 else np.abs(errors)).sum()), findings
        )

    def _use(self, capability: Capability, *arguments: Any) -> Checked[Any]:
        if capability not in self.capabilities:
            cause = f"this solution has no {capability.value}"
            raise EngineError(cause, "Use another method or solver.")
        with np.errstate(all="ignore"):
            return self.capabilities[capability](*arguments)


class Method(Protocol[P]):
    """A way to solve problems of one kind, with its shapes and all other choices made."""

    def solve(self, problem: P) -> Solution:
        """Do the work of the function `solve`."""

    def system(self, problem: P) -> KernelSystem:
        """Give the system that the matrix's metrics describe, without solving if that can be."""


def solve(problem: P, method: Method[P]) -> Solution:
    """Solve a problem, in the active precision."""
    start = stopwatch.now()
    with np.errstate(all="ignore"):
        found = method.solve(problem)
    values = found.values.view()
    values.flags.writeable = False
    return replace(
        found,
        values=values,
        capabilities=MappingProxyType(found.capabilities),
        details=MappingProxyType(found.details),
        seconds=found.seconds or stopwatch.now() - start,
    )
