"""The translates of a kernel in limbs: their matrix, and sums of them at many points."""

from typing import Any, NamedTuple

import numpy as np
from flint import arb, ctx

from rbfcli.engine.kernels import Kernel
from rbfcli.engine.limbs import BASE, HEADROOM, LANES, limbs_for, loops
from rbfcli.engine.limbs.calls import compiled, in_threads
from rbfcli.engine.limbs.conversion import exponent_above, from_panels, in_panels, to_limbs, zeros
from rbfcli.engine.limbs.pairs import Pairs, UnitFrame
from rbfcli.engine.limbs.profile import Profile, largest_value
from rbfcli.engine.numbers.arithmetic import Array, Real, largest, promote, to_double
from rbfcli.engine.runtime.progress import Progress

_BLOCK_LIMBS = 4_000_000  # of a matrix that is formed only to be multiplied


class Polynomials(NamedTuple):
    """Polynomials in a frame's coordinates."""

    factors: Array  # (terms − 1, 2): each monomial after 1, as an axis and an earlier monomial
    coefficients: Array  # (k, terms, limbs)


class Translates:
    """φ(‖diag(ε)·R·(x − centre)‖) at some points, to the digits that are active."""

    def __init__(
        self,
        kernel: Kernel,
        centres: Array,
        scales: Array,
        rotations: Array | None,
        points: Array,
        diagonal: Array | Real = 0.0,
    ) -> None:
        """Plan the scaling, without any costly work. `diagonal` will be added to their matrix."""
        self._kernel, self._centres, self._points = kernel, centres, points
        self._scales, self._rotations = promote(scales), rotations
        self.frame, steepest = UnitFrame.around(centres, points), largest(self._scales)
        added = np.abs(promote(np.atleast_1d(diagonal)))
        # Far points, or a box that the centres do not fill, must not cost the others any digits.
        side = float(np.ptp(to_double(centres), axis=0).max())
        whole = largest_value(kernel, steepest * self.frame.diameter) + added.max()
        usual = (largest_value(kernel, steepest * side) + added.min()).mid()
        self.usual_exponent = exponent_above(usual if 0 < usual < whole else whole)
        self.exponent = exponent_above(whole) + HEADROOM  # the values are over 2 to this power
        self.limbs = limbs_for(ctx.prec + exponent_above(whole) - self.usual_exponent)

    def _prepared(self, count: int, sign: int = 1) -> tuple[Pairs, Profile]:
        limbs, scales, maps = self.limbs + 1, self._scales, None
        factor = scales.flat[0]
        if scales.size > 1 or self._rotations is not None:
            maps = np.broadcast_to(scales, (len(scales), self._centres.shape[1]))[:, :, None]
            with ctx.workprec(ctx.prec + 64):
                maps = maps if self._rotations is None else maps * promote(self._rotations)
            exponent = exponent_above(largest(scales)) + 1
            maps, factor = to_limbs(maps, exponent, limbs), arb(2) ** exponent
        centres = self.frame.limbs(self._centres, limbs)
        same = self._points is self._centres
        points = in_panels(centres if same else self.frame.limbs(self._points, limbs))
        pairs = Pairs.of(points, centres, maps)
        square = (factor * factor * arb(4) ** self.frame.exponent).mid()
        return pairs, Profile(self._kernel, square, sign * arb(2) ** -self.exponent, pairs, count)

    def matrix(self, size: int, sign: int, lower_half: bool) -> Array:
        """Give ±φ at the centres, as the first rows and columns of panels of that size."""
        n = len(self._centres)
        pairs, profile = self._prepared(n * n // 2 if lower_half else n * n, sign)
        out, parts = zeros(-(-size // LANES), size, self.limbs), []
        for p in range(pairs.shape[0]):
            part = slice(p, p + 1), slice(min((p + 1) * LANES, n) if lower_half else n)
            parts.append((pairs[part], out[part]))
        profile.fill(parts)
        return out

    def sums(self, weights: Array, tail: Polynomials | None) -> Array:
        """Give the limbs (m, k, limbs) of the sums with weights (k, n, limbs), and polynomials."""
        m, n = len(self._points), len(self._centres)
        pairs, profile = self._prepared(m * n)
        panels, progress = pairs.shape[0], Progress("evaluating")
        out = zeros(panels, *weights.shape[::2])
        step = min(max(_BLOCK_LIMBS // (n * self.limbs * LANES), 1), panels)
        values = zeros(step, n, self.limbs)
        for start in range(0, panels, step):
            rows = slice(start, start + step)
            own = values[: len(out[rows])]
            profile.fill([(pairs[rows, :], own)])
            _add_product(out[rows], own, weights)
            if tail:
                monomials = zeros(len(own), *tail.coefficients.shape[1:])
                compiled(loops.monomials, pairs.points[rows], tail.factors, BASE, monomials)
                _add_product(out[rows], monomials, tail.coefficients)
            progress.report(f"{min((start + step) * LANES, m):,} of {m:,} points")
        return from_panels(out, m)


def _add_product(out: Array, panels: Array, columns: Array) -> None:
    def multiply(rows: slice) -> Any:
        return compiled(loops.multiply, panels[rows], columns, out[rows])

    in_threads(multiply, len(out), LANES * columns.size * panels.shape[2] / 2)
