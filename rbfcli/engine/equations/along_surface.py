"""Write derivatives along a surface g = constant as formulas in those of space.

The gradient along it is (I − ∇g∇gᵀ/‖∇g‖²)·∇. The derivatives of g are variables of the formulas,
which the surface gives at any of its points.
"""

from collections.abc import Iterable

from rbfcli.engine.formulas.expression import Node, variable
from rbfcli.engine.formulas.symbolic import ZERO, derivative, simplified
from rbfcli.engine.formulas.tensors import dot, product, total
from rbfcli.engine.formulas.unknowns import total_derivative
from rbfcli.engine.geometry.manifolds.manifold import Levelled
from rbfcli.engine.numbers.arithmetic import Array

_LEVEL = "level "  # followed by the axes of a derivative of g


def _level(axes: Iterable[int]) -> Node:
    return variable(_LEVEL + "".join(map(str, sorted(axes))))


def levels_in(*formulas: Node) -> dict[str, tuple[int, ...]]:
    """Name the variables of some formulas that stand for a derivative of g, with its axes."""
    names = sorted({name for f in formulas for name in f.variables if name.startswith(_LEVEL)})
    return {name: tuple(map(int, name.removeprefix(_LEVEL))) for name in names}


def level_values(surface: Levelled | None, points: Array, *formulas: Node) -> dict[str, Array]:
    """Give those variables' values at some points. Without a surface, there are none."""
    if surface is None:
        return {}
    return {name: surface.level(points, axes) for name, axes in levels_in(*formulas).items()}


def surface_gradient(formula: Node) -> tuple[Node, ...]:
    """Give the gradient along the surface of a formula in position, unknowns and g."""
    through_g = [(derivative(formula, [name]), axes) for name, axes in levels_in(formula).items()]
    slopes = [
        total(
            [total_derivative(formula, a), *(product(f, _level((*own, a))) for f, own in through_g)]
        )
        for a in range(3)
    ]
    normal = [_level([axis]) for axis in range(3)]
    if (across := dot(normal, slopes)) is not ZERO:
        across = simplified("divide", across, dot(normal, normal))
    return tuple(
        simplified("subtract", s, product(n, across)) for s, n in zip(slopes, normal, strict=True)
    )
