"""Turn an equation into rows: one for each node without a given value, or more to oversample."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.sparse import eye_array

from rbfcli.engine.equations.posed import Equation
from rbfcli.engine.equations.rows import Discretised, Matrix, Rows
from rbfcli.engine.equations.stability import hyperviscosity
from rbfcli.engine.geometry.nodes import nearest_distances
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.spaces.operators import VALUE, Operator
from rbfcli.engine.stencils.neighbours import Neighbours
from rbfcli.engine.stencils.walls import Walls

_DAMPING = 2.0  # the hyperviscosity's rate, as a multiple of the speed over the spacing

# This gives each operator's matrix at some points, from the stencils of the nodes that own them.
Weigher = Callable[[Array, Array, Sequence[Operator]], list[Matrix]]


@dataclass(frozen=True)
class Cloud:
    """The nodes that carry an equation's unknowns: its own, and after them any ghost nodes."""

    nodes: Array
    ghosted: Array  # for each ghost, the boundary node that it lies beside
    walls: Walls | None = None  # stencils keep to their side of these
    oversampling: float = 1.0  # points per inner node at which the equation is imposed

    @property
    def real_count(self) -> int:
        return len(self.nodes) - len(self.ghosted)

    @cached_property
    def real_search(self) -> Neighbours:
        """A search among the nodes without their ghosts."""
        return Neighbours(to_double(self.nodes[: self.real_count]), walls=self.walls)

    def samples(self, equation: Equation) -> tuple[Array, Array]:
        """Give the points at which the equation is imposed, and the node that owns each.

        Oversampling adds points a third of the way from inner nodes to their neighbours.
        """
        nodes, inner = equation.nodes, np.flatnonzero(~equation.on_boundary)
        own = np.concatenate([inner, self.ghosted, equation.singular])
        if not (extra := round((self.oversampling - 1) * len(inner))):
            return nodes[own], own
        each = min(-(-extra // len(inner)), len(nodes) - 1)
        others = self.real_search.nearest(nodes[inner], each + 1)[:, 1:].T.ravel()[:extra]
        owners = np.resize(inner, len(others))
        added = nodes[owners] + (nodes[others] - nodes[owners]) / 3
        return np.vstack([nodes[own], added]), np.concatenate([own, owners])


def assemble(equation: Equation, cloud: Cloud, weigh: Weigher) -> Discretised:
    """Set up the rows of the equation and its conditions. No weights are computed yet."""
    nodes, (points, owners) = cloud.nodes, cloud.samples(equation)
    weights = partial(weigh, points, owners)
    blocks = [Rows(equation.form, points, equation.variables, equation.source(points), weights)]
    solved_for, row_nodes, given = np.arange(len(nodes)), [owners], []
    solved_for[cloud.ghosted] = np.arange(cloud.real_count, len(nodes))
    for form, own, at, normals, target in equation.conditions:
        if form.gives_value:
            given.append((own, target))
        else:
            variables = {**equation.variables, **normals}
            blocks.append(Rows(form, at, variables, target, partial(weigh, nodes[own], own)))
            row_nodes.append(solved_for[own])
    fixed = np.concatenate([own for own, _ in given])
    order = np.argsort(fixed)
    is_square = sum(map(len, row_nodes)) + len(fixed) == len(nodes)
    return Discretised(
        nodes,
        blocks,
        np.concatenate(row_nodes) if is_square else None,
        np.isin(np.arange(len(nodes)), fixed),
        lambda t: np.concatenate([values(t) for _, values in given])[order],
        lambda: eye_array(len(nodes), format="csr")[owners] if is_square else weights([VALUE])[0],
    )


def damped(
    rows: Discretised, cloud: Cloud, factor: float, initial: Array, until: float
) -> Discretised:
    """Add hyperviscosity, times a factor, where advection outruns diffusion over one spacing."""
    if not factor or rows.row_nodes is None:
        return rows
    inner, owners = rows.blocks[0], rows.row_nodes[: rows.equation_rows]
    spacing = nearest_distances(rows.nodes)[owners]
    speeds, diffusion = _transport(inner, initial, until)
    rates = _DAMPING * factor * np.maximum(speeds / spacing - diffusion / spacing**2, 0)
    if not rates.any():
        return rows
    added = hyperviscosity(Neighbours(to_double(rows.nodes), walls=cloud.walls), owners, rates)
    return replace(rows, blocks=[replace(inner, added=added), *rows.blocks[1:]])


def _transport(rows: Rows, initial: Array, until: float) -> tuple[Array, Array]:
    """Find each point's largest speed and least diffusion, over some times and values of u."""
    speeds, diffusion, form, d = [], [], rows.form, rows.points.shape[1]
    for t in np.linspace(0, until, 7):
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
