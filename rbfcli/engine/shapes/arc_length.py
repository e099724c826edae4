"""The parameter-free law of section 5 of Chiu, Ling and McCourt, without quadrature.

For a centre whose squared distances to the nodes are sᵢ, t = ε² has a density proportional to
‖γ′(t)‖ = √Σ sᵢ²·exp(−2t·sᵢ). If m of the sᵢ lie in [b, 2b), their share of that norm is at most
√m·2b·exp(−tb). The sum of these bounds is a mixture of exponentials, which is easy to draw from
and within a small factor of the density. Rejection then gives exact draws, in O(n) each.
"""

import numpy as np
from numpy.random import Generator

from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.spaces.basis import blocks


def draw_squares(squares: Array, random: Generator) -> Array:
    """One t (k,) for each row of squared distances (k, n). Zero distances carry no weight."""
    apart = squares > 0
    if not apart.any(axis=1).all():
        raise EngineError(
            "the arc-length law needs nodes that differ along every axis that it draws for",
            "Add nodes, or use `axes: isotropic`.",
        )
    exponent = np.frexp(squares)[1]
    lowest = exponent[apart].min()
    bins = exponent[apart].max() - lowest + 1
    cells = (np.arange(len(squares))[:, None] * bins + exponent - lowest)[apart]
    roots = np.sqrt(np.bincount(cells, minlength=len(squares) * bins)).reshape(-1, bins)
    rates = np.ldexp(0.5, lowest + np.arange(bins))
    cumulative = np.cumsum(roots, axis=1)
    result, waiting = np.empty(len(squares)), np.arange(len(squares))
    while len(waiting):
        pick, accept = random.random((2, len(waiting)))
        chosen = (cumulative[waiting] <= (pick * cumulative[waiting, -1])[:, None]).sum(axis=1)
        t = random.standard_exponential(len(waiting)) / rates[np.minimum(chosen, bins - 1)]
        # Both sides are multiplied by t, which keeps them near 1 at any scale.
        z, b = squares[waiting] * t[:, None], rates * t[:, None]
        z *= np.exp(-z)
        density = np.sqrt(np.einsum("ij,ij->i", z, z))
        bound = (roots[waiting] * 2 * b * np.exp(-b)).sum(axis=1)
        result[waiting] = t
        waiting = waiting[accept * bound >= density]
    return result


def draw(nodes: Array, random: Generator, per_axis: bool, rotations: Array | None) -> Array:
    """Shapes (n, 1), or (n, d) from the distances along each, possibly rotated, axis."""
    n, dimension = nodes.shape
    shapes = np.empty((n, dimension if per_axis else 1))
    for rows in blocks(n, n):
        offsets = [x[rows, None] - x for x in nodes.T]
        if rotations is not None:
            offsets = list(np.einsum("cab,bcj->acj", rotations[rows], np.array(offsets)))
        squares = [np.square(offset) for offset in offsets]
        for axis, part in enumerate(squares if per_axis else [np.sum(squares, axis=0)]):
            shapes[rows, axis] = np.sqrt(draw_squares(part, random))
    return shapes
