"""A differential equation with its data, on given nodes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from rbfcli.engine.equations.forms import Form
from rbfcli.engine.equations.rows import Data
from rbfcli.engine.numbers.arithmetic import Array


class Condition(NamedTuple):
    """form(u) = target, at some of the boundary nodes."""

    form: Form
    nodes: Array  # their indices
    points: Array  # where the formulas are sampled: the nodes, or just beside those at corners
    normals: Mapping[str, Array]  # the outward normal's components there, by their names
    target: Data


@dataclass(frozen=True)
class Equation:
    """form(u) = source, or with time ∂u/∂t = form(u) − source, with conditions on the boundary."""

    form: Form
    source: Callable[[Array], Data]  # gives it at any points (m, d)
    conditions: tuple[Condition, ...]
    nodes: Array  # (n, d)
    on_boundary: Array  # (n,): which nodes lie there
    singular: Array  # the boundary nodes at which the equation stands in for their condition
    variables: Mapping[str, Any]  # the further names in the formulas
    start: Array | None = None  # (n,): the values at t = 0, or a first guess
    times: Array | None = None  # the end of each of the equal time steps
    # The operator is a constant times Δ, so that Dirichlet data give it a maximum principle.
    is_diffusion: bool = False
    exact: Callable[[Array, float], Array] | None = None  # the true solution at points and a time
    points: Array | None = None  # where the solution is wanted, if not at the nodes
    keeps_all_times: bool = False  # its values are those after each step in turn, not the last's
    remedy: str = ""  # for a solution that is not resolved
