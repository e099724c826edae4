"""The part of the likelihood that differs when the readings have gradients.

A derivative of a process is one more reading of it, so only the covariance and the tail change.
The frame must keep the inputs' axes, so that each derivative is along one coordinate.
"""

import numpy as np
from scipy.spatial.distance import cdist

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.fit.frame import Frame
from rbfcli.engine.fit.process import NOISE, SLOPE, STATED, Conditional, Fold, Process, pivoted
from rbfcli.engine.fit.readings import Readings
from rbfcli.engine.kernels import Kernel, make_kernel
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.spaces.functionals import Functionals
from rbfcli.engine.spaces.operators import VALUE, gradient
from rbfcli.engine.spaces.polynomials import Tail
from rbfcli.engine.spaces.representers import gram, observations

_SEARCHED = 1_000  # values and derivatives; of more, the likelihood takes those at some sites


def gradient_fold(readings: Readings, frame: Frame, kernels: list[str]) -> Fold:
    """Pick the sites that the likelihood judges by. The given ones fix every kernel's tail."""
    table, sites = frame.placed(readings).table, frame(readings.sites)
    order = np.random.default_rng(0).permutation(len(sites))
    name = max(kernels, key=lambda each: make_kernel(each, frame.rank).order, default="gaussian")
    tail = _tail(make_kernel(name, frame.rank), (sites - sites.mean(axis=0)) / sites.std(axis=0))
    tail[np.isnan(table)] = 0
    given, known = list[int](), tail[0, :0]
    for site in order:
        if len(known) < tail.shape[2]:
            _, sizes, rows = np.linalg.svd(np.vstack([known, tail[site]]), full_matrices=False)
            if np.count_nonzero(sizes > 1e-6) > len(known):
                given, known = [*given, site], rows[sizes > 1e-6]
    rest = order[~np.isin(order, given)]
    if len(known) < tail.shape[2] or not len(rest):
        raise EngineError(
            f"these values and gradients are too few to fix and test the {tail.shape[2]} "
            f"polynomials in the tail of the {name} kernel",
            "Add sites that are spread over all inputs, or let rbf choose the kernel.",
        )
    counts = np.where(np.isnan(table[rest, 1:]).all(axis=1), 1, table.shape[1])
    return Fold(np.array(given), rest[: max(np.count_nonzero(counts.cumsum() <= _SEARCHED), 1)])


def _tail(kernel: Kernel, sites: Array) -> Array:
    """Give the value and the derivatives of each polynomial at each site, as (n, 1 + r, m)."""
    tail = Tail.on(sites, max(kernel.order - 1, 0))
    return np.stack([tail(sites), *(tail(sites, (axis,)) for axis in range(sites.shape[1]))], 1)


class _Derived(Kernel):
    """Dφ as a kernel. A family may lack the last derivative, which a difference then gives."""

    def of_squared(self, s: Array, times: int = 0) -> Array:
        if times + 1 < len(self.family.profiles):
            return super().of_squared(s, times + 1)
        above, below = (Kernel.of_squared(self, s * (1 + h), times) for h in (1e-5, -1e-5))
        return (above - below) / (1e-5 * s)


class GradientConditional(Conditional):
    """A `Conditional` whose rows are the values and the derivatives at a fold's sites."""

    def __init__(self, process: Process, readings: Readings, fold: Fold) -> None:
        self.process, self._decays = process, {}
        own = process.frame.placed(readings.among(chosen := np.concatenate(fold)))
        self._places = own.sites - own.sites.mean(axis=0)
        # A row's kind is 0 for a value, and else the axis of its derivative, counted from 1.
        site, kind = np.nonzero(~np.isnan(table := own.table))
        self.count = int(np.count_nonzero(site >= len(fold.given)))
        tail = _tail(process.profile, self._places)[site, kind]
        order, self._lagrange = pivoted(tail, len(site) - self.count)
        self._site, self._kind = site, kind = site[order], kind[order]
        self.rows, self.sites = chosen[site], self._places[site]
        # The likelihood is that of the derivatives by the inputs, which no frame changes.
        rates = np.column_stack([np.ones(len(chosen)), process.frame.rates(readings.sites[chosen])])
        self.log_units = float(np.log(rates[site, kind][-self.count :]).sum())
        by_axis = np.append(0, 1 / process.frame(readings.sites).var(axis=0))
        self._shares = {NOISE: 1.0 * (kind == 0), STATED: own.stated[site] * (kind == 0)}
        self._shares[SLOPE] = by_axis[kind]
        self._kernel = self._gram(process.profile)
        noise = sum(process.numbers[which] * shares for which, shares in self._shares.items())
        covariance = self._kernel + np.diag(noise)
        self._factorise(covariance, table[site, kind], np.abs(self._kernel[0]).max())

    def _gram(self, kernel: Kernel) -> Array:
        """Apply each two rows to a kernel. Whole gradients are faster, even if some are unused."""
        places, sloped = self._places, np.unique(self._site[self._kind > 0])
        slopes = [(places[sloped], each) for each in gradient(places.shape[1]) if len(sloped)]
        centres, functionals = Functionals.of([(places, VALUE), *slopes])
        sides = observations(functionals, centres)
        later = len(places) + (self._kind - 1) * len(sloped) + np.searchsorted(sloped, self._site)
        rows = np.where(self._kind, later, self._site)
        found = gram(kernel, np.ones(1), sides, sides).take(rows, 0).take(rows, 1)
        return self.process.profile.sign * found + 1e-100  # products that underflow are slow

    def noise_shares(self) -> dict[int, Array | float]:
        return dict(self._shares)

    def by_distance(self) -> Array:
        kernel = self.process.profile
        slopes = self._gram(_Derived(kernel.family, kernel.parameter))
        slopes[self._site[:, None] == self._site] = 0
        return slopes

    def by_direction(self) -> tuple[Array, Array]:
        """Give M, and which rows (rows, r) are derivatives along each axis.

        Let the diagonal S pick those of one axis. The covariance's derivative by the logarithm of
        its stretch is then SM + MS more than what `by_distance` accounts for.
        """
        kernel, site, kind = self.process.profile, self._site, self._kind
        slopes = kernel.sign * kernel.of_squared(cdist(*[self._places] * 2, "sqeuclidean"), 1)
        matrix = 2 * self._kernel
        for axis in range(rank := self._places.shape[1]):
            rows = np.flatnonzero(kind == axis + 1)
            matrix[np.ix_(rows, rows)] += slopes[np.ix_(site[rows], site[rows])]
        return matrix, 1.0 * (kind[:, None] == 1 + np.arange(rank))
