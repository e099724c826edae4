"""Find by likelihood which inputs matter, along which direction, and where the errors come from.

Three models are fitted in turn by a gradient search: one length for all inputs, a length for each,
and in two or three dimensions any linear map. A later one must gain enough for its parameters.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.likelihood import ALIKE, SHARED, STATED, Likelihood
from rbfcli.engine.fit.readings import Readings, relative_noise
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.solvers.partition import Partition

MOST_INPUTS = 50
LEAST_SITES = 20
_MOST_TURNED = 3  # dimensions
_ROWS, _ROWS_PER_INPUT = 320, 15  # of the random sample on which the search runs
_SPARSE_SAMPLE = 4  # times the sample; with more sites it would miss the finest structure
_PATCHES, _PATCH_SIZE = 4, 220
_PRICE = 2.5  # in log likelihood, of a parameter; chance gains that much one time in forty
_LOG_SCALES = (-9.0, 7.0)  # of inputs with a spread of 1
_LOG_ERRORS = (-23.0, 5.0)
_NEIGHBOURS, _IMPLAUSIBLE = 7, 6  # times the offset that three quarters stay within
_LOG_SOME_NOISE = -8.0
_RESTARTS = 4
_ENOUGH = 0.05  # of log likelihood: a step that gains less ends a search
_SPOILED = 1e9  # the loss of a model that cannot be factorised


class Structure(NamedTuple):
    """What the likelihood found."""

    frame: Frame | None = None  # None if one length for all inputs does as well
    noise: Array | None = None  # as in `Readings`, with an unstated error that all sites have
    shared_error: float = 0.0  # the standard deviation of an offset that a whole group has
    penalised_loss: float = math.inf  # the negative log likelihood, and a charge for each length


class _Model(NamedTuple):
    """M = base·(I + shear)·diag(exp(log_scales[owners])); an owner of −1 leaves an input out."""

    log_scales: Array
    owners: Array  # (r,)
    shear: Array  # the entries below the diagonal, or none
    log_errors: Array  # (3,)
    loss: float = _SPOILED
    base: Array | None = None  # (r, r), or the identity

    @property
    def scales(self) -> Array:
        return np.where(self.owners < 0, 0.0, np.exp(self.log_scales[self.owners]))

    @property
    def matrix(self) -> Array:
        turn = np.eye(len(self.owners))
        if len(self.shear):
            turn[np.tril_indices(len(turn), -1)] = self.shear
        return (turn if self.base is None else self.base @ turn) * self.scales

    @property
    def penalised_loss(self) -> float:
        used = np.unique(self.owners[self.owners >= 0])
        # Among many inputs, some look useful by chance.
        each = _PRICE + math.log(max(len(self.owners) / _MOST_TURNED, 1))
        return self.loss + each * (len(used) + len(self.shear))


def find_structure(readings: Readings, frames: Sequence[Frame], stretch: bool) -> Structure:
    """Estimate the lengths, the noise and the shared error from standardised values.

    `frames` are those that need no search. Without `stretch`, no other is looked for.
    """
    if len(readings.values) < LEAST_SITES or not np.ptp(readings.values):
        return Structure(noise=readings.noise)
    inner = frames[0](readings.sites)
    rows = [own[_is_plausible(inner[own], readings.values[own])] for own in _blocks(inner)]
    plain = [_Search(readings, frame, rows) for frame in frames]
    search, best = min(((s, s.one_length()) for s in plain), key=lambda pair: pair[1].loss)
    frame, plainest = None, best
    if stretch and 1 < len(best.owners) <= MOST_INPUTS:
        best = search.stretched(plainest, readings.on_globe)
    if best is not plainest:
        matrix = best.matrix[:, best.owners >= 0]
        frame = replace(search.frame, axes=search.frame.axes @ matrix / np.linalg.norm(matrix, 2))
    errors, noise = np.exp(best.log_errors), readings.noise
    if noise is not None:
        noise = relative_noise(errors[ALIKE] + errors[STATED] * noise)
    return Structure(frame, noise, search.shared_error(best), best.penalised_loss)


def _blocks(sites: Array) -> list[Array]:
    """The rows on which the search runs."""
    n, rank = sites.shape
    size = _ROWS + _ROWS_PER_INPUT * min(rank, MOST_INPUTS)
    if rank > _MOST_TURNED or n <= _SPARSE_SAMPLE * size:
        return [np.random.default_rng(0).permutation(n)[:size]]
    partition = Partition.of(sites, _PATCH_SIZE, reaching=True)
    return [partition.sites_of(patch) for patch in partition.spread_patches(_PATCHES)]


def _is_plausible(sites: Array, values: Array) -> Array:
    """False for values far from those round them. The likelihood would bend to fit a blunder."""
    near = np.argsort(cdist(sites, sites), axis=1)[:, 1 : _NEIGHBOURS + 1]
    offsets = np.abs(values - np.median(values[near], axis=1))
    return offsets <= max(_IMPLAUSIBLE * np.quantile(offsets, 0.75), 1.0)


class _Search:
    """The likelihood of some rows, in the coordinates of a frame."""

    def __init__(self, readings: Readings, frame: Frame, rows: list[Array]) -> None:
        blocks = [readings.among(own) for own in rows]
        inner = [frame(block.sites) for block in blocks]
        self.frame = frame
        spreads = np.sqrt(np.mean([sites.var(axis=0) for sites in inner], axis=0))
        self._spreads = np.maximum(spreads, 1e-6 * spreads.max())
        self._size = float(np.linalg.norm(self._spreads))
        self._likelihood = Likelihood(
            [b._replace(sites=u / self._size) for b, u in zip(blocks, inner, strict=True)]
        )

    def one_length(self) -> _Model:
        owners, none = np.zeros(len(self._spreads), int), np.empty(0)
        starts = (_Model(np.log([s]), owners, none, np.full(3, -3.0)) for s in (1.0, 4.0, 16.0))
        return self._descend(min(map(self._scored, starts), key=lambda model: model.loss))

    def stretched(self, plain: _Model, on_globe: bool) -> _Model:
        """Give the model with the least penalised loss."""
        rank = len(self._spreads)
        owners = np.maximum(np.arange(rank) - 2, 0) if on_globe else np.arange(rank)
        if not owners.any():
            return plain
        start = plain._replace(log_scales=np.full(owners.max() + 1, plain.log_scales[0]))
        if rank > _MOST_TURNED and not on_globe:
            # With many idle inputs, one length may find nothing but noise.
            even = np.log(self._size / self._spreads / rank**0.5)
            start = start._replace(log_scales=even, log_errors=np.full(3, -3.0))
        each = self._descend(start._replace(owners=owners))
        models = [plain, self._pruned(each)]
        if not on_globe:
            models.append(self._turned(each) if rank <= _MOST_TURNED else self._thinned(models[1]))
        return min(models, key=lambda model: model.penalised_loss)

    def shared_error(self, model: _Model) -> float:
        """0 unless the likelihood is clearly better with it."""
        if self._likelihood.blocks[0].groups is None:
            return 0.0
        without = np.where(np.arange(3) == SHARED, _LOG_ERRORS[0], model.log_errors)
        found = self._likelihood(model.matrix, np.exp(model.log_errors), slopes=False)
        if not found or self._scored(model._replace(log_errors=without)).loss < model.loss + _PRICE:
            return 0.0
        return math.sqrt(found.variance * math.exp(model.log_errors[SHARED]))

    def _turned(self, model: _Model) -> _Model:
        """The best linear map. The search starts anew from each result, as its valley narrows."""
        rank = len(model.owners)
        for _ in range(_RESTARTS):
            start = model._replace(
                log_scales=np.zeros(rank), shear=np.zeros(math.comb(rank, 2)), base=model.matrix
            )
            if (model := self._descend(start)).loss > start.loss - _PRICE:
                break
        return model

    def _pruned(self, model: _Model) -> _Model:
        """Drop the inputs that gain less than their penalty, the weakest first."""
        start = model
        for owner in dict.fromkeys(model.owners[np.argsort(model.scales * self._spreads)][:-1]):
            owners = np.where(model.owners == owner, -1, model.owners)
            if owners.max() >= 0:
                trial = self._scored(model._replace(owners=owners))
                model = min(model, trial, key=lambda model: model.penalised_loss)
        return model if model is start else self._descend(model)

    def _thinned(self, model: _Model) -> _Model:
        """The model without its weakest inputs, if it is better once the noise is fitted anew.

        Several idle inputs can together pass for the noise, and none can then be dropped alone.
        """
        strengths = model.scales * self._spreads
        weakest = np.argsort(strengths)[np.count_nonzero(strengths == 0) :]
        for count in dict.fromkeys([len(weakest) // 2, len(weakest) // 4, 1]):
            if 0 < count < len(weakest):
                owners = model.owners.copy()
                owners[weakest[:count]] = -1
                errors = np.maximum(model.log_errors, _LOG_SOME_NOISE)
                trial = self._descend(model._replace(owners=owners, log_errors=errors))
                if trial.penalised_loss < model.penalised_loss:
                    return self._thinned(self._pruned(trial))
        return model

    def _scored(self, model: _Model) -> _Model:
        found = self._likelihood(model.matrix, np.exp(model.log_errors), slopes=False)
        return model._replace(loss=found.loss if found else _SPOILED)

    def _descend(self, start: _Model) -> _Model:
        from scipy.optimize import minimize  # slow to import

        cuts = np.cumsum([len(start.log_scales), len(start.shear)])
        tried: list[_Model] = []
        # The first step is as long as the gradient, so the loss is taken for about ten readings.
        unit = self._likelihood.size / 10

        def loss_and_slopes(x: Array) -> tuple[float, Array]:
            log_scales, shear, log_errors = np.split(x.copy(), cuts)
            model = start._replace(log_scales=log_scales, shear=shear, log_errors=log_errors)
            matrix, errors = model.matrix, np.exp(log_errors)
            if not (found := self._likelihood(matrix, errors)):
                return max((m.loss for m in tried), default=0.0) / unit + 10, 0 * x
            tried.append(model._replace(loss=found.loss))
            by_column = (found.by_map * matrix).sum(axis=0)
            by_scales = np.bincount(np.maximum(model.owners, 0), by_column, len(log_scales))
            by_turn = found.by_map if model.base is None else model.base.T @ found.by_map
            by_shear = (by_turn * model.scales)[np.tril_indices(len(matrix), -1)]
            slopes = np.concatenate([by_scales, by_shear[: len(shear)], found.by_errors * errors])
            return found.loss / unit, slopes / unit

        losses = [math.inf, math.inf]

        def stop_when_level(intermediate_result: object) -> None:
            losses.append(min(model.loss for model in tried))
            if losses[-3] - losses[-1] < _ENOUGH:
                raise StopIteration

        bounds = [_LOG_SCALES] * cuts[0] + [(None, None)] * len(start.shear) + [_LOG_ERRORS] * 3
        minimize(
            loss_and_slopes,
            np.concatenate([start.log_scales, start.shear, start.log_errors]),
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            callback=stop_when_level,
            options={"maxfun": 40 + 2 * len(bounds), "maxls": 6, "gtol": _ENOUGH / unit},
        )
        return min(tried, key=lambda model: model.loss, default=start._replace(loss=_SPOILED))
