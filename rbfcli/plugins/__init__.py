"""Decorators that make your own Python functions usable in experiment files.

A function's name is its name in YAML, and its further arguments are options that can be swept. Load
the file with ``--plugin FILE``, or pass it or the function to `rbfcli.run`. All arrays are doubles.

Examples
--------
>>> import numpy as np
>>> from rbfcli.plugins import rule
>>> @rule
... def spanned(nodes, values, *, factor: float = 3.0):
...     return factor / np.ptp(nodes, axis=0).max()
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

__all__ = ["CaseResult", "function", "method", "metric", "nodes", "rule"]

F = TypeVar("F", bound=Callable[..., Any])
KIND = "rbf_plugin"  # the attribute that marks a function


@dataclass(frozen=True)
class CaseResult:
    """What a metric is given."""

    nodes: Any  # (n, d)
    values: Any  # (n,); None for an equation
    points: Any  # (m, d)
    predicted: Any  # (m,)
    exact: Any  # (m,); None if it is not known
    interpolant: Callable[[Any], Any] | None  # (k, d) to (k,); None on stencils, or with `scale`


def _marked(user_function: F, kind: str) -> F:
    setattr(user_function, KIND, kind)
    return user_function


def rule(choose: F) -> F:
    """``choose(nodes, values)`` gives ε, or one for each centre. It runs for each stencil."""
    return _marked(choose, "rule")


def method(approximate: F) -> F:
    """``approximate(nodes, values, points)`` gives the values (m,) at the points."""
    return _marked(approximate, "method")


def function(sample: F) -> F:
    """``sample(points)`` gives a test function's values (m,) at points (m, d)."""
    return _marked(sample, "function")


def metric(measure: F) -> F:
    """``measure(result)`` gives one number, from a `CaseResult`."""
    return _marked(measure, "metric")


def nodes(place: F) -> F:
    """``place(n, domain, random)`` gives points (n, d), for a box (d, 2) and a NumPy generator."""
    return _marked(place, "nodes")
