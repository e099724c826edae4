"""The registry of solvers, what a solver is given, and how it judges its result."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from rbfcli.engine.capabilities import OF_KERNEL_INTERPOLANT, Capability
from rbfcli.engine.findings import Cause, Checked, Findings, doubt
from rbfcli.engine.numbers.arithmetic import Array, Real, is_finite, largest, log10
from rbfcli.engine.numbers.originals import Originals
from rbfcli.engine.options import Option, OptionValues
from rbfcli.engine.solvers.factors import MAX_COST, Factor
from rbfcli.engine.solvers.factors.factor import probes
from rbfcli.engine.solvers.interpolant import Interpolant
from rbfcli.engine.spaces.basis import Basis

PROMISED_DIGITS = 10  # of the interpolant's size, in double precision
PROBES = 2  # columns of noise

COST_LIMIT = Option(
    "max_cost",
    "limit",
    "Limit on digits·n·(n² + 200·m)/50 when `auto` adds digits, for m evaluation points. `qr` "
    "spends up to a twentieth of it to check a result that it doubts.",
    MAX_COST,
)
TOLERANCE = Option(
    "tolerance",
    "size",
    "`svd` drops singular values below this share of the largest. Default 1e-14 in double. `qr` "
    "ends its expansion where the eigenvalues have fallen by this factor. Default 1e-16. `fast` "
    "meets the values to this share of half their range. Default 1e-9.",
)
TERMS = Option(
    "terms",
    "count",
    "How many functions `qr_regression` or `polynomial` fits. Default: chosen from the data; n.",
)


class Solver(OptionValues):
    """A method, by its name, and the options given to it."""

    declared: ClassVar[dict[str, Option]] = {}

    def __init__(self, method: str = "auto", **options: Any) -> None:
        super().__init__(method=method, **options)

    @property
    def facts(self) -> "SolverFacts":
        return METHODS[self.method]

    @property
    def extra_digits_cost(self) -> float:
        """What more digits for the criteria and the matrix's properties may cost."""
        return 0.0 if self.facts.keeps_precision else self.max_cost


class Accuracy(NamedTuple):
    """What a caller asks of `auto`. The default is what an experiment promises."""

    digits: int | None = None  # with so many sure digits, a solve in doubles is taken as it is
    residual: float | None = None  # where an iteration ends, over half the values' range
    at_linear_cost: bool = False  # a dense solve is no option, even if the iteration stalls
    max_cost: float = MAX_COST  # of more digits, where no request names a solver


class Request(NamedTuple):
    """What to interpolate, and where the result must be right."""

    basis: Basis
    values: Array  # (n, k)
    points: Array  # (m, d)
    solver: Solver
    originals: Originals


class LeftOut(NamedTuple):
    """The errors (n, k) of a fit at each node, when it is made without that node's value."""

    errors: Array
    gcv: Real | None = None


class Fitted(NamedTuple):
    """A solver's answer."""

    interpolant: Interpolant
    values: Array  # (m, k), at the request's points, by which it was judged
    method: str  # `direct`, `qr`, `extended` (with more digits), or another solver's name
    findings: Findings = ()
    details: Mapping[str, float] = {}  # such as `digits`, `terms`, `alpha` and `log10_spread`
    factor: Factor | None = None  # of the basis as it was given, for the criteria to reuse
    # These two are for a fit that is not the kernel's interpolant.
    leave_one_out: Callable[[], Checked[LeftOut]] | None = None
    refit: "Callable[[Request], Fitted] | None" = None  # holds what was chosen from the values


class SolverFacts(NamedTuple):
    """A solver's function, and all that other code needs to know about it."""

    summary: str
    fit: Callable[[Request], Fitted]
    options: tuple[Option, ...] = ()
    check: Callable[[Basis, Solver], None] = lambda basis, solver: None  # refuses before any work
    offers: frozenset[Capability] = OF_KERNEL_INTERPOLANT
    covers_samples: bool = False  # its verdict answers for the rounding of nodes and values too
    is_exact: bool = False  # it adds digits until the result is right
    keeps_precision: bool = False  # it shows the working precision, also in criteria and metrics
    factorises: bool = False  # it starts from the direct solve, so compiled stencils can stand in
    expands: bool = False  # it works in the Gaussian's eigenfunctions
    ignores_shape: bool = False
    has_linear_cost: bool = False  # its time and memory grow in proportion to the nodes


METHODS: dict[str, SolverFacts] = {}


def method(name: str, summary: str, *options: Option, **facts: Any) -> Callable[[Any], Any]:
    """Register a solver. `facts` are further fields of `SolverFacts`."""

    def register(fit: Callable[[Request], Fitted]) -> Callable[[Request], Fitted]:
        Solver.declare(options)
        METHODS[name] = SolverFacts(summary, fit, options, **facts)
        return fit

    return register


def with_probes(values: Array) -> Array:
    """The values (n, k) and columns of noise, whose interpolants show how errors spread."""
    return np.column_stack([values, probes(len(values))[:, -PROBES:]])


def log10_spread(columns: Array) -> float:
    """How far noise of size 1 at the nodes spreads, from the interpolants of `with_probes`.

    Rounding acts like random changes to the values, and those spread as the probes do.
    """
    return log10(1 + largest(columns[:, -PROBES:]))


def log10_size(result: Array, values: Array) -> float:
    """The size that errors are relative to: the result's, or else a hundredth of the values'."""
    return max(log10(largest(result)), log10(largest(values)) - 2)


def log10_relative_error(log10_errors: Iterable[float], columns: Array, values: Array) -> float:
    """The worst of the columns' errors, each relative to the size of its interpolant."""
    worst = -math.inf
    for error, result, given in zip(log10_errors, columns.T, values.T, strict=False):
        if (size := log10_size(result, given)) != -math.inf:  # zero values have no error
            worst = math.inf if math.isnan(error - size) else max(worst, error - size)
    return worst


def error_findings(log10_error: float, promised: float = PROMISED_DIGITS) -> Findings:
    """Doubt a result whose estimated relative error breaks the promise of so many digits."""
    if log10_error <= -promised:
        return ()
    text = "rounding may have changed the result entirely"
    if log10_error <= -1:
        text = f"rounding may have changed the result by 1e{math.ceil(log10_error)} of its size"
    return doubt(Cause.ROUNDING, text, log10_error=log10_error)


def at_cost_limit(findings: Findings, solver: Solver) -> Findings:
    """Add to doubts about rounding that the solver could not afford the digits to end them."""
    if not solver.facts.is_exact:
        return findings
    remedy = f"raise solver.max_cost from {solver.max_cost:g}"
    reason = (
        "more digits would pass the cost limit" if solver.max_cost else "no digits may be added"
    )
    return tuple(replace(each, text=f"{each.text}: {reason}", remedy=remedy) for each in findings)


def unless_overflowed(findings: Findings, result: Array) -> Findings:
    """Give the findings, or else a doubt if some of the result is not finite."""
    if findings or is_finite(result).all():
        return findings
    return doubt(Cause.ROUNDING, "the result overflows")
