"""Observations as linear functionals: derivative data, and vector fields under a constraint.

The unknown is a few scalar potentials ψₚ. A functional is Σₚ (Lₚψₚ)(x), with one differential
operator for each. A scalar function is its own potential, a field without curl is ∇ψ, and one
without divergence is the curl of its potentials. So a fit to any such data is symmetric
Hermite–Birkhoff interpolation, and its matrix-valued kernel needs no code of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from rbfcli.engine.geometry.nodes import first_occurrence
from rbfcli.engine.numbers.arithmetic import Array, to_double
from rbfcli.engine.spaces.operators import VALUE, Operator, Term, gradient

CONSTRAINTS = ("none", "divergence_free", "curl_free")
_DEPENDENT = 1e-9  # the least singular value of some unit rows

OnPotentials = tuple[Operator, ...]  # one for each potential; without terms if it has no part


def components_of(constraint: str, dimension: int) -> tuple[OnPotentials, ...]:
    """Write each component of a field in its potentials. Without a constraint there is one."""
    if constraint == "none":
        return ((VALUE,),)
    if constraint == "curl_free":
        return tuple((each,) for each in gradient(dimension))

    def part(axis: int, i: int, j: int) -> Operator:  # the potential adds (∂ⱼψ, −∂ᵢψ) to i and j
        return Operator({i: (Term((j,)),), j: (Term((i,), -1.0),)}.get(axis, ()))

    planes = list(combinations(range(dimension), 2))
    return tuple(tuple(part(axis, *plane) for plane in planes) for axis in range(dimension))


@dataclass(frozen=True)
class Observed:
    """One functional at each of some sites. Its coefficients may differ from site to site."""

    sites: Array  # their numbers, which are equal where the sites are
    operators: OnPotentials

    @property
    def order(self) -> int:
        return max(each.order for each in self.operators)

    def times(self, factors: float | Array) -> "Observed":
        return replace(self, operators=tuple(each.times(factors) for each in self.operators))


@dataclass(frozen=True)
class Functionals:
    """What each row of a system observes. The rows are those of one group after another."""

    groups: tuple[Observed, ...]
    components: tuple[OnPotentials, ...] = ((VALUE,),)

    @classmethod
    def of(
        cls, parts: Sequence[tuple[Array, Operator]], constraint: str = "none"
    ) -> tuple[Array, "Functionals"]:
        """Observe each operator at its points, on each component. Also give the rows' points."""
        components = components_of(constraint, parts[0][0].shape[1])
        numbers = first_occurrence(np.concatenate([points for points, _ in parts]))
        sites = np.split(numbers, np.cumsum([len(points) for points, _ in parts])[:-1])
        groups = tuple(
            Observed(own, tuple(operator.after(each) for each in component))
            for own, (_, operator) in zip(sites, parts, strict=True)
            for component in components
        )
        centres = np.concatenate([points for points, _ in parts for _ in components])
        return centres, cls(groups, components)

    @property
    def order(self) -> int:
        """The highest derivative of a potential that is observed."""
        return max(group.order for group in self.groups)

    @property
    def component_order(self) -> int:
        """How often the potentials are differentiated to give the field."""
        return max(each.order for each in self.components[0])

    def with_rows(self) -> Iterator[tuple[Observed, slice]]:
        start = 0
        for group in self.groups:
            yield group, slice(start, start := start + len(group.sites))

    @cached_property
    def sites(self) -> Array:
        """The number of each row's site."""
        return np.concatenate([group.sites for group in self.groups])

    @cached_property
    def rows_by_site(self) -> list[Array]:
        """The rows (s, b) of the s sites that have b each, for every b that occurs."""
        order = np.argsort(self.sites, kind="stable")
        _, starts, counts = np.unique(self.sites[order], return_index=True, return_counts=True)
        return [order[starts[counts == b, None] + np.arange(b)] for b in np.unique(counts)]

    def rounded(self) -> "Functionals":
        groups = (
            replace(group, operators=tuple(each.rounded() for each in group.operators))
            for group in self.groups
        )
        return replace(self, groups=tuple(groups))

    def dependent_row(self, counted: Array) -> int | None:
        """Find a row at whose site the counted observations (n,) are linearly dependent."""
        columns: dict[tuple[int, tuple[int, ...]], Array] = {}
        for group, place in self.with_rows():
            for potential, operator in enumerate(group.operators):
                for axes, factor in operator.terms:
                    key = potential, tuple(sorted(axes))
                    columns.setdefault(key, np.zeros(len(self.sites)))[place] += to_double(factor)
        table = np.column_stack(list(columns.values()))
        for rows in self.rows_by_site:
            own = table[rows] * counted[rows, None]
            for axis in (2, 1, 2):  # neither an operator's size nor a derivative's unit counts
                own /= np.maximum(np.abs(own).max(axis=axis, keepdims=True), 1e-300)
                own[np.abs(own) < 1e-14] = 0.0
            ranks = np.linalg.matrix_rank(own, _DEPENDENT)
            if len(short := rows[ranks < counted[rows].sum(axis=1)]):
                return int(short[0, -1])
        return None
