"""Derivatives along a surface, written as ambient ones.

On a surface g = constant, the derivative Tᵢ is Σⱼ Pᵢⱼ∂ⱼ, with P = I − ∇g∇gᵀ/‖∇g‖². It does not
depend on how a function is continued off the surface, and Σ TᵢTᵢ is the Laplace–Beltrami operator.
The Tᵢ do not commute. Leibniz's rule turns a product of them into partial derivatives.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from itertools import compress, product
from typing import Any

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.geometry.manifolds.manifold import Levelled
from rbfcli.engine.geometry.nodes import describe_point
from rbfcli.engine.numbers.arithmetic import Array, is_finite, midpoints
from rbfcli.engine.spaces.operators import Axes, Operator, Term

_Derivatives = Callable[[int, int, Axes], Array]  # of the entries of a matrix, along sorted axes


def along_surface(
    operators: Sequence[Operator], points: Array, manifold: Levelled
) -> list[Operator]:
    """Read each term's axes as tangential derivatives, of which the first is taken first.

    Gives the equal operators in partial derivatives, with a coefficient for each point (m, 3).
    """
    projector, found = _projector(points, manifold), []
    for operator in operators:
        total: dict[Axes, Any] = {}
        for axes, coefficient in operator.terms:
            terms: dict[Axes, Any] = {(): coefficient}
            for axis in reversed(axes):
                terms = _after(terms, axis, projector)
            for own, part in terms.items():
                _add(total, own, part)
        found.append(Operator(tuple(Term(a, midpoints(c)) for a, c in sorted(total.items()))))
    return found


def _after(outer: dict[Axes, Any], i: int, projector: _Derivatives) -> dict[Axes, Any]:
    """Give the coefficients of an operator that is applied after Tᵢ."""
    found: dict[Axes, Any] = {}
    for axes, coefficient in outer.items():
        for (first, rest), times in _leibniz(axes).items():
            factor = coefficient if times == 1 else coefficient * times
            for j in range(3):
                entry = projector(min(i, j), max(i, j), first)
                _add(found, tuple(sorted((*rest, j))), entry * factor)
    return found


def _add(terms: dict[Axes, Any], axes: Axes, part: Any) -> None:
    terms[axes] = terms[axes] + part if axes in terms else part


@cache
def _leibniz(axes: Axes) -> Counter[tuple[Axes, Axes]]:
    """Count the ways to share some derivatives between two factors."""
    return Counter(
        (tuple(compress(axes, picks)), tuple(compress(axes, (not pick for pick in picks))))
        for picks in product((False, True), repeat=len(axes))
    )


def _projector(points: Array, manifold: Levelled) -> _Derivatives:
    """Give the derivatives of P at the points, each of which is computed once."""

    @cache
    def level(axes: Axes) -> Array:
        return manifold.level(points, axes)

    @cache
    def size() -> Array:
        found = midpoints(sum(np.abs(level((axis,))) for axis in range(3)))
        if not (is_sound := is_finite(found) & (found > 0)).all():
            place = describe_point(points[is_sound.argmin()])
            raise EngineError(f"the surface has no normal at {place}", "Keep to its smooth parts.")
        return found

    @cache
    def slope(axes: Axes) -> Array:  # scaled at each point, so that no power of it overflows
        return level(tuple(sorted(axes))) / size()

    @cache
    def outer(i: int, j: int, axes: Axes) -> Any:
        return sum(slope((i, *a)) * slope((j, *b)) * n for (a, b), n in _leibniz(axes).items())

    @cache
    def square(axes: Axes) -> Any:
        return sum(outer(i, i, axes) for i in range(3))

    @cache
    def projector(i: int, j: int, axes: Axes) -> Array:
        """Solve for it in the derivative of P·‖∇g‖² = I·‖∇g‖² − ∇g∇gᵀ."""
        found = square(axes) - outer(i, j, axes) if i == j else -outer(i, j, axes)
        for (first, rest), times in _leibniz(axes).items():
            if rest:
                found = found - projector(i, j, first) * square(rest) * times
        return found / square(())

    return projector
