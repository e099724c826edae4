"""Polynomial tails."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
from numpy.polynomial import chebyshev

from rbfcli.engine.arithmetic import Array, midpoints, to_double
from rbfcli.engine.errors import EngineError
from rbfcli.engine.nodes import centre_and_radius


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
        """Without the polynomials that equal others on the nodes, as x² + c² = 1 on a circle."""
        values, kept = self(to_double(nodes)), [0]
        for column in range(1, len(self)):
            if np.linalg.matrix_rank(values[:, [*kept, column]], rtol=1e-11) > len(kept):
                kept.append(column)
        return Tail(self.powers[kept], self.centre, self.radius)

    def __len__(self) -> int:
        return len(self.powers)

    def __call__(self, points: Array, along: int = 0, times: int = 0) -> Array:
        """Values (k, m) at points (k, d), differentiated some times along one axis."""
        scaled = (points - self.centre) / self.radius
        table = [scaled * 0 + 1, scaled]
        for _ in range(1, self.powers.max(initial=0)):
            table.append(midpoints(2 * scaled * table[-1] - table[-2]))
        by_degree = np.stack(table, axis=-1)
        for _ in range(times):
            change = np.rint(chebyshev.chebder(np.eye(len(table))))
            by_degree[:, along] = by_degree[:, along, :-1] @ change / self.radius[along]
        values = by_degree[:, 0, self.powers[:, 0]]
        for axis in range(1, points.shape[1]):
            values = values * by_degree[:, axis, self.powers[:, axis]]
        return values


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
