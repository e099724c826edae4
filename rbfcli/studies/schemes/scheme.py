"""What every way to solve a case provides."""

from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple, Protocol, runtime_checkable

from rbfcli.engine.capabilities import Capability
from rbfcli.engine.findings import Findings
from rbfcli.engine.numbers.arithmetic import Real
from rbfcli.engine.solution import Method, Solution
from rbfcli.engine.stencils.shaped import ShapedStencils
from rbfcli.studies.setup.setting import Setting
from rbfcli.studies.setup.shape import Chosen
from rbfcli.studies.truth import Truth

SEARCH_STEPS = 40  # solves, about, in a search for the shape


class Need(Enum):
    """How far a case must be taken for a metric. A capability of the solution goes farthest."""

    NODES = auto()
    SHAPE = auto()
    MATRIX = auto()
    SOLUTION = auto()


Needs = frozenset[Need | Capability]
EVERY_STAGE: Needs = frozenset(Need)


def needs_solution(needs: Needs) -> bool:
    return bool(needs - {Need.NODES, Need.SHAPE, Need.MATRIX})


class Cost(NamedTuple):
    """An estimate that batches cases and refuses those that cannot fit. It is good to a factor."""

    seconds: float
    memory: float  # bytes
    matrix_size: int  # the rows of the largest system


class Prepared(NamedTuple):
    """A problem and a method with all its choices made, as `solve` takes them."""

    problem: Any
    method: Method[Any]
    chosen: Chosen
    smoothing: Real
    findings: Findings = ()  # about the choices, apart from that of the shape
    stencils: ShapedStencils | None = None
    seconds: float = 0.0  # that finding the stencils took
    remarks: Callable[[Solution], Findings] = lambda solution: ()  # adds notes to a solution


class Scheme(Protocol):
    """A way to solve a case. Making one costs little, and `prepare` does the first real work."""

    setting: Setting
    size: int  # the centres in each linear system
    offers: Needs
    where: str  # names the settings that limit what it offers, as in "with `centres`"

    def check(self, needs: Needs) -> None:
        """Raise `SettingError` for whatever is wrong that shows without solving."""

    def cost(self, needs: Needs) -> Cost:
        """Estimate the work, before anything large is allocated."""

    def truth(self) -> Truth:
        """Give what is known of the true function, at the points where errors are measured."""

    def prepare(self) -> Prepared:
        """Choose the shapes, and pose the problem."""


@runtime_checkable
class Refining(Protocol):
    """A scheme whose nodes may be known only once its problem is solved."""

    def with_final_nodes(self) -> Scheme:
        """Give the scheme on the nodes that it ends with."""


def number_bytes(setting: Setting) -> int:
    """Give the memory that one number takes in the case's precision."""
    digits = setting.case.arithmetic.digits
    return 600 + 2 * digits if digits else 8
