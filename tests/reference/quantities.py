"""The generator's `quantities`, from their definitions. Each part that they name is a box."""

from functools import cache
from itertools import pairwise, product

import mpmath as mp
import numpy as np
from scipy.optimize import minimize

from reference import models
from reference.algebra import Undefined, gradient
from reference.closed_form import INTERFACE, Reproduced
from reference.metrics import Between

POINT, END = (0.37, 0.61, 0.23), 0.6  # `at`; and the x at which `where` ends the part
_GAUSS_POINTS = {1: (5, 8), 2: (6, 9), 3: (3, 5)}  # in a coarse rule and in a fine one


def _solution(case, near=None):
    """Give the solution as a function; with `near`, the smooth piece that holds that point."""
    if isinstance(case, Reproduced):
        return case.model

    @cache
    def on_stencil(rows):
        if "value" not in case.settings.get("shape", ()) and case.given["stencil_shapes"]:
            raise Undefined("the shape that a rule gives to the stencil of another point")
        return case._on_stencil(rows, None)

    def value(point):
        model, place = case.model, case.lift(near or point)
        if getattr(model, "layout", None) == "points":
            return on_stencil(tuple(model._around(place)))(case.lift(point))
        return model.near(place)(case.lift(point))

    return value


def _part(case):
    return [(case.box[0][0], mp.mpf(str(END))), *case.box[1:]]


def _allowance(case):
    """Give the error that a rule with few points may make, or a search from few of them."""
    if isinstance(case, Reproduced):
        return 1e-9
    is_broken = isinstance(case.model, models.Local) or case.d > 1
    return 5e-3 if is_broken else 1e-5


def _integral(case, function, box):
    """Integrate by Gauss's rules. An axis whose ends are equal is not integrated over."""
    kinks = [mp.mpf(INTERFACE), *(node[0] for node in case.nodes if case.d == 1)]
    is_axial = "symmetry" in (case.equation or ())

    def rule(axis, count):
        low, high = box[axis]
        if low == high:
            return [(low, 1)]
        ends = sorted({low, high, *(x for x in kinks if low < x < high and not axis)})
        pairs = list(zip(*np.polynomial.legendre.leggauss(count), strict=True))
        return [
            ((a + b + (b - a) * x) / 2, (b - a) * w / 2)
            for a, b in pairwise(ends)
            for x, w in pairs
        ]

    def total(count):
        terms = []
        for each in product(*(rule(axis, count) for axis in range(case.d))):
            point, weights = zip(*each, strict=True)
            density = 2 * mp.pi * point[0] if is_axial else 1
            terms.append(density * mp.fprod(weights) * function(point))
        return mp.fsum(terms)

    coarse, fine = map(total, _GAUSS_POINTS[case.d])
    error = 3 * abs(fine - coarse) + _allowance(case) * max(1, abs(fine))
    return Between(fine - error, fine + error)


def slope(case):
    point = tuple(mp.mpf(str(x)) for x in POINT[: case.d])
    function = _solution(case, point)
    return point[0] * function(point) + gradient(function, point)[0]


def heat(case):
    return _integral(case, _solution(case), _part(case))


def rim(case):
    """The side with the largest x is shorter in a region, and in 1-D it lies elsewhere."""
    box, function = [(case.box[0][1],) * 2, *case.box[1:]], _solution(case)
    if "region" in case.settings and case.d == 1:
        box = [(mp.mpf("0.85"),) * 2]
    elif "region" in case.settings:
        box[1] = (0, mp.mpf("0.7"))
    if isinstance(case, Reproduced):
        return _integral(case, lambda p: case.conductivity(p) * gradient(function, p)[0], box)
    return _integral(case, function, box)


def peak(case):
    """Climb from the best of a few points, among them the nodes, where a kernel may have a tip."""
    function, box = _solution(case), np.array(_part(case), float)

    def loss(x):
        return -float(function(tuple(map(mp.mpf, x))))

    grid = product(*(np.linspace(a, b, (61, 7, 3)[case.d - 1]) for a, b in box))
    nodes = np.array(case.nodes[:20], float)
    start = min([*grid, *np.clip(nodes, *box.T)], key=loss)
    options = {"maxfev": 60, "xatol": 1e-9, "fatol": 1e-12}
    found = -minimize(loss, start, method="Nelder-Mead", bounds=box, options=options).fun
    size = max(1, abs(found))
    return Between(found - size * min(_allowance(case), 1e-6), found + 10 * size * _allowance(case))


QUANTITIES = {function.__name__: function for function in (slope, heat, rim, peak)}
