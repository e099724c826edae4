"""Apply functionals to both arguments of a kernel, and to the polynomials of a tail.

The basis function of an observation μ is μ applied to the second argument of φ(x − y). A functional
λ gives it the value Σₚ Lₚ·Mₚ*φ, where Mₚ* is μ's operator with its odd derivatives negated.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.kernels import Kernel
from rbfcli.engine.numbers.arithmetic import (
    Array,
    is_precise,
    midpoints,
    product,
    promote,
    to_double,
)
from rbfcli.engine.spaces.functionals import Functionals, OnPotentials
from rbfcli.engine.spaces.operators import Axes, Operator, Term, is_finite_at_centre
from rbfcli.engine.spaces.polynomials import Tail

_BLOCK_ENTRIES = 30_000  # pairs of points, so that their arrays stay in the cache
_NEW_DIRECTION = 1e-10  # the least share of a tail's column that the earlier ones must leave


class AtPoints(NamedTuple):
    """Some functionals at the same points, each with its rows of a matrix."""

    points: Array
    functionals: list[tuple[OnPotentials, slice]]


def observations(functionals: Functionals, centres: Array) -> list[AtPoints]:
    """Gather the groups that share their sites, so that they share the kernel's values."""
    found: dict[bytes, AtPoints] = {}
    for group, rows in functionals.with_rows():
        own = found.setdefault(group.sites.tobytes(), AtPoints(centres[rows], []))
        own.functionals.append((group.operators, rows))
    return list(found.values())


def outputs(functionals: Functionals, points: Array, operators: Sequence[Operator]) -> AtPoints:
    """Apply operators to the field at points. The rows go by operator, point and component."""
    k, m = len(functionals.components), len(points)
    listed = [
        (tuple(operator.after(each) for each in own), slice(i * m * k + c, (i + 1) * m * k, k))
        for i, operator in enumerate(operators)
        for c, own in enumerate(functionals.components)
    ]
    return AtPoints(points, listed)


def _empty(sides: Iterable[AtPoints], columns: int, like: Array) -> Array:
    return np.empty((_count(sides), columns), like.dtype)


def _count(sides: Iterable[AtPoints]) -> int:
    return sum(len(side.points) * len(side.functionals) for side in sides)


def gram(kernel: Kernel, scales: Array, rows: list[AtPoints], columns: list[AtPoints]) -> Array:
    """Apply each row's functional to each column's basis function. `scales` is ε, (1,) or (d,)."""
    found = _empty(rows, _count(columns), columns[0].points)
    for left in rows:
        for right in columns:
            step = max(1, _BLOCK_ENTRIES // len(right.points))
            for block in (slice(i, i + step) for i in range(0, len(left.points), step)):
                apply = _on_pairs(kernel, scales, left.points[block], right.points)
                for own, down in left.functionals:
                    for other, across in right.functionals:
                        found[down, across][block] = apply(_joined(own, block, other))
    return midpoints(found)


def _joined(left: OnPotentials, rows: slice, right: OnPotentials) -> Operator:
    """Give Σₚ Lₚ·Mₚ*, whose coefficients are numbers or go by the row, the column or both."""
    terms: dict[Axes, Any] = {}
    for own, other in zip(left, right, strict=True):
        for axes, first in own.terms:
            first = first[rows, None] if isinstance(first, np.ndarray) else first
            for more, second in other.terms:
                key, factor = tuple(sorted(axes + more)), first * second * (-1.0) ** len(more)
                terms[key] = terms[key] + factor if key in terms else factor
    return Operator(tuple(Term(*term) for term in terms.items()))


def _on_pairs(kernel: Kernel, scales: Array, points: Array, centres: Array) -> Any:
    """Make the function that applies an operator to φ at each point's offset from each centre."""
    scales = np.broadcast_to(promote(scales) if is_precise(centres) else scales, centres.shape[1])
    weights = scales * scales
    offsets = [
        x[:, None] - np.ascontiguousarray(y) for x, y in zip(points.T, centres.T, strict=True)
    ]
    slopes: Any = [offset * weight for offset, weight in zip(offsets, weights, strict=True)]
    squares = slopes[0] * offsets[0]
    for slope, offset in zip(slopes[1:], offsets[1:], strict=True):
        squares += slope * offset
    squares = midpoints(squares)

    @cache
    def profile(times: int) -> Array:
        if is_finite_at_centre(kernel, times):
            return kernel.of_squared(squares, times)
        return kernel.of_squared(np.where(squares == 0, squares + 1, squares), times)

    def apply(operator: Operator) -> Any:
        return operator.on_translates(slopes, lambda i, j: weights[i] if i == j else None, profile)

    return apply


@dataclass(frozen=True)
class FieldTail(Tail):
    """Polynomials, each of one potential. Its values are those of the field, point by point."""

    potentials: Array  # (m,)
    functionals: Functionals

    @classmethod
    def every(cls, functionals: Functionals, centres: Array, degree: int) -> "FieldTail":
        """Take all polynomials that give the field this degree."""
        own = Tail.on(centres, degree + functionals.component_order)
        count = len(functionals.components[0])
        powers, potentials = np.repeat(own.powers, count, axis=0), np.tile(range(count), len(own))
        return cls(powers, own.centre, own.radius, potentials, functionals)

    @property
    def is_linear(self) -> bool:
        return False

    def __call__(self, points: Array, axes: Axes = ()) -> Array:
        return self.under([outputs(self.functionals, points, [Operator((Term(axes),))])])

    def add_to(self, values: Array, coefficients: Array, points: Array) -> None:
        values += product(self(points), coefficients)

    def under(self, rows: list[AtPoints]) -> Array:
        """Apply each row's functional to each polynomial."""
        found = _empty(rows, len(self), rows[0].points)
        for points, listed in rows:
            partial = cache(lambda axes, points=points: Tail.__call__(self, points, axes).T)
            for operators, own in listed:
                found[own] = 0 * partial(()).T
                for potential, operator in enumerate(operators):
                    if operator.terms:
                        chosen = self.potentials == potential
                        found[own][:, chosen] = operator.on_polynomials(partial).T[:, chosen]
        return midpoints(found)

    def told_apart(self, values: Array) -> "FieldTail":
        """Keep the polynomials whose columns of some values do not depend on earlier columns."""
        kept = list(_independent_columns(to_double(values)))
        return replace(self, powers=self.powers[kept], potentials=self.potentials[kept])


def _independent_columns(values: Array) -> Iterator[int]:
    values = values / np.maximum(np.abs(values).max(axis=1, keepdims=True), 1e-300)
    known = values[:, :0]
    for number, column in enumerate(values.T):
        for _ in range(2):
            column = column - known @ (column @ known)
        if (length := np.linalg.norm(column)) > _NEW_DIRECTION * len(column) ** 0.5:
            known = np.column_stack([known, column / length])
            yield number


def sizes(
    kernel: Kernel, scales: Array, functionals: Functionals, centres: Array
) -> tuple[float, Array]:
    """Estimate the largest entry of the field's kernel, and how much larger each row's are.

    An entry of the matrix is then at most about the first, times the sizes of its row and column.
    """
    line = np.linspace(0, 1, 5)[:, None] * np.ptp(centres, axis=0)
    apply = _on_pairs(kernel, scales, line, line[:1])

    @cache
    def of_derivative(axes: Axes) -> float:
        return float(np.abs(apply(Operator((Term(axes + axes),)))).max()) ** 0.5

    def size(operators: OnPotentials) -> Any:
        terms = (term for each in operators for term in each.terms)
        return sum(np.abs(factor) * of_derivative(axes) for axes, factor in terms)

    field = max(map(size, functionals.components)) or 1.0
    relative = [
        size(group.operators) / field + np.zeros(len(group.sites)) for group in functionals.groups
    ]
    ratios = np.concatenate(relative)
    return field**2, np.where((ratios > 1e-100) & (ratios < 1e100), ratios, 1.0)
