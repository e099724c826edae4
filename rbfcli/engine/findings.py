"""What a computation has to say about its own result.

Code decides by a finding's cause and numbers. Its text and remedy are for people alone.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")


class Cause(StrEnum):
    """Why a result is not to be trusted, or why there is none."""

    ROUNDING = "rounding"
    UNRESOLVED = "unresolved"
    UNSTABLE = "unstable"
    NOT_CONVERGED = "not_converged"
    NO_SOLUTION = "no_solution"
    BAD_INPUT = "bad_input"
    RESOURCES = "resources"
    PLUGIN = "plugin"


@dataclass(frozen=True)
class Finding:
    """A doubt about a result; or, if it has no cause, a note that leaves the result sound."""

    cause: Cause | None
    text: str
    remedy: str = ""  # in terms of an experiment's settings
    numbers: Mapping[str, float] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        return f"{self.text}; {self.remedy}" if self.remedy else self.text


Findings = tuple[Finding, ...]


class Checked(NamedTuple, Generic[T]):
    """A computed value, with the findings about it."""

    value: T
    findings: Findings = ()


def doubt(cause: Cause, text: str, remedy: str = "", **numbers: float) -> Findings:
    """Make the findings that consist of one doubt."""
    return (Finding(cause, text, remedy, numbers),)


def note(text: str) -> Findings:
    """Make the findings that consist of one note."""
    return (Finding(None, text),)


def first_cause(findings: Iterable[Finding]) -> Cause | None:
    """Give the cause of the first doubt, or None if there are only notes."""
    return next((finding.cause for finding in findings if finding.cause), None)


def located(place: str, findings: Findings) -> Findings:
    """Begin each finding's text with the place that it is about, such as "in the worst patch,"."""
    return tuple(replace(finding, text=f"{place} {finding.text}") for finding in findings)


def describe(findings: Iterable[Finding]) -> str:
    """Write the findings on one line, each once, with the doubts before the notes."""
    ordered = sorted(findings, key=lambda finding: finding.cause is None)
    return "; ".join(dict.fromkeys(map(str, ordered)))
