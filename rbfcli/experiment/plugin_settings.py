"""Check the options that a file gives to a plug-in, against the function's own arguments."""

import inspect
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationInfo

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.formula import parse
from rbfcli.errors import SettingError, choices
from rbfcli.plugins.parts import Call, UserPart, user_part

_TYPES = {"float": float, "int": int, "bool": bool, "str": str}
_WANTED = {float: "a number", int: "a whole number", bool: "true or false", str: "a word"}


def call_text(part: UserPart, given: Mapping[str, Any]) -> str:
    """The `Call` of a plug-in with these options, as a case keeps it."""
    declared = part.options
    for name in given.keys() - declared.keys():
        remedy = choices(name, declared) if declared else "It takes no options."
        raise SettingError((name,), f"this does not apply to {part.name}", remedy)
    for name, parameter in declared.items():
        if name not in given and parameter.default is parameter.empty:
            raise SettingError((), f"{part.name} needs `{name}`", "Add it.")
    return Call(part, {name: _typed(value, declared[name]) for name, value in given.items()}).text


def _typed(value: Any, parameter: inspect.Parameter) -> Any:
    """Convert an option by its annotation; or else to a number, if its default is one."""
    kind = _TYPES.get(getattr(parameter.annotation, "__name__", str(parameter.annotation)))
    takes_number = kind in (float, int) or (not kind and type(parameter.default) in (float, int))
    if takes_number and isinstance(value, str):
        try:
            value = value if (formula := parse(value)).variables else float(formula({}))
        except EngineError as error:
            raise SettingError((parameter.name,), error.cause, error.remedy) from None
    if type(value) in (int, float) and takes_number:
        is_whole = float(value).is_integer() and (kind or type(parameter.default)) is int
        value = int(value) if is_whole else float(value)
    if (kind and not isinstance(value, kind)) or (takes_number and type(value) not in (int, float)):
        cause = f"{value!r} does not fit here"
        raise SettingError((parameter.name,), cause, f"Give {_WANTED[kind or float]}.")
    return value


def with_call(data: Any, info: ValidationInfo, kind: str, key: str, *own: str) -> Any:
    """Settings whose `key` may name a plug-in. All keys but their `own` then become its options.

    Without a context they were checked before, and come from a case's JSON.
    """
    if not isinstance(data, dict) or info.context is None:
        return data
    data = {name: value for name, value in data.items() if name != "plugin" and value is not None}
    if not (part := user_part(kind, data.get(key))):
        return data
    options = {name: value for name, value in data.items() if name not in (key, *own)}
    kept = {name: data[name] for name in own if name in data}
    return kept | {key: part.name, "plugin": call_text(part, options)}
