"""The plug-ins that are loaded now, and calls of them whose faults name the user's line."""

import inspect
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rbfcli.errors import InputError, Place, PluginError
from rbfcli.plugins import KIND
from rbfcli.plugins.bundles import Bundle, describe, place_of
from rbfcli.plugins.private_package import users_path

ARGUMENTS = {
    "rule": ("nodes", "values"),
    "method": ("nodes", "values", "points"),
    "function": ("points",),
    "metric": ("result",),
    "nodes": ("n", "domain", "random"),
}
HINT = "Your own comes from a Python file, with --plugin FILE."


@dataclass(frozen=True)
class UserPart:
    """A decorated function."""

    function: Callable[..., Any]
    bundle: Bundle

    @property
    def kind(self) -> str:
        return str(getattr(self.function, KIND))

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def summary(self) -> str:
        first = (inspect.getdoc(self.function) or "").partition("\n")[0]
        return f"{first} (plug-in, {self.bundle.label})".strip()

    @property
    def place(self) -> Place:
        code = getattr(inspect.unwrap(self.function), "__code__", None)
        return (
            Place(users_path(code.co_filename), code.co_firstlineno)
            if code
            else Place(self.bundle.label)
        )

    @property
    def options(self) -> dict[str, inspect.Parameter]:
        """The function's arguments after those that rbf gives."""
        signature, given = inspect.signature(self.function), ARGUMENTS[self.kind]
        try:
            taken = signature.bind_partial(*given).arguments
        except TypeError:
            cause = f"the {self.kind} {self.name} takes too few arguments"
            raise InputError(cause, f"Give it ({', '.join(given)}).", self.place) from None
        named = (inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
        return {n: p for n, p in signature.parameters.items() if n not in taken and p.kind in named}


_loaded: ContextVar[tuple[UserPart, ...]] = ContextVar("plugins", default=())


@contextmanager
def loaded(bundles: Iterable[Bundle]) -> Iterator[None]:
    """Let experiments use the functions of these bundles, and no others."""
    parts: dict[tuple[str, str], UserPart] = {}
    for part in (UserPart(function, bundle) for bundle in bundles for function in bundle.functions):
        if (first := parts.setdefault((part.kind, part.name.lower()), part)).place != part.place:
            cause = f"there is already a {part.kind} {part.name}, at {first.place}"
            raise InputError(cause, "Rename one.", part.place)
    token = _loaded.set(tuple(parts.values()))
    try:
        yield
    finally:
        _loaded.reset(token)


def user_parts(kind: str | None = None) -> list[UserPart]:
    return [part for part in _loaded.get() if kind in (None, part.kind)]


def user_part(kind: str, name: object) -> UserPart | None:
    """The one of that name, in any letter case."""
    return next((p for p in user_parts(kind) if p.name.lower() == str(name).lower()), None)


class Call(NamedTuple):
    """A plug-in with its options. Its text holds the code's digest, for the hash of a case."""

    part: UserPart
    options: Mapping[str, Any]

    @property
    def text(self) -> str:
        return json.dumps(
            [self.part.kind, self.part.name, self.part.bundle.digest, self.options], sort_keys=True
        )

    @classmethod
    def of(cls, text: str) -> "Call":
        kind, name, _, options = json.loads(text)
        part = user_part(kind, name)
        assert part, "a case travels with its plug-ins"
        return cls(part, options)

    def __call__(
        self, *arguments: Any, shapes: Iterable[tuple[int, ...]], finite: bool = True
    ) -> Any:
        """The result, as doubles of one of these shapes. Cases share arrays, so it gets copies."""
        part = self.part
        copies = [np.array(a, float) if isinstance(a, np.ndarray) else a for a in arguments]
        try:
            result = part.function(*copies, **self.options)
        except (Exception, SystemExit) as error:
            paths = {part.place.source, *(file.path for file in part.bundle.files)}
            raise PluginError(
                f"{part.name} raised {describe(error)}", "", place_of(error, paths) or part.place
            ) from None
        try:
            array = None if result is None or np.iscomplexobj(result) else np.array(result, float)
        except (TypeError, ValueError):
            array = None
        if array is None or array.shape not in (shapes := list(shapes)):
            what = f"a {type(result).__name__}" if array is None else f"the shape {array.shape}"
            wanted = " or ".join(f"the shape {shape}" if shape else "a number" for shape in shapes)
            raise self.fault(f"returned {what}", f"Return real numbers: {wanted}.")
        if finite and not np.isfinite(array).all():
            raise self.fault("returned a value that is not finite", "Correct it.")
        return array

    def fault(self, what: str, remedy: str) -> PluginError:
        return PluginError(f"{self.part.name} {what}", remedy, self.part.place)
