"""Local interpolation, with the same promise as the global solvers make."""

import math
from typing import NamedTuple

import numpy as np

from rbfcli.engine.findings import Findings
from rbfcli.engine.numbers import double_double
from rbfcli.engine.numbers.arithmetic import ROUNDOFF, Array
from rbfcli.engine.numbers.originals import Originals
from rbfcli.engine.solvers import fit
from rbfcli.engine.solvers.attempt import MEASURED_SAFETY, SAFETY
from rbfcli.engine.solvers.factors.factor import DIGITS_TO_KEEP, condition_findings
from rbfcli.engine.solvers.registry import PROMISED_DIGITS, at_cost_limit, error_findings
from rbfcli.engine.spaces.operators import VALUE
from rbfcli.engine.stencils import corrections
from rbfcli.engine.stencils.batch import StencilBatch
from rbfcli.engine.stencils.flat_stencils import interpolate_in_limbs
from rbfcli.engine.stencils.shaped import Doubted, Part, ShapedStencils, sides_of, summarise
from rbfcli.engine.stencils.shared import interpolate_shared

_PROBES = 64  # points, which show whether shared solves are accurate enough for most
_LINEAR_SHIFT = 1e-7  # of the length over which the basis varies; its square is below rounding
_LEAST_SHIFT = 32 * ROUNDOFF  # of a coordinate; much less would be rounded away


class LocalValues(NamedTuple):
    """The values at some points, each from its own stencil."""

    values: Array  # (m,) or (m, columns)
    method: str  # those that the stencils took, joined by +
    findings: Findings


def interpolate(
    local: ShapedStencils, values: Array, points: Array, digits: int | None = None
) -> LocalValues:
    """Interpolate the values (n,) or (n, columns) at each point, on its stencil.

    Under `auto`, a compiled solve that keeps so many `digits` is taken as it is.
    """
    digits = digits or PROMISED_DIGITS
    solver, columns = local.solver, values.reshape(len(values), -1)
    result = np.empty((len(points), columns.shape[1]), dtype=local.space.centres.dtype)
    doubts: list[Doubted] = []
    exact = solver.facts.is_exact
    methods = {"direct" if exact else solver.method}
    for part in local.parts():
        redo = np.ones(len(part.rows), dtype=bool)
        if part.epsilon is not None:
            found, errors, conditions = _interpolate_compiled(part, columns, points, digits)
            doubtful = errors > -digits if exact else conditions > 16 - DIGITS_TO_KEEP
            if exact and len(which := np.flatnonzero(doubtful)):
                better, is_sure = interpolate_in_limbs(part.take(which), columns, points)
                found[which[is_sure]], doubtful[which[is_sure]] = better[is_sure], False
                methods |= {"extended"} if is_sure.any() else set()
            result[part.rows] = found
            redo = part.to_redo(doubtful, ~np.isfinite(found.sum(axis=1)))
            if len(left := np.flatnonzero(doubtful & ~redo)):
                worst = left[np.argmax((errors if exact else conditions)[left])]
                findings = condition_findings(conditions[worst], 16)
                if exact:
                    findings = at_cost_limit(error_findings(errors[worst], digits), solver)
                doubts.append(Doubted(len(left), part.rows[worst], findings))
        for same, basis in part.one_by_one(np.flatnonzero(redo)):
            rows, members = part.rows[same], part.batch.members[same[0]]
            originals = local.originals and local.originals.part(members, rows)
            fitted = fit(basis, columns[members], points[rows], solver, originals)
            result[rows] = fitted.values
            methods.add(fitted.method)
            doubts.append(Doubted(len(rows), rows[0], fitted.findings))
    found = result if values.ndim > 1 else result[:, 0]
    findings = summarise(doubts, local.layout.shown(points))
    return LocalValues(found, "+".join(sorted(methods)), findings)


def _interpolate_compiled(
    part: Part, values: Array, points: Array, digits: int
) -> tuple[Array, Array, Array]:
    """Values (s, columns), and log₁₀ (s,) of their relative errors and of the conditions.

    Exact data with one shape first try shared solves. Where those do, the condition is left at 1.
    """
    assert part.epsilon is not None
    local, conditions = part.local, np.zeros(len(part.rows))
    if local.originals or not local.solver.facts.is_exact or len(part.rows) < _PROBES:
        return _by_weights(part, values, points, digits)

    def shared(some: Part) -> tuple[Array, Array]:
        return interpolate_shared(some.batch, epsilon, values, points[some.rows])

    probes, epsilon = part.take(slice(None, None, len(part.rows) // _PROBES)), part.epsilon[0]
    if np.ptp(part.epsilon) or np.median(shared(probes)[1]) > -digits:
        return _by_weights(part, values, points, digits)
    result, errors = shared(part)
    if len(rest := np.flatnonzero(errors > -digits)):
        found = _by_weights(part.take(rest), values, points, digits)
        result[rest], errors[rest], conditions[rest] = found
    return result, errors, conditions


def _by_weights(
    part: Part, values: Array, points: Array, digits: int
) -> tuple[Array, Array, Array]:
    """Interpolate by a solve for each point, whose weights give a close estimate of the error."""
    result, errors = np.empty((2, len(part.rows), values.shape[1]))
    conditions, by_column = np.empty(len(part.rows)), np.ascontiguousarray(values.T)
    sizes = np.maximum(np.abs(by_column).max(axis=1), 1e-300)

    def run(batch: StencilBatch, where: slice) -> None:
        assert part.epsilon is not None
        epsilon, k, at = part.epsilon[where], batch.size, points[part.rows[where]]
        sides = np.repeat(sides_of(batch, epsilon, at, [VALUE]), 1 + len(sizes), axis=0)
        own = by_column.take(batch.members.T, axis=1)
        sides[1:, :k], sides[1:, k:] = own / sizes[:, None, None], 0.0
        found = batch.solve(epsilon, sides)
        (weights, *coefficients), conditions[where] = found.solutions, found.log10_condition
        rounding = _Rounding(batch.largest_entry(sides[0]), found.tail_condition, conditions[where])
        for i, size in enumerate(sizes):
            solved = corrections.Interpolated(
                batch, epsilon, at, own[i], weights, size * coefficients[i]
            )
            result[where, i], errors[where, i] = _judged(solved, size, rounding, part.local, digits)

    part.batch.in_chunks(run)
    return result, errors.max(axis=1), conditions


class _Rounding(NamedTuple):
    """What decides the rounding errors (s,) of any values on some stencils."""

    kernel_size: Array
    from_tail: Array  # the error of a nearly dependent tail, in roundoffs
    log10_condition: Array


def _judged(
    solved: corrections.Interpolated,
    size: float,
    rounding: _Rounding,
    local: ShapedStencils,
    digits: int,
) -> tuple[Array, Array]:
    """One column's values (s,), refined where that helps, and log₁₀ of their errors over `size`.

    The estimate is that of `auto`. Its parts are in roundoffs, before they spread to the point.
    """
    batch, originals = solved.batch, local.originals
    result = np.einsum("ks,ks->s", solved.weights, solved.values)
    spread = 1 + np.sqrt(np.einsum("ks,ks->s", solved.weights, solved.weights))
    scaled = solved.coefficients / size
    cancelling = rounding.kernel_size * np.sqrt(np.einsum("ks,ks->s", scaled, scaled))
    limit, others = 10.0 ** (16 - SAFETY - digits) / spread, rounding.from_tail
    if originals:
        others = others + originals.value_error / size * 10 ** (MEASURED_SAFETY - SAFETY)
    if originals and originals.coordinate_errors.any():
        slope = batch.space.relative_slope(solved.epsilon, 2 * batch.frame[1].max(axis=0))
        bound = (cancelling + others) * slope * np.linalg.norm(originals.coordinate_errors)
        if len(which := np.flatnonzero(bound > limit / 2)):
            change = _moved_by_nodes(solved.take(which), result[which], originals, slope[which])
            bound[which] = change / (size * spread[which])
        others = others + bound
    if local.solver.facts.is_exact and not batch.space.kernel.family.special:
        gain = double_double.ROUNDOFF / ROUNDOFF + batch.size * 10.0 ** (
            rounding.log10_condition - 16
        )
        helped = (cancelling + others > limit) & (cancelling * gain + others <= limit)
        if len(which := np.flatnonzero(helped)):
            result[which] = corrections.refined(solved.take(which))
            cancelling[which] *= gain[which]
    error = np.fmin(np.log10((cancelling + others) / limit) - digits, math.inf)
    return result, np.where(rounding.log10_condition < 15, error, math.inf)


def _moved_by_nodes(
    solved: corrections.Interpolated, result: Array, originals: Originals, slope: Array
) -> Array:
    """How far the rounding of the nodes moves each value (s,), in roundoffs, less a safety margin.

    The nodes are moved much farther than that, so that the change stands out from the noise.
    """
    errors, k = originals.coordinate_errors, solved.batch.size
    pattern = np.random.default_rng(0).standard_normal((len(errors), k + 1, 1))
    magnification = np.maximum(_LINEAR_SHIFT / (slope * errors.max()), _LEAST_SHIFT)
    shifts = pattern * errors[:, None, None] * magnification
    change = np.abs(corrections.moved(solved, shifts) - result) / magnification
    return change * 10 ** (MEASURED_SAFETY - SAFETY)
