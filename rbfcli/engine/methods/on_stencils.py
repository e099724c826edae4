"""The local method: the fit at each point is that of a few nodes near it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rbfcli.engine.analysis.kernel_system import KernelSystem
from rbfcli.engine.capabilities import Capability
from rbfcli.engine.findings import Checked
from rbfcli.engine.methods.on_all_nodes import Capabilities, Interpolation
from rbfcli.engine.methods.scattered import Problem
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, promote
from rbfcli.engine.solution import Solution
from rbfcli.engine.solvers import Solver
from rbfcli.engine.spaces.operators import VALUE, Operator
from rbfcli.engine.spaces.scales import lift
from rbfcli.engine.stencils.batch import StencilBatch
from rbfcli.engine.stencils.interpolation import LocalValues, interpolate
from rbfcli.engine.stencils.shaped import Doubted, ShapedStencils, summarise


def offered_on_stencils(solver: Solver) -> frozenset[Capability]:
    """Say what a solution on stencils can do, if this solver serves each stencil."""
    return solver.facts.offers & {Capability.DERIVATIVES, Capability.CARDINALS}


@dataclass(frozen=True)
class LocalInterpolation:
    """Interpolation on stencils, which serve the points of the problem."""

    stencils: ShapedStencils
    arrange: Callable[[Array], Checked[ShapedStencils]]  # gives the stencils for other points

    def system(self, problem: Problem) -> KernelSystem:
        return laid_flat(problem, self.stencils)[1].worst_system()

    def solve(self, problem: Problem) -> Solution:
        found = _interpolated(problem, self.stencils)
        capabilities: Capabilities = {
            Capability.DERIVATIVES: lambda operators, at: self._derivatives(problem, operators, at),
            Capability.CARDINALS: lambda: _lebesgue_function(problem, self.stencils),
        }
        return Solution(
            found.values,
            found.method,
            found.findings,
            lambda points: self._evaluate(problem, points),
            {each: capabilities[each] for each in offered_on_stencils(self.stencils.solver)},
        )

    def _at(self, problem: Problem, points: Array) -> tuple[Problem, Checked[ShapedStencils]]:
        """Give the problem with other points, which are not lifted, and the stencils for them."""
        if np.array_equal(points, problem.points[:, : points.shape[1]]):
            return problem, Checked(self.stencils)
        lifted, originals = lift(points, problem.scale), problem.originals

        def sample(digits: int, rows: Array) -> Array:
            with Arithmetic(digits).active():
                return lift(promote(points[rows]), problem.scale)

        moved = replace(
            problem, points=lifted, originals=originals and replace(originals, points=sample)
        )
        stencils, findings = self.arrange(lifted)
        return moved, Checked(replace(stencils, originals=moved.originals), findings)

    def _evaluate(self, problem: Problem, points: Array) -> Checked[Array]:
        moved, (stencils, findings) = self._at(problem, points)
        found = _interpolated(moved, stencils)
        return Checked(found.values, findings + found.findings)

    def _derivatives(
        self, problem: Problem, operators: Sequence[Operator], points: Array
    ) -> Checked[Array]:
        for operator in operators:
            operator.require(self.stencils.space.kernel)
        moved, (stencils, findings) = self._at(problem, points)
        if charts := stencils.layout.charts:
            operators = charts.operators(operators, points)
            moved, stencils = laid_flat(moved, stencils)
            points = moved.points
        found = _by_stencil(
            moved,
            stencils,
            operators,
            lambda weights, members: np.einsum("oks,sk->os", weights, moved.values[members]),
            lambda own, rows: own.derivatives([each.at(rows) for each in operators], points[rows]),
        )
        return Checked(found.value, findings + found.findings)


def laid_flat(problem: Problem, stencils: ShapedStencils) -> tuple[Problem, ShapedStencils]:
    """Give the planar problem that stencils on a surface solve. Others stay as they are."""
    if not (charts := stencils.layout.charts):
        return problem, stencils
    originals, points = charts.originals(problem.sources), charts.points(problem.points)
    flat = Problem(stencils.space.centres, problem.values[charts.sources], points, originals)
    return flat, replace(stencils, originals=originals)


def _interpolated(problem: Problem, stencils: ShapedStencils) -> LocalValues:
    problem, stencils = laid_flat(problem, stencils)
    return interpolate(stencils, problem.values, problem.points)


def _lebesgue_function(problem: Problem, stencils: ShapedStencils) -> Checked[Array]:
    found, findings = _by_stencil(
        *laid_flat(problem, stencils),
        [VALUE],
        lambda weights, members: np.abs(weights).sum(axis=1),
        lambda own, rows: own.lebesgue_function(),
    )
    return Checked(found[0], findings)


def _by_stencil(
    problem: Problem,
    stencils: ShapedStencils,
    operators: Sequence[Operator],
    of_weights: Callable[[Array, Array], Array],
    of_solution: Callable[[Solution, Array], Checked[Array]],
) -> Checked[Array]:
    """Compute something (operators, m) from each point's stencil.

    `of_weights` gets the operators' compiled weights (operators, k, s), and the stencils' nodes.
    Where those cannot be trusted, `of_solution` gets the stencil's own solution, and its points.
    """
    result = np.empty((len(operators), len(problem.points)), problem.points.dtype)

    def store(batch: StencilBatch, rows: Array, weights: Array) -> None:
        result[:, rows] = of_weights(weights, batch.members)

    doubts: list[Doubted] = []
    for part in stencils.parts():
        redo, left = part.sort_by_condition(part.solve_weights(problem.points, operators, store))
        doubts += left
        for same, basis in part.one_by_one(redo):
            rows, members = part.rows[same], part.batch.members[same[0]]
            own = Interpolation(basis, stencils.solver).solve(problem.part(members, rows))
            result[:, rows], findings = of_solution(own, rows)
            doubts.append(Doubted(len(rows), rows[0], own.findings + findings))
    return Checked(result, summarise(doubts, stencils.layout.shown(problem.points)))
