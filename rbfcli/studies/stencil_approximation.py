"""An approximation on stencils. Metrics of the matrix describe its worst-conditioned stencil."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.numbers.originals import Originals
from rbfcli.engine.runtime import stopwatch
from rbfcli.engine.shapes import RULES
from rbfcli.engine.shapes.per_stencil import log10_conditions
from rbfcli.engine.solvers import Solution, solve
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.operators import VALUE, Operator
from rbfcli.engine.stencils.batch import MAX_COMPILED, StencilBatch
from rbfcli.engine.stencils.interpolation import interpolate
from rbfcli.engine.stencils.layout import Layout, arrange, require_size
from rbfcli.engine.stencils.neighbours import Neighbours
from rbfcli.engine.stencils.shaped import ShapedStencils
from rbfcli.engine.stencils.weights import sparse_weights
from rbfcli.errors import SettingError
from rbfcli.studies.approximation import Approximation
from rbfcli.studies.case_errors import Measured
from rbfcli.studies.last_digits import LastDigits
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.shape import Chosen, rule_options, stencil_choice
from rbfcli.studies.study import Findings

_CHECKED_EARLY = 20_000  # nodes; with more, a tail that stencils cannot carry fails only in the run
_STENCILS_TRIED = 12  # for the effect of a file's last digits


class LocalApproximation(Approximation):
    """The interpolant at each point is that of a few nodes near it."""

    lacks: tuple[str, ...] = ("values", "variances")
    reason = "on stencils"
    _weights_warning = ""

    @cached_property
    def size(self) -> int:
        """The nodes in a stencil."""
        assert self.case.stencil
        return self.problem.numbers.whole(self.case.stencil.size, "stencil")

    @property
    def layout_kind(self) -> str:
        given = self.case.stencil and self.case.stencil.layout
        return given or ("nodes" if self.case.kind == "fallback" else "points")

    def check(self, solves: bool) -> None:
        with blame("stencil"):
            require_size(self.space, self.size, self.layout_kind)
        if self.case.smoothing == "auto":
            raise SettingError("smoothing", "`auto` does not work on stencils", "Give a number.")
        name = self.shape_spec.rule
        if name and self.shape_spec.facts.each is None:
            usable = ", ".join(name for name, rule in RULES.items() if rule.each)
            raise SettingError("shape", f"{name} does not work on stencils", f"Use: {usable}.")
        if self.shape_spec.search != "scan":
            raise SettingError("shape.search", "stencils compare a list of shapes", "Remove it.")
        if name and self.size < 2:
            raise SettingError("stencil", "a rule needs two nodes", "Give the shape as a number.")
        if (
            self.shape_spec.searches
            and not StencilBatch(self.space, np.empty((0, self.size))).is_fast
        ):
            remedy = f"Keep `stencil` within {MAX_COMPILED}, and give the kernel its default tail."
            raise SettingError("shape", f"{name} cannot score these stencils", remedy)
        super().check(solves)
        if self.space.degree > 0 and len(self.space.centres) <= _CHECKED_EARLY:
            _ = self.layout

    @cached_property
    def layout(self) -> Layout:
        start, kind = stopwatch.now(), self.layout_kind
        key = ("layout", self.size, kind, self._ties, self.space.degree, self.case.scale)
        if key not in self.problem.memo:
            points = self._served
            with blame("stencil"):
                layout = arrange(self.space, points, self.size, kind, self._search())
            self.problem.memo[key] = layout, stopwatch.now() - start
        layout, self._layout_seconds = self.problem.memo[key]
        return layout.on(self.space, self.problem.values)

    @property
    def _ties(self) -> str:
        stencil, nodes = self.case.stencil, self.case.nodes
        return (stencil and stencil.ties) or (
            "mixed" if nodes and nodes.type == "even" else "first"
        )

    def _search(self) -> Neighbours:
        return Neighbours(to_double(self.space.centres), self._ties)

    @property
    def _served(self) -> Array:
        return self.points

    @cached_property
    def chosen(self) -> Chosen:
        if not self.shape_spec.rule:
            return self._chooser.choose(self.shape_spec)
        options = rule_options(self.shape_spec, self.problem, self.job)
        return stencil_choice(self.layout, self.shape_spec.facts, options)

    @cached_property
    def local(self) -> ShapedStencils:
        stencils = self.chosen.stencils
        shapes = stencils.final if stencils else self.chosen.shape
        return ShapedStencils(self.layout, shapes, self.solver, self.originals)

    @cached_property
    def solution(self) -> Solution:
        local, points, start = self.local, self.points, stopwatch.now()
        solution = interpolate(local, self.values, points)
        self.solve_seconds = self._layout_seconds + stopwatch.now() - start
        return solution

    def _weights_at_points(self, operators: Sequence[Operator]) -> list[Any]:
        matrices, warning = sparse_weights(self.local, to_double(self.points), operators)
        self._weights_warning = self._weights_warning or warning
        return matrices

    @property
    def measured(self) -> Measured:
        def apply(operators: Sequence[Operator]) -> Array:
            return np.array(
                [matrix @ to_double(self.values) for matrix in self._weights_at_points(operators)]
            )

        return super().measured._replace(apply=apply)

    @property
    def lebesgue_function(self) -> Array:
        return np.asarray(abs(self._weights_at_points([VALUE])[0]).sum(axis=1))

    def findings(self) -> Findings:
        findings = super().findings()
        findings = findings._replace(warnings=[*findings.warnings, self._weights_warning])
        return (
            findings._replace(notes=[self.layout.note, *findings.notes])
            if self._has("layout")
            else findings
        )

    def _last_digits(self) -> list[LastDigits]:
        """The note on a file's last digits, from the stencils of a few evenly spread points."""
        found, count = [], len(self.points)
        for point in range(0, count, -(-count // _STENCILS_TRIED)):
            basis, members = self._stencil(int(self.layout.owners[point]))
            rows = np.array([point])
            originals = self.originals and self.originals.part(members, rows)
            own = solve(basis, self.values[members], self.points[rows], self.solver, originals)
            found.append(
                LastDigits(self.problem, self.case.scale, basis, self.solver, own, members, rows)
            )
        return found

    def _stencil(self, number: int) -> tuple[Basis, Array]:
        """A stencil's basis, and the indices of its nodes."""
        batch, index = self.layout.locate(number)
        members = batch.members[index]
        return batch.one(index, self.local.shape_of(number, members)), members

    @cached_property
    def log10_conditions(self) -> Array:
        local, exact = self.local, self.solver.extra_digits_cost > 0
        if (epsilons := local.epsilons()) is not None:
            return log10_conditions(self.layout, epsilons, exact)
        found = np.empty(len(self.layout.places))
        for batch, numbers in self.layout.groups:
            for i, number in enumerate(numbers):
                found[number] = batch.condition_of(
                    i, local.shape_of(number, batch.members[i]), exact
                )
        return found

    @cached_property
    def basis(self) -> Basis:
        return self._stencil(int(np.argmax(self.log10_conditions)))[0]

    @property
    def _matrix_originals(self) -> Originals | None:
        members = self._stencil(int(np.argmax(self.log10_conditions)))[1]
        return self.originals and self.originals.part(members, np.arange(0))
