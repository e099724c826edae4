"""Find the functions that may be added to any solution, such as constants and rigid motions."""

import numpy as np
from scipy.linalg import qr

from rbfcli.engine.equations.numbering import Numbering
from rbfcli.engine.equations.sparse_solvers import Matrix
from rbfcli.engine.numbers.arithmetic import Array, to_double

_PRESENT = 1e-7  # the least share of a candidate in a null vector; less is rounding


def null_vectors(
    matrix: Matrix, limits: Array, given: Array, numbering: Numbering, scales: Array
) -> Array:
    """Give a basis (size, m) of the affine functions that a matrix takes to 0.

    They must vanish where values are `given`. `limits` (rows,) is the rounding of each row, for a
    vector whose entries have the sizes `scales`.
    """
    places = numbering.places
    if numbering.count == 1 and given.any():
        return np.empty((numbering.size, 0))
    offsets = (places - places.mean(axis=0)) / np.ptp(places, axis=0).max()
    affine = np.column_stack([np.ones(len(places)), offsets[:, offsets.any(axis=0)]])
    d = affine.shape[1]

    def combined(weights: Array) -> Array:
        own = weights.reshape(numbering.count, d)[numbering.fields]
        return np.asarray((affine * own).sum(axis=1) * scales)

    def misses(weights: Array) -> Array:
        vector = combined(weights)
        return np.append(to_double(matrix @ vector) / limits, (vector / scales)[given] / 1e-12)

    images = np.column_stack(list(map(misses, np.eye(numbering.count * d))))
    if not np.isfinite(images).all():
        return np.empty((numbering.size, 0))
    weights = np.linalg.svd(np.linalg.qr(images, "r"))[2]
    weights = weights[np.abs(images @ weights.T).max(axis=0) <= 1]
    if not len(weights):
        return np.empty((numbering.size, 0))
    # In echelon form, a constant is a vector of its own, and exact.
    weights = np.linalg.solve(weights[:, pivots_of(weights.T)], weights)
    weights[np.abs(weights) < _PRESENT] = 0
    vectors = np.column_stack(list(map(combined, weights)))
    return np.asarray(vectors / np.abs(vectors).max(axis=0))


def pivots_of(vectors: Array) -> Array:
    """Choose m entries whose values tell the vectors (n, m) apart."""
    if not vectors.shape[1]:
        return np.empty(0, int)
    return np.asarray(qr(vectors.T, mode="r", pivoting=True)[1][: vectors.shape[1]])
