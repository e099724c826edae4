"""The error of a solution's integral, and the quadrature rule that its fit implies."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.polynomial.legendre import leggauss

from rbfcli.engine.findings import Cause, Checked, doubt
from rbfcli.engine.geometry.nodes import into_box, tensor_product
from rbfcli.engine.numbers.arithmetic import DOUBLE, Array, largest, midpoints, norm, to_double
from rbfcli.engine.numbers.sequences import halton
from rbfcli.engine.solution import Solution
from rbfcli.engine.solvers.registry import PROMISED_DIGITS
from rbfcli.errors import SettingError
from rbfcli.studies.setup.samples import Samples

if TYPE_CHECKING:
    from rbfcli.studies.truth import Truth

Rule = tuple[Array, Array]  # points (m, d) and weights (m,), in doubles

_MOST_DIMENSIONS = 5
_FEWEST_POINTS, _POINTS_PER_NODE, _MOST_POINTS = 1_000, 8, 1_000_000
_MOST_TERMS = 10_000_000  # points times nodes, in more digits than doubles have
_GAUSS_POINTS = 8  # along each axis of a cell of a box
_AGREEMENT, _OF_SIZES = 1e-2, 1e-4  # of two rules: relative, or to the integral of |error|


def require_integrable(samples: Samples, key: str) -> None:
    """Refuse a case that does not say what to integrate over."""
    if not (samples.has_domain or samples.manifold) or samples.footprint:
        cause = "integral_error needs a `domain`, a `region` or a `surface` to integrate over"
        raise SettingError(key, cause, "Add one.")
    if samples.manifold and samples.region:
        cause = "integral_error is not defined for `nodes` on the part of a sphere in a `region`"
        raise SettingError(key, cause, "Remove one.")
    if samples.numbers.d > (3 if samples.region else _MOST_DIMENSIONS):
        cause = f"integral_error is for a `dimension` of up to {_MOST_DIMENSIONS}, or 3 in a region"
        raise SettingError(key, cause, "Remove it.")


def integral_error(truth: "Truth", solution: Solution) -> Checked[tuple[Any, Rule]]:
    """Integrate the error by ever finer rules, until two agree. Also give the coarser of those."""
    arithmetic, before, rule = truth.samples.numbers.arithmetic, None, (np.empty(0), np.empty(0))
    promised = max(PROMISED_DIGITS, (arithmetic.digits or 0) - 6)
    is_slow = arithmetic.digits or solution.details.get("digits", 16) > 16
    most = min(_MOST_POINTS, _MOST_TERMS // len(truth.samples.nodes) if is_slow else math.inf)
    for points, weights in _rules(truth.samples, most):
        (found, findings), exact = truth.measured_at(solution, arithmetic.exact(points))
        errors = (found - exact).reshape(len(points), -1) * weights[:, None]
        total = midpoints(errors.sum(axis=0))
        rounding = weights.sum() * largest(exact) * arithmetic.number(10) ** -promised
        allowed = _AGREEMENT * norm(total) + _OF_SIZES * np.abs(errors).sum() + rounding
        if before is not None and norm(total - before) <= midpoints(allowed):
            return Checked((norm(total), rule), findings)
        before, rule = total, (points, weights)
    text = f"the error's integral has not settled on {len(points):,} points"
    return Checked((norm(total), rule), findings + doubt(Cause.UNRESOLVED, text))


def _rules(samples: Samples, most: float) -> Iterator[Rule]:
    """Yield at least two rules, each with several times the points of the one before."""
    count, made = max(_FEWEST_POINTS, _POINTS_PER_NODE * len(samples.nodes)), 0
    while made < 2 or count <= most:
        if (key := ("rule", count)) not in samples.memo:
            samples.memo[key] = _rule(samples, count)
        yield samples.memo[key]
        count, made = 4 * max(count, len(samples.memo[key][1])), made + 1


def _rule(samples: Samples, count: int) -> Rule:
    if samples.manifold:
        return samples.manifold.quadrature(count)
    box, nodes = to_double(samples.domain), to_double(samples.nodes)
    if samples.region:
        return _in_region(samples, count)
    if len(box) == 1:  # a kernel may have a corner at each node
        ends = np.unique(np.clip(np.r_[nodes[:, 0], box[0]], *box[0]))
        cuts = math.ceil(count / (_GAUSS_POINTS * len(ends)))
        places = np.arange(cuts * (len(ends) - 1) + 1) / cuts
        axes = [_gauss(np.interp(places, range(len(ends)), ends))]
    else:
        along = math.ceil(count ** (1 / len(box)))
        cells = math.ceil(along / _GAUSS_POINTS)
        axes = [_gauss(np.linspace(a, b, cells + 1), math.ceil(along / cells)) for a, b in box]
    points, weights = (tensor_product(list(each)) for each in zip(*axes, strict=True))
    return points, weights.prod(axis=1)


def _gauss(ends: Array, count: int = _GAUSS_POINTS) -> Rule:
    """Put Gauss's rule on each interval between some rising numbers."""
    (places, weights), halves = leggauss(count), np.diff(ends)[:, None] / 2
    return (ends[:-1, None] + halves * (1 + places)).ravel(), (halves * weights).ravel()


def _in_region(samples: Samples, count: int) -> Rule:
    from rbfcli.engine.elements.integrals import Quadrature  # slow to import
    from rbfcli.engine.quantities.covering_cells import cells_covering

    assert samples.region
    box, d = samples.region.box, samples.numbers.d
    vertices = into_box(halton(count // (8, 50, 200)[d - 1] + 2, d, DOUBLE), box)
    batches = list(Quadrature(cells_covering(samples.region, vertices)).batches)
    points = np.vstack([batch.points.reshape(-1, d) for batch in batches])
    return points, np.concatenate([batch.measures.ravel() for batch in batches])
