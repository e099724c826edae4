"""A fitted surface: interpolants on one or more patches, blended by a partition of unity."""

import threading
from collections import OrderedDict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.kernels.two_scales import TwoScaleKernel
from rbfcli.engine.numbers.arithmetic import ROUNDOFF, Array, to_double
from rbfcli.engine.solvers import Fitted, auto
from rbfcli.engine.solvers.expanded import SPARE_DIGITS
from rbfcli.engine.solvers.factors import (
    MAX_COST,
    Factor,
    factor_with_enough_digits,
    factorise,
    kriging_variances,
)
from rbfcli.engine.solvers.factors.double import DoubleFactor
from rbfcli.engine.solvers.interpolant import Interpolant, KernelSum
from rbfcli.engine.solvers.partition import BlendedInterpolant, Partition
from rbfcli.engine.spaces.basis import Basis, Space
from rbfcli.engine.spaces.functionals import Functionals
from rbfcli.engine.spaces.operators import VALUE, gradient
from rbfcli.engine.spaces.polynomials import tail_size

if TYPE_CHECKING:
    from rbfcli.engine.solvers.fast.fast_interpolant import FastInterpolant

_KEPT_BYTES = 256e6  # of patches and their factorisations; the last one used is kept in any case


class KernelChoice(NamedTuple):
    """A kernel with its shape and smoothing. It has a constant tail, or the higher one it needs."""

    kernel: str
    epsilon: float = 1.0
    smoothing: float = 0.0
    second: tuple[float, float] | None = None  # the weight and the ratio of a `TwoScaleKernel`
    slope_smoothing: float = 0.0  # that of derivatives by coordinates with a spread of 1

    def space(self, sites: Array, noise: Array | None = None) -> Space:
        """`noise` (n,) multiplies the smoothing of each site."""
        kernel = make_kernel(self.kernel, sites.shape[1])
        if self.second:
            kernel = TwoScaleKernel(kernel.family, kernel.parameter, False, *self.second)
        degree = max(kernel.order - 1, 0)
        smoothing = self.smoothing if noise is None else self.smoothing * noise
        # As for lifted nodes, polynomials that the sites of a patch cannot tell apart are left out.
        return Space(kernel, sites, degree, smoothing, lifted=degree > 0)

    def on(self, sites: Array, noise: Array | None = None) -> Basis:
        return self.space(sites, noise).with_epsilon(self.epsilon)

    def observing(self, sites: Array, observed: Array) -> Basis:
        """Make the basis for values and derivatives. See `Surface.observed`."""
        used, operators = observed.T >= 0, [VALUE, *gradient(sites.shape[1])]
        parts = [(sites[own], each) for own, each in zip(used, operators, strict=True) if own.any()]
        centres, functionals = Functionals.of(parts)
        smoothing = observed.T[used]
        return replace(
            self.on(sites), centres=centres, smoothing=smoothing, functionals=functionals
        )


def patch_interpolant(choice: KernelChoice, readings: Readings) -> tuple[KernelSum, DoubleFactor]:
    """Solve a patch by Cholesky's factorisation, with any rounding-sized smoothing it needs."""
    smoothing, extra = choice.smoothing, ROUNDOFF
    while True:
        basis = choice._replace(smoothing=smoothing).on(readings.sites, readings.noise)
        if (factor := DoubleFactor(basis, pivot=False)).positive_definite:
            return KernelSum.through(readings.values[:, None], factor), factor
        smoothing, extra = choice.smoothing + extra * (factor.norm or 1.0), 4 * extra


def exact_interpolant(basis: Basis, values: Array) -> Fitted:
    """Interpolate values (n,) however flat the kernel is, as the Python classes would."""
    return auto.interpolate(
        basis, values[:, None], auto.everyday_accuracy(basis.kernel, len(values))
    )


def typical_smoothing(basis: Basis, noise: Array | None) -> float:
    """The smoothing of a site whose noise is 1."""
    return float(basis.smoothing if noise is None else np.max(basis.smoothing) / noise.max())


@dataclass
class Patch:
    """A patch's interpolant, and its factorisation once a deviation has needed that."""

    basis: Basis
    interpolant: Interpolant
    is_flat: bool

    @cached_property
    def factor(self) -> Factor:
        factor = factorise(self.basis)
        return factor_with_enough_digits(factor, MAX_COST, SPARE_DIGITS) if self.is_flat else factor


@dataclass(frozen=True)
class Surface:
    """A fitted surface, made of overlapping patches, in the coordinates of a frame."""

    choice: KernelChoice
    sites: Array  # (n, r)
    partition: Partition
    weights: Array  # of the kernels, laid out as the partition's members
    tails: Array  # (patches, m), padded with zeros
    smoothings: Array  # (patches,): the choice's, or slightly more
    # (n,), for a kernel so flat that doubles cannot hold its weights. It is solved when it is used.
    values: Array | None = None
    noise: Array | None = None  # (n,), as in `Readings`
    # The interpolant of all sites together. If there is one, the patches give only deviations.
    whole: "FastInterpolant | None" = None
    # (n, 1 + r), for a fit to gradients: the smoothing of each site's value and derivatives, or −1
    # for one that it lacks. The one patch then has a weight for each, column after column.
    observed: Array | None = None
    _kept: OrderedDict[int, Patch] = field(default_factory=OrderedDict, repr=False, compare=False)

    @classmethod
    def of(
        cls,
        choice: KernelChoice,
        readings: Readings,
        partition: Partition,
        patches: Iterable[KernelSum],
    ) -> "Surface":
        """Collect the coefficients of each patch's interpolant in turn."""
        sites, noise = readings.sites, readings.noise
        weights, smoothings = np.empty(len(partition.members)), np.empty(len(partition))
        tails = np.zeros((len(partition), tail_size(sites.shape[1], choice.space(sites).degree)))
        for patch, found in enumerate(patches):
            own = partition.sites_of(patch)
            kernels, tail = np.split(found.coefficients[:, 0], [len(own)])
            weights[partition.ends[patch] : partition.ends[patch + 1]] = kernels
            tails[patch, : len(tail)] = tail
            smoothings[patch] = typical_smoothing(
                found.basis, None if noise is None else noise[own]
            )
        return cls(choice, sites, partition, weights, tails, smoothings, noise=noise)

    @classmethod
    def flat(cls, choice: KernelChoice, sites: Array, values: Array) -> "Surface":
        """One patch that interpolates exactly, however flat its kernel."""
        tails = np.zeros((1, tail_size(sites.shape[1], choice.space(sites).degree)))
        return cls(
            choice, sites, Partition.of(sites, len(sites)), 0 * values, tails, np.zeros(1), values
        )

    def patch(self, number: int) -> Patch:
        """Build a patch, or find it among those used last, with whatever it has computed."""
        with _LOCK:
            if number not in self._kept:
                self._kept[number] = self._build(number)
                while len(self._kept) > max(1, _KEPT_BYTES / (8 * self.partition.largest**2)):
                    self._kept.popitem(last=False)
            self._kept.move_to_end(number)
            return self._kept[number]

    def _build(self, number: int) -> Patch:
        if self.observed is not None:
            basis = self.choice.observing(self.sites, self.observed)
            return Patch(
                basis, KernelSum(basis, np.append(self.weights, self.tails)[:, None]), False
            )
        own, ends = self.partition.sites_of(number), self.partition.ends
        noise = None if self.noise is None else self.noise[own]
        basis = self.choice._replace(smoothing=self.smoothings[number]).on(self.sites[own], noise)
        if self.values is not None:
            return Patch(basis, exact_interpolant(basis, self.values[own]).interpolant, True)
        tail = self.tails[number, : len(basis.tail or ())]
        coefficients = np.concatenate([self.weights[ends[number] : ends[number + 1]], tail])
        return Patch(basis, KernelSum(basis, coefficients[:, None]), False)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_kept": OrderedDict()}

    @property
    def _interpolant(self) -> Interpolant:
        if len(self.smoothings) == 1 and 0 in self._kept:  # the only patch is never dropped
            return self.whole or self._kept[0].interpolant
        blend = BlendedInterpolant(self.partition, lambda number: self.patch(number).interpolant)
        return self.whole or blend

    def __call__(self, points: Array) -> Array:
        return self._interpolant(points)[:, 0]

    def deviation(self, points: Array) -> Array:
        """The kriging standard deviation of a new measurement, up to a common factor."""

        def local(number: int, x: Array) -> Array:
            variances = to_double(kriging_variances(self.patch(number).factor, x)[0])
            return np.sqrt(variances + self.smoothings[number])

        return self.partition.blend(points, local)

    def gradient(self, points: Array) -> Array:
        return self._interpolant.apply(gradient(points.shape[1]), points)[..., 0].T


_LOCK = threading.Lock()  # over every surface's kept patches
