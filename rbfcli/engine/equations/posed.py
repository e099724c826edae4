"""Differential equations with their data: what both methods need, and what collocation adds."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.equations.forms import Form
from rbfcli.engine.equations.rows import Data
from rbfcli.engine.equations.schedule import Schedule
from rbfcli.engine.formulas.expression import Node
from rbfcli.engine.geometry.manifolds.manifold import Manifold
from rbfcli.engine.geometry.periods import Periods
from rbfcli.engine.numbers.arithmetic import Array


class Unknown(NamedTuple):
    """A function that is solved for, with the operator of its equation."""

    name: str
    form: Form
    is_steady: bool  # its equation has no derivative in time
    start: Node | None = None  # its values at t = 0, or a first guess
    velocity: Node | None = None  # of a wave, at t = 0


@dataclass(frozen=True, kw_only=True)
class PosedEquations:
    """For each unknown u, form = target; or with time ∂u/∂t or ∂²u/∂t² = form − target."""

    unknowns: tuple[Unknown, ...]
    nodes: Array  # (n, d): where the solution is judged
    variables: Mapping[str, Any]  # the further names in the formulas
    schedule: Schedule | None = None
    is_wave: bool = False
    is_diffusion: bool = False  # the one operator is a constant times Δ
    exact: Callable[[Array, float], Array] | None = None  # the truth (m, k) at points and a time
    points: Array | None = None  # where the solution is wanted, if not at the nodes
    keeps_all_times: bool = False  # its values are those after each step in turn, not the last's
    periods: Periods | None = None
    remedy: str = ""  # for a solution that is not resolved

    @property
    def are_constraints(self) -> Array:
        """Which unknowns (k,) are steady beside others that are not, and so have no mass."""
        are_steady = np.array([each.is_steady for each in self.unknowns])
        return np.asarray(are_steady & ~are_steady.all())

    @property
    def is_plain(self) -> bool:
        """Whether it is one equation of up to second order, and not a wave."""
        return len(self.unknowns) == 1 and self.unknowns[0].form.order <= 2 and not self.is_wave

    @property
    def kept_times(self) -> Array:
        """The times at which the state is needed. The last is the end, or 0 without time."""
        if not self.schedule:
            return np.zeros(1)
        if self.keeps_all_times:
            return self.schedule.ends
        return np.unique([*self.schedule.shown, self.schedule.until])


class Condition(NamedTuple):
    """form = target, at some of the boundary nodes. It takes the place of its field's equation."""

    form: Form
    nodes: Array  # their indices
    points: Array  # where the formulas are sampled: the nodes, or just beside those at corners
    normals: Mapping[str, Array]  # the outward normal's components there, by their names
    target: Data


@dataclass(frozen=True, kw_only=True)
class Equation(PosedEquations):
    """Equations on given nodes, for collocation."""

    source: Callable[[int, Array], Data]  # gives an unknown's target at any points (m, d)
    conditions: tuple[Condition, ...]
    on_boundary: Array  # (n,): which nodes lie there
    singular: Array  # the boundary nodes at which an equation stands in for their condition
    has_moving_values: bool  # the values that conditions give depend on time
    surface: Manifold | None = None  # on which the nodes lie
