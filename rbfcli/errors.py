"""Errors in users' input, with their place, cause and remedy."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from typing import Any, NamedTuple

KeyPath = tuple[str | int, ...]


class Place(NamedTuple):
    """A file, or a command-line option, and a line in it (from 1)."""

    source: str
    line: int | None = None

    def __str__(self) -> str:
        return self.source if self.line is None else f"{self.source}, line {self.line}"


class InputError(ValueError):
    """Input that cannot be used. The command line prints it and exits with 2."""

    def __init__(self, cause: str, remedy: str = "", place: Place | None = None) -> None:
        super().__init__(cause, remedy, place)
        self.cause, self.remedy, self.place = cause, remedy, place

    def __str__(self) -> str:
        where = f"{self.place}: " if self.place else ""
        return f"{where}{self.cause.rstrip('.')}. {self.remedy}".rstrip()


class PluginError(InputError):
    """A fault in a user's own function, at its place in the user's file."""


class SettingError(InputError):
    """A bad setting, raised by code that knows its key but not its line."""

    def __init__(self, path: str | KeyPath, cause: str, remedy: str = "") -> None:
        super().__init__(cause, remedy)
        self.path: KeyPath = tuple(path.split(".")) if isinstance(path, str) else path

    def __str__(self) -> str:
        key = ".".join(map(str, self.path))
        return f"{key}: {super().__str__()}" if key else super().__str__()


def listed_as(word: Any, valid: Collection[str]) -> Any:
    """The valid name that a word spells in any letter case; else the word as it is."""
    if not isinstance(word, str) or word in valid:
        return word
    return next((name for name in valid if name.lower() == word.lower()), word)


def choices(word: object, valid: Iterable[str]) -> str:
    """The remedy for an unknown word: the nearest valid one, then all of them."""
    names = list(valid)
    by_lower_case = {name.lower(): name for name in names}
    near = get_close_matches(str(word).lower(), by_lower_case, n=1, cutoff=0.6)
    guess = f"Did you mean '{by_lower_case[near[0]]}'? " if near else ""
    return f"{guess}Choose from: {', '.join(names)}."
