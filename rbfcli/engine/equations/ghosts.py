"""Ghost nodes: one outside each boundary node that has a condition on a derivative.

The ghost lets the equation hold at such a node too, which keeps its stencils two-sided. Behind the
wall of a narrow gap, a ghost may lie among the nodes of the other side, since those are hidden.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from rbfcli.engine.geometry.boundary import Region
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.stencils.neighbours import Neighbours
from rbfcli.engine.stencils.walls import Walls

_DISTANCE = 0.8  # of the spacing
_ROOM = 0.5  # of that distance; a ghost that is nearer to another point in sight is left out


def ghost_nodes(
    nodes: Array, normals: Array, rows: Array, region: Region | None
) -> tuple[Array, Array]:
    """Give those of some boundary nodes that have room for a ghost, and their ghosts."""
    (n, d), own = nodes.shape, nodes[rows]
    walls = Walls.of(nodes, normals, 0) if region else None
    near = Neighbours(nodes, walls=walls).nearest(own, min(2 * d, n))[:, 1:]
    distances = _DISTANCE * np.linalg.norm(nodes[near] - own[:, None], axis=2).mean(axis=1)
    ghosts, numbers = own + distances[:, None] * normals[rows], n + np.arange(len(rows))
    everything = np.vstack([nodes, ghosts])
    apart, others = KDTree(everything).query(ghosts, min(4 * d + 2, len(everything)))
    crowds = (apart < _ROOM * distances[:, None]) & (others < numbers[:, None])
    kept = np.ones(len(everything), bool)
    if region:
        kept[n:] = ~region.contains(ghosts)
    if walls:
        crowds &= ~replace(walls, places=np.vstack([nodes, own])).hide(own, others)
        kept[n:] |= replace(walls, places=ghosts).hide(own, numbers[:, None] - n)[:, 0]
    for i in np.flatnonzero(crowds.any(axis=1)):
        kept[n + i] &= not kept[others[i, crowds[i]]].any()
    return rows[kept[n:]], ghosts[kept[n:]]
