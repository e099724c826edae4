"""What a few samples and an enclosure tell of a formula on each of many simplices.

Corners are laid out as (D, k, c): by axis, corner and simplex.
"""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from rbfcli.engine.formulas.expression import Node, evaluate
from rbfcli.engine.formulas.functions import axis_of
from rbfcli.engine.formulas.intervals import enclosure
from rbfcli.engine.numbers.arithmetic import Array

# The rows of a survey. All but the two that are signed describe |f|.
SEEN, SEEN_SIGNED = 0, 1  # the mean of the corners
MEAN, MEAN_SIGNED = 2, 3  # the mean by a rule of degree 2, from the corners and the centre
LEAST, MOST = 4, 5  # of the function that is linear between the corners
PEAK = 6  # the largest sample
FLOOR, CEILING = 7, 8  # the bounds on the simplex's box


def survey(formula: Node, corners: Array, others: Mapping[str, Any]) -> Array:
    """Give the rows (9, c) that are named above. Samples that are not finite count as 0."""
    d, k, count = corners.shape
    d -= "t" in formula.variables and "t" not in others
    fixed = {"d": d, **others}
    axes = {name: d if name == "t" else axis_of(name) for name in formula.variables - set(fixed)}

    def named(places: Array) -> dict[str, Any]:
        return fixed | {name: places[axis] for name, axis in axes.items()}

    places = np.concatenate([corners, corners.mean(axis=1, keepdims=True)], axis=1)
    values = np.broadcast_to(evaluate(formula, named(places)), (k + 1, count))
    values = np.where(np.isfinite(values), values, 0.0)
    low, high = enclosure(formula, named(corners.min(axis=1)), named(corners.max(axis=1)))
    sizes, rows = np.abs(values), np.empty((9, count))
    rows[SEEN], rows[SEEN_SIGNED] = sizes[:k].mean(axis=0), values[:k].mean(axis=0)
    rows[MEAN] = (rows[SEEN] + k * sizes[k]) / (k + 1)
    rows[MEAN_SIGNED] = (rows[SEEN_SIGNED] + k * values[k]) / (k + 1)
    rows[LEAST], rows[MOST] = _sizes_between(values[:k].min(axis=0), values[:k].max(axis=0))
    rows[PEAK] = np.maximum(rows[MOST], sizes[k])
    rows[FLOOR], rows[CEILING] = _sizes_between(low, high)
    return rows


def _sizes_between(low: Array, high: Array) -> tuple[Array, Array]:
    return np.maximum(np.maximum(low, -high), 0.0), np.maximum(-low, high)


def simplex_volumes(corners: Array) -> Array:
    """Give each simplex's length, area or volume, by Gram and Schmidt. A point's is 1."""
    k = corners.shape[1]
    edges = [corners[:, corner] - corners[:, 0] for corner in range(1, k)]
    volumes = np.full(corners.shape[2], 1 / math.factorial(k - 1))
    while edges:
        edge = edges.pop()
        square = np.einsum("ij,ij->j", edge, edge)
        volumes *= np.sqrt(square)
        for other in edges:
            other -= edge * (np.einsum("ij,ij->j", edge, other) / (square + 1e-300))
    return volumes


def longest_edges(corners: Array) -> tuple[Array, Array]:
    """Give the two corners (c, 2) of each simplex's longest edge, and its length (c,)."""
    pairs = np.array(list(combinations(range(corners.shape[1]), 2)))
    squares = np.square(corners[:, pairs[:, 0]] - corners[:, pairs[:, 1]]).sum(axis=0)
    return pairs[squares.argmax(axis=0)], np.sqrt(squares.max(axis=0))


def bisected(corners: Array) -> Array:
    """Cut each simplex across its longest edge. All first halves come before the second ones."""
    ends, own = longest_edges(corners)[0].T, np.arange(corners.shape[2])
    middles = (corners[:, ends[0], own] + corners[:, ends[1], own]) / 2
    halves = np.tile(corners, 2)
    halves[:, ends.ravel(), np.arange(2 * len(own))] = np.tile(middles, 2)
    return halves
