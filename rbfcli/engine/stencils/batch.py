"""Stencils of one size, worked on together. In arrays here, the last axis counts the stencils."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from rbfcli.engine.analysis.matrix import matrix_of
from rbfcli.engine.geometry.nodes import nearest_distances
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, to_double
from rbfcli.engine.runtime.threads import for_rows
from rbfcli.engine.solvers.factors import MAX_COST, factor_with_enough_digits, factorise
from rbfcli.engine.spaces.basis import Basis, Shape, Space
from rbfcli.engine.spaces.polynomials import exponents, lowered, monomial_factors

MAX_COMPILED = 400  # nodes in a stencil; the lead over LAPACK on each has shrunk to 1.8× there
MEASURABLE = 13.5  # log₁₀ of the largest condition that doubles give to 1%
_LEAST_PIVOT = 1e-7  # of monomials of size 1; with a smaller one, half the digits would be lost
_CHUNK_ENTRIES = 200_000  # of all matrices in a chunk, so that they stay in the cache


def compiled() -> Any:
    """The compiled routines. Importing Numba is slow, and planning avoids it."""
    from rbfcli.engine.compiled import clouds, small

    return clouds, small


@cache
def diagonal_rows(k: int) -> Array:
    """Where the diagonal lies in a packed matrix."""
    return np.cumsum(np.arange(1, k + 1)) - 1


class Solved(NamedTuple):
    solutions: Array  # x, (sides, k, s)
    multipliers: Array  # μ, (sides, m, s); the tail's coefficients, if the sides are values
    pivots: Array  # (k, s): the tail's, then the reciprocals of the rest's
    log10_condition: Array  # (s,), an upper estimate

    @property
    def tail_condition(self) -> Array:
        """An estimate (s,), at least 1, of how a nearly dependent tail magnifies errors."""
        return 1 / np.abs(self.pivots[: self.multipliers.shape[1]]).min(axis=0, initial=1.0)


@dataclass(frozen=True)
class StencilBatch:
    """Stencils of one size, in a space that holds all nodes and the kernel, tail and smoothing."""

    space: Space
    members: Array  # (s, k) indices of nodes
    values: Array | None = None  # (n,) or (n, columns)

    def __len__(self) -> int:
        return len(self.members)

    @property
    def size(self) -> int:
        return int(self.members.shape[1])

    @property
    def is_fast(self) -> bool:
        """Whether the compiled solver applies. A multiquadric is definite after one step."""
        space, kernel = self.space, self.space.kernel
        definite = space.degree + 1 >= kernel.order or kernel.default_degree < 0
        return definite and self.size <= MAX_COMPILED and not space.lifted

    def take(self, which: Any) -> "StencilBatch":
        return replace(self, members=self.members[which])

    def repeated(self, which: Array) -> "StencilBatch":
        """Take stencils by indices that repeat, and find their boxes only once."""
        batch = self.take(which)
        batch.__dict__["points"] = self.points.take(which, axis=2)
        batch.__dict__["frame"] = tuple(part.take(which, axis=1) for part in self.frame)
        return batch

    def in_chunks(self, task: Callable[["StencilBatch", slice], object], scale: int = 1) -> None:
        """Call `task` on small parts, and their places in this batch, in threads.

        A part has `scale` times the size that suits the cache.
        """
        step = 8 * (max(1, scale * _CHUNK_ENTRIES // (4 * self.size * (self.size + 1))) | 1)

        def run(chunks: slice) -> None:
            with np.errstate(all="ignore"):
                for start in range(chunks.start * step, chunks.stop * step, step):
                    task(self.take(slice(start, start + step)), slice(start, start + step))

        for_rows(run, -(-len(self) // step), _CHUNK_ENTRIES)

    def one(self, index: int, shape: Shape) -> Basis:
        """A stencil as a basis of its own."""
        return self.space.among(self.members[index]).with_shape(shape)

    @cached_property
    def points(self) -> Array:
        """The coordinates (d, k, s) of the k nodes of each of s stencils."""
        return np.ascontiguousarray(to_double(self.space.centres.take(self.members, axis=0)).T)

    @cached_property
    def squares(self) -> Array:
        """The squared distances, packed."""
        return compiled()[0].squared_distances(self.points)

    def nearest_distances(self) -> Array:
        """Give the distance (k, s) from each node to the nearest other one in its stencil."""
        if (k := self.size) > MAX_COMPILED:
            return np.column_stack([nearest_distances(points) for points in self.points.T])
        packed = np.zeros((k, k), int)
        packed[np.tril_indices(k)] = range(len(self.squares))
        others = np.maximum(packed, packed.T)[~np.eye(k, dtype=bool)].reshape(k, k - 1)
        return np.sqrt([self.squares[rows].min(axis=0, initial=math.inf) for rows in others])

    def mean_distance(self) -> Array:
        """The mean (s,) of the distance matrix."""
        return np.sqrt(self.squares).sum(axis=0) * 2 / self.size**2

    @cached_property
    def frame(self) -> tuple[Array, Array]:
        """The middle and the half widths (d, s) of each box. A sliver counts as no width."""
        low, high = self.points.min(axis=1), self.points.max(axis=1)
        widths = (high - low) / 2
        widest = np.maximum(widths.max(axis=0), 1e-300)
        return low + widths, np.where(widths > 1e-8 * widest, widths, widest)

    def monomials(self, points: Array) -> Array:
        """The tail (m, j, s) at points (d, j, s)."""
        powers = exponents(len(points), self.space.degree)
        out = np.empty((len(powers), *points.shape[1:]), points.dtype)
        out[:1] = 1.0
        if len(powers) > 1:
            middle, widths = self.frame
            scaled = (points - middle[:, None]) / widths[:, None]
            for row, (axis, lower) in enumerate(
                monomial_factors(len(points), self.space.degree), 1
            ):
                np.multiply(out[lower], scaled[axis], out=out[row])
        return out

    def differentiated(self, monomials: Array, axes: tuple[int, ...]) -> Array:
        """The tail (m, j, s), differentiated once along each of some axes."""
        dimension, degree = len(self.points), self.space.degree
        for axis in axes:
            factors = exponents(dimension, degree)[:, axis, None, None] / self.frame[1][axis]
            monomials = monomials[lowered(dimension, degree)[axis]] * factors
        return monomials

    def supports_tail(self, compiles: bool) -> Array:
        """Which stencils (s,) determine every polynomial of the tail."""
        tails = self.monomials(self.points)
        if compiles:
            pivots = compiled()[1].tail_pivots(tails)
        else:
            pivots = np.einsum("sii->is", np.linalg.qr(tails.T, mode="r"))
        return np.abs(pivots).min(axis=0) > _LEAST_PIVOT

    def matrices(self, epsilon: Array, which: Array | None = None) -> Array:
        """The packed kernel matrices, of all stencils or of some."""
        kernel = self.space.kernel
        squares = self.squares if which is None else self.squares.take(which, axis=1)
        packed = compiled()[0].profile(kernel, squares, epsilon)
        if self.space.smooths:
            smoothing = self.smoothing if which is None else self.take(which).smoothing
            packed[diagonal_rows(self.size)] += kernel.sign * smoothing
        return packed

    def largest_entry(self, functions: Array) -> Array:
        """Estimate each matrix's largest entry (s,) from its functions' values (k + m, s)."""
        kernel = self.space.kernel
        peak = np.abs(functions[: self.size]).max(axis=0) * 2 ** max(2 * kernel.order - 1, 0)
        at_centre = abs(float(kernel.of_squared(np.zeros(1))[0])) + np.min(self.space.smoothing)
        return np.maximum(peak, at_centre)

    @property
    def smoothing(self) -> Any:
        """The smoothing: one number, or one for each node of each stencil, (k, s)."""
        given = self.space.smoothing
        return given.take(self.members.T) if np.ndim(given) else float(given)

    def solve(self, epsilon: Array, sides: Array) -> Solved:
        """Solve each stencil's system by `small.solve`, with its own shape (s,)."""
        tails, k = self.monomials(self.points), self.size
        found, pivots, condition = compiled()[1].solve(self.matrices(epsilon), tails, sides)
        log10_condition = np.fmin(np.log10(np.maximum(condition, 1)), math.inf)
        return Solved(found[:, :k], found[:, k:], pivots, log10_condition)

    def log10_condition(self, epsilon: Array, which: Array, exact: bool = False) -> Array:
        """log₁₀ of each Frobenius condition. Past `MEASURABLE`, `exact` adds digits."""
        is_plain = self.space.kernel.default_degree < 0 and not self.space.functionals
        if self.size <= MAX_COMPILED and is_plain:
            packed = self.matrices(epsilon, None if len(which) == len(self) else which)
            found = np.fmin(
                np.log10(compiled()[1].frobenius_condition(packed, self.size)), math.inf
            )
        else:
            pairs = zip(which, epsilon, strict=True)
            found = np.array([self.condition_of(i, Shape.constant(e), False) for i, e in pairs])
        for i in np.flatnonzero(found > MEASURABLE) if exact else ():
            found[i] = self.condition_of(which[i], Shape.constant(epsilon[i]), True)
        return found

    def condition_of(self, index: int, shape: Shape, exact: bool) -> float:
        """The same for one stencil, with any shapes."""
        basis = replace(self.one(index, shape).rounded(), degree=-1)
        factor = factor_with_enough_digits(factorise(basis), exact * MAX_COST / 50)
        if factor.log10_condition > factor.digits:
            return math.inf
        with Arithmetic(factor.digits if factor.basis.precise else None).active():
            return float(matrix_of(factor).log10_frobenius_condition)
