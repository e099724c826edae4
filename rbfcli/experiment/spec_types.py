"""The base of the spec's models, and the types that they share."""

import math
import re
from collections.abc import Callable, Collection
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    SerializeAsAny,
    ValidationError,
    model_validator,
)

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.formula import Formula, parse
from rbfcli.engine.formulas.functions import NAMED_FUNCTIONS, axis_of, function_formula
from rbfcli.errors import SettingError, choices, listed_as
from rbfcli.plugins.parts import HINT, user_part, user_parts

M = TypeVar("M", bound=BaseModel)
OF_NODES = ("n", "d", "h", "q")  # their number and dimension, the fill and separation distances


class Spec(BaseModel):
    """Immutable settings that refuse unknown keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, ser_json_inf_nan="constants"
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        fields = cls.__pydantic_fields__
        for key in data:
            if key not in fields:
                public = [name for name, field in fields.items() if field.repr]
                raise SettingError((key,), "unknown key", choices(key, public))
        return {key: value for key, value in data.items() if value is not None}

    def given(self, *names: str) -> list[str]:
        """List the keys, among these, that were set."""
        given = self.__pydantic_fields_set__
        return [name for name in names if name in given]

    def one_of(self, *names: str) -> str:
        """The one key of several that was set."""
        found = self.given(*names)
        if len(found) != 1:
            cause = f"`{found[0]}` and `{found[1]}` exclude each other" if found else "incomplete"
            raise SettingError(tuple(found[1:2]), cause, f"Give one of: {', '.join(names)}.")
        return found[0]

    def refuse_others(self, owner: str, allowed: Collection[str], *always: str) -> None:
        """Refuse keys that mean nothing to the chosen method."""
        for name in sorted(self.__pydantic_fields_set__.difference(allowed, always)):
            remedy = f"It takes: {', '.join(allowed)}." if allowed else "It takes no options."
            raise SettingError(name, f"this does not apply to {owner}", remedy)


def validate(model: type[M], data: Any, context: Any = None) -> M:
    """Build a model, or raise the first fault as a `SettingError`."""
    try:
        return model.model_validate(data, context=context)
    except ValidationError as failure:
        error = failure.errors()[0]
    path, inner = tuple(error["loc"]), error.get("ctx", {}).get("error")
    if isinstance(inner, SettingError):
        raise SettingError(path + inner.path, inner.cause, inner.remedy)
    if isinstance(inner, EngineError):
        raise SettingError(path, inner.cause, inner.remedy)
    if isinstance(inner, ValueError):
        raise inner
    if error["type"] == "missing":
        raise SettingError(path, "this is missing", "Add it.")
    wanted = "Input should be a mapping, like {key: value}"
    message = wanted if error["type"] in ("model_type", "dict_type") else error["msg"]
    raise SettingError(path, f"{_shown(error['input'])} does not fit here", f"{message}.")


def _shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def word_from(noun: str, valid: Collection[str], plugins: str | None = None) -> BeforeValidator:
    """Accept only the words of a registry, and the `plugins` of a kind, in any letter case."""

    def check(word: Any) -> str:
        known = [*valid, *(part.name for part in user_parts(plugins))] if plugins else valid
        word = listed_as(word, known)
        if not isinstance(word, str) or word not in known:
            remedy = " ".join(
                [*([choices(word, known)] if known else []), *([HINT] if plugins else [])]
            )
            raise SettingError((), f"unknown {noun} {_shown(word)}", remedy)
        return str(word)

    return BeforeValidator(check, json_schema_input_type=Literal[tuple(valid)] if valid else str)


def any_case(value: Any) -> Any:
    """Accept any letter case, for a setting whose own words are all in lower case."""
    return value.lower() if isinstance(value, str) else value


ANY_CASE = BeforeValidator(any_case)


def shorthand(expand: Callable[[Any], Any], accepted: Any) -> BeforeValidator:
    """Let a bare value stand for a mapping."""
    return BeforeValidator(
        lambda value: value if isinstance(value, dict | BaseModel) else expand(value),
        json_schema_input_type=accepted,
    )


def one_or_more(item: Any) -> BeforeValidator:
    """Let one item stand for a list of it."""
    return BeforeValidator(
        lambda value: value if isinstance(value, list | tuple) else [value],
        json_schema_input_type=item | list[item],
    )


def require_variables(formula: Formula, allowed: Collection[str], spatial: bool = False) -> None:
    """Refuse a formula with a variable that has no value here."""
    for name in sorted(formula.variables - set(allowed)):
        if spatial and axis_of(name) is not None:
            continue
        usable = ", ".join([*(["x, y, z or x1, x2, ..."] if spatial else []), *allowed])
        remedy = f"A formula here may use {usable}."
        if spatial and formula.text.strip() == name:
            named = [*NAMED_FUNCTIONS, *(part.name for part in user_parts("function"))]
            remedy = f"{choices(name, named)} {remedy} {HINT}"
        raise SettingError((), f"unknown name '{name}' in '{formula.text}'", remedy)


def check_scalar(value: Any) -> float | str:
    """A number, or a formula in n, d, h and q."""
    if isinstance(value, str):
        require_variables(parse(value), OF_NODES)
        return str(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise SettingError(
            (),
            f"{_shown(value)} is not a finite number",
            "Give a number or a formula in n and d; to try several values, use `sweep`.",
        )
    return value


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise SettingError((), f"{str(value).lower()} is not a number", "Give a number.")
    if isinstance(value, str) and not (formula := parse(value)).variables:
        return float(formula({}))
    return value


def check_function(value: Any, *others: str, plugins: bool = False) -> str:
    """Accept a function of position, which may also use some other variables."""
    text = value if isinstance(value, str) else repr(check_scalar(value))
    if plugins and (part := user_part("function", text)):
        return part.name
    text = listed_as(text, NAMED_FUNCTIONS)
    require_variables(function_formula(text), ("n", "d", *others), spatial=True)
    return str(text)


def function_of(*others: str) -> PlainValidator:
    return PlainValidator(
        lambda value: check_function(value, *others), json_schema_input_type=str | float
    )


def operator_text(value: Any) -> str:
    """Accept a linear operator, and drop needless spaces so that equal ones are equal texts."""
    if not isinstance(value, str):
        raise SettingError(
            (), f"{_shown(value)} is no operator", "Give one, like u_x or laplacian."
        )
    parse(value)
    text = re.sub(r"\s*([^\w\s])\s*", r"\1", value.strip())
    return "laplacian" if text.lower() == "laplacian" else text


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if not pair[0] < pair[1]:
        raise SettingError((), f"{list(pair)} does not rise", "Give [low, high].")
    return pair


Scalar = Annotated[
    float | str, PlainValidator(check_scalar, json_schema_input_type=float | str), SerializeAsAny()
]
Scalars = Annotated[tuple[Scalar, ...], one_or_more(Scalar)]
Words = Annotated[tuple[str, ...], one_or_more(str)]
Name = Annotated[str, ANY_CASE]
Names = Annotated[tuple[Name, ...], one_or_more(str)]
Function = Annotated[str, function_of()]
FunctionOfNodes = Annotated[str, function_of("h", "q")]
OperatorText = Annotated[str, PlainValidator(operator_text, json_schema_input_type=str)]
_OR_FORMULA = BeforeValidator(_number, json_schema_input_type=float | str)
Number = Annotated[float, _OR_FORMULA]
Finite = Annotated[Number, Field(allow_inf_nan=False)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), _OR_FORMULA]
Whole = Annotated[int, Field(ge=0), BeforeValidator(_number)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_number)]
Range = Annotated[tuple[Number, Number], AfterValidator(_rising)]
Label = Annotated[
    str,
    BeforeValidator(
        lambda value: str(value) if isinstance(value, int | float) else value,
        json_schema_input_type=str | float,
    ),
]
AutoScalar = Annotated[
    float | str,
    PlainValidator(
        lambda value: "auto" if any_case(value) == "auto" else check_scalar(value),
        json_schema_input_type=float | Literal["auto"] | str,
    ),
    SerializeAsAny(),
]
