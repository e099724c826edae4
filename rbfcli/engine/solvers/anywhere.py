"""The exact interpolant, for callers who do not yet know where they will evaluate it."""

import numpy as np

from rbfcli.engine.geometry.nodes import bounding_box, into_box
from rbfcli.engine.kernels import Kernel
from rbfcli.engine.numbers.arithmetic import DOUBLE, ROUNDOFF, Array
from rbfcli.engine.numbers.originals import Originals
from rbfcli.engine.numbers.sequences import halton
from rbfcli.engine.solvers import auto
from rbfcli.engine.solvers.factors.double import DoubleFactor
from rbfcli.engine.solvers.interpolant import Interpolant
from rbfcli.engine.solvers.registry import Request, Solver
from rbfcli.engine.spaces.basis import Basis

_CHECKED_POINTS = 48


def enough_digits(kernel: Kernel) -> int:
    """With how many sure digits a solve in doubles is taken as it is.

    More digits make every later evaluation about a thousand times slower, so this asks for less
    than an experiment does. A kernel without a flat limit loses digits only next to very close
    sites, and the estimate is then far too cautious for the other places.
    """
    return 5 if kernel.family.scale_free else 8


def interpolate_anywhere(
    basis: Basis, values: Array, factor: DoubleFactor | None = None
) -> Interpolant:
    """The interpolant of values (n, k), with a status that holds in the box round the centres."""
    factor, digits = factor or DoubleFactor(basis), enough_digits(basis.kernel)
    direct = Interpolant.from_factor(factor, values)
    if _worst_error(direct, factor) <= 10.0**-digits:
        return direct
    box = bounding_box(basis.centres)
    inside = into_box(
        halton(_CHECKED_POINTS, min(len(box), 100), DOUBLE)[:, np.arange(len(box)) % 100], box
    )
    points = np.vstack([inside, box.T, 0.99 * box.T + 0.01 * box.T[::-1]])
    request = Request(
        basis, values, points, Solver(), Originals.exact(basis.centres, values, points)
    )
    with np.errstate(all="ignore"):
        return auto.fit(request, factor, digits).interpolant


def _worst_error(direct: Interpolant, factor: DoubleFactor) -> float:
    """A cheap bound on the relative error, which spares most problems the estimate of `auto`.

    The solve changes the values by about u·‖K‖·‖c‖, and no change spreads by more than the root of
    the condition, times that of the tail.
    """
    values, pivots = direct.values, np.abs(factor.tail_pivots)
    lengths = np.abs(direct.coefficients[: len(values)]).max(axis=0) / (
        np.abs(values).max(axis=0) + 1e-300
    )
    spread = 10 ** min(factor.log10_condition / 2, 100) * pivots.max() / (pivots.min() + 1e-300)
    if factor.log10_condition > factor.digits - 1:
        return np.inf
    return float(ROUNDOFF * (1 + factor.norm * lengths.max()) * spread)
