"""Turn the options that the engine declares into the fields of a settings model."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    StrictBool,
    ValidationInfo,
    create_model,
    model_validator,
)

from rbfcli.engine.options import Option
from rbfcli.engine.shapes.network import Network
from rbfcli.errors import SettingError
from rbfcli.experiment.sources import Attached, PathName, resolve
from rbfcli.experiment.spec_types import (
    AutoScalar,
    Count,
    Finite,
    Number,
    Scalar,
    Spec,
    shorthand,
    word_from,
)


def _rising(band: tuple[float, float]) -> tuple[float, float]:
    if not 0 <= band[0] < band[1] <= 100:
        remedy = "Give [low, high] as powers of ten, such as [11, 11.5]."
        raise SettingError((), f"{list(band)} is not a band of log10 of the condition", remedy)
    return band


Band = Annotated[tuple[Finite, Finite], AfterValidator(_rising)]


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


class AlphaSpec(Spec):
    """The global scale α of the Gaussian's expansion."""

    value: Scalar | None = None
    """α itself. A bare number means the same."""
    orthogonal: Annotated[Count, Field(le=500)] | None = None
    """The least α that keeps this many eigenfunctions orthonormal on the nodes' box, to 1%."""

    @model_validator(mode="after")
    def _at_most_one(self) -> Self:
        if self.model_fields_set:
            self.one_of("value", "orthogonal")
        return self


def _alpha(value: Any) -> Any:
    words = {"auto": {}, "orthogonal": {"orthogonal": 25}}
    return (
        words[value.lower()]
        if isinstance(value, str) and value.lower() in words
        else {"value": value}
    )


_ANNOTATIONS: dict[str, Any] = {
    "flag": StrictBool,
    "limit": Annotated[Number, Field(gt=0)],
    **dict.fromkeys(["real", "positive", "size"], Scalar),
    "count": AutoScalar,
    "range": tuple[Scalar, Scalar],
    "list": Annotated[tuple[Scalar, ...], Field(min_length=1)],
    "band": Band,
    "weights": Weights,
    "alpha": Annotated[AlphaSpec, shorthand(_alpha, AlphaSpec | Scalar)],
}


def _annotation(option: Option) -> Any:
    if option.kind == "metric":
        return Annotated[str, word_from(option.name, option.choices, "metric")]
    if option.kind != "choice":
        return _ANNOTATIONS[option.kind]
    if isinstance(option.choices[0], str):
        return Annotated[str, word_from(option.name, option.choices)]
    return Literal[option.choices]


def with_options(base: type[Spec], options: Iterable[Option]) -> Any:
    """A subclass of a model with a field for each option."""
    fields: dict[str, Any] = {
        option.name: (_annotation(option) | None, Field(option.default, description=option.summary))
        for option in options
    }
    return create_model(f"{base.__name__}WithOptions", __base__=base, **fields)
