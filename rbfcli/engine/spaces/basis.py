"""The trial space: kernel translates with their shapes, a polynomial tail, and smoothing."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from rbfcli.engine import limbs
from rbfcli.engine.compiled import is_worth_compiling
from rbfcli.engine.kernels import Kernel
from rbfcli.engine.numbers.arithmetic import (
    Array,
    Real,
    current_digits,
    midpoints,
    product,
    promote,
    to_double,
)
from rbfcli.engine.numbers.originals import ALL, Originals
from rbfcli.engine.spaces import representers
from rbfcli.engine.spaces.functionals import Functionals
from rbfcli.engine.spaces.operators import VALUE
from rbfcli.engine.spaces.polynomials import Tail
from rbfcli.engine.spaces.representers import AtPoints, FieldTail, observations, outputs

if TYPE_CHECKING:
    from rbfcli.engine.spaces.limb_sums import Sums

_BLOCK_ENTRIES = 200_000  # of a matrix that is formed only to be multiplied


@dataclass(frozen=True)
class Shape:
    """r = ‖diag(ε)·R·(x − centre)‖, with ε and R for all centres or for each."""

    scales: Array  # (1 or n, 1 or d)
    rotations: Array | None = None  # (n, d, d)

    @classmethod
    def constant(cls, epsilon: Real) -> "Shape":
        return cls(np.array([[epsilon]]))

    @property
    def shared(self) -> bool:
        """Whether all centres have the same shape, which makes the matrix symmetric."""
        return len(self.scales) == 1 and self.rotations is None


@dataclass(frozen=True)
class Space:
    """A kernel on some centres, with a polynomial tail and smoothing: all but the shape.

    With `functionals`, each centre is one observation, so a site may be listed several times. The
    functions then have k components, which are consecutive rows wherever they are evaluated.
    """

    kernel: Kernel
    centres: Array  # (n, d); their precision is that of all work in the space
    degree: int = -1
    smoothing: Real | Array = 0.0  # one number, or one for each centre
    lifted: bool = False  # the last coordinate is a function of the others
    functionals: Functionals | None = None  # without them, the value is observed at each centre

    @property
    def precise(self) -> bool:
        return self.centres.dtype.hasobject

    @property
    def smooths(self) -> bool:
        return bool(
            self.smoothing.any() if isinstance(self.smoothing, np.ndarray) else self.smoothing != 0
        )

    @cached_property
    def tail(self) -> Tail | None:
        if self.degree < 0:
            return None
        if self.functionals:
            rounded, centres = self.functionals.rounded(), to_double(self.centres)
            every = FieldTail.every(rounded, centres, self.degree)
            return every.told_apart(every.under(observations(rounded, centres)))
        tail = Tail.on(self.centres, self.degree)
        return tail.independent(self.centres) if self.lifted else tail

    @property
    def sites(self) -> Array:
        """The centres, with those of one site's observations listed once."""
        if not self.functionals:
            return self.centres
        return self.centres[np.sort(np.unique(self.functionals.sites, return_index=True)[1])]

    @property
    def components(self) -> int:
        return len(self.functionals.components) if self.functionals else 1

    @property
    def least_degree(self) -> int:
        """The degree of the tail with which the system is definite."""
        lowered = self.functionals.component_order if self.functionals else 0
        return max(self.kernel.order - 1 - lowered, -1)

    def border(self) -> Array:
        """Give what each centre observes of each polynomial of the tail, as (n, tail)."""
        assert self.tail is not None
        if isinstance(self.tail, FieldTail) and self.functionals:
            return self.tail.under(observations(self.functionals, self.centres))
        return self.tail(self.centres)

    def with_shape(self, shape: Shape) -> "Basis":
        own = self.degree, self.smoothing, self.lifted, self.functionals
        return Basis(self.kernel, self.centres, shape, *own)

    def with_epsilon(self, epsilon: float) -> "Basis":
        """The basis with one shape for all centres and axes."""
        return self.with_shape(Shape.constant(epsilon))

    def among(self, centres: Array) -> Self:
        """The space on the centres with these indices. Shapes of single centres are dropped."""
        smoothing = self.smoothing[centres] if np.ndim(self.smoothing) else self.smoothing
        return replace(self, centres=self.centres[centres], smoothing=smoothing)

    def relative_slope(self, epsilon: Any, extent: Any) -> Any:
        """A bound on the slope of any basis function over its largest value, in a box that wide.

        A bounded kernel falls off within r ≈ 1, and the others and the tail grow as powers.
        """
        power = max(2 * self.kernel.order + 1, 2 * max(self.degree, 0) ** 2) / extent
        return power if self.kernel.family.scale_free else power + 3 * epsilon


@dataclass(frozen=True, init=False)
class Basis(Space):
    """A space with its shapes: the functions φ(rⱼ(x)), and the polynomials of the tail."""

    shape: Shape = field(kw_only=True)

    def __init__(
        self,
        kernel: Kernel,
        centres: Array,
        shape: Shape,
        degree: int = -1,
        smoothing: Real | Array = 0.0,
        lifted: bool = False,
        functionals: Functionals | None = None,
    ) -> None:
        super().__init__(kernel, centres, degree, smoothing, lifted, functionals)
        object.__setattr__(self, "shape", shape)

    def promoted(self) -> "Basis":
        """The very same basis, to be worked on in high precision."""
        return replace(self, centres=promote(self.centres))

    def resampled(self, originals: Originals, digits: int) -> "Basis":
        """Sample the centres, and any shapes that were given for each, again in more digits."""
        shape = self.shape
        if originals.scales is not None:
            shape = replace(shape, scales=originals.scales(digits, ALL))
        functionals = originals.functionals(digits) if originals.functionals else self.functionals
        centres = originals.nodes(digits, ALL)
        return replace(self, centres=centres, shape=shape, functionals=functionals)

    def moved(self, shifts: Array) -> "Basis":
        """The basis with its centres shifted by (n, d), and the same polynomials in its tail."""
        basis = replace(self, centres=self.centres + shifts)
        basis.__dict__["tail"] = self.tail
        return basis

    def rounded(self) -> "Basis":
        """The nearest basis in double precision."""
        kernel = replace(self.kernel, parameter=float(self.kernel.parameter))
        shape = replace(self.shape, scales=to_double(self.shape.scales))
        centres, smoothing = to_double(self.centres), to_double(self.smoothing)[()]
        own = replace(self, kernel=kernel, centres=centres, shape=shape, smoothing=smoothing)
        return replace(own, functionals=self.functionals and self.functionals.rounded())

    @cached_property
    def sizes(self) -> tuple[float, Array] | None:
        """The size of the field's kernel, and each observation's relative to that, in doubles."""
        if not self.functionals or self.precise:
            return None
        scales = self.shape.scales[0]
        size, ratios = representers.sizes(self.kernel, scales, self.functionals, self.centres)
        return size, np.exp2(np.round(np.log2(ratios)))

    def balanced(self) -> "Basis":
        """Divide each observation by its size, so that rounding affects all rows alike."""
        if not (self.sizes and self.functionals):
            return self
        weights, groups = 1 / self.sizes[1], []
        for group, rows in self.functionals.with_rows():
            groups.append(group.times(weights[rows] if np.ptp(weights[rows]) else weights[rows][0]))
        functionals = replace(self.functionals, groups=tuple(groups))
        basis = replace(self, functionals=functionals, smoothing=self.smoothing * weights**2)
        basis.__dict__["tail"] = self.tail
        return basis

    def under(self, rows: list[AtPoints]) -> Array:
        """Apply some functionals to the basis functions of the observations."""
        assert self.functionals
        columns = observations(self.functionals, self.centres)
        return representers.gram(self.kernel, self.shape.scales[0], rows, columns)

    def peaks(self, points: Array) -> Array:
        """Give the kernel's value at no distance: one, or one for each row of `translates`."""
        origin = midpoints(0 * self.centres[:1])
        if not self.functionals:
            return self.kernel.of_squared(origin[0, :1])
        own = [outputs(self.functionals, origin, [VALUE])]
        found = representers.gram(self.kernel, self.shape.scales[0], own, own)
        return np.tile(found.diagonal(), len(points))

    def observe(self, coefficients: Array) -> Array:
        """Give what each centre observes (n, k) of the functions with these coefficients."""
        if not self.functionals:
            return self.evaluate(coefficients, self.centres)
        matrix = self.under(observations(self.functionals, self.centres))
        return product(np.hstack([matrix, self.border()]) if self.tail else matrix, coefficients)

    def translates(self, points: Array) -> Array:
        """φ(rⱼ(xᵢ)), as (m, n), at points (m, d)."""
        if self.functionals:
            return self.under([outputs(self.functionals, points, [VALUE])])
        if self.precise:
            return self._precise_translates(points)
        if self._is_small(points):
            return self._plain_translates(points)
        from rbfcli.engine.compiled import dense  # importing Numba is slow; planning avoids it

        return dense.kernel_matrix(self.kernel, points, self.centres, self._maps)

    def matrix(self) -> Array:
        """The kernel matrix (n, n), with the smoothing on its diagonal and without the tail."""
        if self.functionals:
            matrix = self.under(observations(self.functionals, self.centres))
        elif self.precise and self.shape.shared:  # each entry is costly, so compute only half
            matrix = np.empty((len(self.centres),) * 2, dtype=object)
            for i, centre in enumerate(self.centres):
                row = replace(self, centres=self.centres[i:]).translates(centre[None])
                matrix[i, i:] = matrix[i:, i] = midpoints(row[0])
        else:
            matrix = midpoints(self.translates(self.centres))
        if self.smooths:
            np.fill_diagonal(
                matrix, midpoints(matrix.diagonal() + self.kernel.sign * self.smoothing)
            )
        return matrix

    def evaluate(self, coefficients: Array, points: Array) -> Array:
        """s (m, k) for coefficients (n + tail, k), in memory that does not grow with m·n."""
        n = len(self.centres)
        if self.precise and (sums := self._sums_in_limbs(coefficients, points)):
            return sums.precise()
        if self.precise or self.functionals:
            parts = (self.translates(points[rows]) for rows in blocks(len(points), n))
            values = np.vstack([coefficients[:0], *(product(p, coefficients[:n]) for p in parts)])
        elif self._is_small(points):
            values = self._plain_translates(points) @ coefficients[:n]
        else:
            from rbfcli.engine.compiled import dense

            values = dense.kernel_sums(
                self.kernel, points, self.centres, self._maps, coefficients[:n], self.shape.shared
            )
        if self.tail is not None:
            self.tail.add_to(values, coefficients[n:], points)
        return midpoints(values) if self.precise else values

    def evaluate_rounded(self, coefficients: Array, points: Array) -> Array:
        """Evaluate a basis in high precision at points in doubles, and round the result."""
        if sums := self._sums_in_limbs(coefficients, points):
            return sums.rounded()
        return to_double(self.evaluate(coefficients, promote(points)))

    def _sums_in_limbs(self, coefficients: Array, points: Array) -> "Sums | None":
        count = len(points) * len(self.centres)
        if self.functionals or not limbs.are_worthwhile(count, current_digits()):
            return None
        from rbfcli.engine.spaces.limb_sums import limb_sums  # imports Numba

        return limb_sums(self, coefficients, points)

    def _is_small(self, points: Array) -> bool:
        return self.shape.rotations is None and not is_worth_compiling(
            len(points) * len(self.centres)
        )

    def _plain_translates(self, points: Array) -> Array:
        """The kernel's values without compiled code, for shapes without rotations."""
        centres, scales = np.ascontiguousarray(self.centres.T), self.shape.scales
        offsets = np.subtract(points.T[:, :, None], centres[:, None], order="C")  # (d, m, n)
        if scales.size > 1:
            offsets *= to_double(scales).T[:, None]
        elif (epsilon := float(scales.item())) != 1:
            offsets *= epsilon
        offsets *= offsets
        squares = offsets[0]
        for axis in range(1, len(offsets)):
            squares += offsets[axis]
        return self.kernel.of_squared(squares)

    @cached_property
    def _maps(self) -> Array:
        n, dimension = self.centres.shape
        scales = np.empty((dimension, 1, n))
        scales[:, 0] = self.shape.scales.T
        if self.shape.rotations is None:
            return scales
        return np.ascontiguousarray(scales * self.shape.rotations.transpose(1, 2, 0))

    def _precise_translates(self, points: Array) -> Array:
        scales = promote(self.shape.scales)
        offsets = points[:, None, :] - self.centres
        if self.shape.rotations is not None:
            offsets = (offsets[:, :, None, :] * promote(self.shape.rotations)).sum(axis=-1)
        # x·x rather than x**2: FLINT's power of a ball that holds zero is NaN.
        if scales.shape[1] == 1:
            squares = (offsets * offsets).sum(axis=-1) * (scales * scales)[:, 0]
        else:
            squares = (offsets * offsets * (scales * scales)).sum(axis=-1)
        return self.kernel.of_squared(squares)


def blocks(rows: int, columns: int) -> list[slice]:
    """Slices of range(rows) over which a matrix with that many columns stays small."""
    step = max(1, _BLOCK_ENTRIES // max(columns, 1))
    return [slice(start, start + step) for start in range(0, rows, step)]
