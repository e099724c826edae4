"""The two ways in which `RBFInterpolator` works: on all sites, or on the nearest ones.

Both take values (n, k), and give their results with a warning, which is empty if all is well. The
rules and the stencils are imported only when they are needed, to keep a small job's start short.
"""

from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg import lapack

from rbfcli.api.arguments import require_finite
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.geometry.nodes import first_occurrence
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.threads import blas_threads_for
from rbfcli.engine.solvers import Solver
from rbfcli.engine.solvers.anywhere import enough_digits, interpolate_anywhere
from rbfcli.engine.solvers.factors.double import DoubleFactor
from rbfcli.engine.solvers.interpolant import Interpolant
from rbfcli.engine.solvers.iterative import beats_dense, dense_fits
from rbfcli.engine.spaces.basis import Basis, Space
from rbfcli.engine.spaces.operators import gradient
from rbfcli.engine.stencils.interpolation import interpolate
from rbfcli.engine.stencils.layout import arrange
from rbfcli.engine.stencils.neighbours import Neighbours
from rbfcli.engine.stencils.shaped import ShapedStencils
from rbfcli.engine.stencils.weights import sparse_weights

_DEPENDENT = 1e-13  # a pivot of the tail's columns below this share of the largest
_SUSPECT_CONDITION = 12  # log₁₀; above it, look for sites that coincide
_UNTHREADED = 64  # sites; on so few BLAS starts no threads, and limiting it only costs time
_MODEST = 20_000  # sites; up to here SciPy can be compared, and an iteration must agree with it
_PATCH = 400  # sites on which the smoothing is chosen, if there are `neighbors`
_UNCOMPILED_POINTS = 300  # are solved one by one, which is sooner done than compiling
_NO_TAIL = (
    "Singular matrix: the sites do not determine the polynomial, for they lie on a line or curve"
)


def _shape_choice() -> Any:
    from rbfcli.api import shape_choice

    return shape_choice


def _twins(space: Space) -> Array:
    """For each site without smoothing, the first such site at its place; for the others, itself."""
    first = np.arange(len(space.centres))
    if len(exact := np.flatnonzero(np.broadcast_to(space.smoothing, first.shape) == 0)):
        first[exact] = exact[first_occurrence(space.centres[exact])]
    return first


def _coincide(first: int, second: int) -> LinAlgError:
    return LinAlgError(
        f"Singular matrix: sites {first} and {second} coincide. Remove one, or add `smoothing`."
    )


def _without_cost_advice(warning: str) -> str:
    """A warning without the name of a setting that only experiment files have."""
    for advice in (": more digits would pass", "; more digits would pass", ", but would pass"):
        warning = warning.partition(advice)[0]
    if "stalled" in warning:  # it names its own remedy
        return warning
    return warning and f"{warning}. A larger `epsilon`, a rougher kernel or some `smoothing` helps."


class AllSites:
    """One global interpolant. A column with a value that is not finite is NaN everywhere."""

    def __init__(
        self,
        space: Space,
        values: Array,
        epsilon: float | str,
        auto_smoothing: bool,
        tolerance: float | None,
    ) -> None:
        self._tolerance = tolerance
        finite = np.isfinite(values).all(axis=0)
        self._spoiled = None if finite.all() else ~finite
        self._values = values if self._spoiled is None else np.where(finite, values, 0.0)
        self.notes: list[str] = []
        threads = blas_threads_for(len(values)) if len(values) > _UNTHREADED else nullcontext()
        with threads, np.errstate(all="ignore"):
            if isinstance(epsilon, str) or auto_smoothing:
                if not auto_smoothing:
                    _require_regular(space, _tail_pivots(space), np.inf)
                epsilon, smoothing, notes = _shape_choice().choose_globally(
                    space, self._values, epsilon, auto_smoothing
                )
                space = replace(space, smoothing=smoothing)
                self.notes = [note.partition(";")[0] for note in notes]  # without advice for YAML
            self.space, self.epsilon = space, float(epsilon)
            self._interpolant = self._solve()
        self.warning = _without_cost_advice(self._interpolant.status.warning)

    def _solve(self) -> Interpolant:
        if not self.epsilon:
            raise LinAlgError(
                "Singular matrix: `epsilon` is 0. Give a small number for the flat limit."
            )
        basis = self.space.with_epsilon(abs(self.epsilon))
        if beats_dense(basis, self._values.shape[1]) and (found := self._iterate(basis)):
            return found
        factor = DoubleFactor(basis)
        _require_regular(self.space, factor.tail_pivots, factor.log10_condition)
        interpolant = interpolate_anywhere(factor.basis, self._values, factor)
        interpolant.known_factor = None  # n² numbers that values and gradients do not need
        return interpolant

    def _iterate(self, basis: Basis) -> Interpolant | None:
        """By the fast solver. None if that falls short, and a dense solve may do better."""
        from rbfcli.engine.solvers.fast.system import FastSystem  # importing Numba is slow

        _require_regular(self.space, _tail_pivots(self.space), np.inf)
        is_modest = len(self._values) <= _MODEST
        enough = self._tolerance or 10.0 ** -(10 if is_modest else enough_digits(basis.kernel) + 1)
        found = FastSystem(basis).solve(self._values, enough)
        return None if found.status.warning and dense_fits(basis) else found

    def values(self, points: Array) -> tuple[Array, str]:
        return self._masked(self._interpolant(points)), ""

    def gradients(self, points: Array) -> tuple[Array, str]:
        with blas_threads_for(len(self._values)):
            return self._masked(self._interpolant.apply(gradient(points.shape[1]), points)), ""

    def _masked(self, results: Array) -> Array:
        if self._spoiled is not None:
            results[..., self._spoiled] = np.nan
        return results

    def __getstate__(self) -> dict[str, Any]:
        """Only an interpolant in doubles is plain data. Any other is solved again on loading."""
        is_plain = self._interpolant.status.method in ("direct", "fast")
        return self.__dict__ | {"_interpolant": self._interpolant if is_plain else None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        with np.errstate(all="ignore"):
            self._interpolant = self._interpolant or self._solve()


def _tail_pivots(space: Space) -> Array:
    return np.diagonal(lapack.dgeqrf(space.tail(space.centres))[0]) if space.tail else np.ones(1)


def _require_regular(space: Space, tail_pivots: Array, log10_condition: float) -> None:
    pivots = np.abs(tail_pivots)
    if pivots.min() <= _DEPENDENT * pivots.max():
        raise LinAlgError(f"{_NO_TAIL}. Lower `degree`.")
    if log10_condition > _SUSPECT_CONDITION:
        for site in np.flatnonzero((first := _twins(space)) != np.arange(len(first))):
            raise _coincide(int(first[site]), int(site))


class NearestSites:
    """An interpolant for each point, on its nearest sites. A NaN spoils only its own stencils."""

    warning = ""

    def __init__(
        self, space: Space, values: Array, epsilon: float | str, auto_smoothing: bool, size: int
    ) -> None:
        self._search, self._size, self._served = Neighbours(space.centres), size, 0
        finite = np.isfinite(values)
        self._spoiled = None if finite.all() else ~finite
        self._values = values if self._spoiled is None else np.where(finite, values, 0.0)
        self.notes: list[str] = []
        if auto_smoothing:
            middle = np.median(space.centres, axis=0, keepdims=True)
            patch = self._search.nearest(middle, min(len(values), max(size, _PATCH)))[0]
            with np.errstate(all="ignore"):
                epsilon, smoothing, self.notes = _shape_choice().choose_globally(
                    space.among(patch), self._values[patch], epsilon, True
                )
            space = replace(space, smoothing=smoothing)
        self.space, self.epsilon = space, epsilon
        if isinstance(epsilon, str):
            _shape_choice().named_rule(epsilon, space, True, size)
        first = _twins(space)
        self._first_twin = None if (first == np.arange(len(first))).all() else first

    def values(self, points: Array) -> tuple[Array, str]:
        if not len(points):
            return np.empty((0, self._values.shape[1])), ""
        with blas_threads_for(self._size), np.errstate(all="ignore"):
            local, warning = self._stencils(points)
            solution = interpolate(local, self._values, points, enough_digits(self.space.kernel))
        warning = _without_cost_advice(solution.warning) or warning
        return self._masked(solution.values, local), warning

    def gradients(self, points: Array) -> tuple[Array, str]:
        if not len(points):
            return np.empty((points.shape[1], 0, self._values.shape[1])), ""
        with blas_threads_for(self._size), np.errstate(all="ignore"):
            local, warning = self._stencils(points)
            matrices, rounding = sparse_weights(local, points, gradient(points.shape[1]))
        found = np.array([matrix @ self._values for matrix in matrices])
        return self._masked(found, local), _without_cost_advice(rounding) or warning

    def _stencils(self, points: Array) -> tuple[ShapedStencils, str]:
        require_finite(points, "x")
        self._served += len(points)
        compiled = self._served > _UNCOMPILED_POINTS
        try:
            layout = arrange(self.space, points, self._size, "points", self._search, compiled)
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
            return ShapedStencils(layout, shapes, Solver(), None, compiled), ""
        rule = _shape_choice().named_rule(self.epsilon, self.space, True, self._size)
        shapes, warning = _shape_choice().choose_on_stencils(
            layout.on(self.space, self._values), rule
        )
        return ShapedStencils(layout, shapes, Solver()), warning

    def _masked(self, results: Array, local: ShapedStencils) -> Array:
        if self._spoiled is not None:
            for batch, rows in local.layout.groups:
                spoiled = self._spoiled[batch.members].any(axis=1)
                results[..., rows, :] = np.where(spoiled, np.nan, results[..., rows, :])
        return results
