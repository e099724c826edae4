"""The one policy that chooses a solver: for experiments, for fits and for the Python classes.

It takes the cheapest route whose error estimate meets the accuracy that is wanted: iteration on
many nodes, a direct solve, RBF-QR or B-splines, or a direct solve in more digits.
"""

from collections.abc import Callable

import numpy as np

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.findings import Cause, doubt
from rbfcli.engine.geometry.nodes import bounding_box, into_box
from rbfcli.engine.kernels import Kernel
from rbfcli.engine.numbers.arithmetic import DOUBLE, Array
from rbfcli.engine.numbers.originals import ALL, Originals
from rbfcli.engine.numbers.sequences import halton
from rbfcli.engine.solvers import iterative, qr, spline
from rbfcli.engine.solvers.attempt import TRIAL_POINTS, Attempt, error_bound
from rbfcli.engine.solvers.factors import Factor, factorise, in_more_digits
from rbfcli.engine.solvers.factors.double import DoubleFactor
from rbfcli.engine.solvers.interpolant import KernelSum
from rbfcli.engine.solvers.registry import (
    COST_LIMIT,
    PROMISED_DIGITS,
    Accuracy,
    Fitted,
    Request,
    Solver,
    at_cost_limit,
    error_findings,
    method,
)
from rbfcli.engine.spaces.basis import Basis

_QR_TERMS_PER_NODE = 25  # beyond this, more digits are about as fast and are sure to work
_CHECKED_POINTS = 48  # stand for all of the box round the centres
_LONG_LINE = 300  # nodes; a dense solve of fewer is sooner done than B-splines are imported
_MODEST = 20_000  # centres; up to here SciPy can be compared, and an iteration must agree with it


def everyday_accuracy(kernel: Kernel, count: int, residual: float | None = None) -> Accuracy:
    """Give the accuracy that fits and the Python classes want of an interpolant on so many sites.

    More digits make every later evaluation some tens of times slower, so this asks for less
    than an experiment does. A kernel without a flat limit loses digits only next to very close
    sites, and the estimate is then far too cautious for the other places.
    """
    digits = 5 if kernel.family.scale_free else 8
    return Accuracy(digits, residual or 10.0 ** -(10 if count <= _MODEST else digits + 1))


def interpolate(
    basis: Basis,
    values: Array,
    accuracy: Accuracy,
    request: Request | None = None,
    inspect: Callable[[Factor | None], None] = lambda factor: None,
) -> Fitted:
    """Interpolate values (n, k) by the cheapest route that is accurate enough.

    The verdict holds at the points of the `request`. Without one, it holds anywhere in the box
    round the centres, and the answer has no values yet. `inspect` may refuse the system before it
    is solved: it gets the first factorisation, or None before an iteration.
    """
    is_long_line = len(values) >= _LONG_LINE and spline.applies(basis)
    if is_long_line and not (request or accuracy.at_linear_cost):
        inspect(None)
        with np.errstate(all="ignore"):
            promised = accuracy.digits or PROMISED_DIGITS
            if banded := spline.fit(_over_box(basis, values, accuracy), promised):
                return banded
    if accuracy.at_linear_cost or iterative.beats_dense(basis, values.shape[1]):
        inspect(None)
        if request and not accuracy.residual:
            fast = iterative.fit_exactly(request)
        else:
            fast = iterative.iterate(basis, values, accuracy.residual)
        if not fast.findings or accuracy.at_linear_cost or not iterative.dense_fits(basis):
            return fast
    first = factorise(basis)
    inspect(first)
    if request is None and isinstance(first, DoubleFactor) and not basis.functionals:
        direct = KernelSum.through(values, first)
        if error_bound(first, values, direct.coefficients) <= 10.0 ** -(accuracy.digits or 16):
            return Fitted(direct, values[:0], "direct", (), {"digits": first.digits}, first)
    with np.errstate(all="ignore"):
        return _with_enough_digits(
            request or _over_box(basis, values, accuracy), first, accuracy.digits
        )


@method(
    "auto",
    "Direct, or `fast` on many nodes, if that is accurate; else a stable basis; else more digits.",
    COST_LIMIT,
    covers_samples=True,
    is_exact=True,
    factorises=True,
)
def fit(request: Request) -> Fitted:
    return interpolate(request.basis, request.values, Accuracy(), request)


def in_digits(request: Request) -> Fitted:
    """Solve directly, and to two more digits than are promised, as a check on another method."""
    return _with_enough_digits(request, factorise(request.basis), None, is_check=True)


def _over_box(basis: Basis, values: Array, accuracy: Accuracy) -> Request:
    """Ask for an interpolant that is right at points all over the box round its centres."""
    box = bounding_box(basis.centres)
    unit = halton(_CHECKED_POINTS, min(len(box), 100), DOUBLE)[:, np.arange(len(box)) % 100]
    points = np.vstack([into_box(unit, box), box.T, 0.99 * box.T + 0.01 * box.T[::-1]])
    solver = Solver(max_cost=accuracy.max_cost)
    return Request(basis, values, points, solver, Originals.exact(basis.centres, values, points))


def _with_enough_digits(
    request: Request, first: Factor, enough: int | None, is_check: bool = False
) -> Fitted:
    """Take the first factorisation if it keeps `enough` digits. Any later route must keep all."""
    basis, _, points, solver, originals = request
    factor, promised = first, max(PROMISED_DIGITS, first.digits - 6) + 2 * is_check
    trial = slice(None, None, -(-len(points) // TRIAL_POINTS))
    while True:
        attempt = Attempt(request, factor, factor is not first, enough or promised)
        found = attempt.evaluate(trial, in_full=False)
        if found.error <= -attempt.promised:
            found = attempt.evaluate(ALL)
            if found.error <= -attempt.promised:
                return attempt.fitted(found, first)
        if factor is first and not is_check and (stable := _try_stable_basis(request)):
            return stable._replace(factor=first)
        if factor.digits > originals.value_digits + factor.log10_condition:  # the solve is exact
            found = attempt.evaluate(ALL)
            for each in error_findings(found.error, promised):
                text = f"{each.text}: the values are known as doubles only"
                return attempt.fitted(found, first, doubt(Cause.PLUGIN, text, "", **each.numbers))
            return attempt.fitted(found, first)
        wanted = max(factor.digits + found.error + promised, factor.log10_condition + 3)
        better = in_more_digits(basis, factor, wanted, solver.max_cost, originals, len(points))
        if not better:
            break
        factor, enough = better, None
    found = attempt.evaluate(ALL)
    return attempt.fitted(
        found, first, at_cost_limit(error_findings(found.error, promised), solver)
    )


def _try_stable_basis(request: Request) -> Fitted | None:
    """Give the answer in B-splines or by RBF-QR, if one applies, is affordable, and is sure."""
    if spline.applies(request.basis):
        return spline.fit(request, PROMISED_DIGITS)
    n = len(request.values)
    limit = min(qr.term_limit(n), _QR_TERMS_PER_NODE * n + 500)
    if qr.obstacle(request.basis) or 30 * n * n * limit > 100 * request.solver.max_cost:
        return None
    try:
        fitted = qr.fit(request._replace(solver=Solver("qr")), limit)
    except EngineError:
        return None
    return None if fitted.findings else fitted
