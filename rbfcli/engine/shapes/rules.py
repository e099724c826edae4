"""The registry of shape rules. To add one, write a function under `@rule` or `@stencil_rule`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from rbfcli.engine.arithmetic import Array
from rbfcli.engine.basis import Basis
from rbfcli.engine.originals import Originals
from rbfcli.engine.shapes.condition import DEFAULT_BAND, Band
from rbfcli.engine.shapes.network import Network
from rbfcli.engine.solvers import Solver
from rbfcli.engine.stencils.batch import Batch

AT_END = "the best shape is at an end of the search range"


@dataclass(frozen=True)
class Options:
    """The options of all rules; each rule names those that it takes."""

    range: tuple[float, float] | None = None
    candidates: tuple[float, ...] | None = None
    stable: bool = False
    search: str = "scan"
    norm: int = 2
    max_condition: float | None = None
    tail_entries: bool = False
    metric: str = "rms_error"
    band: Band | None = None
    threshold: float = math.inf
    weights: Network | None = None

    @property
    def target_band(self) -> Band:
        return self.band or (self.weights.band if self.weights else DEFAULT_BAND)


@dataclass(frozen=True)
class Task:
    """What a rule may look at. The shape of `basis` is a placeholder."""

    basis: Basis
    values: Array
    points: Array
    exact: Array
    solver: Solver
    auto_smoothing: bool
    support: Callable[[], float]  # the d-th root of the measure of the, possibly lifted, domain
    originals: Originals | None = None
    pseudoinverse: bool = False


class Choice(NamedTuple):
    """The chosen ε, and anything that the user should know about it."""

    epsilon: float
    note: str = ""
    warning: str = ""  # why it may not be the shape that exact arithmetic would choose


class StencilShapes(NamedTuple):
    """The ε (s,) of each stencil in a batch, and which of them the user should know about."""

    epsilon: Array
    miss_band: Array | bool = False
    at_end: Array | bool = False  # of the shapes that a search tried


Chooser = Callable[[Task, Options], Choice]
StencilChooser = Callable[[Batch, Options], Array | StencilShapes]


class Rule(NamedTuple):
    """A rule for a whole node set, for stencils, or for both."""

    summary: str
    options: tuple[str, ...]
    needs: str  # "nodes", "values" or "exact"
    choose: Chooser | None = None  # without it, the whole set is taken as one stencil
    each: StencilChooser | None = None


RULES: dict[str, Rule] = {}


def rule(
    name: str, summary: str, needs: str, *options: str, each: StencilChooser | None = None
) -> Callable[[Chooser], Chooser]:
    """Register a rule, with what it needs to know and the options that it takes."""

    def register(choose: Chooser) -> Chooser:
        RULES[name] = Rule(summary, options, needs, choose, each)
        return choose

    return register


def stencil_rule(
    name: str, summary: str, *options: str
) -> Callable[[StencilChooser], StencilChooser]:
    """Register a rule that goes by the nodes of a stencil alone. Each can have a fallback."""

    def register(each: StencilChooser) -> StencilChooser:
        RULES[name] = Rule(summary, (*options, "band", "threshold"), "nodes", each=each)
        return each

    return register
