"""Choose centres one by one among candidates, by the Newton basis of Müller and Schaback.

Each new basis function is a column of the kernel matrix less its part in the earlier ones: a step
of Cholesky's factorisation with pivoting. So k of n candidates take k·n numbers, and no n² matrix.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from rbfcli.engine.numbers.arithmetic import (
    Arithmetic,
    Array,
    Real,
    largest,
    midpoints,
    product,
    to_double,
)
from rbfcli.engine.solvers.factors.precise import divide
from rbfcli.engine.spaces.basis import Basis

# What the next centre maximises, from the residuals and the squared power function.
SCORES: dict[str, Callable[[Array, Array], Array]] = {
    "p": lambda residuals, squares: squares,
    "f": lambda residuals, squares: residuals * residuals,
    "f_over_p": lambda residuals, squares: residuals * residuals / squares,
}
_EXHAUSTED = 3  # digits of the kernel's size: a squared power within so few is rounding
_DOUBTFUL = 6  # the same, for one that has lost most of its digits
_TIE = 1e-9  # so that rounding does not choose between symmetric candidates


class GreedyStep(NamedTuple):
    """The state once a centre is added. The next step changes its list and arrays."""

    centres: list[int]  # among the candidates
    predicted: Array  # at the points
    squared_powers: Array  # there
    largest_residual: Real  # at the candidates
    is_sound: bool


def greedy_steps(
    basis: Basis, values: Array, points: Array, score: str, count: int
) -> Iterator[GreedyStep]:
    """Add centres until there are so many, or until rounding leaves no candidate.

    The basis has one shape, and is on all candidates. A tail takes the first centres. Smoothing
    is added to the kernel of a candidate with itself.
    """
    n, kernel, arithmetic = len(values), basis.kernel, Arithmetic.of(values)
    places = np.vstack([basis.centres, points])
    translates = replace(basis, centres=places, degree=-1).translates

    def columns(candidates: list[int]) -> Array:
        found = translates(places[candidates])
        found[range(len(candidates)), candidates] += kernel.sign * basis.smoothing
        return found

    centres, cardinal = _tail_cardinals(basis, places)
    # The kernel less its part in the tail is φ − LB − (LB)ᵀ, with these B (q, n + m).
    across = columns(centres) if centres else np.empty((0, len(places)), places.dtype)
    across -= across[:, centres] @ cardinal.T / 2
    peak = kernel.of_squared(arithmetic.exact(np.zeros(1)))
    squares = kernel.sign * (peak - 2 * (cardinal * across.T).sum(axis=1))
    squares[:n] += basis.smoothing
    squares, predicted = midpoints(squares), values[0] * 0 + cardinal @ values[centres]
    rounding = max(largest(squares[:n]), largest(peak)) * arithmetic.number(
        f"1e-{arithmetic.digits or 16}"
    )
    newton, is_sound = np.empty((max(count - len(centres), 0), len(places)), places.dtype), True
    residuals = midpoints(values - predicted[:n])
    if centres:
        yield GreedyStep(centres, predicted[n:], squares[n:], largest(residuals), True)
    for step, function in enumerate(newton):
        usable = squares[:n] > rounding * 10**_EXHAUSTED
        scores = midpoints(np.where(usable, SCORES[score](residuals, squares[:n]), -1))
        if (best := scores.max()) < 0:
            return
        chosen = int(np.argmax(scores >= midpoints(best * (1 - _TIE))))
        column = columns([chosen])[0]
        if len(across):
            column -= cardinal @ across[:, chosen] + cardinal[chosen] @ across
        is_sound &= bool(squares[chosen] > rounding * 10**_DOUBTFUL)
        np.subtract(kernel.sign * column, newton[:step, chosen] @ newton[:step], out=function)
        function[:] = midpoints(function / np.sqrt(squares[chosen]))
        predicted = midpoints(predicted + function * (residuals[chosen] / function[chosen]))
        squares = midpoints(squares - function * function)
        squares[chosen], residuals = 0 * rounding, midpoints(values - predicted[:n])
        centres.append(chosen)
        yield GreedyStep(centres, predicted[n:], squares[n:], largest(residuals), is_sound)


def _tail_cardinals(basis: Basis, places: Array) -> tuple[list[int], Array]:
    """Find candidates that determine the tail, and their Lagrange polynomials L (places, q)."""
    if basis.tail is None:
        return [], np.empty((len(places), 0), places.dtype)
    polynomials, q = basis.tail(places), len(basis.tail)
    pivots = qr(to_double(polynomials[: len(basis.centres)]).T, mode="r", pivoting=True)[1][:q]
    inverse = (divide if basis.precise else np.linalg.solve)(polynomials[pivots], np.eye(q))
    return pivots.tolist(), product(polynomials, inverse)
