"""The two ways in which `RBFInterpolator` works: on all sites, or on the nearest ones.

Both take values (n, k), and give their results with findings, which are empty if all is well. The
rules and the stencils are imported only when they are needed, to keep a small job's start short.
"""

from contextlib import nullcontext
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import lapack

from rbfcli.api.arguments import require_finite
from rbfcli.api.coefficients import Coefficients, coefficients_of
from rbfcli.api.wording import as_notes
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.findings import Checked, Findings, note
from rbfcli.engine.geometry.nodes import first_occurrence
from rbfcli.engine.numbers.arithmetic import Array, all_finite, extremes
from rbfcli.engine.runtime.threads import blas_threads_for
from rbfcli.engine.solvers import Solver, auto
from rbfcli.engine.solvers.factors import MAX_COST, Factor, cost
from rbfcli.engine.solvers.factors.double import DoubleFactor
from rbfcli.engine.solvers.interpolant import Interpolant
from rbfcli.engine.spaces.basis import Space
from rbfcli.engine.spaces.operators import gradient
from rbfcli.engine.stencils.interpolation import interpolate
from rbfcli.engine.stencils.layout import arrange
from rbfcli.engine.stencils.neighbours import Neighbours
from rbfcli.engine.stencils.shaped import ShapedStencils
from rbfcli.engine.stencils.weights import sparse_weights

_DEPENDENT = 1e-13  # a pivot of the tail's columns below this share of the largest
_SUSPECT_CONDITION = 12  # log₁₀; above it, look for sites that coincide
_HOPELESS_DIGITS = 400  # the most that are tried on a matrix that may be singular
_UNTHREADED = 64  # sites; on so few BLAS starts no threads, and limiting it only costs time
_PATCH = 400  # sites on which the smoothing is chosen, if there are `neighbors`
_UNCOMPILED_POINTS = 300  # are solved one by one, which is sooner done than compiling
_SLOWER = "since doubles are not enough; `exact=False` is faster"
_NO_TAIL = (
    "Singular matrix: the sites do not determine the polynomial, for they lie on a line or curve"
)


@cache
def solver_for(exact: bool) -> Solver:
    """Give the solver that adds digits up to the usual cost, or the one that adds none."""
    return Solver(max_cost=MAX_COST if exact else 0.0)


def _shape_choice() -> Any:
    from rbfcli.api import shape_choice

    return shape_choice


def _twins(space: Space) -> Array:
    """Map each site without smoothing to the first such one at its place, any other to itself."""
    first = np.arange(len(space.centres))
    if len(exact := np.flatnonzero(np.broadcast_to(space.smoothing, first.shape) == 0)):
        first[exact] = exact[first_occurrence(space.centres[exact])]
    return first


def _coincide(first: int, second: int) -> LinAlgError:
    return LinAlgError(
        f"Singular matrix: sites {first} and {second} coincide. Remove one, or add `smoothing`."
    )


def _may_be_singular(space: Space) -> bool:
    """Whether the matrix can be singular on distinct sites, so that no digits would help."""
    if space.kernel.family.scale_free and space.degree + 1 < space.kernel.order:
        return True
    return space.smooths and bool(np.min(space.smoothing) < 0)


class AllSites:
    """One global interpolant. A column with a value that is not finite is NaN everywhere."""

    def __init__(
        self,
        space: Space,
        values: Array,
        epsilon: float | str,
        auto_smoothing: bool,
        tolerance: float | None,
        solver: Solver,
    ) -> None:
        self._tolerance, self._solver = tolerance, solver
        self._spoiled = None if all_finite(values) else ~np.isfinite(values).all(axis=0)
        self._values = values if self._spoiled is None else np.where(self._spoiled, 0.0, values)
        threads = blas_threads_for(len(values)) if len(values) > _UNTHREADED else nullcontext()
        chosen: Findings = ()
        with threads, np.errstate(all="ignore"):
            if isinstance(epsilon, str) or auto_smoothing:
                if not auto_smoothing:
                    _require_regular(space, None)
                epsilon, smoothing, chosen = _shape_choice().choose_globally(
                    space, self._values, epsilon, auto_smoothing, solver
                )
                space = replace(space, smoothing=smoothing)
            self.space, self.epsilon = space, float(epsilon)
            self._interpolant, self.findings = self._solve()
        self.notes = as_notes(chosen + self._added) if chosen or self._added else ""

    def _solve(self) -> Checked[Interpolant]:
        if not self.epsilon:
            raise LinAlgError(
                "Singular matrix: `epsilon` is 0. Give a small number for the flat limit."
            )
        basis, inspect = (
            self.space.with_epsilon(abs(self.epsilon)),
            partial(_require_regular, self.space),
        )
        accuracy = auto.everyday_accuracy(basis.kernel, len(self._values), self._tolerance)
        limit, is_unsure = self._solver.max_cost, _may_be_singular(basis)
        if is_unsure:
            limit = min(limit, cost(basis, _HOPELESS_DIGITS, points=100))
        if limit != accuracy.max_cost:
            accuracy = accuracy._replace(max_cost=limit)
        fitted = auto.interpolate(basis, self._values, accuracy, inspect=inspect)
        if is_unsure and fitted.findings and fitted.details.get("digits", 0) > _HOPELESS_DIGITS / 2:
            raise LinAlgError(
                f"Singular matrix, even in {fitted.details['digits']} digits. "
                "Choose another kernel or another smoothing."
            )
        self._added: Findings = ()
        if fitted.method == "extended":
            self._added = note(f"it works in {fitted.details['digits']} digits, {_SLOWER}")
        self._is_plain = fitted.method in ("direct", "fast")
        return Checked(fitted.interpolant, fitted.findings)

    def values(self, points: Array) -> tuple[Array, Findings]:
        return self._masked(self._interpolant(points)), ()

    def gradients(self, points: Array) -> tuple[Array, Findings]:
        with blas_threads_for(len(self._values)):
            return self._masked(self._interpolant.apply(gradient(points.shape[1]), points)), ()

    @cached_property
    def coefficients(self) -> Coefficients:
        """The coefficients in doubles, whatever the basis and the digits of the interpolant."""
        basis, limit = self.space.with_epsilon(abs(self.epsilon)), self._solver.max_cost
        with blas_threads_for(len(self._values)):
            found = coefficients_of(self._interpolant, basis, self._values, limit)
        return Coefficients(self._masked(found.kernels), self._masked(found.monomials), found.loss)

    def _masked(self, results: Array) -> Array:
        if self._spoiled is not None:
            results[..., self._spoiled] = np.nan
        return results

    def __getstate__(self) -> dict[str, Any]:
        """Keep an interpolant in doubles for pickling. Any other is solved again on loading."""
        return self.__dict__ | {"_interpolant": self._interpolant if self._is_plain else None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        with np.errstate(all="ignore"):
            self._interpolant = self._interpolant or self._solve().value


def _require_regular(space: Space, factor: Factor | None) -> None:
    """Raise what SciPy raises for a singular system. Its factorisation makes the checks cheap."""
    log10_condition, least, greatest = np.inf, 1.0, 1.0
    if isinstance(factor, DoubleFactor):
        log10_condition, (least, greatest) = factor.log10_condition, factor.tail_pivots
    elif space.tail:
        least, greatest = extremes(np.abs(lapack.dgeqrf(space.tail(space.centres))[0].diagonal()))
    if least <= _DEPENDENT * greatest:
        raise LinAlgError(f"{_NO_TAIL}. Lower `degree`.")
    if log10_condition > _SUSPECT_CONDITION:
        for site in np.flatnonzero((first := _twins(space)) != np.arange(len(first))):
            raise _coincide(int(first[site]), int(site))
        if isinstance(factor, DoubleFactor) and not factor.norm and len(first) == 1:
            raise LinAlgError("Singular matrix: its only entry is 0. Give more sites.")


class NearestSites:
    """An interpolant for each point, on its nearest sites. A NaN spoils only its own stencils."""

    findings: Findings = ()

    def __init__(
        self,
        space: Space,
        values: Array,
        epsilon: float | str,
        auto_smoothing: bool,
        size: int,
        solver: Solver,
    ) -> None:
        self._search, self.size, self._served = Neighbours(space.centres), size, 0
        self._solver, finite = solver, np.isfinite(values)
        self._spoiled = None if finite.all() else ~finite
        self._values = values if self._spoiled is None else np.where(finite, values, 0.0)
        chosen: Findings = ()
        if auto_smoothing:
            middle = np.median(space.centres, axis=0, keepdims=True)
            patch = self._search.nearest(middle, min(len(values), max(size, _PATCH)))[0]
            with np.errstate(all="ignore"):
                epsilon, smoothing, chosen = _shape_choice().choose_globally(
                    space.among(patch), self._values[patch], epsilon, True, solver
                )
            space = replace(space, smoothing=smoothing)
        self.space, self.epsilon, self._chosen = space, epsilon, chosen
        self.notes = as_notes(chosen)
        if isinstance(epsilon, str):
            _shape_choice().named_rule(epsilon, space, True, size)
        first = _twins(space)
        self._first_twin = None if (first == np.arange(len(first))).all() else first

    def values(self, points: Array) -> tuple[Array, Findings]:
        if not len(points):
            return np.empty((0, self._values.shape[1])), ()
        with blas_threads_for(self.size), np.errstate(all="ignore"):
            local, chosen = self._stencils(points)
            digits = auto.everyday_accuracy(self.space.kernel, self.size).digits
            found = interpolate(local, self._values, points, digits)
        if "extended" in found.method:
            self.notes = as_notes(self._chosen + note(f"some points took more digits, {_SLOWER}"))
        return self._masked(found.values, local), found.findings or chosen

    def gradients(self, points: Array) -> tuple[Array, Findings]:
        if not len(points):
            return np.empty((points.shape[1], 0, self._values.shape[1])), ()
        with blas_threads_for(self.size), np.errstate(all="ignore"):
            local, chosen = self._stencils(points)
            matrices, rounding = sparse_weights(local, points, gradient(points.shape[1]))
        found = np.array([matrix @ self._values for matrix in matrices])
        return self._masked(found, local), rounding or chosen

    def _stencils(self, points: Array) -> tuple[ShapedStencils, Findings]:
        require_finite(points, "x")
        self._served += len(points)
        compiled = self._served > _UNCOMPILED_POINTS
        try:
            layout = arrange(self.space, points, self.size, "points", self._search, compiled)
        except EngineError as error:
            raise LinAlgError(
                f"Singular matrix: {error.cause}. Lower `degree`, or raise `neighbors`."
            ) from None
        for batch, _ in layout.groups if self._first_twin is not None else ():
            places = np.sort(self._first_twin[batch.members], axis=1)  # type: ignore[index]
            for first in places[:, 1:][places[:, 1:] == places[:, :-1]]:
                raise _coincide(first, np.flatnonzero(self._first_twin == first)[1])
        if not isinstance(self.epsilon, str):
            if not self.epsilon:
                raise LinAlgError("Singular matrix: `epsilon` is 0.")
            shapes = np.full(len(points), abs(self.epsilon))
            return ShapedStencils(layout, shapes, self._solver, None, compiled), ()
        rule = _shape_choice().named_rule(self.epsilon, self.space, True, self.size)
        shapes, findings = _shape_choice().choose_on_stencils(
            layout.on(self.space, self._values), rule
        )
        return ShapedStencils(layout, shapes, self._solver), findings

    def _masked(self, results: Array, local: ShapedStencils) -> Array:
        if self._spoiled is not None:
            for batch, rows in local.layout.groups:
                spoiled = self._spoiled[batch.members].any(axis=1)
                results[..., rows, :] = np.where(spoiled, np.nan, results[..., rows, :])
        return results
