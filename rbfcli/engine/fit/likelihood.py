"""The restricted likelihood of a process with weak priors, and the descent to its maximum.

The likelihood is a product over folds, each of the tested values given the others. One fold makes
it exact, and more make it Vecchia's approximation. The covariance's common factor is always the
likeliest. The descent is Newton's, with the average information for the second derivatives
(Gilmour, Thompson and Cullis, 1995).
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rbfcli.engine.fit.gradient_likelihood import GradientConditional
from rbfcli.engine.fit.process import (
    NOISE,
    OFFSET,
    RATIO,
    SLOPE,
    STATED,
    Conditional,
    Fold,
    Process,
)
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.numbers.arithmetic import Array

_LENGTH_DOUBT = 1.5  # how far the logarithm of a length strays from that of the sites' spread
_ENOUGH = 0.05  # of log likelihood: a step that promises less ends a descent
_STEPS = 30


class Freedom(NamedTuple):
    """What a descent may change. Those of a process's numbers that are 0 stay 0."""

    # (m, 3): i, j and a parameter's number. It stretches axis i if i = j, and else shears i and j.
    moves: Array
    noise: bool

    @property
    def size(self) -> int:
        """The number of the metric's parameters."""
        return int(self.moves[:, 2].max(initial=-1)) + 1


class Scored(NamedTuple):
    """A process, with the negative logarithm of its likelihood and priors."""

    process: Process
    freedom: Freedom
    loss: float = math.inf
    variance: float = 1.0  # the covariance's common factor
    # The loss's derivatives by the logarithms of the numbers, and then by the metric's parameters.
    slopes: Array = np.empty(0)
    curvatures: Array = np.empty(0)

    def moved(self, step: Array) -> Process:
        process, (i, j, number) = self.process, self.freedom.moves.T
        change, first = np.zeros((process.frame.rank,) * 2), len(process.numbers)
        change[i, j] = change[j, i] = step[first + number]
        logs, axes = np.linalg.eigh(change) if (i != j).any() else (change.diagonal(), None)
        stretch = np.diag(np.exp(logs)) if axes is None else (axes * np.exp(logs)) @ axes.T
        return replace(process.stretched(stretch), numbers=process.numbers * np.exp(step[:first]))


@dataclass(frozen=True)
class Likelihood:
    """Scores processes on readings whose values have a spread of 1."""

    readings: Readings
    folds: list[Fold]

    def __call__(self, process: Process, freedom: Freedom, slopes: bool = True) -> Scored:
        """Score a process. The loss is infinite if rounding spoils it."""
        kind = Conditional if self.readings.slopes is None else GradientConditional
        try:
            parts = [kind(process, self.readings, fold) for fold in self.folds]
        except np.linalg.LinAlgError:
            return Scored(process, freedom)
        numbers, (repeats, scatter) = process.numbers, self.readings.within
        repeats *= bool(numbers[STATED])
        within = repeats and repeats * scatter / numbers[STATED]
        # The prior makes every standard deviation of the noise as likely as another, and so too of
        # the offsets and of the gradients' noise. Each of those costs a degree of freedom.
        sizes = process.noise * freedom.noise, numbers[OFFSET], process.slope_noise
        doubted, first = [size for size in sizes if size], len(numbers)
        count = sum(part.count for part in parts) + repeats - len(doubted)
        energy = within + sum(np.sum(part.surprises[-part.count :] ** 2) for part in parts)
        if not energy > 0 or count < 1:
            return Scored(process, freedom)
        variance, (loss, by_lengths) = energy / count, self._length_prior(process, freedom)
        loss += sum(np.log(part.triangle.diagonal()[-part.count :]).sum() for part in parts)
        loss += (count * (1 + math.log(variance)) + repeats * math.log(numbers[STATED] or 1)) / 2
        loss -= np.log(doubted).sum() / 2 - sum(part.log_units for part in parts)
        if not slopes:
            return Scored(process, freedom, loss, variance)
        shares = zip(*(_terms(part, freedom) for part in parts), strict=True)
        traces, pulls, products = (np.sum(each, axis=0) for each in shares)
        traces[STATED] += repeats
        pulls[STATED] += within
        products[np.ix_([STATED, -1], [STATED, -1])] += within
        found = (traces - pulls / variance) / 2
        along = products[:-1, -1]  # the part of each change that the common factor would undo
        curvatures = (products[:-1, :-1] - np.outer(along, along) / energy) / (2 * variance)
        # A size that is too small to matter changes the loss in proportion to itself.
        bends = np.append(np.maximum(found[:RATIO], 0), np.full(len(found) - RATIO, 0.2))
        bends[SLOPE:first] = np.maximum(found[SLOPE:first], 0)
        found[first:] += by_lengths
        found[SLOPE:first] -= 0.5
        found[OFFSET] -= 0.5
        found[NOISE:RATIO] -= numbers[NOISE:RATIO] / (2 * process.noise or 1)
        return Scored(process, freedom, loss, variance, found, curvatures + np.diag(bends))

    def _length_prior(self, process: Process, freedom: Freedom) -> tuple[float, Array]:
        """Charge for lengths far from the spread of the sites, along each principal axis."""
        if not freedom.size:
            return 0.0, np.empty(0)
        inner = process.frame(self.readings.sites[np.concatenate(self.folds[0])])
        if self.readings.slopes is None:
            _, spreads, axes = np.linalg.svd(inner - inner.mean(axis=0), full_matrices=False)
        else:  # there may be fewer sites than axes
            inner = process.frame(self.readings.sites)
            spreads, axes = inner.std(axis=0) * len(inner) ** 0.5, np.eye(process.frame.rank)
        logs = np.log(spreads / len(inner) ** 0.5 + 1e-12) / _LENGTH_DOUBT
        sizes, (i, j, number) = np.hypot(1, logs), freedom.moves.T
        by_entry = (axes.T * (logs / sizes / _LENGTH_DOUBT)) @ axes
        return float(np.sum(sizes - 1)), np.bincount(number, by_entry[i, j] * (1 + (i != j)))

    def descend(self, process: Process, freedom: Freedom, aim: float = math.inf) -> Scored:
        """Find the nearest minimum, or stop as soon as a loss below `aim` is out of reach."""
        best, radius, gain = self(process, freedom), 1.5, math.inf
        for _ in range(_STEPS if best.loss < math.inf else 0):
            step, promise = _newton_step(best, radius)
            if promise < _ENOUGH or best.loss - 8 * max(promise, gain) > aim:
                break
            trial = self(best.moved(step), freedom)
            if not trial.loss < best.loss:
                radius = np.abs(step).max() / 3
                continue
            best, gain = trial, best.loss - trial.loss
            radius = min(2 * radius, 6) if gain > promise / 2 else np.abs(step).max() / 1.5
        return best


def _newton_step(scored: Scored, radius: float) -> tuple[Array, float]:
    """Give a damped step that changes no parameter by more than the radius, and its likely gain."""
    free = np.append(scored.process.numbers > 0, np.ones(scored.freedom.size, bool))
    free[NOISE:RATIO] &= scored.freedom.noise
    step, curvatures = np.zeros(len(free)), scored.curvatures[np.ix_(free, free)]
    if not (free.any() and np.isfinite(curvatures).all()):
        return step, 0.0
    bends, axes = np.linalg.eigh(curvatures)
    bends, along = np.maximum(bends, 0), scored.slopes[free] @ axes
    steps = -along / (bends + np.geomspace(1e-2, 1e8, 120)[:, None])
    chosen = steps[np.argmax(np.abs(steps @ axes.T).max(axis=1) <= radius)]
    step[free] = axes @ chosen
    return step, float(-chosen @ (along + bends * chosen / 2))


def _terms(part: Conditional, freedom: Freedom) -> tuple[Array, Array, Array]:
    """Give a fold's share of the derivatives, for each parameter's derivative K' of the covariance.

    Let R hold the tested columns of the root, and α be the values' weights. The shares are
    tr(RᵀK'R), the fall of the squared surprises, and the products of the RᵀK'α and Rᵀy.
    """
    root, surprises = part.tested_root(), part.surprises[-part.count :]
    own = root @ surprises
    weights = np.column_stack([own, part.weights(part.surprises) - own])  # tested, and given
    first = len(part.process.numbers)
    inverse, size = root @ root.T, first + freedom.size
    traces, images = np.zeros(size), np.zeros((2, len(root), size))
    for which, matrix in part.by_logarithms().items():
        traces[which], images[..., which] = np.vdot(inverse, matrix), weights.T @ matrix
    for which, shares in part.noise_shares().items():
        diagonal = part.process.numbers[which] * shares
        traces[which] = np.sum(inverse.diagonal() * diagonal)
        images[..., which] = diagonal * weights.T
    if freedom.size:
        u, (i, j, number), slopes = part.sites, freedom.moves.T, part.by_distance()
        to_moves = (number[:, None] == np.arange(freedom.size)) * (1.0 + (i != j))[:, None]
        powers = np.column_stack([np.ones(len(u)), u, u[:, i] * u[:, j]])

        def over_pairs(sums: Array) -> Array:
            """Turn Σ_b w_ab·powers_b into Σ_b w_ab·(u_a − u_b)ᵢ·(u_a − u_b)ⱼ for each move."""
            alike = powers[:, -len(i) :] * sums[:, :1] + sums[:, -len(i) :]
            return (alike - u[:, i] * sums[:, 1 + j] - u[:, j] * sums[:, 1 + i]) @ to_moves

        traces[first:] = over_pairs((inverse * slopes) @ powers).sum(axis=0)
        images[..., first:] = [over_pairs(slopes @ (w[:, None] * powers)) for w in weights.T]
        if isinstance(part, GradientConditional):
            matrix, along = part.by_direction()
            along = along[:, i] @ to_moves
            traces[first:] += 2 * np.einsum("ab,ab->a", inverse, matrix) @ along
            images[..., first:] += [
                along * (matrix @ w)[:, None] + matrix @ (along * w[:, None]) for w in weights.T
            ]
    tested, given = root.T @ images
    tested, given = np.column_stack([tested, surprises]), np.column_stack([given, 0 * surprises])
    return traces, weights @ [1, 2] @ images[0], tested.T @ tested + 2 * given.T @ given
