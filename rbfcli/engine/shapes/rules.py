"""The registry of shape rules. To add one, write a function under `@rule` or `@stencil_rule`."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

from rbfcli.engine.findings import Checked, Findings
from rbfcli.engine.numbers.arithmetic import Array, Real
from rbfcli.engine.numbers.originals import Originals
from rbfcli.engine.options import Option, OptionValues
from rbfcli.engine.shapes.condition import DEFAULT_BAND, Band
from rbfcli.engine.solution import Solution
from rbfcli.engine.solvers import Solver
from rbfcli.engine.spaces.basis import Basis, Space
from rbfcli.engine.stencils.batch import StencilBatch

Needs = Literal["domain", "nodes", "values", "exact"]

AT_END = "the best shape is at an end of the search range"


BAND = Option(
    "band",
    "band",
    "Where `condition`, or a fallback, puts log10 of the condition. Default [11, 11.5].",
)
THRESHOLD = Option(
    "threshold",
    "limit",
    "A shape that gives a larger log10 of the condition is replaced by `condition`'s.",
    math.inf,
)


class RuleOptions(OptionValues):
    """The options given to a rule."""

    declared: ClassVar[dict[str, Option]] = {}

    @property
    def target_band(self) -> Band:
        return self.band or (self.weights.band if self.weights else DEFAULT_BAND)


@dataclass(frozen=True)
class ShapeProblem:
    """What a rule may look at."""

    space: Space
    values: Array  # (n,) or (n, k)
    solver: Solver
    auto_smoothing: bool = False
    # This gives the d-th root of the measure of the domain, which may be lifted.
    support: Callable[[], float] = lambda: 0.0
    originals: Originals | None = None
    pseudoinverse: bool = False
    solve: Callable[[Basis, Solver], Solution] | None = None  # solves the case on a trial basis
    error: Callable[[Solution], Checked[Real]] | None = None  # the metric that `best` minimises
    has_centres: bool = False  # the fit is no interpolant, so criteria come from `solve` as well


class Choice(NamedTuple):
    """The chosen ε, and anything that the user should know about it."""

    epsilon: float
    findings: Findings = ()


class StencilShapes(NamedTuple):
    """The ε (s,) of each stencil in a batch, and which of them the user should know about."""

    epsilon: Array
    miss_band: Array | bool = False
    at_end: Array | bool = False  # of the shapes that a search tried


Chooser = Callable[[ShapeProblem, RuleOptions], Choice]
StencilChooser = Callable[[StencilBatch, RuleOptions], Array | StencilShapes]


class Rule(NamedTuple):
    """A rule for a whole node set, for stencils, or for both."""

    summary: str
    options: tuple[Option, ...]
    needs: Needs
    choose: Chooser | None = None  # without it, the whole set is taken as one stencil
    each: StencilChooser | None = None
    steers_condition: bool = False  # it works only if the condition rises as ε falls

    @property
    def option_names(self) -> list[str]:
        return [option.name for option in self.options]

    @property
    def searches(self) -> bool:
        """Whether it solves for many shapes."""
        return self.needs in ("values", "exact")


RULES: dict[str, Rule] = {}


def rule(
    name: str, summary: str, needs: Needs, *options: Option, each: StencilChooser | None = None
) -> Callable[[Chooser], Chooser]:
    """Register a rule, with what it needs to know and the options that it takes."""

    def register(choose: Chooser) -> Chooser:
        RuleOptions.declare(options)
        RULES[name] = Rule(summary, options, needs, choose, each)
        return choose

    return register


def stencil_rule(
    name: str, summary: str, *options: Option, steers_condition: bool = False
) -> Callable[[StencilChooser], StencilChooser]:
    """Register a rule that goes by the nodes of a stencil alone. Each can have a fallback."""

    def register(each: StencilChooser) -> StencilChooser:
        RuleOptions.declare(own := (*options, BAND, THRESHOLD))
        RULES[name] = Rule(summary, own, "nodes", None, each, steers_condition)
        return each

    return register
