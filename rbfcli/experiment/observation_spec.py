"""The settings of data other than plain values: operators, their noise, and vector functions."""

from typing import Annotated, Any, Self

from pydantic import PlainValidator, SerializeAsAny, model_validator

from rbfcli.engine.formulas.functions import NAMED_FUNCTIONS
from rbfcli.errors import SettingError
from rbfcli.experiment.sources import Nodes
from rbfcli.experiment.spec_types import (
    OperatorText,
    Scalar,
    Spec,
    check_function,
    one_or_more,
    shorthand,
)


class NoiseSpec(Spec):
    """Random errors added to the values at the nodes."""

    normal: Scalar | None = None
    """Their standard deviation. A bare number means the same."""
    uniform: Scalar | None = None
    """The largest size of uniformly distributed errors."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        self.one_of("normal", "uniform")
        return self


Noise = Annotated[NoiseSpec, shorthand(lambda x: {"normal": x}, NoiseSpec | Scalar)]


class ObservationSpec(Spec):
    """An operator whose values are known."""

    operator: OperatorText
    """Such as u, u_x, laplacian or y*u_x - u. A bare operator means the same."""
    nodes: Nodes | None = None
    """Where it is observed. Default: at the case's nodes."""
    noise: Noise | None = None
    """Its random errors. Default: the case's."""
    smoothing: Scalar | None = None
    """Its smoothing. Default: the case's."""


_Observation = Annotated[
    ObservationSpec, shorthand(lambda text: {"operator": text}, ObservationSpec | str)
]
Observations = Annotated[tuple[_Observation, ...], one_or_more(ObservationSpec | str)]


def _function_or_field(value: Any) -> str | tuple[str, ...]:
    if not isinstance(value, list | tuple):
        return check_function(value, "h", "q", plugins=True)
    texts = tuple(check_function(each, "h", "q") for each in value)
    if len(texts) < 2 or set(texts) & set(NAMED_FUNCTIONS):
        cause = "a list is a vector field, with a formula for each of two or more axes"
        raise SettingError((), cause, "To try several functions, put them under `sweep`.")
    return texts


FunctionOrField = Annotated[
    str | tuple[str, ...],
    PlainValidator(_function_or_field, json_schema_input_type=str | float | list[str | float]),
    SerializeAsAny(),
]
