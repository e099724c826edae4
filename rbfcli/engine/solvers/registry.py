"""The registry of solvers, what a solver is given, and how it judges its result."""

import math
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, NamedTuple

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array, largest, log10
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
    "Limit on digits·n·(n² + 200·m) when `auto` adds digits, for m evaluation points.",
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
    def facts(self) -> "Method":
        return METHODS[self.method]

    @property
    def extra_digits_cost(self) -> float:
        """What more digits for the criteria and the matrix's properties may cost."""
        return 0.0 if self.facts.keeps_precision else self.max_cost


class Request(NamedTuple):
    """What to interpolate, and where the result must be right."""

    basis: Basis
    values: Array  # (n, k)
    points: Array  # (m, d)
    solver: Solver
    originals: Originals


class Fitted(NamedTuple):
    """A solver's answer."""

    interpolant: Interpolant
    at_points: Array  # (m, k): its values at the request's points, by which it was judged
    first_factor: Factor | None = None  # of the basis as it was given, for the criteria to reuse


class Method(NamedTuple):
    """A solver's function, and all that other code needs to know about it."""

    summary: str
    fit: Callable[[Request], Fitted]
    options: tuple[Option, ...] = ()
    check: Callable[[Basis, Solver], None] = lambda basis, solver: None  # refuses before any work
    covers_samples: bool = False  # its status answers for the rounding of nodes and values too
    is_exact: bool = False  # it adds digits until the result is right
    keeps_precision: bool = False  # it shows the working precision, also in criteria and metrics
    factorises: bool = False  # it starts from the direct solve, so compiled stencils can stand in
    expands: bool = False  # it works in the Gaussian's eigenfunctions
    ignores_shape: bool = False
    is_linear: bool = False  # its time and memory grow in proportion to the number of nodes


METHODS: dict[str, Method] = {}


def method(name: str, summary: str, *options: Option, **facts: Any) -> Callable[[Any], Any]:
    """Register a solver. `facts` are further fields of `Method`."""

    def register(fit: Callable[[Request], Fitted]) -> Callable[[Request], Fitted]:
        Solver.declare(options)
        METHODS[name] = Method(summary, fit, options, **facts)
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


def error_warning(log10_error: float, promised: float = PROMISED_DIGITS) -> str:
    """Why a result with this estimated error is not to be trusted; empty if it is."""
    if log10_error <= -promised:
        return ""
    if log10_error > -1:
        return "rounding may have changed the result entirely"
    return f"rounding may have changed the result by 1e{math.ceil(log10_error)} of its size"
