"""Linear algebra, formulas and derivatives in mpmath. A matrix is a list of rows."""

import re
from functools import cache

import mpmath as mp
import numpy as np

DIGITS = 130
FLATTEST, FLAT_DIGITS = "1e-30", 600  # the shape that stands for 0, and the digits that it needs
STEP = mp.mpf(10) ** -18  # of difference quotients


class Undefined(Exception):
    """The docs do not fix this number, as when the nodes do not determine the tail."""


def transposed(matrix):
    return [list(column) for column in zip(*matrix, strict=True)]


def times(matrix, vector):
    return [mp.fdot(row, vector) for row in matrix]


def eliminate(matrix, sides):
    """Solve for each column of `sides` by Gauss's method. Also give the determinant."""
    n, determinant = len(matrix), mp.mpf(1)
    rows = [[*row, *side] for row, side in zip(matrix, sides, strict=True)]
    floor = max(abs(entry) for row in matrix for entry in row) * mp.mpf(10) ** (
        15 - max(mp.mp.dps, DIGITS)
    )
    for k in range(n):
        pivot = max(range(k, n), key=lambda i, k=k: abs(rows[i][k]))
        if abs(rows[pivot][k]) <= floor:
            raise Undefined("a singular matrix")
        rows[k], rows[pivot] = rows[pivot], rows[k]
        determinant *= rows[k][k] if pivot == k else -rows[k][k]
        for row in rows[k + 1 :]:
            if factor := mp.mpf(row[k]) / rows[k][k]:
                row[k:] = [a - factor * b for a, b in zip(row[k:], rows[k][k:], strict=True)]
    columns = []
    for j in range(n, len(rows[0])):
        found = []
        for k in reversed(range(n)):
            found.insert(0, (rows[k][j] - mp.fdot(rows[k][k + 1 : n], found)) / rows[k][k])
        columns.append(found)
    return transposed(columns), determinant


def solve(matrix, vector):
    return [row[0] for row in eliminate(matrix, [[entry] for entry in vector])[0]]


def inverse(matrix):
    return eliminate(matrix, np.eye(len(matrix), dtype=int).tolist())[0]


def determinant(matrix):
    return eliminate(matrix, [[]] * len(matrix))[1] if matrix else mp.mpf(1)


def frobenius(matrix):
    return mp.norm([entry for row in matrix for entry in row])


def two_norm(matrix):
    """The largest singular value is well conditioned, so doubles give 15 digits of it."""
    size = frobenius(matrix)
    return size * np.linalg.norm([[float(entry / size) for entry in row] for row in matrix], 2)


def distance(a, b):
    return mp.sqrt(mp.fsum((x - y) ** 2 for x, y in zip(a, b, strict=True)))


def median(numbers):
    ordered = sorted(numbers)
    return (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


@cache
def _compiled(text):
    exact = re.sub(r"(?<![\w.])\d+\.?\d*", lambda number: f"mpf('{number[0]}')", str(text))
    return compile(exact.replace("^", "**"), "formula", "eval")


@cache
def _decimal(text, bits):
    return mp.mpf(text)


_NAMES = {
    name: getattr(mp, name)
    for name in ["sin", "cos", "exp", "log", "sqrt", "gamma", "besselk", "pi"]
} | {
    "where": lambda holds, first, second: first if holds else second,
    "mpf": lambda text: _decimal(text, mp.mp.prec),
}


def formula(text, point=(), **variables):
    """Evaluate one of the tests' own formulas, with each decimal as it is typed."""
    return eval(_compiled(text), _NAMES | dict(zip("xyz", point, strict=False)) | variables)


def moved(point, axis, step):
    return tuple(x + step * (i == axis) for i, x in enumerate(point))


def gradient(function, point):
    ends = [[function(moved(point, i, h)) for h in (STEP, -STEP)] for i in range(len(point))]
    return [(ahead - behind) / (2 * STEP) for ahead, behind in ends]


def laplacian(function, point):
    around = mp.fsum(function(moved(point, i, h)) for i in range(len(point)) for h in (STEP, -STEP))
    return (around - 2 * len(point) * function(point)) / STEP**2
