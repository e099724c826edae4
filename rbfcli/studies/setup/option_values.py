"""From the typed options of a rule or a solver to the values that the engine takes."""

from collections.abc import Iterable, Mapping
from typing import Any

from rbfcli.engine.options import Option
from rbfcli.engine.shapes import network
from rbfcli.engine.solvers.qr_alpha import Orthogonal
from rbfcli.errors import SettingError
from rbfcli.studies.setup.numbers import Numbers


def option_values(
    options: Iterable[Option], spec: Any, owner: str, numbers: Numbers, files: Mapping[str, Any]
) -> dict[str, Any]:
    """The values of some options in the settings `spec`, which stand under the key `owner`."""
    return {
        option.name: _value(
            option, getattr(spec, option.name), f"{owner}.{option.name}", numbers, files
        )
        for option in options
    }


def _value(option: Option, typed: Any, key: str, numbers: Numbers, files: Mapping[str, Any]) -> Any:
    match option.kind:
        case "weights":
            return files[typed.content] if typed else network.shipped()
        case _ if typed is None:
            return None
        case "real":
            return numbers.real(typed, key)
        case "positive" | "size":
            return numbers.positive(typed, key, or_zero=option.kind == "size")
        case "count":
            return None if typed == "auto" else numbers.whole(typed, key)
        case "range" | "list":
            values = tuple(float(numbers.positive(each, key)) for each in typed)
            if option.kind == "range" and not values[0] < values[1]:
                raise SettingError(key, "it does not rise", "Give [low, high].")
            return values
        case "alpha" if typed.orthogonal:
            return Orthogonal(typed.orthogonal)
        case "alpha":
            return None if typed.value is None else float(numbers.positive(typed.value, key))
    return typed
