"""The data set (section 4.1, appendix A) and the training of Han Veiga and Nassajian Mojarrad."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.kernels import Kernel
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.shapes.adam import Trainer
from rbfcli.engine.shapes.condition import Band, into_band
from rbfcli.engine.shapes.network import Network, features
from rbfcli.engine.spaces.basis import Space
from rbfcli.engine.stencils.batch import StencilBatch

HIDDEN_LAYERS = (64, 64, 64, 32, 16)
_DECAY_EPOCHS = 10
_QUANTILES = 200


@dataclass(frozen=True)
class Recipe:
    """What to train for, and how."""

    kernel: Kernel
    stencil: int
    band: Band
    dimensions: Sequence[int]
    samples: float  # as a multiple of the paper's numbers
    epochs: int
    patience: int
    batch: int
    learning_rate: float
    regularisation: float
    decay: float  # multiplies the learning rate every 10 epochs
    validation: float  # the share of the stencils that is kept from the training
    start: str  # how the weights start; see `Trainer`
    sorting: str  # of a stencil's points; see `features`
    stratified: float  # the share of stencils with one point in each of k equal slices of each axis


class Epoch(NamedTuple):
    """The mean squared errors of ε, and the share of validation stencils in the band."""

    epoch: int
    training_loss: float
    validation_loss: float
    in_band: float


def random_stencils(
    recipe: Recipe, random: np.random.Generator, share: float
) -> list[StencilBatch]:
    """Draw stencils for each dimension, in cubes with the sides of the paper's tables 5 and 6."""
    batches = []
    for d in recipe.dimensions:
        sides, each = ([0.01, 0.1, 1], 2100) if d == 1 else ([0.001, 0.01, 0.1, 1], 3000)
        scales = np.repeat(sides, math.ceil(round(each * recipe.samples * share, 6)))
        points = random.random((len(scales), recipe.stencil, d))
        if recipe.stratified:
            even = random.random(len(scales)) < recipe.stratified
            slices = points[even].argsort(axis=1)
            points[even] = (slices + random.random(slices.shape)) / recipe.stencil
        points *= scales[:, None, None]
        space = Space(recipe.kernel, points.reshape(-1, d))
        batches.append(StencilBatch(space, np.arange(points.size // d).reshape(-1, recipe.stencil)))
    return batches


def share_in_band(network: Network, batches: Sequence[StencilBatch]) -> float:
    levels = [b.log10_condition(network.shapes(b), np.arange(len(b))) for b in batches]
    low, high = network.band
    return float(np.mean((low <= np.concatenate(levels)) & (np.concatenate(levels) <= high)))


def _labelled(batches: Sequence[StencilBatch], recipe: Recipe) -> tuple[Array, Array]:
    """Features and shapes, without the stencils that cannot reach the band."""
    band = recipe.band
    shapes, missed = map(np.concatenate, zip(*(into_band(b, band) for b in batches), strict=True))
    if missed.mean() > 0.5:
        raise EngineError(f"most stencils cannot reach the band {list(band)}", "Choose another.")
    inputs = np.vstack([features(batch, recipe.sorting) for batch in batches])[~missed]
    return inputs, shapes[~missed]


def train(
    recipe: Recipe, random: np.random.Generator, report: Callable[[Epoch], object]
) -> Network:
    """Adam until the validation loss has not improved for `patience` epochs; the best weights."""
    training, validation, fresh = (
        random_stencils(recipe, random, share)
        for share in (1 - recipe.validation, recipe.validation, recipe.validation)
    )
    data = [_labelled(batches, recipe) for batches in (training, validation)]
    distances = np.concatenate([batch.mean_distance() for batch in training])
    distances = np.quantile(distances, (np.arange(_QUANTILES) + 0.5) / _QUANTILES)
    about = {
        "kernel": recipe.kernel.name,
        "parameter": float(recipe.kernel.parameter),
        "stencil": recipe.stencil,
        "band": list(recipe.band),
        "dimensions": list(recipe.dimensions),
        "samples": sum(len(shapes) for _, shapes in data),
        "sorting": recipe.sorting,
    }
    inputs, shapes = data[0]
    trainer = Trainer([inputs.shape[1], *HIDDEN_LAYERS, 1], recipe.start, random)
    best: tuple[Epoch, Network] | None = None
    for number in range(1, recipe.epochs + 1):
        rate = recipe.learning_rate * recipe.decay ** ((number - 1) // _DECAY_EPOCHS)
        order = random.permutation(len(shapes))
        for rows in np.split(order, range(recipe.batch, len(order), recipe.batch)):
            trainer.step(trainer.gradient(inputs[rows], shapes[rows], recipe.regularisation), rate)
        network = Network([(w.copy(), b.copy()) for w, b in trainer.layers], about, distances)
        losses = [float(np.mean((network(x) - y) ** 2)) for x, y in data]
        epoch = Epoch(number, losses[0], losses[1], share_in_band(network, validation))
        report(epoch)
        if best is None or epoch.validation_loss < best[0].validation_loss:
            best = epoch, network
        elif number - best[0].epoch >= recipe.patience:
            break
    assert best is not None
    about |= {"epoch": best[0].epoch, "fresh_in_band": share_in_band(best[1], fresh)}
    return best[1]
