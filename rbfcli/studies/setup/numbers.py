"""Turn typed settings into numbers, and say which key is at fault when one does not fit."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.formulas.formula import parse
from rbfcli.engine.numbers.arithmetic import Arithmetic, Real, is_finite
from rbfcli.errors import KeyPath, SettingError

# Each purpose has its own stream, so that adding noise, say, does not move the nodes.
STREAMS = (
    "nodes",
    "evaluate",
    "noise",
    "holdout",
    "shape",
    "training",
    "shuffle",
    "centres",
    "boundary",
    "observe",
)


def generator(seed: int, trial: int, purpose: str, part: int = 0) -> np.random.Generator:
    """Random numbers that depend on nothing but these four."""
    spawn_key = (trial, STREAMS.index(purpose), part)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=spawn_key))


@contextmanager
def blame(key: str | KeyPath) -> Iterator[None]:
    """Report the engine's complaints as faults of one setting."""
    try:
        yield
    except EngineError as error:
        raise SettingError(key, error.cause, error.remedy) from None


@dataclass(frozen=True)
class Numbers:
    """Evaluates numbers and formulas in d (the dimension), and the nodes' n, h and q."""

    arithmetic: Arithmetic
    d: int
    n: int | None = None
    distance: Callable[[str], Real] | None = None  # gives h or q

    def variables(self, names: Collection[str]) -> dict[str, Real]:
        """Give n, and those of h and q that are among some names and can be known."""
        found = {name: self.distance(name) for name in "hq" if name in names and self.distance}
        return found | {"n": self.n or 0}

    def real(self, typed: float | str, key: str) -> Real:
        if not isinstance(typed, str):
            return self.arithmetic.number(typed)
        formula = parse(typed)
        known = self.variables(formula.variables) | {"d": self.d}
        for name in sorted(formula.variables - (known.keys() if self.n is not None else {"d"})):
            cause = f"{name} is not yet known here"
            raise SettingError(key, cause, "Give a number or a formula in d.")
        value = np.asarray(formula(known, self.arithmetic)).item()
        if not is_finite(value):
            raise SettingError(key, f"'{typed}' is not finite", "Correct the formula.")
        return value

    def positive(self, typed: float | str, key: str, or_zero: bool = False) -> Real:
        value = self.real(typed, key)
        if not (value >= 0 if or_zero else value > 0):
            cause = "is negative" if or_zero else "is not positive"
            remedy = "Give 0 or more." if or_zero else "Give a number above 0."
            raise SettingError(key, f"{float(value):g} {cause}", remedy)
        return value

    def whole(self, typed: float | str, key: str, least: int = 1) -> int:
        """A whole number; the value of a formula is rounded."""
        value = min(float(self.real(typed, key)), 1e18)
        if round(value) < least or not (isinstance(typed, str) or value.is_integer()):
            raise SettingError(
                key, f"{value:g} does not fit here", f"Give a whole number of at least {least}."
            )
        return round(value)
