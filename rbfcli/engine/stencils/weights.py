"""Local interpolation and RBF-FD weights: an operator at a point, as a sum over its stencil.

The compiled solver does all that it can vouch for. The other stencils go one by one through the
same solvers as a global problem.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rbfcli.engine.arithmetic import Arithmetic, Array, largest, product, to_double
from rbfcli.engine.basis import Basis, Shape
from rbfcli.engine.derivatives import GRADIENT, VALUE, apply_operator, on_tail, require_smooth
from rbfcli.engine.factors import cost, factorise, sound_factor
from rbfcli.engine.factors.base import DIGITS_TO_KEEP, rounding_warning, trust_warning
from rbfcli.engine.nodes import describe_point
from rbfcli.engine.solvers import Solution, Solver, solve
from rbfcli.engine.solvers.auto import SAFETY
from rbfcli.engine.solvers.base import PROMISED_DIGITS, error_warning
from rbfcli.engine.stencils.batch import Batch, compiled
from rbfcli.engine.stencils.layout import Layout

_OVERHEAD = 2e7  # of one stencil in more digits, in the units of `factors.cost`


@dataclass(frozen=True)
class Local:
    """Stencils with their shapes: one ε for each stencil, or else the shapes of the centres."""

    layout: Layout
    shapes: Array | Shape
    solver: Solver

    @property
    def basis(self) -> Basis:
        return self.layout.groups[0].batch.basis

    def shape_of(self, number: int, members: Array) -> Shape:
        if not isinstance(shapes := self.shapes, Shape):
            return Shape.constant(shapes[number])
        rotations = None if shapes.rotations is None else shapes.rotations[members]
        return Shape(shapes.scales[members] if len(shapes.scales) > 1 else shapes.scales, rotations)

    def epsilons(self) -> Array | None:
        """One double for each stencil, if that describes the shapes."""
        if not isinstance(self.shapes, Shape):
            return self.shapes
        scales = self.shapes.scales
        return np.full(len(self.layout.places), float(scales.item())) if scales.size == 1 else None

    def parts(self) -> Iterator["_Part"]:
        """For each group, the points that it serves, each with its own copy of its stencil."""
        owners, epsilons = self.layout.owners, self.epsilons()
        plain = self.solver.method in ("auto", "direct") and not self.basis.precise
        for batch, numbers in self.layout.groups:
            rows = numbers
            if not np.array_equal(owners, np.arange(len(self.layout.places))):
                index = np.full(len(self.layout.places), -1)
                index[numbers] = np.arange(len(numbers))
                rows = np.flatnonzero(index[owners] >= 0)
                rows = rows[np.argsort(index[owners[rows]], kind="stable")]
                batch = batch.take(index[owners[rows]])
            fast = plain and batch.is_fast and epsilons is not None
            own = epsilons[owners[rows]] if fast else None  # type: ignore[index]
            yield _Part(self, batch, rows, own)


@dataclass(frozen=True)
class _Part:
    local: Local
    batch: Batch
    rows: Array  # the points, with those of one stencil side by side
    epsilon: Array | None  # None where the compiled solver does not apply

    def one_by_one(self, which: Array) -> Iterator[tuple[Array, Basis]]:
        """The places in this part that share a stencil, and its basis."""
        owners = self.local.layout.owners[self.rows[which]]
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        for start, same in zip(starts, np.split(which, starts[1:]), strict=False):
            shape = self.local.shape_of(owners[start], self.batch.members[same[0]])
            yield same, self.batch.one(same[0], shape)

    def to_redo(self, doubtful: Array, broken: Array) -> Array:
        """With `auto`, the doubtful places if the cost limit allows; the broken ones always."""
        solver, count = (
            self.local.solver,
            len(np.unique(self.local.layout.owners[self.rows[doubtful]])),
        )
        if count and solver.method == "auto":
            each = _OVERHEAD + cost(self.batch.one(0, Shape.constant(1.0)), 37, self.batch.size)
            if count * each <= solver.max_cost:
                return doubtful | broken
        return broken


def _sides(batch: Batch, epsilon: Array, points: Array, operator: str) -> Array:
    """The operator on each stencil's functions at its point (s, d): (components, k + m, s)."""
    at, profile, kernel = (
        np.ascontiguousarray(points.T)[:, None],
        compiled()[0].profile,
        batch.basis.kernel,
    )
    offsets = at - batch.points
    squares = np.einsum("aks,aks->ks", offsets, offsets)
    if operator == VALUE:
        translates = profile(kernel, squares, epsilon)[None]
    elif operator == GRADIENT:
        slope = np.where(squares > 0, profile(kernel, squares, epsilon, 1), 0.0)
        translates = offsets * slope * epsilon**2
    else:
        slope, curvature = (profile(kernel, squares, epsilon, order) for order in (1, 2))
        translates = ((curvature + (len(at) - 1) * slope) * epsilon**2)[None]
    tails = on_tail(partial(batch.monomials, at), len(at), operator)
    return np.concatenate([translates, tails[:, :, 0]], axis=1)


def _summary(warnings: list[tuple[int, int, str]], points: Array, solver: Solver) -> str:
    """One line from the count, the first point and the cause of each warning."""
    if not warnings:
        return ""
    (_, first, cause), count = warnings[0], sum(warning[0] for warning in warnings)
    if solver.method == "auto" and "max_cost" not in cause:
        cause += "; more digits would pass solver.max_cost"
    place = describe_point(points[first])
    return f"at {count:,} of {len(points):,} points, such as {place}, {cause}"


def interpolate(local: Local, values: Array, points: Array) -> Solution:
    """At each point, the interpolant of the values (n,) on its stencil."""
    solver, result = local.solver, np.empty(len(points), dtype=local.basis.centres.dtype)
    warnings: list[tuple[int, int, str]] = []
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
    return Solution(result, "+".join(sorted(methods)), _summary(warnings, points, solver))


def _interpolate_fast(part: _Part, values: Array, points: Array) -> Array:
    """Values, and log₁₀ of their relative errors (as `auto` estimates them) and conditions."""
    found, size = np.empty((3, len(part.rows))), max(float(largest(values)), 1e-300)

    def run(batch: Batch, where: slice) -> None:
        assert part.epsilon is not None
        epsilon, k, own = part.epsilon[where], batch.size, values.take(batch.members.T)
        sides = np.repeat(_sides(batch, epsilon, points[part.rows[where]], VALUE), 2, axis=0)
        peak = np.abs(sides[0, :k]).max(axis=0) * 2 ** max(2 * batch.basis.kernel.order - 1, 0)
        sides[1, :k], sides[1, k:] = own / size, 0.0
        solutions, pivots, conditions = batch.solve(epsilon, sides)
        spread, length = np.sqrt(np.einsum("rks,rks->rs", solutions, solutions))
        noise = (np.maximum(peak, _at_centre(batch.basis)) * length) + 1 / np.abs(
            pivots[: sides.shape[1] - k]
        ).min(axis=0, initial=1.0)
        error = np.log10(noise * (1 + spread)) - 16 + SAFETY
        found[0, where] = np.einsum("ks,ks->s", solutions[0], own)
        found[1:, where] = np.where(conditions < 15, np.fmin(error, math.inf), math.inf), conditions

    part.batch.in_chunks(run)
    return found


def _at_centre(basis: Basis) -> float:
    return abs(float(basis.kernel.of_squared(np.zeros(1))[0])) + float(basis.smoothing)


def sparse_weights(local: Local, points: Array, operator: str) -> tuple[list[Any], str]:
    """Sparse matrices (m, n) that take nodal values to the operator's components; and a warning."""
    from scipy.sparse import csr_array  # slow to import

    require_smooth(local.basis.kernel, operator)
    parts, solver = list(local.parts()), local.solver
    sizes = np.zeros(len(points) + 1, dtype=np.int64)
    for part in parts:
        sizes[part.rows + 1] = part.batch.size
    ends: Array = np.cumsum(sizes, dtype=np.int32 if sizes.sum() < 2**31 else np.int64)
    components = points.shape[1] if operator == GRADIENT else 1
    data, columns = np.empty((components, ends[-1])), np.empty(ends[-1], dtype=ends.dtype)
    warnings: list[tuple[int, int, str]] = []
    for part in parts:
        conditions = np.full(len(part.rows), math.nan)  # NaN: no finite weights yet

        def run(batch: Batch, where: slice, part: _Part = part, out: Array = conditions) -> None:
            rows = part.rows[where]
            slots = ends[rows] + np.arange(batch.size)[:, None]
            columns[slots] = batch.members.T
            if part.epsilon is not None:
                epsilon = part.epsilon[where]
                solved = batch.solve(epsilon, _sides(batch, epsilon, points[rows], operator))
                for component, weights in zip(data, solved.solutions, strict=True):
                    component[slots] = weights
                out[where] = solved.log10_condition + 0 * solved.solutions.sum(axis=(0, 1))

        part.batch.in_chunks(run)
        doubtful = conditions > 16 - DIGITS_TO_KEEP
        redo = part.to_redo(doubtful, np.isnan(conditions))
        if len(left := np.flatnonzero(doubtful & ~redo)):
            worst = left[np.argmax(conditions[left])]
            warnings.append((len(left), part.rows[worst], rounding_warning(conditions[worst], 16)))
        for same, basis in part.one_by_one(np.flatnonzero(redo)):
            rows = part.rows[same]
            slots = ends[rows, None] + np.arange(part.batch.size)
            data[:, slots], warning = _weights_of(basis, points[rows], operator, solver)
            warnings += [(len(rows), rows[0], warning)] * bool(warning)
    shape = (len(points), len(local.basis.centres))
    matrices = [csr_array((component, columns, ends), shape) for component in data]
    return matrices, _summary(warnings, points, solver)


def _weights_of(basis: Basis, points: Array, operator: str, solver: Solver) -> tuple[Array, str]:
    """Weights (components, m, k) on one stencil, in more digits if the solver allows them."""
    factor, k = factorise(basis), len(basis.centres)
    if solver.spare_cost and trust_warning(factor):
        factor = sound_factor(factor, solver.spare_cost, keep=12)
    arithmetic = Arithmetic(factor.digits if factor.basis.precise else None)
    with arithmetic.active():
        cardinal = factor.solve(arithmetic.exact(np.eye(k)))
        applied = apply_operator(factor.basis, arithmetic.exact(points), operator)
        return to_double([product(part, cardinal) for part in applied]), trust_warning(factor)
