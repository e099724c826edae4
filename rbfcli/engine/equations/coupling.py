"""Compare the unknowns of a system, whose units may differ, through the terms that couple them."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from rbfcli.engine.equations.numbering import Numbering
from rbfcli.engine.equations.sparse_solvers import Matrix
from rbfcli.engine.numbers.arithmetic import Array, to_double

_NEGLIGIBLE = 1e-3  # of the size to which the other unknowns would drive one
_ABSENT = 1e4  # the cost of a block of zeros, which is beyond any logarithm of a double


def gains_of(matrix: Matrix, row_fields: Array, numbering: Numbering) -> Array:
    """Give the typical response (k, k) of each equation to a slow wave of height 1 in each unknown.

    `row_fields` holds the equation of each of the leading rows. Unlike the matrix's entries, the
    ratios of these responses do not depend on the spacing.
    """
    places, k = numbering.places, numbering.count
    shares = (places - places.min(axis=0)) / np.ptp(places, axis=0).max()
    wave = np.cos(0.5 + np.pi * shares @ np.linspace(1, 0.6, places.shape[1]))
    found = np.zeros((k, k))
    for j in range(k):
        response = np.abs(to_double(matrix @ np.where(numbering.fields == j, wave, 0)))
        found[:, j] = [np.median(response[: len(row_fields)][row_fields == i]) for i in range(k)]
    return found


def least_sizes(gains: Array, sizes: Array) -> Array:
    """Give the size (k,) below which each unknown counts as 0, beside others of these sizes.

    It is judged in its own equation; or if it has no part in that, in those in which it has.
    """
    terms = gains * np.nan_to_num(to_double(sizes))
    found = np.zeros(len(sizes))
    for j, own in enumerate(gains.T):
        rows = np.array([j]) if own[j] else np.flatnonzero(own)
        driven = np.delete(terms[rows], j, axis=1).max(axis=1, initial=0) / own[rows]
        found[j] = driven.min() if len(driven) else 0
    return _NEGLIGIBLE * found


def field_scales(matrix: Matrix, row_fields: Array, numbering: Numbering) -> Array:
    """Choose a factor (size,) for each column, after which no unknown is lost beside another.

    The blocks with the largest product of sizes get equal sizes, and no block is larger. This is
    Olschowka and Neumaier's scaling, on the blocks. `row_fields` holds each row's equation.
    """
    if (k := numbering.count) == 1:
        return np.ones(numbering.size)
    sizes, costs = abs(matrix), np.full((k, k), _ABSENT)
    for j in range(k):
        sums = to_double(sizes @ (numbering.fields == j).astype(float))[: len(row_fields)]
        for i in range(k):
            if len(own := sums[(row_fields == i) & (sums > 0)]):
                costs[i, j] = -np.log2(np.median(own))
    matched = linear_sum_assignment(costs)[1]
    slack, powers = costs - costs[range(k), matched][:, None], np.zeros(k)
    for _ in range(k):  # Bellman and Ford's shortest paths
        powers = np.minimum(powers, (powers[matched][:, None] + slack).min(axis=0))
    return (2.0 ** np.round(np.clip(powers, -500, 0)))[numbering.fields]
