"""The RBF-FD solution of a differential equation, as an approximation that metrics can measure."""

import math
from collections import deque
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from rbfcli.engine import equations, stopwatch
from rbfcli.engine.arithmetic import Array
from rbfcli.engine.functions import function_formula
from rbfcli.engine.interpolant import Status
from rbfcli.engine.nodes import on_faces
from rbfcli.engine.operators import VALUE, Operator, laplacian
from rbfcli.engine.polynomials import tail_size
from rbfcli.engine.solvers import Solution
from rbfcli.engine.stencils.neighbours import Neighbours
from rbfcli.engine.stencils.weights import sparse_weights
from rbfcli.errors import SettingError
from rbfcli.experiment.equation_spec import EquationSpec
from rbfcli.studies.case_errors import Measured
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.stencil_approximation import LocalApproximation

MAX_STEPS = 10_000_000


class EquationApproximation(LocalApproximation):
    """Solved at the nodes, and interpolated from there if the case names other points."""

    lacks = ("values", "variances", "cardinals", "derivatives")
    reason = "for an equation"

    @property
    def measured(self) -> Measured:
        return Measured(self.problem, self.points, self.solution, self.known, lambda _: np.empty(0))

    @property
    def equation(self) -> EquationSpec:
        assert self.case.equation
        return self.case.equation

    @cached_property
    def size(self) -> int:
        if self.case.stencil:
            return self.problem.numbers.whole(self.case.stencil.size, "stencil", least=2)
        n, d = self.space.centres.shape
        return min(n, max(10, 3 ** min(d, 3), 2 * tail_size(d, self.space.degree)))

    @property
    def layout_kind(self) -> str:
        return "nodes"

    @property
    def _served(self) -> Array:
        return self.space.centres

    def check(self, solves: bool) -> None:
        if self.case.stencil and self.case.stencil.layout not in (None, "nodes"):
            raise SettingError(
                "stencil.layout", "equations have a stencil at each node", "Remove it."
            )
        if not self.solver.facts.factorises:
            raise SettingError("solver", "it gives no RBF-FD weights", "Use `auto` or `direct`.")
        if self.equation.average and self.case.kind == "field":
            raise SettingError("equation.average", "a field shows one time", "Remove it.")
        with blame("kernel"):
            laplacian(self.problem.numbers.d).require(self.space.kernel)
        super().check(solves)
        for t in (self.times[0], self.times[-1]):
            self._forcing(t)

    @cached_property
    def boundary(self) -> Array:
        """Which nodes carry Dirichlet data."""
        problem, text = self.problem, self.equation.on_boundary
        if text:
            found = problem.sample(text, problem.nodes, "equation.on_boundary") != 0
            if not found.any():
                raise SettingError("equation.on_boundary", "it is true at no node", "Loosen it.")
        else:
            faces = on_faces(problem.nodes, problem.domain)
            found = faces.any(axis=(1, 2))
            for axis, side in np.argwhere(faces.sum(axis=0) < min(problem.numbers.d, 2)):
                raise SettingError(
                    "nodes",
                    f"too few lie on the face x{axis + 1} = {problem.domain[axis, side]:g}",
                    "Add {type: boundary, n: 20} to them, or give equation.on_boundary.",
                )
        if found.all():
            raise SettingError("nodes", "all of them lie on the boundary", "Add inner nodes.")
        return found

    @cached_property
    def times(self) -> Array:
        """The end of each time step."""
        equation, numbers = self.equation, self.problem.numbers
        if equation.dt is None or equation.until is None:
            return np.zeros(1)
        until = numbers.positive(equation.until, "equation.until")
        steps = until / numbers.positive(equation.dt, "equation.dt") * (1 - 1e-12)
        if steps > MAX_STEPS:
            cause = f"{steps:.3g} steps are past the limit of {MAX_STEPS:,}"
            raise SettingError("equation.dt", cause, "Take longer steps.")
        numbers.positive(equation.diffusivity, "equation.diffusivity")
        return np.linspace(0, until, math.ceil(steps) + 1)[1:]

    @cached_property
    def _samples(self) -> tuple[Array, Array]:
        """Where the equation is imposed, and the node whose stencil serves each of those points.

        Oversampling adds points a third of the way from inner nodes to their neighbours.
        """
        nodes, inner = self.problem.nodes, np.flatnonzero(~self.boundary)
        extra = round(((self.case.oversampling or 1) - 1) * len(inner))
        if not extra:
            return nodes[inner], inner
        each = min(-(-extra // len(inner)), len(nodes) - 1)
        others = Neighbours(nodes).nearest(nodes[inner], each + 1)[:, 1:].T.ravel()[:extra]
        owners = np.resize(inner, len(others))
        added = nodes[owners] + (nodes[others] - nodes[owners]) / 3
        return np.vstack([nodes[inner], added]), np.concatenate([inner, owners])

    def _sample(self, name: str, points: Array, t: Any) -> Array:
        """One of the equation's formulas, or `exact` in its place."""
        name = name if getattr(self.equation, name) else "exact"
        return self.problem.sample(
            getattr(self.equation, name), points, f"equation.{name}", "point", t=t
        )

    def _forcing(self, t: float) -> tuple[Array, Array]:
        """The source and the boundary data."""
        edge = self.problem.nodes[self.boundary]
        return self._sample("source", self._samples[0], t), self._sample("boundary", edge, t)

    @property
    def values(self) -> Array:
        """What is given at the start: for Poisson's equation, the boundary data alone."""
        if self.equation.type == "poisson":
            return self._forcing(0.0)[1]
        return self._sample("initial", self.problem.nodes, 0.0)

    @cached_property
    def points(self) -> Array:
        return self.problem.points if self.case.evaluate else self.problem.nodes

    @cached_property
    def known(self) -> Array | None:
        if not self.equation.exact:
            return None
        times = self.times if self.equation.average else self.times[-1:]
        self.job.require_memory(80.0 * len(times) * len(self.points))
        points = np.tile(self.points, (len(times), 1))
        return self._sample("exact", points, np.repeat(times, len(self.points)))

    def _weights(
        self, points: Array, owners: Array, operator: Operator, warnings: list[str]
    ) -> Any:
        """The operator's sparse matrix at some points. Its warning is added to the list."""
        local = replace(self.local, layout=self.layout._replace(owners=owners))
        [matrix], warning = sparse_weights(local, points, [operator])
        warnings.append(warning)
        return matrix

    @cached_property
    def solution(self) -> Solution:
        from scipy.sparse import eye_array  # slow to import

        _, start, nodes = self.local, stopwatch.now(), self.problem.nodes
        (points, owners), at_points = self._samples, eye_array(len(nodes), format="csr")
        warnings: list[str] = []
        collocates = len(points) == np.count_nonzero(~self.boundary)
        value = at_points[owners] if collocates else self._weights(points, owners, VALUE, warnings)
        operators = equations.Operators(
            value, self._weights(points, owners, laplacian(nodes.shape[1]), warnings), self.boundary
        )
        if self.case.evaluate:
            nearest = Neighbours(nodes).nearest(self.points, 1)[:, 0]
            at_points = self._weights(self.points, nearest, VALUE, warnings)
        states, warning = self._states(operators)
        values = (at_points @ np.array(states).T).T.ravel()
        self.solve_seconds = self._layout_seconds + stopwatch.now() - start
        return Solution(
            values, Status("direct", "; ".join(dict.fromkeys(filter(None, [*warnings, warning]))))
        )

    def _states(self, operators: equations.Operators) -> tuple[list[Array], str]:
        """The nodal values at each time that is measured, and a warning."""
        equation, first = self.equation, self._forcing(self.times[0])
        if equation.type == "poisson":
            width = np.ptp(self.problem.nodes, axis=0).min()
            values, warning = equations.poisson(operators, *first, width)
            return [values], warning
        texts = (equation.source, equation.boundary or equation.exact or "")
        varies = any("t" in function_formula(text).variables for text in texts)
        diffusivity = self.problem.numbers.real(equation.diffusivity, "equation.diffusivity")
        forcing = self._forcing if varies else lambda t: first
        steps = equations.heat(operators, self.values, diffusivity, self.times, forcing)
        kept = deque(steps, None if equation.average else 1)
        return [values for values, _ in kept], kept[-1][1]
