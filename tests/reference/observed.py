"""Hermite–Birkhoff interpolation, and the matrix-valued kernels of constrained fields."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations, product
from math import factorial, perm
from typing import NamedTuple

import mpmath as mp

from reference.algebra import Undefined, times, transposed
from reference.models import Interpolant
from reference.spaces import Space, independent


class Functional(NamedTuple):
    """Partial derivatives of one component at a point, with their coefficients."""

    point: tuple
    derivatives: dict
    component: int


@cache
def _by_square(kernel, square, times):
    """Differentiate φ(√s) by s. At 0 it is the limit."""
    square = square or mp.mpf(10) ** -200
    with mp.workdps(120 + times * (50 - min(int(mp.log10(square)), 0))):
        step = square * mp.mpf(10) ** -50
        values = [kernel(mp.sqrt(square + (k - times / 2) * step)) for k in range(times + 1)]
        return mp.difference(values, times) / step**times


def _partial(kernel, scales, offset, counts):
    """Differentiate φ(‖scales·offset‖), by Faà di Bruno's formula for a quadratic."""
    square, total = mp.fsum((e * z) ** 2 for e, z in zip(scales, offset, strict=True)), 0
    for pairs in product(*(range(k // 2 + 1) for k in counts)):
        factor = mp.fprod(
            perm(k, 2 * j) // factorial(j) * (2 * z) ** (k - 2 * j) * e ** (2 * (k - j))
            for k, j, e, z in zip(counts, pairs, scales, offset, strict=True)
            if k
        )
        total += factor and factor * _by_square(kernel, square, sum(counts) - sum(pairs))
    return total


def _more(counts, *axes):
    return tuple(k + axes.count(axis) for axis, k in enumerate(counts))


@dataclass(frozen=True, eq=False)
class ObservedSpace(Space):
    """The kernel is φ, or −∇∇ᵀφ without curl, or (∇∇ᵀ − Δ)φ without divergence."""

    rows: list = ()
    constraint: str = "none"

    def among(self, rows):
        own = {name: [getattr(self, name)[i] for i in rows] for name in ("rows", "smoothing")}
        return replace(super().among(rows), **own)

    def entry(self, first, second):
        a, b, axes = first.component, second.component, range(len(first.point))
        scales = [self.maps[0][i][i] for i in axes]
        offset = [x - y for x, y in zip(first.point, second.point, strict=True)]
        parts = {
            "none": [(1, ())],
            "curl_free": [(-1, (a, b))],
            "divergence_free": [(1, (a, b)), *((-1, (i, i)) for i in axes if a == b)],
        }[self.constraint]
        return mp.fsum(
            sign
            * c
            * d
            * (-1) ** sum(right)
            * _partial(
                self.kernel, scales, offset, _more(map(sum, zip(left, right, strict=True)), *more)
            )
            for (left, c), (right, d), (sign, more) in product(
                first.derivatives.items(), second.derivatives.items(), parts
            )
        )

    @cached_property
    def _fields(self):
        """List polynomial fields, by the sign and the derivative of a monomial on each axis."""
        d, is_free = len(self.centres[0]), self.constraint == "none"
        degree = self.degree + (not is_free) if self.degree >= 0 else -1
        powers = sorted(
            (p for p in product(range(degree + 1), repeat=d) if sum(p) <= degree), key=sum
        )
        forms = {
            "none": [{0: (1, ())}],
            "curl_free": [{i: (1, (i,)) for i in range(d)}],
            "divergence_free": [
                {i: (1, (j,)), j: (-1, (i,))} for i, j in combinations(range(d), 2)
            ],
        }[self.constraint]
        fields = list(product(powers, forms))
        return [fields[i] for i in independent([_observe(fields, row) for row in self.rows])]

    def under(self, functional):
        return [self.entry(functional, row) for row in self.rows] + _observe(
            self._fields, functional
        )

    @cached_property
    def polynomials(self):
        return [_observe(self._fields, row) for row in self.rows]

    @cached_property
    def plain_matrix(self):
        lower = [[self.entry(a, b) for b in self.rows[: i + 1]] for i, a in enumerate(self.rows)]
        return [[lower[max(i, j)][min(i, j)] for j in range(len(lower))] for i in range(len(lower))]

    @property
    def components(self):
        return range(1 if self.constraint == "none" else len(self.centres[0]))

    def value(self, point, component):
        return Functional(point, {(0,) * len(point): 1}, component)

    def squared_power(self, point):
        def of(own):
            row = self.under(own)
            return self.kernel.sign * (
                self.entry(own, own) - mp.fdot(row, times(self.inverse, row))
            )

        return max(of(self.value(point, component)) for component in self.components)


def _observe(fields, functional):
    found = []
    for powers, form in fields:
        sign, more = form.get(functional.component, (0, ()))
        terms = (
            c
            * mp.fprod(
                mp.ff(p, k) and mp.ff(p, k) * x ** (p - k)
                for x, p, k in zip(functional.point, powers, _more(counts, *more), strict=True)
            )
            for counts, c in functional.derivatives.items()
        )
        found.append(sign * mp.fsum(terms))
    return found


class ObservedInterpolant(Interpolant):
    """The fit to some observations. Those of one site are left out together."""

    def under(self, functional):
        return mp.fdot(self.space.under(functional), self.weights)

    def __call__(self, point):
        return self.under(self.space.value(point, 0))

    def cardinals(self, point):
        """Give those of the component whose sizes have the largest sum."""
        inverse, space = transposed(self.space.inverse)[: len(self.nodes)], self.space
        each = [times(inverse, space.under(space.value(point, c))) for c in space.components]
        return max(each, key=lambda own: mp.norm(own, 1))

    @cache  # noqa: B019 (a test's models are few)
    def _without_site(self, site):
        rest = [i for i, centre in enumerate(self.nodes) if centre != site]
        space = self.space.among(rest)
        space.__dict__["plain_matrix"] = [
            [self.space.plain_matrix[i][j] for j in rest] for i in rest
        ]
        if len(space.polynomials[0]) < len(self.space.polynomials[0]):
            raise Undefined("leaving out a site that the tail needs")
        return ObservedInterpolant(space, [self.values[i] for i in rest])

    def without(self, i):
        return self._without_site(self.nodes[i]).under(self.space.rows[i])
