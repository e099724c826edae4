"""Keep an interpolant in step with the attributes that it was made from.

An attribute may be assigned to, or edited in place. The next use then solves again. To notice edits
at no cost to those who make none, an array is handed out as a copy, and only such copies are
compared with their originals.
"""

from collections.abc import Mapping
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array

Solved = TypeVar("Solved")
_FEW_BYTES = 50_000  # so few are sooner copied and compared than NumPy compares them


class _Loan(NamedTuple):
    """An array in a caller's hands, and the private one of which it began as a copy."""

    lent: Array
    original: Array

    @property
    def is_edited(self) -> bool:
        return _differ(self.lent, self.original)


def _differ(first: Array, second: Array) -> bool:
    """Compare two arrays bit by bit, so that a NaN equals itself."""
    if first.shape != second.shape or first.dtype != second.dtype:
        return True
    if first.nbytes <= _FEW_BYTES or first.dtype != np.float64:
        return first.tobytes() != second.tobytes()
    return not np.array_equal(first.view(np.int64), second.view(np.int64))


class Refitting(Generic[Solved]):
    """The base of a class whose `SolvedSetting`s determine what it solves.

    Its mappings are replaced and never changed, so that a shallow copy can go its own way.
    """

    _given: Mapping[str, Any] = {}
    _loans: Mapping[str, _Loan] = {}
    _solved: Solved | None = None

    def _solve(self) -> Solved:
        """Solve for the settings in `_given`."""
        raise NotImplementedError

    def _accepted(self, name: str, value: Any) -> Mapping[str, Any]:
        """Check a setting's new value, and give the entries of `_given` that it changes."""
        raise NotImplementedError

    def _in_use(self, name: str) -> Any:
        """Give the value of a setting that the solve may choose."""
        raise NotImplementedError

    def _change(self, name: str, value: Any) -> None:
        self._given, self._solved = {**self._given, **self._accepted(name, value)}, None

    def _take_edits(self) -> None:
        for name, loan in self._loans.items():
            if loan.is_edited:
                self._change(name, edited := loan.lent.copy())
                self._loans = {**self._loans, name: _Loan(loan.lent, edited)}

    def _current(self) -> Solved:
        """Give the solution for the settings as they are now."""
        if self._loans:
            self._take_edits()
        if (solved := self._solved) is None:
            solved = self._solved = self._solve()
        return solved


class SolvedSetting:
    """An attribute on which the solution depends. The solve may fill in one that is `chosen`."""

    def __init__(self, chosen: bool = False) -> None:
        self._chosen = chosen

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, owner: Refitting[Any] | None, kind: type | None = None) -> Any:
        if owner is None:
            return self
        name, loan = self._name, owner._loans.get(self._name)
        if loan and (not self._chosen or loan.is_edited):
            return loan.lent
        if not (self._chosen or name in owner._given):
            raise AttributeError(f"'{type(owner).__name__}' object has no attribute '{name}'")
        value = owner._in_use(name) if self._chosen else owner._given[name]
        if not isinstance(value, np.ndarray):
            return value
        if not loan or _differ(value, loan.original):
            loan = _Loan(value.copy(), value)
            owner._loans = {**owner._loans, name: loan}
        return loan.lent

    def __set__(self, owner: Refitting[Any], value: Any) -> None:
        loan = owner._loans.get(self._name)
        if loan and value is loan.lent:  # as after `+=`
            return
        owner._take_edits()
        owner._change(self._name, value)
        owner._loans = {name: each for name, each in owner._loans.items() if name != self._name}


class SolveOutcome:
    """An attribute that each solve sets, and that is brought up to date before it is read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = f"_{name}"

    def __get__(self, owner: Refitting[Any] | None, kind: type | None = None) -> Any:
        if owner is None:
            return self
        owner._current()
        return getattr(owner, self._name)

    def __set__(self, owner: Refitting[Any], value: Any) -> None:
        setattr(owner, self._name, value)
