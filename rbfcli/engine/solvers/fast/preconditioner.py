"""A sparse approximation to the inverse of a kernel matrix, on the null space of its tail.

With the points in any order, the inverse is Σ uᵢuᵢᵀ/uᵢᵢ, where uᵢ holds the weights of point i's
cardinal function among the points before it. In an order from coarse to fine, its few nearest such
points give nearly the same function. This is Vecchia's approximation, and the preconditioner of
Faul, Goodsell and Powell.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import qr
from scipy.sparse import csr_array

from rbfcli.engine.compiled.cardinals import cardinal_weights
from rbfcli.engine.compiled.ordering import PointTree
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.solvers.factors.double import DoubleFactor
from rbfcli.engine.spaces.basis import Space
from rbfcli.engine.spaces.polynomials import exponents

_NEIGHBOURS = {1: 10, 2: 19, 3: 52}  # for the roughest kernels, besides those for the tail
_MORE_PER_DERIVATIVE, _MOST_DERIVATIVES = 0.3, 4  # near points screen a smooth kernel less well
_DENSE = 300  # the first so many points are solved together
_LOPSIDED = 300  # times the weight of its own point: such a function found no room among the others
_THIN = 0.03  # the width of a set of neighbours, for its length
_NOISY = 1.6  # times a site's smoothing: if its neighbours predict it so well, noise dominates


class Preconditioner:
    """An approximate inverse, for centres that are scaled by ε and a tail that suits the kernel."""

    def __init__(self, space: Space) -> None:
        n, d = space.centres.shape
        tree = PointTree.of(space.centres)
        self._order, ranks = tree.order, tree.farthest_first()
        smoothing = np.broadcast_to(np.asarray(space.smoothing, float), n)[tree.order]
        space = replace(space, centres=tree.points[:, :d], smoothing=smoothing)
        powers = exponents(d, space.degree)
        more = 1 + _MORE_PER_DERIVATIVE * min(space.kernel.smoothness, _MOST_DERIVATIVES)
        count = round(more * _NEIGHBOURS[d]) + len(powers) + len(powers) // 3
        dense = max(_DENSE, 3 * count)
        self._first, rest = np.flatnonzero(ranks < dense), np.flatnonzero(ranks >= dense)
        self._root = _inverse_root(space.among(self._first))
        members = np.column_stack([rest.astype(np.int32), tree.nearest_earlier(ranks, rest, count)])
        weights, widths = cardinal_weights(space.kernel, tree.points, smoothing, members, powers)
        if len(powers) > 1 and len(rows := np.flatnonzero((widths < _THIN) | ~_is_sound(weights))):
            # These neighbours lie nearly on a line or a plane. Far points give the slope across.
            members[rows] = _with_anchors(members[rows], self._anchors(space))
            weights[rows] = cardinal_weights(
                space.kernel, tree.points, smoothing, members[rows], powers
            )[0]
        sound = (weights[:, 0] > 0) & np.isfinite(weights.sum(axis=1))
        weights[~sound] = 0.0
        self.variances = 1 / weights[sound, 0]  # of each point, given its neighbours
        weights /= np.sqrt(np.where(sound, weights[:, 0], 1.0))[:, None]
        starts = np.arange(0, members.size + 1, count + 1)
        if members.size < 2**31:  # SciPy would else copy the members in 64 bits
            starts = starts.astype(np.int32)
        self._functions = csr_array(
            (weights.ravel(), members.ravel(), starts), shape=(len(rest), n)
        )
        self._coarse: _Averages | None = None
        noisy = self.variances < _NOISY * smoothing[rest[sound]]
        if space.degree <= 1 and noisy.sum() > len(rest) / 4 and smoothing.min() > 0:
            self._coarse = _Averages(space, tree.starts)

    def __call__(self, residual: Array) -> Array:
        residual = residual[self._order]
        weights = self._functions.T @ (self._functions @ residual)
        weights[self._first] += self._root @ (residual[self._first] @ self._root)
        if self._coarse:
            weights += self._coarse(residual)
        found = np.empty(len(weights))
        found[self._order] = weights
        return found

    def _anchors(self, space: Space) -> Array:
        """Coarse points that determine the tail."""
        assert space.tail is not None
        pivots = qr(space.tail(space.centres[self._first]).T, mode="r", pivoting=True)[1]
        return self._first[pivots[: len(space.tail)]]


class _Averages:
    """The preconditioner of the means over small groups of points.

    Where noise dominates, one site says little about a wide neighbourhood, and the mean of many
    says much. Without this term the steps would grow with the smoothing.
    """

    def __init__(self, space: Space, starts: Array) -> None:
        precisions, n = 1 / np.asarray(space.smoothing), len(space.centres)
        totals = np.add.reduceat(precisions, starts[:-1])
        shares = precisions / np.repeat(totals, np.diff(starts))
        self._means = csr_array((shares, np.arange(n), starts))
        self._inner = Preconditioner(
            replace(space, centres=self._means @ space.centres, smoothing=1 / totals)
        )

    def __call__(self, residual: Array) -> Array:
        return self._means.T @ self._inner(self._means @ residual)


def _inverse_root(space: Space) -> Array:
    """Invert a Cholesky factor, with the rounding-sized smoothing that it may need."""
    basis, extra = replace(space, lifted=True).with_epsilon(1.0), 1e-16
    while not (factor := DoubleFactor(basis, pivot=False)).positive_definite:
        basis = replace(basis, smoothing=space.smoothing + extra * (factor.norm or 1.0))
        extra *= 4
    return factor.inverse_root()


def _is_sound(weights: Array) -> Array:
    return np.abs(weights).max(axis=1, initial=0) < _LOPSIDED * weights[:, 0]


def _with_anchors(members: Array, anchors: Array) -> Array:
    """The sets with their farthest members replaced by the anchors that they lack."""
    for i, anchor in enumerate(anchors):
        lacking = ~(members == anchor).any(axis=1)
        members[lacking, -1 - i] = anchor
    return members
