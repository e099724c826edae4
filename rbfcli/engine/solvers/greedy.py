"""Choose centres one by one among candidates, by the Newton basis of Müller and Schaback.

Each new basis function is a column of the kernel matrix less its part in the earlier ones: a step
of Cholesky's factorisation with pivoting. So k of n candidates take k·n numbers, and no n² matrix.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.spaces.basis import Basis

# What the next centre maximises, from the residuals and the squared power function.
SCORES: dict[str, Callable[[Array, Array], Array]] = {
    "p": lambda residuals, squares: squares,
    "f": lambda residuals, squares: residuals * residuals,
    "f_over_p": lambda residuals, squares: residuals * residuals / squares,
}
_EXHAUSTED = 1e-13  # of the kernel's size: a smaller squared power is rounding
_DOUBTFUL = 1e-10  # the same, for one that has lost most of its digits
_TIE = 1e-9  # so that rounding does not choose between symmetric candidates


class GreedyStep(NamedTuple):
    """The state once a centre is added. The next step changes its arrays."""

    centres: list[int]  # among the candidates
    predicted: Array  # at the points
    squared_powers: Array  # there
    largest_residual: float  # at the candidates
    is_sound: bool


def greedy_steps(
    basis: Basis, values: Array, points: Array, score: str, count: int
) -> Iterator[GreedyStep]:
    """Until there are so many centres, or rounding leaves no candidate.

    The basis, in doubles and with one shape, is on all candidates. A tail takes the first centres.
    """
    n, kernel = len(values), basis.kernel
    places = np.vstack([basis.centres, points])
    translates = replace(basis, centres=places, degree=-1).translates
    centres, cardinal = _tail_cardinals(basis, places)
    # The kernel less its part in the tail is φ − LB − (LB)ᵀ, with these B (q, n + m).
    across = translates(places[centres]) if centres else np.empty((0, len(places)))
    across -= across[:, centres] @ cardinal.T / 2
    peak = float(kernel.of_squared(np.zeros(1))[0])
    squares = kernel.sign * (peak - 2 * np.einsum("nq,qn->n", cardinal, across))
    size, predicted = max(float(squares[:n].max()), abs(peak)), cardinal @ values[centres]
    newton, is_sound = np.empty((max(count - len(centres), 0), len(places))), True
    if centres:
        yield GreedyStep(
            centres, predicted[n:], squares[n:], float(np.abs(values - predicted[:n]).max()), True
        )
    residuals = values - predicted[:n]
    for step, function in enumerate(newton):
        scores = np.where(
            squares[:n] > _EXHAUSTED * size, SCORES[score](residuals, squares[:n]), -1
        )
        if (best := scores.max()) < 0:
            return
        chosen = int(np.argmax(scores >= best * (1 - _TIE)))
        column = translates(places[[chosen]])[0]
        if len(across):
            column -= cardinal @ across[:, chosen] + cardinal[chosen] @ across
        np.subtract(kernel.sign * column, newton[:step, chosen] @ newton[:step], out=function)
        is_sound &= bool(squares[chosen] > _DOUBTFUL * size)
        function /= np.sqrt(squares[chosen])
        predicted += residuals[chosen] / function[chosen] * function
        squares -= function * function
        squares[chosen], residuals = 0.0, values - predicted[:n]
        centres.append(chosen)
        yield GreedyStep(
            centres, predicted[n:], squares[n:], float(np.abs(residuals).max()), is_sound
        )


def _tail_cardinals(basis: Basis, places: Array) -> tuple[list[int], Array]:
    """Candidates that determine the tail, and their Lagrange polynomials L (places, q)."""
    if basis.tail is None:
        return [], np.empty((len(places), 0))
    polynomials = basis.tail(places)
    pivots = qr(polynomials[: len(basis.centres)].T, mode="r", pivoting=True)[1][: len(basis.tail)]
    return pivots.tolist(), polynomials @ np.linalg.inv(polynomials[pivots])
