"""Kernels, tails and scale functions, as docs/reference.md and docs/methods.md define them."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations_with_replacement, pairwise

import mpmath as mp
import numpy as np

from reference.algebra import (
    Undefined,
    determinant,
    distance,
    formula,
    frobenius,
    inverse,
    solve,
    times,
    transposed,
)

# Each kernel's formula, and its order of conditional definiteness.
KERNELS = {
    "gaussian": ("exp(-r^2)", 0),
    "multiquadric": ("sqrt(1 + r^2)", 1),
    "inverse_multiquadric": ("1/sqrt(1 + r^2)", 0),
    "inverse_quadratic": ("1/(1 + r^2)", 0),
    "generalized_multiquadric": ("(1 + r^2)^1.5", 2),  # beta
    "matern_c0": ("exp(-r)", 0),
    "matern_c2": ("(1 + r)*exp(-r)", 0),
    "matern_c4": ("(3 + 3*r + r^2)*exp(-r)", 0),
    "matern": ("(15 + 15*r + 6*r^2 + r^3)*exp(-r)/15", 0),  # in closed form, for nu = 3.5
    "wendland_c0": ("max(1 - r, 0)^p", 0),
    "wendland_c2": ("max(1 - r, 0)^(p + 2)*((p + 2)*r + 1)", 0),
    "wendland_c4": ("max(1 - r, 0)^(p + 4)*((p + 3)*(p + 5)*r^2 + 3*(p + 4)*r + 3)", 0),
    "wendland_c6": (
        "max(1 - r, 0)^(p + 6)*((p + 4)*(p + 6)*(p + 8)*r^3"
        " + (6*(p + 6)^2 - 9)*r^2 + 15*(p + 6)*r + 15)",
        0,
    ),
    "polyharmonic": ("r^2.5", 2),  # power
    "linear": ("r", 1),
    "cubic": ("r^3", 2),
    "quintic": ("r^5", 3),
    "thin_plate_spline": ("r^2*log(r)", 2),
}
PARAMETERS = {
    "generalized_multiquadric": {"beta": 1.5},
    "matern": {"nu": 3.5},
    "polyharmonic": {"power": 2.5},
}


@dataclass(frozen=True)
class Kernel:
    text: str
    order: int
    dimension: int

    @classmethod
    def of(cls, setting, dimension):
        if "formula" in setting:
            return cls(setting["formula"], setting.get("order", 0), dimension)
        return cls(*KERNELS[setting["name"]], setting.get("dimension", max(dimension, 3)))

    @property
    def sign(self):
        return (-1) ** self.order

    def __call__(self, r):
        return _profile(self.text, self.dimension // 2 + 1, r, mp.mp.dps)


@cache
def _profile(text, p, r, digits):
    """At 0 it is the limit. More digits make up for what a formula loses near there."""
    r = r or mp.mpf(10) ** -digits
    with mp.workdps(digits - 2 * min(int(mp.log10(r)), 0)):
        return formula(text, r=r, p=p)


def independent(rows):
    """List the columns that do not depend on earlier ones."""
    matrix, kept = np.array(rows, float), []
    for column in range(matrix.shape[1]):
        if np.linalg.matrix_rank(matrix[:, [*kept, column]], 1e-11) > len(kept):
            kept.append(column)
    return kept


@dataclass(frozen=True, eq=False)
class Space:
    """Kernels on some centres, and a tail. Centre j measures an offset z by ‖maps[j]·z‖."""

    kernel: Kernel
    centres: list
    maps: list
    degree: int
    smoothing: mp.mpf  # or a list, with one for each centre
    is_on_surface: bool = False  # where some polynomials depend on others

    def among(self, rows):
        return replace(
            self, centres=[self.centres[i] for i in rows], maps=[self.maps[i] for i in rows]
        )

    def with_shape(self, epsilon):
        d = len(self.centres[0])
        same = [[epsilon * (i == j) for j in range(d)] for i in range(d)]
        return replace(self, maps=[same] * len(self.centres))

    @property
    def is_symmetric(self):
        return all(each == self.maps[0] for each in self.maps)

    def translates(self, point):
        return [
            self.kernel(mp.norm(times(own, [a - b for a, b in zip(point, centre, strict=True)])))
            for centre, own in zip(self.centres, self.maps, strict=True)
        ]

    def _monomials(self, point):
        powers = (combinations_with_replacement(point, k) for k in range(self.degree + 1))
        return [mp.fprod(factors) for of_degree in powers for factors in of_degree]

    @cached_property
    def _kept(self):
        return independent(list(map(self._monomials, self.centres)))

    def tail(self, point):
        monomials = self._monomials(point)
        return [monomials[i] for i in self._kept] if self.is_on_surface else monomials

    def __call__(self, point):
        return self.translates(point) + self.tail(point)

    @cached_property
    def polynomials(self):
        return [self.tail(centre) for centre in self.centres]

    @cached_property
    def plain_matrix(self):
        return [self.translates(centre) for centre in self.centres]

    @cached_property
    def matrix(self):
        """K, with the smoothing on its diagonal."""
        own = self.smoothing
        shifts = own if isinstance(own, list) else [own] * len(self.centres)
        return [
            [entry + self.kernel.sign * shifts[i] * (i == j) for j, entry in enumerate(row)]
            for i, row in enumerate(self.plain_matrix)
        ]

    @cached_property
    def tail_gram(self):
        """The determinant of PᵀP."""
        columns = transposed(self.polynomials)
        found = determinant([times(columns, column) for column in columns])
        if found < mp.mpf(10) ** -28 * mp.fprod(mp.fdot(c, c) for c in columns):
            raise Undefined("a tail that is singular but for rounding")
        return found

    @cached_property
    def system(self):
        """K, bordered by the tail."""
        assert self.tail_gram
        top = [a + b for a, b in zip(self.matrix, self.polynomials, strict=True)]
        return top + [row + [0] * len(self.polynomials[0]) for row in transposed(self.polynomials)]

    @cached_property
    def matrix_inverse(self):
        return inverse(self.matrix) if self.degree >= 0 else self.inverse

    @cached_property
    def condition(self):
        """That of K, in the Frobenius norm."""
        return frobenius(self.matrix) * frobenius(self.matrix_inverse)

    @cached_property
    def inverse(self):
        return inverse(self.system)

    def coefficients(self, values):
        return solve(self.system, values + [0] * len(self.polynomials[0]))

    def squared_power(self, point):
        row = self(point)
        return self.kernel.sign * (self.kernel(0) - mp.fdot(row, times(self.inverse, row)))


def scale_function(setting, nodes, values, interval):
    """Give c, a function of a point. `interval` is the domain's first axis."""
    if "formula" in setting:
        return lambda point: formula(setting["formula"], point)
    if setting["type"] == "fit":
        first = Space(Kernel(*KERNELS["multiquadric"], 3), nodes, [], -1, 0).with_shape(
            setting["shape"]
        )
        weights = first.coefficients(values)
        return lambda point: mp.fdot(first(point), weights)
    return _monotone(nodes, interval) if setting["type"] == "monotone" else _density(nodes)


def _monotone(nodes, interval):
    x = sorted(node[0] for node in nodes)
    step = max(
        2 * (x[0] - interval[0]), 2 * (interval[1] - x[-1]), *(b - a for a, b in pairwise(x))
    )
    return lambda point: mp.fsum(
        mp.sqrt(mp.chop(step**2 - (b - a) ** 2, 1e-13)) * min(max((point[0] - a) / (b - a), 0), 1)
        for a, b in pairwise(x)
    )


def _density(nodes):
    slopes = [3 / mp.fsum(sorted(distance(a, b) for b in nodes)[1:4]) for a in nodes]
    return lambda point: mp.fsum(
        (mp.atan(slope * (point[0] - node[0])) / mp.pi + 0.5)
        * mp.exp(-5 * distance(point[1:], node[1:]) ** 2)
        for node, slope in zip(nodes, slopes, strict=True)
    )
