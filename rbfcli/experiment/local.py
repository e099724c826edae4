"""The settings of local methods: stencils, equations, and the training of a shape network."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, StrictBool, ValidationInfo, model_validator

from rbfcli.engine.functions import function_formula
from rbfcli.engine.shapes.condition import DEFAULT_BAND
from rbfcli.engine.shapes.network import Network
from rbfcli.engine.stencils.layout import LAYOUTS
from rbfcli.engine.stencils.neighbours import TIES
from rbfcli.errors import SettingError
from rbfcli.experiment.model import (
    Count,
    Finite,
    Function,
    Model,
    Number,
    Positive,
    Scalar,
    function_of,
    one_or_more,
    shorthand,
    word_from,
)
from rbfcli.experiment.sources import Attached, PathName, resolve


def _rising(band: tuple[float, float]) -> tuple[float, float]:
    if not 0 <= band[0] < band[1] <= 100:
        remedy = "Give [low, high] as powers of ten, such as [11, 11.5]."
        raise SettingError((), f"{list(band)} is not a band of log10 of the condition", remedy)
    return band


Band = Annotated[tuple[Finite, Finite], AfterValidator(_rising)]
InTime = Annotated[str, function_of("t")]


class StencilSpec(Model):
    """The nodes on which each local interpolant is built."""

    size: Scalar
    """How many. A bare number means the same."""
    layout: Annotated[str, word_from("layout", LAYOUTS)] | None = None
    """Round each of the evaluation `points` (default; as in SciPy), round each of the `nodes`
    (default for equations and `fallback`), or in 1-D `blocks` that share their ends."""
    ties: Annotated[str, word_from("rule for ties", TIES)] = "first"
    """Which of equally distant nodes join a stencil: those listed `first`, so that on a grid all
    stencils lean one way; or a `mixed` choice, which has no direction and never changes."""


Stencil = Annotated[StencilSpec, shorthand(lambda size: {"size": size}, StencilSpec | Scalar)]


class WeightsFile(Attached):
    """A trained network."""

    file: PathName
    """As `rbf train` writes it. A bare path means the same."""

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        if info.context is not None:
            self.attach(info.context.read_once(resolve(self.file), Network.from_bytes))
        return self


Weights = Annotated[WeightsFile, shorthand(lambda file: {"file": file}, WeightsFile | str)]
_EQUATION_OPTIONS = {"poisson": (), "heat": ("diffusivity", "initial", "dt", "until", "average")}


class EquationSpec(Model):
    """A differential equation with Dirichlet data."""

    type: Annotated[str, word_from("equation", _EQUATION_OPTIONS)]
    """`poisson`: Δu = source. `heat`: ∂u/∂t = diffusivity·Δu + source."""
    source: InTime = "0"
    """A formula; for `heat`, it and the next two may use t."""
    exact: InTime | None = None
    """The true solution, against which errors are measured."""
    boundary: InTime | None = None
    """The values on the boundary. Default: `exact`."""
    initial: InTime | None = None
    """The values at t = 0. Default: `exact`."""
    on_boundary: Function | None = None
    """True at the boundary nodes, as in x^2 + y^2 > 0.999. Default: the domain's faces."""
    diffusivity: Scalar = 1
    """Of `heat`."""
    dt: Scalar | None = None
    """The time step; shortened, if need be, to divide `until`."""
    until: Scalar | None = None
    """The final time."""
    average: StrictBool = False
    """Measure the errors over all time steps, and not at the last alone."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        options = ("source", "exact", "boundary", "on_boundary", *_EQUATION_OPTIONS[self.type])
        self.refuse_others(f"the {self.type} equation", options, "type")
        needed = ["dt", "until"] * (self.type == "heat")
        needed += [] if self.exact else ["boundary", *["initial"] * (self.type == "heat")]
        for name in needed:
            if getattr(self, name) is None:
                remedy = "Add it" + ", or `exact`" * (name in ("boundary", "initial")) + "."
                raise SettingError((), f"the {self.type} equation needs `{name}`", remedy)
        for name in self.given("source", "exact", "boundary") if self.type == "poisson" else ():
            if "t" in function_formula(getattr(self, name)).variables:
                raise SettingError(name, "Poisson's equation has no time t", "Remove it.")
        return self


class TrainingSpec(Model):
    """How `kind: training` fits a network. The defaults are Han Veiga and Nassajian Mojarrad's."""

    band: Band = DEFAULT_BAND
    """Where log10 of the condition should lie."""
    dimensions: Annotated[tuple[Annotated[Count, Field(le=10)], ...], one_or_more(int)] = Field(
        default=(1, 2), min_length=1
    )
    """Of the random stencils."""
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
