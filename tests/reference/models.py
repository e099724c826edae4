"""The fitted models. Each is linear in the values, and so is given by its cardinal functions."""

from functools import cached_property
from itertools import product

import mpmath as mp
import numpy as np

from reference.algebra import (
    Undefined,
    determinant,
    distance,
    frobenius,
    inverse,
    times,
    transposed,
)


class Model:
    """What follows from `cardinals(point)`, and from `without(i)`, which predicts node i."""

    def __call__(self, point):
        return mp.fdot(self.cardinals(point), self.values)

    def near(self, point):
        """The function to differentiate at a point."""
        return self

    @cached_property
    def loocv(self):
        return mp.fsum((y - self.without(i)) ** 2 for i, y in enumerate(self.values))

    @property
    def gcv(self):
        hat = [self.cardinals(node) for node in self.nodes]
        residuals = [y - mp.fdot(row, self.values) for y, row in zip(self.values, hat, strict=True)]
        free = 1 - mp.fsum(row[i] for i, row in enumerate(hat)) / len(hat)
        if abs(free) < 1e-30:
            raise Undefined("GCV of a regression that interpolates")
        return mp.fdot(residuals, residuals) / free**2


def _others(items, i):
    return [*items[:i], *items[i + 1 :]]


class Interpolant(Model):
    """The kernel's interpolant, or with smoothing its regularised fit."""

    def __init__(self, space, values):
        self.space, self.nodes, self.values = space, space.centres, values

    def __call__(self, point):
        return mp.fdot(self.space(point), self.weights)

    @cached_property
    def weights(self):
        return self.space.coefficients(self.values)

    def cardinals(self, point):
        return times(transposed(self.space.inverse)[: len(self.nodes)], self.space(point))

    def without(self, i):
        rest = _others(range(len(self.nodes)), i)
        space = self.space.among(rest)
        space.__dict__["plain_matrix"] = [_others(self.space.plain_matrix[j], i) for j in rest]
        return Interpolant(space, _others(self.values, i))(self.nodes[i])

    @property
    def gcv(self):
        n = len(self.nodes)
        mean = mp.fsum(self.space.inverse[i][i] for i in range(n)) / n
        return mp.fsum(c**2 for c in self.weights[:n]) / mean**2

    @property
    def mle(self):
        """On the null space of the tail, det K is that of the whole system over det PᵀP."""
        n, size = len(self.nodes), abs(determinant(self.space.system) / self.space.tail_gram)
        if not (freedom := n - len(self.space.polynomials[0])):
            raise Undefined("the likelihood of a tail that interpolates")
        if (energy := abs(mp.fdot(self.values, self.weights[:n]))) < 1e-20:
            raise Undefined("the likelihood of values that the tail reproduces")
        return mp.log(energy) + mp.log(size) / freedom

    @property
    def native_norm(self):
        c = self.weights[: len(self.nodes)]
        return mp.sqrt(abs(mp.fdot(c, times(self.space.plain_matrix, c))))


class TwoLevels(Model):
    """The fit on some `rows` of the nodes, plus the fit of what that leaves at all of them."""

    def __init__(self, coarse, rows, space, values):
        self.coarse = Interpolant(coarse, [values[i] for i in rows])
        self.fine = Interpolant(
            space, [y - self.coarse(x) for x, y in zip(space.centres, values, strict=True)]
        )
        self.rows, self.space, self.values = rows, space, values

    def __call__(self, point):
        return self.coarse(point) + self.fine(point)

    def cardinals(self, point):
        found = self.fine.cardinals(point)
        again = times(transposed(list(map(self.coarse.cardinals, self.space.centres))), found)
        for i, own, repeated in zip(self.rows, self.coarse.cardinals(point), again, strict=True):
            found[i] += own - repeated
        return found


class Regression(Model):
    """Least squares in some `functions`, with a quadratic `penalty` and linear `constraints`."""

    def __init__(self, functions, nodes, values, penalty=(), constraints=()):
        self.functions, self.nodes, self.values = functions, nodes, values
        self.penalty, self.constraints = penalty, constraints

    @classmethod
    def on_centres(cls, space, nodes, values):
        assert space.tail_gram
        size = space.kernel.sign * space.smoothing
        penalty = [[size * entry for entry in row] for row in space.plain_matrix]
        padding = [0] * len(space.polynomials[0])
        constraints = [row + padding for row in transposed(space.polynomials)]
        return cls(space, nodes, values, penalty, constraints)

    @cached_property
    def _design(self):
        return [self.functions(node) for node in self.nodes]

    def _fitting(self, design):
        """Give the matrix whose row j holds the coefficients of the j-th cardinal function."""
        columns = transposed(design)
        normal = [times(columns, column) for column in columns]
        for i, j in product(range(len(self.penalty)), repeat=2):
            normal[i][j] += self.penalty[i][j]
        top = [row + [c[i] for c in self.constraints] for i, row in enumerate(normal)]
        whole = inverse(top + [c + [0] * len(self.constraints) for c in self.constraints])
        return [times([row[: len(normal)] for row in whole[: len(normal)]], b) for b in design]

    @cached_property
    def _cardinals(self):
        return self._fitting(self._design)

    @property
    def condition(self):
        return frobenius(self._design) * frobenius(self._cardinals)

    def cardinals(self, point):
        return times(self._cardinals, self.functions(point))

    def without(self, i):
        terms = len(self._design[0]) if self.penalty else len(self.nodes) - 1
        design = [row[:terms] for row in self._design]
        return mp.fdot(times(self._fitting(_others(design, i)), design[i]), _others(self.values, i))


def monomials(terms):
    return lambda point: [point[0] ** k for k in range(terms)]


def eigenfunctions(epsilons, alpha, nodes):
    """The Gaussian's first d + 1 eigenfunctions span 1 and each coordinate, times a weight."""
    middle = [(min(axis) + max(axis)) / 2 for axis in zip(*nodes, strict=True)]
    deltas = [alpha**2 / 2 * (mp.sqrt(1 + (2 * e / alpha) ** 2) - 1) for e in epsilons]

    def functions(point):
        offsets = [x - m for x, m in zip(point, middle, strict=True)]
        weight = mp.exp(-mp.fdot(deltas, [z * z for z in offsets]))
        return [weight * z for z in (1, *offsets)]

    return functions


class Greedy(Model):
    """The interpolant on `count` nodes. Those in `first` determine the tail."""

    def __init__(self, space, values, score, count, first):
        self.nodes, self.values, self.chosen = space.centres, values, list(first)
        while True:
            self.inner = Interpolant(space.among(self.chosen), [values[i] for i in self.chosen])
            if len(self.chosen) == count:
                break
            scores = [self._score(space, score, i) for i in range(len(values))]
            if max(scores) < 1e-24:
                raise Undefined("a greedy choice when nothing is left to fit")
            self.chosen.append(
                next(i for i, s in enumerate(scores) if s >= max(scores) * (1 - 1e-9))
            )
        self.space = self.inner.space

    def _score(self, space, score, i):
        if i in self.chosen:
            return -1
        residual, power = self.values[i], abs(space.kernel(0))
        if self.chosen:
            residual -= self.inner(self.nodes[i])
            power = self.inner.space.squared_power(self.nodes[i])
        power += space.smoothing
        return {"p": power, "f": residual**2, "f_over_p": residual**2 / power}[score]

    def __call__(self, point):
        return self.inner(point)

    def cardinals(self, point):
        return self.inner.cardinals(point)

    def without(self, i):
        return self.inner.without(self.chosen.index(i)) if i in self.chosen else self(self.nodes[i])

    @property
    def native_norm(self):
        return self.inner.native_norm


def nearest(nodes, point, count):
    """Give the indices of the nearest nodes. Of those that tie, the first listed win."""
    distances = [distance(node, point) for node in nodes]
    edge = sorted(distances)[count - 1]
    inside = [i for i, r in enumerate(distances) if r < edge * (1 - 1e-9)]
    tied = [i for i, r in enumerate(distances) if abs(r - edge) <= edge * 1e-9]
    return sorted(inside + tied[: count - len(inside)])


class Local(Model):
    """At each point, the model that `fit(members, number)` makes on the point's stencil."""

    def __init__(self, space, points, size, layout, fit):
        self.space, self.size, self.layout = space, size, layout
        nodes = space.centres
        if layout == "blocks":
            self._order = np.argsort(np.array(nodes, float)[:, 0]).tolist()
            self._starts = range(0, len(nodes) - 1, size - 1)
            members = [self._order[min(i, len(nodes) - size) :][:size] for i in self._starts]
        elif layout == "all":
            members = [list(range(len(nodes)))]
        else:
            members = [self._around(place) for place in (nodes if layout == "nodes" else points)]
        self.points, self.members = points, members
        self.parts = [fit(rows, number) for number, rows in enumerate(members)]

    def _around(self, place):
        rows = nearest(self.space.centres, place, self.size)
        assert self.space.among(rows).tail_gram  # else the stencil grows
        return rows

    def owner(self, point):
        if self.layout == "points":
            return self.points.index(point)
        if self.layout == "all":
            return 0
        if self.layout == "nodes":
            return nearest(self.space.centres, point, 1)[0]
        return sum(self.space.centres[self._order[i]][0] < point[0] for i in self._starts[1:])

    def near(self, point):
        return self.parts[self.owner(point)]

    def __call__(self, point):
        return self.near(point)(point)

    def cardinals(self, point):
        return self.near(point).cardinals(point)


class Flattened(Model):
    """A model in a tangent plane, as a function of points in space."""

    def __init__(self, planar, chart):
        self.planar, self.chart, self.space = planar, chart, planar.space

    def __call__(self, point):
        return self.planar(self.chart(point))

    def cardinals(self, point):
        return self.planar.cardinals(self.chart(point))


class Shepard(Model):
    """The weighted mean that the generator's plug-in computes."""

    def __init__(self, nodes, values):
        self.nodes, self.values = nodes, values

    def __call__(self, point):
        weights = [1 / (1 + 100 * distance(node, point) ** 2) for node in self.nodes]
        return mp.fdot(weights, self.values) / mp.fsum(weights)
