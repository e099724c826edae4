"""Gauss's rules over the generator's domains, regions and surfaces."""

from itertools import pairwise, product

import mpmath as mp
import numpy as np

from reference.algebra import Undefined, gradient

_POINTS = {1: 8, 2: 18, 3: 8}  # along each axis; in 1-D, between two nodes


def _gauss(low, high, count):
    places, weights = np.polynomial.legendre.leggauss(count)
    return list(
        zip((high - low) * weights / 2, (low + high + (high - low) * places) / 2, strict=True)
    )


def rule(case):
    """List the weights and the points."""
    d, is_cut = case.d, "region" in case.settings
    if case.is_on_sphere:
        (low, high), found = map(float, case.box[0]), []
        for (weight, z), angle in product(_gauss(-1, 1, 16), np.arange(32) * np.pi / 16):
            unit = np.array([*(np.sqrt(1 - z * z) * np.array([np.cos(angle), np.sin(angle)])), z])
            found.append(
                (weight * np.pi / 64 * (high - low) ** 2, low + (high - low) * (unit + 1) / 2)
            )
    elif case.level:  # z less a function of x and y
        found = []
        for (a, x), (b, y) in product(_gauss(0, 1, 18), repeat=2):
            point = tuple(map(mp.mpf, (x, y, -case.level((x, y, 0)))))
            found.append((a * b * mp.norm(gradient(case.level, point)), point))
    elif d == 1:
        end = 0.85 if is_cut else 1
        ends = sorted({0, end, *(float(x) for [x] in case.nodes if x < end)})
        found = [(w, [x]) for a, b in pairwise(ends) for w, x in _gauss(a, b, _POINTS[1])]
    elif case.settings.get("nodes", {}).get("type") == "sphere":
        raise Undefined("the integral of a fit to a sphere's nodes, off the sphere")
    else:
        count = _POINTS[d]
        along = (
            _gauss(0, 0.7, count * 2 // 3) + _gauss(0.7, 1, count // 2)
            if is_cut
            else _gauss(0, 1, count)
        )
        found = [
            (a * b * c, (x, y, z)[:d])
            for a, x in along
            for b, y in _gauss(0, min(1.7 - x, 1) if is_cut else 1, count)
            for c, z in (_gauss(0, 1, count) if d == 3 else [(1, 0)])
        ]
    return [(weight, tuple(map(mp.mpf, point))) for weight, point in found]
