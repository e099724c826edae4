"""The settings of the training of a shape network."""

from typing import Annotated

from pydantic import Field

from rbfcli.engine.shapes.condition import DEFAULT_BAND
from rbfcli.experiment.option_fields import Band
from rbfcli.experiment.spec_types import (
    Count,
    Finite,
    Number,
    Positive,
    Spec,
    one_or_more,
    word_from,
)

# How the shipped network was trained. `rbf train` starts from this.
SHIPPED_RECIPE = {
    "decay": 0.99,
    "validation": 0.1,
    "start": "fan_in",
    "sorting": "distance",
    "stratified": 0.5,
}


class TrainingSpec(Spec):
    """How `kind: training` fits a network. The defaults are Han Veiga and Nassajian Mojarrad's."""

    band: Band = DEFAULT_BAND
    """Where log10 of the condition should lie."""
    dimensions: Annotated[tuple[Annotated[Count, Field(le=10)], ...], one_or_more(int)] = Field(
        default=(1, 2), min_length=1
    )
    """The dimensions in which random stencils are drawn."""
    samples: Annotated[Positive, Field(le=100)] = 1
    """Multiplies the paper's 6,300 stencils in 1-D and 12,000 in each other dimension."""
    epochs: Count = 3000
    """The most passes over the data."""
    patience: Count = 200
    """Stop after this many without a better validation loss."""
    batch: Count = 64
    """Stencils in each of Adam's steps."""
    learning_rate: Positive = 1e-5
    """The learning rate of the Adam optimiser."""
    regularisation: Annotated[Finite, Field(ge=0)] = 5e-5
    """The weight of the squared norm of the network's weights in the loss."""
    decay: Annotated[Positive, Field(le=1)] = 1
    """Multiplies the learning rate after every 10 epochs."""
    validation: Annotated[Positive, Field(le=0.5)] = 0.2
    """The share of the stencils that is set aside for the validation loss."""
    start: Annotated[str, word_from("start", ("glorot", "fan_in"))] = "glorot"
    """Weights start uniform in ±√(6/(inputs + outputs)), or with `fan_in` in ±1/√inputs."""
    sorting: Annotated[str, word_from("sorting", ("coordinates", "distance"))] = "coordinates"
    """A stencil's points are sorted by their `coordinates`, or by `distance` from the origin."""
    stratified: Annotated[Number, Field(ge=0, le=1)] = 0
    """The share of stencils that are Latin hypercube samples, and so closer to even meshes."""
