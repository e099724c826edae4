"""An interpolant whose values and gradients at many points come from a fast sum."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.threads import one_blas_thread
from rbfcli.engine.solvers.fast.box_tree import Cube, SortedPoints
from rbfcli.engine.solvers.fast.near_field import direct_sums
from rbfcli.engine.solvers.fast.summation import Expansions, Summation
from rbfcli.engine.solvers.interpolant import KernelSum
from rbfcli.engine.spaces.basis import Basis
from rbfcli.engine.spaces.operators import Operator

_FEW_POINTS = {1: 300, 2: 1_000, 3: 4_000}  # for so few, direct sums are done before a tree is
_FARTHEST = 1e3  # widths of the centres' cube; points beyond are summed directly


def scaled(basis: Basis, points: Array) -> Array:
    """The points in units of 1/ε, from the first centre."""
    return (points - basis.centres[0]) * basis.shape.scales[0].astype(float)


@dataclass
class FastInterpolant(KernelSum):
    """A kernel sum that is fast at many points and direct at few, so calls differ by its error."""

    sum_error: float = field(kw_only=True)  # of each value of the kernel
    known_expansions: Expansions | None = field(kw_only=True, default=None)

    def __call__(self, points: Array) -> Array:
        values = self._sums(points, [None])[0]
        if (tail := self.basis.tail) is not None:
            tail.add_to(values, self.coefficients[len(self._centres) :], points)
        return values

    def apply(self, operators: Sequence[Operator], points: Array) -> Array:
        if any(operator.order > 1 for operator in operators):
            return super().apply(operators, points)
        partials = sorted({term.axes for operator in operators for term in operator.terms})
        sums = self._sums(points, [axes[0] if axes else None for axes in partials])
        scales, tail = np.broadcast_to(self.basis.shape.scales[0], points.shape[1]), self.basis.tail
        for axes, found in zip(partials, sums, strict=True):
            found *= scales[list(axes)].prod()
            if tail is not None:
                found += tail(points, axes) @ self.coefficients[len(self._centres) :]
        return np.array(
            [each.on_polynomials(lambda axes: sums[partials.index(axes)].T).T for each in operators]
        )

    def _sums(self, points: Array, axes: list[int | None]) -> Array:
        """The kernels' part (axes, m, k), differentiated along each axis that is not None."""
        targets, cube = scaled(self.basis, points), self._expansions.cube
        weights = self.coefficients[: len(self._centres)].T
        found = np.empty((len(axes), len(points), len(weights)))
        reach = np.abs(targets - cube.middle).max(axis=1, initial=0) / cube.half_width
        left = np.ones(len(points), bool)
        with one_blas_thread():
            for chosen in (reach <= 1, (reach > 1) & (reach < _FARTHEST)):
                if np.count_nonzero(chosen) > _FEW_POINTS[points.shape[1]]:
                    total, left = (
                        self._summation(targets[chosen], reach[chosen].max()),
                        left & ~chosen,
                    )
                    found[:, chosen] = [np.transpose([total(w, a) for w in weights]) for a in axes]
            kernel, rest = self.basis.kernel, targets[left]
            for i, axis in enumerate(axes if len(rest) else ()):
                sums = [direct_sums(kernel, self._centres, w, rest, axis) for w in weights]
                found[i, left] = np.transpose(sums)
        return found

    def _summation(self, targets: Array, reach: float) -> Summation:
        expansions = self._expansions
        if reach > 1:
            cube = Cube.around(np.vstack([self._centres, targets]))
            expansions = Expansions(self.basis.kernel, cube, self.sum_error)
        sources = SortedPoints.of(self._centres, expansions.cube)
        return Summation(expansions, sources, SortedPoints.of(targets, expansions.cube))

    @cached_property
    def _centres(self) -> Array:
        return scaled(self.basis, self.basis.centres)

    @cached_property
    def _expansions(self) -> Expansions:
        return self.known_expansions or Expansions(
            self.basis.kernel, Cube.around(self._centres), self.sum_error
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name[0] != "_"} | {
            "known_expansions": None
        }
