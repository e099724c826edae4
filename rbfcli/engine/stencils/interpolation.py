"""Local interpolation, with the same promise as the global solvers make."""

import math

import numpy as np

from rbfcli.engine.arithmetic import Array, largest, to_double
from rbfcli.engine.basis import Basis
from rbfcli.engine.derivatives import VALUE
from rbfcli.engine.factors.base import DIGITS_TO_KEEP, rounding_warning
from rbfcli.engine.solvers import Solution, solve
from rbfcli.engine.solvers.auto import SAFETY
from rbfcli.engine.solvers.base import PROMISED_DIGITS, error_warning
from rbfcli.engine.stencils.batch import Batch
from rbfcli.engine.stencils.local import Local, Part, Warned, sides_of, summarise

_LONG_GAIN = float(np.finfo(np.longdouble).eps / np.finfo(float).eps)  # 1 on some platforms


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
            rows = part.rows[same]
            solution = solve(basis, values[part.batch.members[same[0]]], points[rows], solver)
            result[rows] = solution.values
            methods.add(solution.method)
            warnings += [(len(rows), rows[0], solution.warning)] * bool(solution.warning)
    return Solution(result, "+".join(sorted(methods)), summarise(warnings, points, solver))


def _interpolate_fast(part: Part, values: Array, points: Array) -> Array:
    """Values, and log₁₀ of their relative errors (as `auto` estimates them) and conditions."""
    found, size = np.empty((3, len(part.rows))), max(float(largest(values)), 1e-300)
    kernel = part.batch.basis.kernel
    refines = part.local.solver.method == "auto" and kernel.family.parameter != "nu"

    def run(batch: Batch, where: slice) -> None:
        assert part.epsilon is not None
        epsilon, k, at = part.epsilon[where], batch.size, points[part.rows[where]]
        sides, own = (
            np.repeat(sides_of(batch, epsilon, at, VALUE), 2, axis=0),
            values.take(batch.members.T),
        )
        peak = np.abs(sides[0, :k]).max(axis=0) * 2 ** max(2 * kernel.order - 1, 0)
        sides[1, :k], sides[1, k:] = own / size, 0.0
        solutions, pivots, conditions = batch.solve(epsilon, sides)
        result = np.einsum("ks,ks->s", solutions[0], own)
        spread, length = np.sqrt(np.einsum("rks,rks->rs", solutions, solutions))
        cancelling = np.maximum(peak, _at_centre(batch.basis)) * length
        tail = 1 / np.abs(pivots[: sides.shape[1] - k]).min(axis=0, initial=1.0)
        limit = 10.0 ** (16 - SAFETY - PROMISED_DIGITS) / (1 + spread)
        gain = _LONG_GAIN + k * 10.0 ** (conditions - 16)
        helped = (cancelling + tail > limit) & (cancelling * gain + tail <= limit)
        if refines and len(which := np.flatnonzero(helped)):
            weights, coefficients = solutions.take(which, axis=2)
            result[which] = _refined(
                batch.take(which),
                epsilon[which],
                at[which],
                own[:, which],
                weights,
                size * coefficients,
            )
            cancelling[which] *= gain[which]
        error = np.fmin(np.log10((cancelling + tail) / limit) - PROMISED_DIGITS, math.inf)
        found[:, where] = result, np.where(conditions < 15, error, math.inf), conditions

    part.batch.in_chunks(run)
    return found


def _refined(batch: Batch, epsilon: Array, at: Array, f: Array, w: Array, c: Array) -> Array:
    """The value wᵀf, corrected by the residuals of the weights w in long doubles.

    Kw + Pμ = b and Pᵀw = q give the weights, and Kc + Pd = f and Pᵀc = 0 the coefficients. The
    sum wᵀf + cᵀ(b − Kw − Pμ) + dᵀ(q − Pᵀw) is wrong only by the product of the errors of both.
    This gains three digits at a hundredth of the cost of high precision.
    """
    basis, k = batch.basis, batch.size
    nodes = np.concatenate([batch.points, at.T[:, None]], axis=1).astype(np.longdouble)
    i, j = np.triu_indices(k + 1)
    matrix = np.empty((k + 1, *nodes.shape[1:]), np.longdouble)
    squares = np.square((nodes[:, i] - nodes[:, j]) * epsilon).sum(axis=0)
    matrix[i, j] = matrix[j, i] = basis.kernel.of_squared(squares)
    matrix[range(k), range(k)] += basis.kernel.sign * basis.smoothing
    residual = matrix[k, :k] - np.einsum("ijs,js->is", matrix[:k, :k], w)
    value = np.sum(w.astype(np.longdouble) * f, axis=0)
    if basis.degree >= 0:
        tail, rest = batch.monomials(nodes), f - np.einsum("ijs,js->is", matrix[:k, :k], c)
        p, sides = to_double(tail[:, :k].transpose(2, 0, 1)), to_double([residual, rest]).T
        mu, d = np.linalg.solve(p @ p.transpose(0, 2, 1), p @ sides).T
        residual -= np.einsum("mks,ms->ks", tail[:, :k], mu)
        value += np.sum(d * (tail[:, k] - np.einsum("mks,ks->ms", tail[:, :k], w)), axis=0)
    return value + np.sum(c * residual, axis=0)


def _at_centre(basis: Basis) -> float:
    return abs(float(basis.kernel.of_squared(np.zeros(1))[0])) + float(basis.smoothing)
