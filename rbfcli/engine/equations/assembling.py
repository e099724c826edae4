"""Turn equations into rows: one for each entry without a given value, or more to oversample.

At a boundary node, an unknown has one entry, and one more if it has a ghost there. Each of its
conditions takes a row, and its equation holds there too if an entry is left.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy import sparse

from rbfcli.engine.equations.along_surface import level_values
from rbfcli.engine.equations.cloud import Cloud
from rbfcli.engine.equations.numbering import Numbering, paired_columns
from rbfcli.engine.equations.posed import Equation
from rbfcli.engine.equations.rows import Data, Discretised, Rows
from rbfcli.engine.equations.sparse_solvers import Matrix, widened
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.spaces.operators import VALUE, Operator

# For an unknown, this gives each operator's matrix at some points, from the stencils of some nodes.
Weigher = Callable[[int, Array, Array, Sequence[Operator]], list[Matrix]]


def assemble(
    equation: Equation, clouds: Sequence[Cloud], weigh: Weigher, oversampling: float = 1.0
) -> Discretised:
    """Set up the rows of the equations and their conditions. No weights are computed yet.

    `oversampling` is the number of points per inner node at which an equation is imposed.
    """
    numbering, nodes = Numbering([cloud.nodes[cloud.held] for cloud in clouds]), equation.nodes
    width, starts = numbering.size * (1 + equation.is_wave), [p.start for p in numbering.parts]

    def weights(
        points: Array, owners: Array, field: int, operators: Sequence[Operator]
    ) -> list[Matrix]:
        found = weigh(field % len(clouds), points, owners, operators)
        return [widened(matrix, numbering.part(field).start, width) for matrix in found]

    blocks, wanted = [], []
    for i, (unknown, cloud) in enumerate(zip(equation.unknowns, clouds, strict=True)):
        points, owners = imposed_at(equation, i, cloud, oversampling)
        target = equation.source(i, points)
        others = {
            **equation.variables,
            **level_values(equation.surface, points, unknown.form.formula),
        }
        blocks.append(Rows(unknown.form, points, others, target, partial(weights, points, owners)))
        wanted.append(starts[i] + cloud.entries[owners])
    values: list[tuple[Array, Data]] = []
    for form, own, at, normals, target in equation.conditions:
        cloud = clouds[form.subject]
        entries = cloud.entries[cloud.ghost_of[own] if form.order else own]
        if form.gives_value:
            values.append((starts[form.subject] + entries, target))
        elif len(own):
            variables = {**equation.variables, **normals}
            blocks.append(Rows(form, at, variables, target, partial(weights, nodes[own], own)))
            wanted.append(starts[form.subject] + entries)
    fixed = np.concatenate([np.empty(0, int), *(own for own, _ in values)])
    given, order, columns = np.isin(np.arange(numbering.size), fixed), np.argsort(fixed), None
    if sum(map(len, wanted)) + len(fixed) == numbering.size:
        sites = np.concatenate([cloud.state_from(np.arange(len(nodes))) for cloud in clouds])
        columns = paired_columns(np.concatenate(wanted), ~given, sites)

    def weighing_of(block: Rows) -> Matrix:
        if columns is None:
            return block.weights(block.form.field, [VALUE])[0][:, : numbering.size]
        return sparse.eye_array(numbering.size, format="csr")[wanted[block.form.field]]

    return Discretised(
        numbering,
        blocks,
        columns,
        given,
        lambda t: np.concatenate([nodes[:0, 0], *(data(t) for _, data in values)])[order],
        weighing_of,
        equation.are_constraints,
        equation.has_moving_values,
    )


def imposed_at(
    equation: Equation, field: int, cloud: Cloud, oversampling: float
) -> tuple[Array, Array]:
    """Give the points at which an unknown's equation is imposed, and the node that owns each.

    Oversampling adds points a third of the way from inner nodes to their neighbours.
    """
    nodes, is_held = equation.nodes, np.isin(np.arange(len(equation.nodes)), cloud.held)
    inner = np.flatnonzero(is_held & ~equation.on_boundary)
    left = np.bincount(cloud.ghosted, minlength=len(nodes)) + 1
    for condition in equation.conditions:
        left[condition.nodes] -= condition.form.field == field
    own = np.concatenate([inner, np.flatnonzero(is_held & equation.on_boundary & (left > 0))])
    if not (extra := round((oversampling - 1) * len(inner))):
        return nodes[own], own
    each = min(-(-extra // len(inner)), len(nodes) - 1)
    others = cloud.real_search.nearest(nodes[inner], each + 1)[:, 1:].T.ravel()[:extra]
    owners = np.resize(inner, len(others))
    added = nodes[owners] + (nodes[others] - nodes[owners]) / 3
    return np.vstack([nodes[own], added]), np.concatenate([own, owners])
