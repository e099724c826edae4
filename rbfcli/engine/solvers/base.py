"""What every solver takes and returns."""

from dataclasses import dataclass, field

from rbfcli.engine.arithmetic import Array
from rbfcli.engine.factor import Factor


@dataclass(frozen=True)
class Solver:
    """A method and its options."""

    method: str = "auto"
    tolerance: float | None = None  # svd: singular values below this share of the largest go


@dataclass(frozen=True)
class Solution:
    """Values (m,) at the evaluation points, and how far to trust them."""

    values: Array
    method: str
    warning: str = ""  # why rounding may dominate; empty if it does not
    log10_condition: float = float("nan")  # an estimate, for the system that was solved
    details: dict[str, float] = field(default_factory=dict)
    factor: Factor | None = None  # for the criteria to reuse
