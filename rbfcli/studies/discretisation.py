"""A case's equation as rows on its nodes, for a solution or for a spectrum."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from rbfcli.engine.equations.forms import Form
from rbfcli.engine.equations.rows import Discretised, Matrix, Rows
from rbfcli.engine.equations.stability import hyperviscosity
from rbfcli.engine.geometry.nodes import nearest_distances
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.operators import VALUE, Operator, Term
from rbfcli.engine.stencils.neighbours import Neighbours
from rbfcli.engine.stencils.walls import Walls
from rbfcli.engine.stencils.weights import DenseWeights, sparse_weights
from rbfcli.errors import SettingError
from rbfcli.experiment.equation_spec import EquationSpec
from rbfcli.studies.setup.boundary_parts import BoundaryParts
from rbfcli.studies.setup.equation_data import EquationData
from rbfcli.studies.setup.equation_method import convergence_note, default_degree, default_stencil
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.shape import ShapeChooser
from rbfcli.studies.stencil_approximation import LocalApproximation
from rbfcli.studies.study import Findings, Job

MAX_STEPS = 10_000_000
_DAMPING = 2.0  # the hyperviscosity's rate, as a multiple of the speed over the spacing


class Discretisation(LocalApproximation):
    """Its space holds the problem's nodes, and after them any ghost nodes."""

    lacks = ("values", "variances", "cardinals")
    reason = "for an equation"

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        assert self.case.equation
        self.equation: EquationSpec = self.case.equation
        key = ("boundary", self.equation)
        self.edge: BoundaryParts = self.problem.memo.setdefault(
            key, BoundaryParts(self.problem, self.equation)
        )
        self.is_global = bool(self.case.stencil and self.case.stencil.size == "all")
        self._warnings: list[str] = []
        if self.case.degree is None and self.space.kernel.family.scale_free:
            given = self.size if self.case.stencil and not self.is_global else None
            self.space = replace(self.space, degree=default_degree(self.space, given))
        follows_nodes = self.shape_spec.formula or self.shape_spec.per_centre
        self._ghosted = np.empty(0, int)
        if not (self.is_global or follows_nodes):
            self._ghosted, ghosts = self.edge.ghosts
            if len(ghosts):
                self.space = replace(self.space, centres=np.vstack([self.space.centres, ghosts]))
        self._chooser = ShapeChooser(job, self.problem, self.lifting, self.space, self.solver)

    @cached_property
    def size(self) -> int:
        if self.is_global:
            return len(self.space.centres)
        if self.case.stencil:
            return self.problem.numbers.whole(self.case.stencil.size, "stencil", least=2)
        return default_stencil(self.space)

    @property
    def layout_kind(self) -> str:
        return "whole" if self.is_global else "nodes"

    @property
    def _served(self) -> Array:
        return self.space.centres

    @cached_property
    def _walls(self) -> Walls | None:
        nodes = to_double(self.problem.nodes)
        if self.is_global or not self.problem.region:
            return None
        return Walls.of(np.vstack([nodes, nodes[self._ghosted]]), self.edge.normals, self.size)

    def _search(self) -> Neighbours:
        return Neighbours(to_double(self.space.centres), self._ties, self._walls)

    @cached_property
    def _real_nodes(self) -> Neighbours:
        """A search among the nodes without their ghosts."""
        return Neighbours(to_double(self.problem.nodes), walls=self._walls)

    def check(self, solves: bool) -> None:
        if self.case.stencil and self.case.stencil.layout not in (None, "nodes"):
            raise SettingError(
                "stencil.layout", "equations have a stencil at each node", "Remove it."
            )
        if not self.solver.facts.factorises:
            raise SettingError("solver", "it gives no RBF-FD weights", "Use `auto` or `direct`.")
        with blame("kernel"):
            Operator((Term((0,) * self.data.form.order),)).require(self.space.kernel)
        super().check(solves)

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
        return np.linspace(0, until, math.ceil(steps) + 1)[1:]

    @cached_property
    def data(self) -> EquationData:
        return EquationData(self.problem, self.equation, self.times)

    @cached_property
    def _samples(self) -> tuple[Array, Array]:
        """Where the equation is imposed, and the node whose stencil serves each of those points.

        Oversampling adds points a third of the way from inner nodes to their neighbours.
        """
        nodes, inner = self.problem.nodes, np.flatnonzero(~self.edge.mask)
        own = np.concatenate([inner, self._ghosted, self.edge.singular])
        if not (extra := round(((self.case.oversampling or 1) - 1) * len(inner))):
            return nodes[own], own
        each = min(-(-extra // len(inner)), len(nodes) - 1)
        others = self._real_nodes.nearest(nodes[inner], each + 1)[:, 1:].T.ravel()[:extra]
        owners = np.resize(inner, len(others))
        added = nodes[owners] + (nodes[others] - nodes[owners]) / 3
        return np.vstack([nodes[own], added]), np.concatenate([own, owners])

    def weights(self, points: Array, owners: Array, operators: Sequence[Operator]) -> list[Matrix]:
        """Each operator's matrix at some points, from the stencils of those nodes."""
        if self.is_global:
            matrices, warning = self._dense.matrices(points, operators), self._dense.warning
        else:
            local = replace(self.local, layout=self.layout._replace(owners=owners))
            matrices, warning = sparse_weights(local, points, operators)
        self._warnings.append(warning)
        return matrices

    @cached_property
    def _dense(self) -> DenseWeights:
        whole: Basis = self.space.with_shape(self.chosen.shape)
        return DenseWeights(whole, self.solver)

    @cached_property
    def discretised(self) -> Discretised:
        """Building it computes no weights yet."""
        nodes, edge, data = self.space.centres, self.edge, self.data
        (points, owners), others = self._samples, {"n": self.problem.numbers.n}
        weights = partial(self.weights, points, owners)
        blocks = [Rows(data.form, points, others, data.source(points), weights)]
        solved_for, row_nodes = np.arange(len(nodes)), [owners]
        solved_for[self._ghosted] = np.arange(len(self.problem.nodes), len(nodes))
        given = [(edge.parts[-1], data.values("boundary", nodes[edge.parts[-1]]))]
        for number, (form, own) in enumerate(zip(edge.forms, edge.parts, strict=False)):
            if not len(own := own[~np.isin(own, edge.singular)]):  # the equation holds there
                continue
            at, normal = edge.condition_at(number, own)
            target = data.condition(number, form, at, normal)
            if form.gives_value:
                given.append((own, target))
            else:
                weights = partial(self.weights, nodes[own], own)
                blocks.append(Rows(form, at, others | normal, target, weights))
                row_nodes.append(solved_for[own])
        fixed = np.concatenate([rows for rows, _ in given])
        order, mask = np.argsort(fixed), np.isin(np.arange(len(nodes)), fixed)
        is_square = sum(map(len, row_nodes)) + len(fixed) == len(nodes)
        return Discretised(
            nodes,
            blocks,
            np.concatenate(row_nodes) if is_square else None,
            mask,
            lambda t: np.concatenate([values(t) for _, values in given])[order],
            partial(self._value_matrix, is_square),
        )

    def _value_matrix(self, collocates: bool) -> Matrix:
        from scipy.sparse import eye_array  # slow to import

        points, owners = self._samples
        if collocates:
            return eye_array(len(self.space.centres), format="csr")[owners]
        return self.weights(points, owners, [VALUE])[0]

    def damped(self, initial: Array) -> Discretised:
        """The equation with hyperviscosity, where advection outruns diffusion over one spacing."""
        equation, form = self.discretised, self.data.form
        factor = self.problem.numbers.positive(
            self.equation.hyperviscosity, "equation.hyperviscosity", True
        )
        if self.equation.type != "evolution" or not factor or equation.row_nodes is None:
            return equation
        rows, owners = equation.blocks[0], self._samples[1]
        spacing = nearest_distances(equation.nodes)[owners]
        speeds, diffusion = _transport(rows, form, initial, self.times)
        rates = _DAMPING * factor * np.maximum(speeds / spacing - diffusion / spacing**2, 0)
        if not rates.any():
            return equation
        added = hyperviscosity(
            Neighbours(to_double(equation.nodes), walls=self._walls), owners, rates
        )
        return replace(equation, blocks=[replace(rows, added=added), *equation.blocks[1:]])

    def findings(self) -> Findings:
        warnings, notes, _ = super().findings()
        note = convergence_note(self.case, self.space, self.shape_spec, self.data.form.order)
        return Findings(
            [*warnings, *self._warnings, self.edge.warning],
            [*notes, *self.data.notes, note, self.edge.corner_note],
        )


def _transport(rows: Rows, form: Form, initial: Array, times: Array) -> tuple[Array, Array]:
    """At each point, the largest speed and the least diffusion that some times and values give."""
    speeds, diffusion, d = [], [], rows.points.shape[1]
    for t in np.linspace(0, times[-1], 7):
        for u in (initial.min(), initial.max()):
            unknowns: dict[str, Any] = dict.fromkeys(form.unknowns, 0.0) | {"u": u}
            found = {
                axes: np.nan_to_num(rows.sample(form.coefficients[name], t, unknowns))
                for name, axes in form.unknowns.items()
            }
            zero = np.zeros(len(rows.points))
            speeds.append(np.linalg.norm([found.get((axis,), zero) for axis in range(d)], axis=0))
            diffusion.append(np.min([found.get((axis, axis), zero) for axis in range(d)], axis=0))
    return np.max(speeds, axis=0), np.maximum(np.min(diffusion, axis=0), 0)
