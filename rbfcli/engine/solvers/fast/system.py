"""Solve the interpolation system by iteration, and check the result by direct sums."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr, solve_triangular

from rbfcli.engine.findings import Cause, Findings, doubt
from rbfcli.engine.numbers.arithmetic import ROUNDOFF, Array
from rbfcli.engine.runtime.progress import Progress
from rbfcli.engine.runtime.threads import one_blas_thread
from rbfcli.engine.solvers.fast.box_tree import Cube, SortedPoints
from rbfcli.engine.solvers.fast.conjugate_gradients import conjugate_gradients
from rbfcli.engine.solvers.fast.fast_interpolant import FastInterpolant, scaled
from rbfcli.engine.solvers.fast.near_field import direct_sums
from rbfcli.engine.solvers.fast.preconditioner import Preconditioner
from rbfcli.engine.solvers.fast.summation import Expansions, Summation
from rbfcli.engine.solvers.registry import Fitted
from rbfcli.engine.spaces.basis import Basis, Space

_CHECKED = 256  # sites at random, and a quarter as many again where the residual is largest
_MARGIN = 0.5  # of the tolerance goes to the iteration, and the rest to the error of the sums
_SUM_SHARE = 0.1  # of the tolerance, for a typical error of the sums
_ENERGY_SHARE = 1e-3  # of the variance of a site given its neighbours, for the same
_HOPELESS = 0.1  # a residual
_TIGHTER = 100  # times smaller an error, for the sums of a second try


class _Solved(NamedTuple):
    weights: Array  # (n,)
    tail: Array
    residual: Array  # (n,), by the fast sums
    steps: int


class FastSystem:
    """The system of a basis in doubles, with one shape, in up to three dimensions."""

    def __init__(self, basis: Basis) -> None:
        self.basis, self._centres = basis, scaled(basis, basis.centres)
        # The iteration needs a tail that makes the system definite.
        definite = replace(basis, degree=max(basis.degree, basis.kernel.order - 1))
        n, self._sign = len(self._centres), basis.kernel.sign
        self._tail = definite.tail
        polynomials = self._tail(basis.centres) if self._tail else np.empty((n, 0))
        with one_blas_thread():
            self._q, self._r = qr(polynomials, mode="economic", check_finite=False)
        self.residuals = np.empty((n, 0))  # of the last solve, in the units of its values
        cube = Cube.around(self._centres)
        self._sorted = SortedPoints.of(self._centres, cube)
        self._expansions = Expansions(basis.kernel, cube, math.inf)
        # The preconditioner must not magnify what the sums cannot resolve.
        smoothing = basis.smoothing + self._rounding * math.sqrt(n)
        with one_blas_thread():
            self._preconditioner = Preconditioner(
                Space(basis.kernel, self._centres, definite.degree, smoothing)
            )
        self._progress = Progress(f"fast solve on {n:,} nodes")

    def approximate_weights(self, values: Array) -> Array:
        """The preconditioner's guess (n,), which is right to a small factor."""
        return self._without_tail(self._preconditioner(self._without_tail(values)))

    def approximate_interpolant(self, values: Array, points: Array) -> Array:
        """The interpolant of values (n,) with those weights, at a few points."""
        with one_blas_thread():
            weights = self._sign * self.approximate_weights(values)
            found = direct_sums(
                self.basis.kernel, self._centres, weights, scaled(self.basis, points)
            )
            if self._tail is not None:
                found += self._tail(points) @ self._tail_of(values - self._multiply(weights))
        return found

    def solve(self, values: Array, tolerance: float) -> Fitted:
        """Interpolate values (n, k), with a doubt unless they are met to the tolerance."""
        sizes = np.array([_size(column) for column in values.T])
        with one_blas_thread():
            longest = max(np.linalg.norm(self.approximate_weights(c)) for c in (values / sizes).T)
            variances = self._preconditioner.variances
            error = min(
                _SUM_SHARE * tolerance / (longest or 1.0),
                _ENERGY_SHARE * np.quantile(variances, 0.01) if len(variances) else math.inf,
            )
            error, steps, found = max(error, self._rounding), 0, None
            while True:
                found, own_steps, claimed = self._attempt(values / sizes, tolerance, error, found)
                checked, steps = self._checked(found, values / sizes, claimed), steps + own_steps
                residual = max(checked, float(np.abs(claimed).max()))
                # Better sums do not help an iteration that got nowhere.
                if not tolerance < residual < _HOPELESS or error <= self._rounding:
                    break
                error = max(error / _TIGHTER, self._rounding)
        self.residuals = claimed * sizes
        interpolant = FastInterpolant(
            self.basis, found * sizes, sum_error=error, known_expansions=self._expansions
        )
        findings = () if residual <= tolerance else self._stalled(residual, tolerance, steps)
        details = {"digits": 16, "steps": steps, "residual": residual}
        return Fitted(interpolant, values[:0], "fast", findings, details)

    @property
    def _rounding(self) -> float:
        """The rounding error of the kernel's largest value."""
        reach = 2 * self._expansions.cube.half_width * np.linspace(0, 1, 9)
        return 4 * ROUNDOFF * float(np.abs(self.basis.kernel.of_squared(reach**2)).max())

    def _attempt(
        self, values: Array, tolerance: float, error: float, start: Array | None
    ) -> tuple[Array, int, Array]:
        """The coefficients, the steps and the residuals (n, k), by sums with that error."""
        self._expansions = Expansions(self.basis.kernel, self._expansions.cube, error)
        self._sums = Summation(self._expansions, self._sorted, self._sorted)
        kept = len(self.basis.tail or ())
        # A tail that the basis lacks is cancelled by weights that are not orthogonal to it.
        free = self._q[:, kept:].T
        tighter = tolerance / (1 + 30 * len(free))
        others = [self._iterate(self._multiply(weights), tighter) for weights in free]
        columns, residuals, steps = [], [], sum(other.steps for other in others)
        for i, column in enumerate(values.T):
            guess = None if start is None else self._without_tail(start[: len(values), i])
            weights, tail, residual, own_steps = self._iterate(
                column, tolerance / (1 + len(free)), guess
            )
            if others:
                shares = np.linalg.solve(np.transpose([o.tail[kept:] for o in others]), tail[kept:])
                for share, own, other in zip(shares, free, others, strict=True):
                    weights, tail = (
                        weights + share * (own - other.weights),
                        tail - share * other.tail,
                    )
                    residual = residual - share * other.residual
            columns.append(np.concatenate([weights, tail[:kept]]))
            residuals.append(residual)
            steps += own_steps
        return np.transpose(columns), steps, np.transpose(residuals)

    def _iterate(self, values: Array, tolerance: float, guess: Array | None = None) -> _Solved:
        weights, _, steps = conjugate_gradients(
            lambda weights: self._sign * self._without_tail(self._multiply(weights)),
            self.approximate_weights,
            self._without_tail(values if guess is None else values - self._multiply(guess)),
            _MARGIN * tolerance * _size(values),
            self._progress,
        )
        weights = self._sign * weights + (0.0 if guess is None else guess)
        rest = values - self._multiply(weights)
        tail = self._tail_of(rest)
        return _Solved(weights, tail, self._without_tail(rest), steps)

    def _multiply(self, weights: Array) -> Array:
        return self._sums(weights) + self._sign * self.basis.smoothing * weights

    def _tail_of(self, values: Array) -> Array:
        """The coefficients of the nearest polynomial."""
        return (
            solve_triangular(self._r, values @ self._q, check_finite=False)
            if self._r.size
            else np.empty(0)
        )

    def _without_tail(self, vector: Array) -> Array:
        return vector - self._q @ (vector @ self._q)

    def _checked(self, coefficients: Array, values: Array, claimed: Array) -> float:
        """The largest residual at some sites, by sums that approximate nothing."""
        basis, n = self.basis, len(values)
        worst = np.argsort(-np.abs(claimed).max(axis=1))[: _CHECKED // 4]
        rows = np.union1d(np.random.default_rng(0).integers(n, size=_CHECKED), worst)
        smoothing = self._sign * np.broadcast_to(basis.smoothing, n)[rows, None]
        found = smoothing * coefficients[rows]
        for column, weights in zip(found.T, coefficients[:n].T, strict=True):
            column += direct_sums(basis.kernel, self._centres, weights, self._centres[rows])
        if basis.tail is not None:
            found += basis.tail(basis.centres[rows]) @ coefficients[n:]
        return float(np.nan_to_num(np.abs(found - values[rows]), nan=np.inf).max())

    def _stalled(self, residual: float, tolerance: float, steps: int) -> Findings:
        cause = "some nodes are too close for these values, or the kernel too smooth"
        remedy = "use a rougher kernel or some smoothing"
        if not self.basis.kernel.family.scale_free:
            cause = "the kernel is too flat"
            remedy = "use a larger shape, a rougher kernel or some smoothing"
        text = (
            f"the fast solve stalled after {steps} steps at a residual of {residual:.0e}, "
            f"above the tolerance {tolerance:g}: {cause}"
        )
        return doubt(Cause.NOT_CONVERGED, text, remedy, residual=residual, steps=steps)


def _size(values: Array) -> float:
    """What a residual is relative to. A large mean must not hide it."""
    return max(float(np.ptp(values)) / 2, 1e-4 * float(np.abs(values).max())) or 1.0
