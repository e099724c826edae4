"""Differential operators as difference quotients: lists of weights and points."""

import re
from functools import lru_cache
from itertools import product

import mpmath as mp

from reference.algebra import STEP, formula, gradient


@lru_cache(maxsize=5_000)
def _normal(level, point, digits):
    return gradient(level, point)


def _step(weighted, axis, level):
    """Differentiate once more before the quotients so far, along the surface if there is one."""
    found = []
    for weight, point in weighted:
        way = [int(i == axis) for i in range(len(point))]
        if level:
            normal = _normal(level, point, mp.mp.dps)
            way = [
                w - n * normal[axis] / mp.fdot(normal, normal)
                for w, n in zip(way, normal, strict=True)
            ]
        for h in (STEP, -STEP):
            found.append(
                (weight / (2 * h), tuple(x + h * w for x, w in zip(point, way, strict=True)))
            )
    return found


def quotients(texts, point, level=None):
    """Apply operators such as `x*u_xy + laplacian`, each to the result of the one before."""
    return _quotients(tuple(texts), point, level, mp.mp.dps)


@lru_cache(maxsize=2_000)
def _quotients(texts, point, level, digits):
    weighted = [(1, point)]
    for text in reversed(texts):
        weighted = [(w * own, q) for w, p in weighted for own, q in _of_one(text, p, level)]
    return weighted


def _of_one(text, point, level):
    text = text.replace(
        "laplacian", "(" + " + ".join(f"u_{x}{x}" for x in "xyz"[: len(point)]) + ")"
    )
    names, found = sorted(set(re.findall(r"\bu(?:_[xyz]+)?\b", text))), []
    for name in names:
        weighted = [(formula(text, point, **{other: int(other == name) for other in names}), point)]
        for letter in reversed(name[2:]):
            weighted = _step(weighted, "xyz".index(letter), level)
        found += weighted
    return found


def applied(weighted, function):
    return mp.fsum(weight * function(point) for weight, point in weighted)


@lru_cache(maxsize=2_000)
def derivatives_of(texts, point, level, digits):
    """Give the coefficient of each partial derivative, by how often it takes each axis."""
    weighted = quotients(texts, point, level)
    found, order = {}, min(len(weighted).bit_length() - 1, 4)  # each derivative doubles the points
    for counts in product(range(order + 1), repeat=len(point)):
        if sum(counts) <= order:

            def monomial(q, counts=counts):
                return mp.fprod(
                    (x - p) ** k / mp.factorial(k) for x, p, k in zip(q, point, counts, strict=True)
                )

            if abs(coefficient := applied(weighted, monomial)) > 1e-28:
                found[counts] = coefficient
    return found
