"""Preconditioned conjugate gradients that give up soon if they stall."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.runtime.progress import Progress

_WINDOW, _LEAST_GAIN = 15, 3  # in so many steps, the best residual must fall so many times


class Iterate(NamedTuple):
    solution: Array
    residual: Array  # as the recurrence has it
    steps: int


def conjugate_gradients(
    multiply: Callable[[Array], Array],
    precondition: Callable[[Array], Array],
    right: Array,
    goal: float,
    progress: Progress,
) -> Iterate:
    """The first iterate whose residual is nowhere above the goal, or else the best one."""
    solution, residual, direction = np.zeros(len(right)), right, np.zeros(len(right))
    best, sizes, before = Iterate(solution, residual, 0), [float(np.abs(right).max())], np.inf
    while sizes[-1] > goal:
        if len(sizes) > _WINDOW and sizes[-1] * _LEAST_GAIN > sizes[-1 - _WINDOW]:
            break
        preconditioned = precondition(residual)
        energy = float(residual @ preconditioned)
        direction = preconditioned + (energy / before) * direction
        product = multiply(direction)
        if not (curvature := direction @ product) > 0:  # rounding has made the system indefinite
            break
        solution = solution + (energy / curvature) * direction
        residual, before = residual - (energy / curvature) * product, energy
        if (size := float(np.abs(residual).max())) < sizes[-1]:
            best = Iterate(solution, residual, 0)
        sizes.append(min(size, sizes[-1]))
        progress.report(f"step {len(sizes) - 1}, residual {size:.1e}, goal {goal:.1e}")
    return best._replace(steps=len(sizes) - 1)
