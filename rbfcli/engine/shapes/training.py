"""The data set (section 4.1, appendix A) and the training of Han Veiga and Nassajian Mojarrad."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rbfcli.engine.arithmetic import Array
from rbfcli.engine.basis import Basis, Shape
from rbfcli.engine.errors import EngineError
from rbfcli.engine.kernels import Kernel
from rbfcli.engine.shapes.condition import Band, into_band
from rbfcli.engine.shapes.network import Network, features
from rbfcli.engine.stencils.batch import Batch

HIDDEN_LAYERS = (64, 64, 64, 32, 16)
_VALIDATION_SHARE = 0.2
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


class Epoch(NamedTuple):
    """Mean squared errors of ε, and the share of validation stencils in the band."""

    epoch: int
    training_loss: float
    validation_loss: float
    in_band: float


def random_stencils(recipe: Recipe, random: np.random.Generator, share: float) -> list[Batch]:
    """For each dimension, stencils uniform in cubes of the sides of the paper's tables 5 and 6."""
    batches = []
    for d in recipe.dimensions:
        sides, each = ([0.01, 0.1, 1], 2100) if d == 1 else ([0.001, 0.01, 0.1, 1], 3000)
        scales = np.repeat(sides, math.ceil(each * recipe.samples * share))
        points = random.random((len(scales), recipe.stencil, d)) * scales[:, None, None]
        basis = Basis(recipe.kernel, points.reshape(-1, d), Shape.constant(1.0))
        batches.append(Batch(basis, np.arange(points.size // d).reshape(-1, recipe.stencil)))
    return batches


def share_in_band(network: Network, batches: Sequence[Batch]) -> float:
    levels = [b.log10_condition(network(features(b)), np.arange(len(b))) for b in batches]
    low, high = network.band
    return float(np.mean((low <= np.concatenate(levels)) & (np.concatenate(levels) <= high)))


def _labelled(batches: Sequence[Batch], band: Band) -> tuple[Array, Array]:
    """Features and shapes, without the stencils that cannot reach the band."""
    shapes, missed = map(np.concatenate, zip(*(into_band(b, band) for b in batches), strict=True))
    if missed.mean() > 0.5:
        raise EngineError(f"most stencils cannot reach the band {list(band)}", "Choose another.")
    return np.vstack([features(batch) for batch in batches])[~missed], shapes[~missed]


def train(
    recipe: Recipe, random: np.random.Generator, report: Callable[[Epoch], object]
) -> Network:
    """Adam until the validation loss has not improved for `patience` epochs; the best weights."""
    from sklearn import config_context  # slow to import
    from sklearn.neural_network import MLPRegressor

    training, validation, fresh = (
        random_stencils(recipe, random, share)
        for share in (1 - _VALIDATION_SHARE, _VALIDATION_SHARE, _VALIDATION_SHARE)
    )
    data = [_labelled(batches, recipe.band) for batches in (training, validation)]
    distances = np.concatenate([batch.mean_distance() for batch in training])
    distances = np.quantile(distances, (np.arange(_QUANTILES) + 0.5) / _QUANTILES)
    about = {
        "kernel": recipe.kernel.name,
        "parameter": float(recipe.kernel.parameter),
        "stencil": recipe.stencil,
        "band": list(recipe.band),
        "dimensions": list(recipe.dimensions),
        "samples": sum(len(shapes) for _, shapes in data),
    }
    size = min(recipe.batch, len(data[0][1]))
    model = MLPRegressor(
        hidden_layer_sizes=HIDDEN_LAYERS,
        alpha=recipe.regularisation * size,  # scikit-learn divides its penalty by the batch size
        batch_size=size,
        learning_rate_init=recipe.learning_rate,
        random_state=np.random.RandomState(random.integers(2**32)),
    )
    best: tuple[Epoch, Network] | None = None
    for number in range(1, recipe.epochs + 1):
        with config_context(assume_finite=True, skip_parameter_validation=True):
            model.partial_fit(*data[0])
        layers = zip(model.coefs_, model.intercepts_, strict=True)
        network = Network([(w.copy(), b.copy()) for w, b in layers], about, distances)
        losses = [float(np.mean((network(inputs) - shapes) ** 2)) for inputs, shapes in data]
        epoch = Epoch(number, losses[0], losses[1], share_in_band(network, validation))
        report(epoch)
        if best is None or epoch.validation_loss < best[0].validation_loss:
            best = epoch, network
        elif number - best[0].epoch >= recipe.patience:
            break
    assert best is not None
    about |= {"epoch": best[0].epoch, "fresh_in_band": share_in_band(best[1], fresh)}
    return best[1]
