"""Apply operators to a case's formulas, along its surface if it has one."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from rbfcli.engine.formulas.functions import graph_of, partial_derivative
from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.spaces.operators import Axes, Operator
from rbfcli.studies.setup.numbers import blame
from rbfcli.studies.setup.samples import Samples, as_field


def kept_to_surface(
    samples: Samples, operators: Sequence[Operator], points: Array
) -> list[Operator]:
    """Give operators at some points whose derivatives are along the surface, if there is one."""
    if not (samples.manifold and any(operator.order for operator in operators)):
        return list(operators)
    from rbfcli.engine.spaces.tangential import along_surface  # slow to import

    return along_surface(operators, points, samples.manifold)


def applied_to_formulas(
    samples: Samples,
    formulas: Sequence[str],
    operators: Sequence[Operator],
    points: Array,
    role: str,
    key: str = "function",
    time: float = 0.0,
) -> Array:
    """Apply operators to each of k formulas, which gives (operators, m) or (operators, m, k).

    An error names the points by their `role`, and the formulas by their `key`.
    """

    @cache
    def derivative(text: str, axes: Axes) -> Array:
        with blame(key):
            derived = partial_derivative(graph_of(text, points.shape[1]), axes)
        where = f"{role}, for a derivative," if axes else role
        return samples.sample(derived, points, key, where, t=time)

    def of_formula(text: str) -> Array:
        return np.array([each.on_polynomials(partial(derivative, text)) for each in operators])

    return as_field(list(map(of_formula, formulas)))
