"""Evaluate an interpolant at a few points, as an optimiser's loop does, in few calls of NumPy.

At that size each call costs more than its arithmetic, so all that can be is worked out beforehand.
"""

from dataclasses import dataclass

import numpy as np

from rbfcli.engine.kernels import Kernel
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.spaces.basis import Basis

MOST_VALUES = 8_000  # of the kernel in one call; with more, the overhead no longer matters


@dataclass(frozen=True)
class FewPoints:
    """s(x) = φ(‖ε(x − xⱼ)‖)·c + (x − x₀)·slopes + constant, in double precision."""

    kernel: Kernel
    centres: Array  # (d, n)
    weights: Array  # (d,): ε² along each axis
    coefficients: Array  # (n, k)
    origin: Array  # (d,)
    slopes: Array | None  # (d, k)
    constant: Array  # (k,)

    @classmethod
    def of(cls, basis: Basis, coefficients: Array) -> "FewPoints | None":
        """Make one for a basis in doubles with one shape and at most a linear tail; else None."""
        (n, d), tail = basis.centres.shape, basis.tail
        is_plain = basis.shape.shared and not (basis.precise or basis.functionals)
        if not is_plain or (tail and not tail.is_linear):
            return None
        weights = np.broadcast_to(basis.shape.scales[0].astype(float) ** 2, d).copy()
        if not (1e-100 < weights.min() <= weights.max() < 1e100):  # the squares might overflow
            return None
        origin, slopes, constant = np.zeros(d), None, coefficients[n : n + 1].sum(axis=0)
        if tail and len(tail) > 1:
            origin, slopes = tail.centre, coefficients[n + 1 :] / tail.radius[:, None]
        centres, own = (np.ascontiguousarray(a) for a in (basis.centres.T, coefficients[:n]))
        return cls(basis.kernel, centres, weights, own, origin, slopes, constant)

    def __call__(self, points: Array) -> Array:
        """The values (m, k) at points (m, d)."""
        offsets = points[:, :, None] - self.centres
        offsets *= offsets
        values = self.kernel.of_squared(self.weights @ offsets).dot(self.coefficients)
        if self.slopes is not None:
            values += (points - self.origin).dot(self.slopes)
        return values + self.constant
