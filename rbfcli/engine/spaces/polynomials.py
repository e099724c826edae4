"""Polynomial tails."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from flint import arb, arb_poly
from numpy.polynomial import chebyshev

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.geometry.nodes import centre_and_radius
from rbfcli.engine.numbers.arithmetic import Array, Real, midpoints, product, to_double

_BLOCK_ENTRIES = 200_000


def tail_size(dimension: int, degree: int) -> int:
    """The dimension of the polynomials of total degree at most `degree`."""
    return math.comb(degree + dimension, dimension) if degree >= 0 else 0


@cache
def exponents(dimension: int, degree: int) -> Array:
    """Multi-indices (m, d) of total degree at most `degree`, by rising degree."""
    rows = [
        [axes.count(axis) for axis in range(dimension)]
        for total in range(degree + 1)
        for axes in combinations_with_replacement(range(dimension), total)
    ]
    return np.array(rows, dtype=np.int64).reshape(-1, dimension)


@cache
def lowered(dimension: int, degree: int) -> Array:
    """Number, for each axis and monomial, the one with a power less of that axis; else 0."""
    powers = exponents(dimension, degree)
    index = {tuple(power): row for row, power in enumerate(powers)}
    steps = np.eye(dimension, dtype=int)
    return np.array([[index.get(tuple(p - step), 0) for p in powers] for step in steps], dtype=int)


@cache
def monomial_factors(dimension: int, degree: int) -> list[tuple[int, int]]:
    """Each monomial after the first as an axis times an earlier monomial."""
    axes = np.argmax(exponents(dimension, degree) > 0, axis=1)
    return [(axis, lowered(dimension, degree)[axis, row]) for row, axis in enumerate(axes)][1:]


@dataclass(frozen=True)
class Tail:
    """Products of Chebyshev polynomials on the nodes' bounding box."""

    powers: Array  # (m, d)
    centre: Array  # (d,)
    radius: Array  # (d,)

    @classmethod
    def on(cls, nodes: Array, degree: int) -> "Tail":
        return cls(exponents(nodes.shape[1], degree), *centre_and_radius(nodes))

    def independent(self, nodes: Array) -> "Tail":
        """The tail without polynomials that depend on others at the nodes, as on a circle."""
        values, kept = self(to_double(nodes)), [0]
        for column in range(1, len(self)):
            if np.linalg.matrix_rank(values[:, [*kept, column]], rtol=1e-11) > len(kept):
                kept.append(column)
        return Tail(self.powers[kept], self.centre, self.radius)

    @property
    def is_linear(self) -> bool:
        """Whether these are 1 alone, or 1 and every coordinate in order."""
        full = exponents(len(self.centre), int(len(self.powers) > 1))
        return full is self.powers or np.array_equal(full, self.powers)

    def __len__(self) -> int:
        return len(self.powers)

    def __call__(self, points: Array, axes: tuple[int, ...] = ()) -> Array:
        """Values (k, m) at points (k, d), differentiated once along each of some axes."""
        if self.is_linear and not axes and not points.dtype.hasobject:
            values = np.empty((len(points), len(self.powers)))
            values[:, 0] = 1.0
            if len(self.powers) > 1:
                np.divide(points - self.centre, self.radius, out=values[:, 1:])
            return values
        scaled = (points - self.centre) / self.radius
        if self.is_linear and not axes:
            return np.concatenate([scaled[:, :1] * 0 + 1, scaled], axis=1)[:, : len(self)]
        table = [scaled * 0 + 1, scaled]
        for _ in range(1, self.powers.max(initial=0)):
            table.append(midpoints(2 * scaled * table[-1] - table[-2]))
        by_degree = np.stack(table, axis=-1)
        for along in axes:
            change = np.rint(chebyshev.chebder(np.eye(len(table))))
            by_degree[:, along] = by_degree[:, along, :-1] @ change / self.radius[along]
        values = by_degree[:, 0, self.powers[:, 0]]
        for axis in range(1, points.shape[1]):
            values = values * by_degree[:, axis, self.powers[:, axis]]
        return values

    def in_monomials(self, origin: Array, length: Real) -> Array:
        """Give the matrix (monomials, m) of these polynomials in powers of (x − origin)/length.

        It is in the active high precision, and its rows follow `exponents`.
        """
        degree = int(self.powers.sum(axis=1).max())
        powers, matrix = exponents(len(origin), degree), 1
        for axis, radius in enumerate(self.radius):
            line = arb_poly([(arb(origin[axis]) - self.centre[axis]) / radius, length / radius])
            table = [arb_poly([1]), line]
            for _ in range(1, degree):
                table.append(2 * line * table[-1] - table[-2])
            terms = np.array([[each[k] for each in table] for k in range(degree + 1)])
            matrix = matrix * terms[np.ix_(powers[:, axis], self.powers[:, axis])]
        return np.asarray(midpoints(matrix))

    def add_to(self, values: Array, coefficients: Array, points: Array) -> None:
        """Add the polynomials with coefficients (m, k), at some points, to values there."""
        if self.is_linear and not values.dtype.hasobject:
            values += coefficients[0]
            if len(coefficients) > 1:
                values += ((points - self.centre) / self.radius) @ coefficients[1:]
            return
        step = max(1, _BLOCK_ENTRIES // len(self))
        for start in range(0, len(points), step):
            values[start : start + step] += product(
                self(points[start : start + step]), coefficients
            )


def require_unisolvent(nodes: Array, degree: int) -> None:
    """Refuse nodes on which a polynomial of this degree vanishes."""
    n, dimension = nodes.shape
    size = tail_size(dimension, degree)
    if size > n:
        raise EngineError(
            f"a tail of degree {degree} in {dimension}-D needs {size:,} nodes, and there are {n}",
            "Lower `degree`, or add nodes.",
        )
    if size > 1 and dimension > 1:
        double = to_double(nodes)
        if np.linalg.matrix_rank(Tail.on(double, degree)(double)) < size:
            raise EngineError(
                f"the nodes do not determine a tail of degree {degree}: "
                "they lie on a line, a curve or too few rows of a grid",
                "Lower `degree`, or use a kernel that needs no tail.",
            )


def require_same_tail(nodes: Array, everywhere: Array, degree: int) -> None:
    """Refuse nodes that tell fewer polynomials apart than points all over their surface do."""
    own, most = (len(Tail.on(each, degree).independent(each)) for each in (nodes, everywhere))
    if own < most:
        cause = (
            f"the `nodes` fix {own} of the {most} polynomials of degree {degree} on the `surface`"
        )
        raise EngineError(cause, "Lower `degree`, or add nodes.")
