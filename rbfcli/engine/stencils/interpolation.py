"""Local interpolation, with the same promise as the global solvers make."""

import math

import numpy as np

from rbfcli.engine import double_double
from rbfcli.engine.arithmetic import ROUNDOFF, Array, largest
from rbfcli.engine.basis import Basis
from rbfcli.engine.derivatives import VALUE
from rbfcli.engine.factors.base import DIGITS_TO_KEEP, rounding_warning
from rbfcli.engine.originals import Originals
from rbfcli.engine.solvers import Solution, solve
from rbfcli.engine.solvers.auto import MEASURED_SAFETY, SAFETY
from rbfcli.engine.solvers.base import PROMISED_DIGITS, error_warning
from rbfcli.engine.stencils import corrections
from rbfcli.engine.stencils.batch import Batch
from rbfcli.engine.stencils.local import Local, Part, Warned, sides_of, summarise

_LINEAR_SHIFT = 1e-7  # of the length over which the basis varies; its square is below rounding
_LEAST_SHIFT = 32 * ROUNDOFF  # of a coordinate; much less would be rounded away


def interpolate(local: Local, values: Array, points: Array) -> Solution:
    """At each point, the interpolant of the values (n,) on its stencil."""
    solver, result = local.solver, np.empty(len(points), dtype=local.basis.centres.dtype)
    warnings: list[Warned] = []
    methods = {"direct"} if solver.method == "auto" else {solver.method}
    for part in local.parts():
        redo = np.ones(len(part.rows), dtype=bool)
        if part.epsilon is not None:
            result[part.rows], errors, conditions = _interpolate_fast(part, values, points)
            is_auto = solver.method == "auto"
            doubtful = errors > -PROMISED_DIGITS if is_auto else conditions > 16 - DIGITS_TO_KEEP
            redo = part.to_redo(doubtful, ~np.isfinite(result[part.rows]))
            if len(left := np.flatnonzero(doubtful & ~redo)):
                worst = left[np.argmax((errors if is_auto else conditions)[left])]
                cause = (
                    error_warning(errors[worst])
                    if is_auto
                    else rounding_warning(conditions[worst], 16)
                )
                warnings.append((len(left), part.rows[worst], cause))
        for same, basis in part.one_by_one(np.flatnonzero(redo)):
            rows, members = part.rows[same], part.batch.members[same[0]]
            originals = local.originals and local.originals.part(members, rows)
            solution = solve(basis, values[members], points[rows], solver, originals)
            result[rows] = solution.values
            methods.add(solution.method)
            if solution.warning:
                warnings.append((len(rows), rows[0], solution.warning))
    return Solution(result, "+".join(sorted(methods)), summarise(warnings, points, solver))


def _interpolate_fast(part: Part, values: Array, points: Array) -> Array:
    """Values, and log₁₀ of their relative errors (as `auto` estimates them) and conditions."""
    found, size = np.empty((3, len(part.rows))), max(float(largest(values)), 1e-300)
    kernel, originals = part.batch.basis.kernel, part.local.originals
    refines = part.local.solver.method == "auto" and kernel.family.parameter != "nu"
    from_values = (
        originals.value_error / size * 10 ** (MEASURED_SAFETY - SAFETY) if originals else 0
    )

    def run(batch: Batch, where: slice) -> None:
        assert part.epsilon is not None
        epsilon, k, at = part.epsilon[where], batch.size, points[part.rows[where]]
        sides = np.repeat(sides_of(batch, epsilon, at, VALUE), 2, axis=0)
        own = values.take(batch.members.T)
        peak = np.abs(sides[0, :k]).max(axis=0) * 2 ** max(2 * kernel.order - 1, 0)
        sides[1, :k], sides[1, k:] = own / size, 0.0
        solutions, pivots, conditions = batch.solve(epsilon, sides)
        solved = corrections.Interpolated(
            batch, epsilon, at, own, solutions[0], size * solutions[1]
        )
        result = np.einsum("ks,ks->s", solved.weights, solved.values)
        # Errors are in roundoffs of the values' size, before they spread to the point.
        spread, length = np.sqrt(np.einsum("rks,rks->rs", solutions, solutions))
        cancelling = np.maximum(peak, _at_centre(batch.basis)) * length
        others = from_values + 1 / np.abs(pivots[: sides.shape[1] - k]).min(axis=0, initial=1.0)
        limit = 10.0 ** (16 - SAFETY - PROMISED_DIGITS) / (1 + spread)
        gain = double_double.ROUNDOFF / ROUNDOFF + k * 10.0 ** (conditions - 16)
        helped = (cancelling + others > limit) & (cancelling * gain + others <= limit) & refines
        if originals and originals.coordinate_errors.any():
            slope = batch.basis.relative_slope(epsilon, 2 * batch.frame[1].max(axis=0))
            bound = (cancelling + others) * slope * np.linalg.norm(originals.coordinate_errors)
            if len(which := np.flatnonzero(bound > limit / 2)):
                change = _moved_by_nodes(solved.take(which), result[which], originals, slope[which])
                bound[which] = change / (size * (1 + spread[which]))
            others = others + bound
        if len(which := np.flatnonzero(helped)):
            result[which] = corrections.refined(solved.take(which))
            cancelling[which] *= gain[which]
        error = np.fmin(np.log10((cancelling + others) / limit) - PROMISED_DIGITS, math.inf)
        found[:, where] = result, np.where(conditions < 15, error, math.inf), conditions

    part.batch.in_chunks(run)
    return found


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


def _at_centre(basis: Basis) -> float:
    return abs(float(basis.kernel.of_squared(np.zeros(1))[0])) + float(basis.smoothing)
