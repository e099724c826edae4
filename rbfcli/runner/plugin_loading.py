"""Load the plug-ins that a command was given, and those of installed packages."""

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

from rbfcli.engine.formulas.functions import NAMED_FUNCTIONS, axis_of
from rbfcli.engine.shapes import RULES
from rbfcli.errors import InputError
from rbfcli.experiment.sources import NODE_TYPES
from rbfcli.plugins.bundles import Given, bundles_of
from rbfcli.plugins.parts import loaded, user_parts
from rbfcli.studies.metrics import METRICS

_TAKEN: dict[str, Collection[str]] = {
    "rule": [*RULES, "n", "d", "e", "pi"],
    "function": [*NAMED_FUNCTIONS, "n", "d", "e", "pi"],
    "metric": [*METRICS, "variant", "trial", "status", "message", "value", "exact", "index"],
    "nodes": NODE_TYPES,
}


@contextmanager
def using_plugins(given: Iterable[Given] | Given | None) -> Iterator[None]:
    """Let experiments use one or more plug-ins, whose names must not be ours."""
    is_one = callable(given) or isinstance(given, str | os.PathLike)
    with loaded(bundles_of([given] if is_one else given or ())):  # type: ignore[arg-type, list-item]
        for part in user_parts():
            _ = part.options  # refuses too few arguments
            if part.name.lower() in _TAKEN.get(part.kind, ()) or axis_of(part.name) is not None:
                raise InputError(
                    f"the name {part.name} is one of rbf's own", "Use another.", part.place
                )
        yield
