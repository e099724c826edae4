"""Integrate a formula in a solution over a surface, and find its largest value there."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.formulas.functions import sample
from rbfcli.engine.geometry.manifolds.manifold import Manifold
from rbfcli.engine.geometry.nodes import tensor_product
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.stencils.charts import tangents_of

Function = Callable[[Array], Array]  # points (m, 3) to values (m,)

_PER_NODE, _FEWEST_POINTS = 6, 5_000
_STARTS, _NEIGHBOURS = 8, 8
_SHRINK, _ROUNDS = 3, 9
_MOVES = tensor_product([np.linspace(-1, 1, 7)] * 2)


def surface_integral(function: Function, surface: Manifold, nodes: Array) -> float:
    """Integrate by a rule that is several times as fine as some nodes."""
    points, weights = surface.quadrature(max(_PER_NODE * len(nodes), _FEWEST_POINTS))
    return float(function(points) @ weights)


def surface_maximum(function: Function, surface: Manifold, nodes: Array, where: Node) -> float:
    """Find the largest value where a formula is true, by ever finer grids round the best nodes."""

    def height(points: Array) -> Array:
        values = function(points)
        return np.where(np.isnan(values) | (sample(where, points) == 0), -np.inf, values)

    values = height(nodes)
    apart, near = KDTree(nodes).query(nodes, min(_NEIGHBOURS, len(nodes)))
    peaks = np.flatnonzero(values >= values[near].max(axis=1))
    peaks = peaks[np.argsort(-values[peaks], kind="stable")[:_STARTS]]
    points, steps, best = nodes[peaks], apart[peaks, -1], values.max()
    for _ in range(_ROUNDS):
        moves = steps[:, None, None] * (_MOVES @ tangents_of(surface.normals(points)))
        trials = surface.project((points[:, None] + moves).reshape(-1, 3))
        found = height(trials).reshape(len(points), -1)
        points = trials.reshape(moves.shape)[np.arange(len(points)), found.argmax(axis=1)]
        steps, best = steps / _SHRINK, max(best, found.max())
    return float(best)
