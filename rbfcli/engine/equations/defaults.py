"""The tail and the stencil that an equation gets by default."""

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.spaces.basis import Space
from rbfcli.engine.spaces.polynomials import tail_size

# A second derivative converges with the degree less one, and these leave a margin above order 4.
_DEGREES = {1: 6, 2: 6, 3: 5}
_MORE = {1: 2, 2: 2, 3: 1}  # for third and fourth derivatives
# With fewer nodes, one-sided stencils are unstable (Bayona, Flyer and Fornberg).
_NODES_PER_POLYNOMIAL = 2
_TIE = 1e-9  # distances within this share of each other are equal


def default_degree(space: Space, stencil: int | None, order: int = 2) -> int:
    """Choose a polyharmonic kernel's tail, for derivatives of some order.

    It is lower if the stencil has too few nodes.
    """
    n, d = space.centres.shape
    degree, least = _DEGREES.get(d, 2) + _MORE.get(d, 2) * (order > 2), space.kernel.order - 1
    rows = n if stencil else round(n ** (1 / d)) - 1  # a grid determines no higher degree
    while degree > least and (
        _NODES_PER_POLYNOMIAL * tail_size(d, degree) > (stencil or n) or degree > rows
    ):
        degree -= 1
    return max(degree, 2) if tail_size(d, 2) <= (stencil or n) and rows >= 2 else degree


def closing_size(nodes: Array, size: int) -> int:
    """Enlarge a stencil so that it takes all or none of the equally distant nodes of a lattice.

    Otherwise it would lean to one side, which makes waves grow. Other nodes keep the size.
    """
    middle = nodes[np.linalg.norm(nodes - nodes.mean(axis=0), axis=1).argmin()]
    distances = np.sort(np.linalg.norm(nodes - middle, axis=1))
    return int(np.count_nonzero(distances <= distances[size - 1] * (1 + _TIE)))


def default_stencil(space: Space) -> int:
    """Choose the number of nodes in a stencil."""
    n, d = space.centres.shape
    return min(n, max(10, 3 ** min(d, 3), _NODES_PER_POLYNOMIAL * tail_size(d, space.degree)))
