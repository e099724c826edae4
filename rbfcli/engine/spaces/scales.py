"""Scale functions of variably scaled kernels, from Bozzini, Lenarduzzi, Rossini and Schaback.

Such a kernel is any kernel applied to the lifted points (x, c(x)), so the rest of the engine
needs only the lifted points.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np

from rbfcli.engine.formulas.expression import evaluate
from rbfcli.engine.formulas.functions import graph_of, partial_derivative
from rbfcli.engine.geometry.nodes import into_box, tensor_product
from rbfcli.engine.numbers.arithmetic import (
    DOUBLE,
    Arithmetic,
    Array,
    largest,
    midpoints,
    to_double,
)
from rbfcli.engine.numbers.sequences import halton
from rbfcli.engine.spaces.basis import blocks
from rbfcli.engine.spaces.operators import Axes, Operator, Term

# This gives c (m,) at points (m, d), differentiated once along each of some axes.
Scale = Callable[[Array, Axes], Array]
_AT_NODE = 1e-12  # of the nodes' extent
_PROBES = 40_000


def lift(points: Array, scale: Scale | None) -> Array:
    """The points (m, d + 1) of the graph of c; the points themselves if there is no c."""
    return points if scale is None else np.column_stack([points, midpoints(scale(points, ()))])


def lift_operators(operators: Sequence[Operator], points: Array, scale: Scale) -> list[Operator]:
    """Find the operators on S(x, z) that act at the lifted points as these do on S(x, c(x)).

    By the chain rule, each differentiation falls on S along its own axis, on S along z with a new
    factor of c, or on a factor of c that is there already.
    """
    d, of_scale = points.shape[1], cache(lambda axes: scale(points, axes))

    def lifted(term: Term) -> Iterator[Term]:
        ways: list[tuple[Axes, tuple[Axes, ...]]] = [((), ())]
        for axis in term.axes:
            before, ways = ways, []
            for plain, factors in before:
                ways += [((*plain, axis), factors), (plain, (*factors, (axis,)))]
                for i, factor in enumerate(factors):
                    ways.append((plain, (*factors[:i], (*factor, axis), *factors[i + 1 :])))
        for plain, factors in ways:
            coefficient = math.prod(map(of_scale, factors), start=term.coefficient)
            yield Term(plain + (d,) * len(factors), coefficient)

    return [
        Operator(tuple(new for term in each.terms for new in lifted(term))) for each in operators
    ]


def monotone(nodes: Array, interval: Array) -> Scale:
    """The broken line of section 4.1.2, on which neighbouring 1-D nodes are all 2h apart."""
    x = np.sort(nodes[:, 0])
    gaps = midpoints(np.diff(x))
    step = max(
        largest(gaps), *midpoints(np.array([2 * (x[0] - interval[0]), 2 * (interval[1] - x[-1])]))
    )
    # The root would turn a difference that is only rounding into a rise of half its digits.
    rounding = largest(x) * Arithmetic.of(x).number(f"1e{2 - (Arithmetic.of(x).digits or 16)}")
    shortfalls = midpoints(step - gaps)
    rises = np.sqrt(
        midpoints(shortfalls * (shortfalls > midpoints(rounding)).astype(int) * (step + gaps))
    )
    heights = np.concatenate([x[:1] * 0, np.cumsum(rises)])

    def scale(points: Array, axes: Axes) -> Array:
        inside = np.clip(points[:, 0], x[0], x[-1])
        if axes:  # at a node, and within rounding of one, the slope is that on its left
            corners = to_double(x) + _AT_NODE * float(x[-1] - x[0])
            i = np.clip(np.searchsorted(corners, to_double(inside)) - 1, 0, len(gaps) - 1)
            is_level = np.abs(to_double(inside - points[:, 0])) > _AT_NODE * float(x[-1] - x[0])
            return rises[i] / gaps[i] * np.where(is_level | (len(axes) > 1), 0, 1)
        i = np.clip(np.searchsorted(x, inside) - 1, 0, len(gaps) - 1)
        return heights[i] + rises[i] * ((inside - x[i]) / gaps[i])

    return scale


def density_driven(nodes: Array, steepness: float, decay: float, arithmetic: Arithmetic) -> Scale:
    """Σᵢ (arctan(aᵢ(x − xᵢ))/π + 1/2)·exp(−decay·‖y − yᵢ‖²), eq. 4.6, with y the other axes.

    The paper asks only that aᵢ grow with the density. Here it is `steepness` over the mean
    distance to the node's three nearest neighbours.
    """
    from scipy.spatial import KDTree

    double = to_double(nodes)
    neighbours = KDTree(double).query(double, k=min(4, len(nodes)))[0][:, 1:]
    slopes = steepness / neighbours.mean(axis=1)

    names = [f"x{axis + 1}" for axis in range(nodes.shape[1])]
    squares = " + ".join(f"{name}*{name}" for name in names[1:])
    text = "(atan(x1*a)/pi + 0.5)" + (f"*exp(({squares})*(-b))" if squares else "")
    step = graph_of(text, len(names))  # of one node, at the offsets from it

    def scale(points: Array, axes: Axes) -> Array:
        parts, derived = [], partial_derivative(step, axes)
        for rows in blocks(len(points), len(nodes)):
            offsets = dict(
                zip(names, np.moveaxis(points[rows, None, :] - nodes, -1, 0), strict=True)
            )
            terms = evaluate(derived, offsets | {"a": slopes, "b": decay}, arithmetic)
            parts.append(terms.sum(axis=1))
        return np.concatenate(parts)

    return scale


def _per_axis(dimension: int) -> int:
    return int(_PROBES ** (1 / dimension)) | 1


def probe_points(domain: Array) -> Array:
    """Cover a box (d, 2) by about 40,000 points: a grid, where the dimension allows one."""
    domain = to_double(domain)
    if (count := _per_axis(len(domain))) < 3:
        return into_box(halton(_PROBES, len(domain), DOUBLE), domain)
    return tensor_product([np.linspace(low, high, count) for low, high in domain])


def graph_measure(domain: Array, heights: Array | None) -> float:
    """The length, area or volume of the graph of c, from its heights at `probe_points`."""
    widths = to_double(domain[:, 1] - domain[:, 0])
    count, dimension = _per_axis(len(widths)), len(widths)
    if heights is None or count < 3:
        return float(np.prod(widths))
    grid, squares = to_double(heights).reshape([count] * dimension), np.ones(1)
    for axis, width in enumerate(widths):
        slope = np.diff(grid, axis=axis) * ((count - 1) / width)
        for other in set(range(dimension)) - {axis}:  # to the middle of each cell
            slope = (np.delete(slope, 0, other) + np.delete(slope, -1, other)) / 2
        squares = squares + slope**2
    return float(np.prod(widths) * np.sqrt(squares).mean())
