"""Linear differential operators as data, and one formula that applies them to any kernel.

A translate is φ(r) with r² = zᵀAz, for the offset z from its centre. With g = Az and
D = (1/r)·d/dr, the chain rule gives

    ∂ᵢ∂ⱼ…φ = Σ Dᵏφ · Π gᵢ · Π Aᵢⱼ,

summed over all ways to split the indices into k singles i and pairs (i, j).
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.formula import parse
from rbfcli.engine.formulas.functions import axis_of, sample
from rbfcli.engine.kernels import FAMILIES, Kernel
from rbfcli.engine.kernels.family import MOST_DERIVATIVES
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, is_finite, to_double

Axes = tuple[int, ...]  # a partial derivative, with one entry for each differentiation

MAX_ORDER = 4
_DERIVATIVE = re.compile(r"u(?:_((?:x[1-9]\d*|[xyz])+))?")
_EXAMPLE = "Write it like u_xx + u_yy, (1 + x^2)*u_xy - 3*u or u_x1x4."


class Term(NamedTuple):
    """A coefficient times a partial derivative."""

    axes: Axes  # empty for the value itself
    coefficient: float | Array = 1.0  # a number, or one (m,) for each point


@dataclass(frozen=True)
class Operator:
    """A sum of terms."""

    terms: tuple[Term, ...]

    @property
    def order(self) -> int:
        return max((len(term.axes) for term in self.terms), default=0)

    def at(self, rows: Any) -> "Operator":
        """The operator with the coefficients of only some of the points."""
        return Operator(
            tuple(Term(axes, c[rows] if isinstance(c, np.ndarray) else c) for axes, c in self.terms)
        )

    @property
    def varies(self) -> bool:
        """Whether a coefficient goes by the point."""
        return any(isinstance(term.coefficient, np.ndarray) for term in self.terms)

    def after(self, first: "Operator") -> "Operator":
        """Give the operator that applies this one to the result of another, which does not vary."""
        pairs = ((own, other) for own in self.terms for other in first.terms)
        return Operator(tuple(Term(b.axes + a.axes, _times(b[1], a[1])) for a, b in pairs))

    def times(self, factors: float | Array) -> "Operator":
        return Operator(tuple(Term(axes, c * factors) for axes, c in self.terms))

    def rounded(self) -> "Operator":
        return Operator(tuple(Term(axes, to_double(c)[()]) for axes, c in self.terms))

    def require(self, kernel: Kernel) -> None:
        """Refuse a kernel that is too rough."""
        require_smoothness(kernel, self.order)

    def on_polynomials(self, derivative: Callable[[tuple[int, ...]], Array]) -> Array:
        """The operator on polynomials, from their partial derivatives (…, m) along some axes."""
        first, *others = (_times(c, derivative(axes)) for axes, c in self.terms)
        return sum(others, first)

    def on_translates(
        self, gradients: Array, metric: Callable[[int, int], Any], profile: Callable[[int], Array]
    ) -> Array:
        """The formula above. In every array, the last axis counts the points.

        `gradients` (d, …) is g. `metric` gives Aᵢⱼ, or None where it is zero. `profile` gives Dᵏφ.
        """
        factors: dict[int, Any] = {}
        for axes, coefficient in self.terms:
            for singles, pairs in _splittings(axes):
                parts = [*(metric(i, j) for i, j in pairs), *(gradients[i] for i in singles)]
                if all(part is not None for part in parts):
                    product = coefficient
                    for part in parts:
                        product = _times(product, part)
                    factors[len(parts)] = (
                        factors[len(parts)] + product if len(parts) in factors else product
                    )
        if not factors:
            return 0 * profile(0)
        first, *others = (_times(factor, profile(k)) for k, factor in factors.items())
        return sum(others, first)


def _times(factor: Any, array: Any) -> Any:
    return array if isinstance(factor, float) and factor == 1 else array * factor


@cache
def _splittings(axes: tuple[int, ...]) -> list[tuple[tuple[int, ...], tuple[tuple[int, int], ...]]]:
    """Every way to split some indices into singles and pairs."""

    def split(rest: tuple[int, ...]) -> Iterator[Any]:
        if not rest:
            yield (), ()
            return
        for singles, pairs in split(rest[1:]):
            yield (rest[0], *singles), pairs
        for i in range(1, len(rest)):
            for singles, pairs in split(rest[1:i] + rest[i + 1 :]):
                yield singles, ((rest[0], rest[i]), *pairs)

    return list(split(axes))


def require_smoothness(kernel: Kernel, order: int, reason: str = "") -> None:
    """Refuse a kernel without derivatives of this order. At a corner, the gradient counts as 0."""
    if order > MOST_DERIVATIVES:
        cause = f"kernels have derivatives up to order {MOST_DERIVATIVES}, and not {order}{reason}"
        raise EngineError(cause, "Use operators of lower order.")
    if order > max(kernel.smoothness, 1):
        what = "Laplacian" if order == 2 and not reason else f"derivative of order {order}"
        smooth = (n for n, f in FAMILIES.items() if callable(f.smoothness) or f.smoothness >= order)
        raise EngineError(
            f"this {kernel.name} kernel has no {what} at its centre{reason}",
            f"Use one of: {', '.join(smooth)} (with a parameter that makes it smooth enough).",
        )


def is_finite_at_centre(kernel: Kernel, times: int) -> bool:
    """Whether Dφ, taken some times, has a value at r = 0. If not, its factor there is 0."""
    return 2 * times <= kernel.smoothness


def partial_operator(axes: Axes) -> Operator:
    """Make the operator that differentiates once along each of some axes."""
    return Operator((Term(axes),))


VALUE = partial_operator(())


def gradient(dimension: int) -> list[Operator]:
    return [partial_operator((axis,)) for axis in range(dimension)]


def laplacian(dimension: int) -> Operator:
    return Operator(tuple(Term((axis, axis)) for axis in range(dimension)))


def parse_operator(text: str, points: Array) -> Operator:
    """The operator of a formula that is linear in u, u_x, u_xy, …, at the points (m, d).

    Its coefficients, in the points' precision, may depend on x, y, z or x1…xd. The word
    `laplacian` stands for itself.
    """
    if text.strip().lower() == "laplacian":
        return laplacian(points.shape[1])
    variables = sorted(parse(text).variables)
    unknowns = {name: _named(name, points.shape[1]) for name in variables if axis_of(name) is None}
    for name in variables:
        if (axis_of(name) or 0) >= points.shape[1]:
            raise EngineError(
                f"'{text}' uses {name}, but the points are {points.shape[1]}-D", _EXAMPLE
            )
    if not unknowns:
        raise EngineError(f"'{text}' does not act on u", _EXAMPLE)
    varies = len(unknowns) < len(variables)

    arithmetic = Arithmetic.of(points)
    places = points if varies else arithmetic.exact(np.zeros((1, 1)))

    def evaluate(values: Array) -> Array:
        given = dict(zip(unknowns, arithmetic.exact(values), strict=True))
        return sample(text, places, arithmetic, **given)

    coefficients = np.array([evaluate(unit) for unit in np.eye(len(unknowns))])
    if not is_finite(coefficients).all():
        raise EngineError(f"a coefficient of '{text}' is not finite at some point", "Correct it.")
    trial, rounded = 1 + np.random.default_rng(0).random(len(unknowns)), to_double(coefficients)
    allowed = 10.0 ** (4 - min(arithmetic.digits or 16, 16)) * abs(rounded).sum(axis=0)
    for values in (0 * trial, trial, -3 * trial):
        if not (abs(to_double(evaluate(values)) - values @ rounded) <= allowed).all():
            raise EngineError(f"'{text}' is not linear in u and its derivatives", _EXAMPLE)
    pairs = zip(unknowns.values(), coefficients, strict=True)
    return Operator(
        tuple(Term(axes, c if varies else _plain(c[0])) for own, c in pairs for axes in own)
    )


def _named(name: str, dimension: int) -> list[Axes]:
    """List the partial derivatives whose sum a name stands for."""
    if name == "laplacian":
        return [term.axes for term in laplacian(dimension).terms]
    return [axes_of(name, dimension)]


def _plain(number: Any) -> Any:
    """Give a number as a float if that is exact."""
    return float(number) if float(number) == number else number


def axes_of(name: str, dimension: int) -> tuple[int, ...]:
    """The axes of the derivative that a name such as u_xy stands for."""
    if not (found := _DERIVATIVE.fullmatch(name)):
        raise EngineError(f"'{name}' is neither a coordinate nor a derivative of u", _EXAMPLE)
    axes = tuple(axis_of(letter) or 0 for letter in re.findall(r"x\d+|[xyz]", found[1] or ""))
    if len(axes) > MAX_ORDER:
        raise EngineError(f"{name} is past the limit of order {MAX_ORDER}", "Use a lower one.")
    if max(axes, default=0) >= dimension:
        raise EngineError(
            f"{name} differentiates along an axis that {dimension}-D points lack", _EXAMPLE
        )
    return axes
