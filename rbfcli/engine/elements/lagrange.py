"""Lagrange's polynomials and Gauss's rules on a simplex, in barycentric coordinates."""

from functools import cache
from itertools import product
from math import factorial

import numpy as np
from scipy.special import roots_jacobi

from rbfcli.engine.numbers.arithmetic import Array


@cache
def lattice(dimension: int, degree: int) -> Array:
    """List the polynomials' points (b, d + 1), as barycentric coordinates times the degree."""
    counts = product(range(degree, -1, -1), repeat=dimension + 1)
    return np.array([each for each in counts if sum(each) == degree])


def polynomials(places: Array, degree: int) -> Array:
    """Give the values and the slopes (m, 1 + d, b) of all polynomials, at places (m, d + 1).

    The slopes are along the edges that leave the first corner.
    """
    counts, corners = lattice(places.shape[1] - 1, degree), range(places.shape[1])
    factors, slopes = [np.ones_like(places)], [np.zeros_like(places)]
    for k in range(degree):  # each is a product of binomial coefficients, one for each corner
        slopes.append((slopes[-1] * (degree * places - k) + degree * factors[-1]) / (k + 1))
        factors.append(factors[-1] * (degree * places - k) / (k + 1))
    own, derived = (np.stack(f, axis=2)[:, corners, counts] for f in (factors, slopes))
    partials = [derived[..., c] * np.delete(own, c, axis=2).prod(axis=2) for c in corners]
    return np.stack([own.prod(axis=2), *(each - partials[0] for each in partials[1:])], axis=1)


@cache
def gauss_rule(dimension: int, count: int) -> tuple[Array, Array]:
    """Give places (q, d + 1) and weights, whose sum is 1/d!, exact to degree 2·count − 1."""
    places, weights = np.ones((1, 1)), np.ones(1)
    for power in range(dimension):  # a simplex is a cone over one of a dimension less
        roots, shares = roots_jacobi(count, power, 0)
        heights = np.repeat((1 + roots) / 2, len(places))[:, None]
        places = np.hstack([(1 - heights) * np.tile(places, (count, 1)), heights])
        weights = np.outer(shares, weights).ravel()
    return places, weights / weights.sum() / factorial(dimension)
