"""Poisson's and the heat equation with Dirichlet data, from sparse RBF-FD matrices.

Both obey a maximum principle. A computed solution that breaks it by far has blown up.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rbfcli.engine.arithmetic import Array, largest, log10
from rbfcli.engine.engine_error import EngineError
from rbfcli.engine.factors.factor import probes, rounding_warning

_OVERSHOOT = 2.0  # times the maximum principle's bound


@dataclass(frozen=True)
class Operators:
    """Matrices from values at all nodes to results where the equation is imposed."""

    value: Any  # sparse (rows, n)
    laplacian: Any
    boundary: Array  # (n,): which nodes carry Dirichlet data


class _System:
    """A sparse system for the inner nodes, factored once; by least squares if it is tall."""

    def __init__(self, matrix: Any, boundary: Array) -> None:
        from scipy.sparse import diags_array  # slow to import
        from scipy.sparse.linalg import splu

        matrix = matrix.tocsc()
        self._boundary, self._known = boundary, matrix[:, boundary]
        self._inner = inner = matrix[:, ~boundary]
        self._tall = inner.shape[0] > inner.shape[1]
        # What multiplies both sides: the transpose, or a scaling that evens out the rows.
        self._left = inner.T if self._tall else diags_array(1 / abs(matrix).sum(axis=1))
        square = (self._left @ inner).tocsc()
        try:
            self._lu = splu(square, "MMD_AT_PLUS_A", 0.001, options={"SymmetricMode": True})
        except RuntimeError:
            raise EngineError(
                "the discretised equation is singular",
                "Use a flatter shape, larger stencils or a tail.",
            ) from None
        vector = probes(inner.shape[1])[:, 0]
        for transposed in "NTN":
            vector = self._lu.solve(vector / np.linalg.norm(vector), transposed)
        condition = log10(np.linalg.norm(vector) * abs(square).sum(axis=1).max())
        cause = rounding_warning(math.inf if math.isnan(condition) else condition, 16)
        self.warning = cause and f"in the discretised equation, {cause}"
        self._refines = condition > 4

    def solve(self, side: Array, on_boundary: Array) -> Array:
        """The values (n,) at all nodes."""
        side = side - self._known @ on_boundary
        inner = self._lu.solve(self._left @ side)
        for _ in range(self._refines * (1 + self._tall)):
            inner += self._lu.solve(self._left @ (side - self._inner @ inner))
        values = np.empty(len(self._boundary))
        values[self._boundary], values[~self._boundary] = on_boundary, inner
        return values


def _blow_up(values: Array, bound: float) -> str:
    if (size := largest(values)) <= _OVERSHOOT * bound:
        return ""
    return (
        f"the solution blows up: it reaches {size:.2g} where the true one stays below {bound:.2g}"
    )


def poisson(operators: Operators, source: Array, data: Array, width: float) -> tuple[Array, str]:
    """Solve Δu = source on a domain no wider than `width` along some axis. Also a warning."""
    system = _System(operators.laplacian, operators.boundary)
    values = system.solve(source, data)
    bound = largest(data) + largest(source) * width**2 / 8
    return values, _blow_up(values, bound) or system.warning


def heat(
    operators: Operators,
    initial: Array,
    diffusivity: float,
    times: Array,
    forcing: Callable[[float], tuple[Array, Array]],
) -> Iterator[tuple[Array, str]]:
    """∂u/∂t = diffusivity·Δu + source by BDF2: the values, and a warning, after each equal step.

    `forcing` gives the source and the boundary data at a time. The first step is the θ-method
    with θ = 2/3, whose matrix is BDF2's own, so that one factorisation serves all steps.
    """
    dt, value = times[0], operators.value
    diffusion = operators.laplacian * (diffusivity * dt)
    system = _System(value - diffusion * (2 / 3), operators.boundary)
    before, now = initial, initial
    peak = bound = largest(initial)
    warning = system.warning
    for step, time in enumerate(times):
        source, data = forcing(time)
        if step:
            side = value @ ((4 * now - before) / 3) + source * (2 * dt / 3)
        else:
            side = value @ now + diffusion @ now / 3 + dt * (source := forcing(2 * dt / 3)[0])
        bound = max(min(bound, max(largest(before), largest(now))), largest(data), 1e-9 * peak)
        bound += dt * largest(source)
        before, now, peak = now, system.solve(side, data), max(peak, bound)
        warning = warning or _blow_up(now, bound)
        yield now, warning
