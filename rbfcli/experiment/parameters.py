"""Named numbers, such as `parameters: {t: 2}`, which are written into a case's formulas."""

import re
from typing import Any

from rbfcli.engine.formulas.formula import with_values
from rbfcli.engine.formulas.formula_operations import FUNCTIONS
from rbfcli.engine.formulas.functions import axis_of
from rbfcli.engine.formulas.unknowns import named_derivative
from rbfcli.errors import SettingError
from rbfcli.experiment.document import Block, Items
from rbfcli.experiment.spec_types import check_scalar

_RESERVED = {*FUNCTIONS, "sum", "pi", "e", "n", "d", "auto", "double"}
_WITH_OWN_KEYS = ("quantities", "unknowns")  # the user names what they hold
_NOT_FORMULAS = {
    *("kind", "metrics", "data", "test", "file", "columns", "weights", "parameters"),
    *("name", "type", "rule", "random", "method", "axes", "metric", "layout", "greedy", "show"),
    "periodic",
}


def _holds_formulas(key: str, value: Any) -> bool:
    return key not in _NOT_FORMULAS or (key == "method" and isinstance(value, Block))


def substituted(settings: Block) -> Block:
    """The settings without `parameters`, and with their values wherever a formula names them."""
    if "parameters" not in settings:
        return settings
    parameters = settings["parameters"] or {}
    if not isinstance(parameters, dict):
        raise SettingError("parameters", "this is not a mapping", "Write it like {width: 0.1}.")
    for name, value in parameters.items():
        if not re.fullmatch(r"[A-Za-z]\w*", name) or name in _RESERVED or axis_of(name) is not None:
            cause = f"'{name}' cannot name a parameter"
            raise SettingError(("parameters", name), cause, "Use a word that formulas do not.")
        try:
            check_scalar(value)
        except ValueError as error:
            cause, remedy = (getattr(error, part, "") for part in ("cause", "remedy"))
            raise SettingError(("parameters", name), cause, remedy) from None

    equation = settings.get("equation")
    if isinstance(equation, Block) and isinstance(unknowns := equation.get("unknowns"), Block):
        for name in (
            name for name in parameters if named_derivative(name, list(map(str, unknowns)))
        ):
            cause = f"'{name}' names both one of the `parameters` and one of the `unknowns`"
            cause += ", differentiated" * (name not in unknowns)
            raise SettingError(("parameters", name), cause, "Rename one of them.")

    def write(value: Any, has_own_keys: bool = False) -> Any:
        if isinstance(value, Block):
            pairs = (
                (k, write(v, k in _WITH_OWN_KEYS) if has_own_keys or _holds_formulas(k, v) else v)
                for k, v in value.items()
            )
            return Block(pairs, places=value.places)
        if isinstance(value, Items):
            return Items(list(map(write, value)), value.places)
        if not isinstance(value, str):
            return value
        if value in parameters:
            return parameters[value]
        return with_values(value, parameters)

    found: Block = write(settings.only(settings.keys() - {"parameters"}))
    return found
