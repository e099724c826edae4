"""Interpolate on stencils that are too flat for doubles, all together and in ever more limbs."""

import math

import numpy as np

from rbfcli.engine import limbs
from rbfcli.engine.numbers.arithmetic import Arithmetic, Array, to_double
from rbfcli.engine.runtime.progress import Progress
from rbfcli.engine.solvers.attempt import MEASURED_SAFETY, SAFETY
from rbfcli.engine.solvers.factors.factor import probes
from rbfcli.engine.solvers.registry import PROMISED_DIGITS
from rbfcli.engine.spaces.polynomials import monomial_factors
from rbfcli.engine.stencils.shaped import Part

_RUNGS = (33, 46, 73, 113)  # digits, which fill 3, 4, 6 and 9 limbs
_AT_ONCE = 20_000  # stencils, which share the table of the kernel
_MOST_SHARED = 20  # points for each stencil; with more, one solve for all of them is faster
_OVERHEAD = 2e4  # of a stencil, for each digit, in the units of `factors.cost`


def interpolate_in_limbs(part: Part, values: Array, points: Array) -> tuple[Array, Array]:
    """Give the values (s, columns) at the part's points, and which of them (s,) are sure.

    It goes on to more digits while the cost limit allows, and leaves the others to the caller.
    """
    k, budget = part.batch.size, part.local.solver.max_cost
    result, is_sure = np.empty((len(part.rows), values.shape[1])), np.zeros(len(part.rows), bool)
    progress = Progress("stencils in more digits")
    if len(part.rows) > _MOST_SHARED * len(np.unique(part.local.layout.owners[part.rows])):
        return result, is_sure
    for digits in _RUNGS:
        left = np.flatnonzero(~is_sure)
        budget -= len(left) * digits * (_OVERHEAD + k * k * (k + 200) / 50)
        if budget < 0 or not limbs.are_worthwhile(len(left) * k * k, digits):
            break
        for start in range(0, len(left), _AT_ONCE):
            some = left[start : start + _AT_ONCE]
            with Arithmetic(digits).active():
                result[some], is_sure[some] = _attempt(part.take(some), values, points, digits)
            progress.report(f"{is_sure.sum():,} of {len(is_sure):,} are done")
    return result, is_sure


def _attempt(part: Part, values: Array, points: Array, digits: int) -> tuple[Array, Array]:
    """Solve in the active digits, and judge the results as `Attempt` does."""
    from rbfcli.engine.limbs import small_systems  # imports Numba

    assert part.epsilon is not None
    batch, space, originals = part.batch, part.batch.space, part.local.originals
    used, members = np.unique(batch.members, return_inverse=True)
    nodes, own, at = space.centres[used], values[used], points[part.rows]
    if originals:
        nodes, at = originals.nodes(digits, used), originals.points(digits, part.rows)
        own = originals.values(digits, used).reshape(own.shape)
    factors = None
    if space.degree >= 0:
        factors = np.array(monomial_factors(nodes.shape[1], space.degree), np.int64).reshape(-1, 2)
    smoothing = np.broadcast_to(to_double(space.smoothing), len(values))[used]
    stencils = smoothing, members.reshape(batch.members.shape), at, part.epsilon, factors
    sizes = np.maximum(np.abs(values).max(axis=0), 1e-300)
    result, is_sure = np.empty((len(batch), len(sizes))), np.ones(len(batch), bool)
    for start in range(0, len(sizes), small_systems.MOST_COLUMNS - 1):
        some = slice(start, start + small_systems.MOST_COLUMNS - 1)
        columns = np.column_stack([own[:, some], Arithmetic.of(own).exact(probes(len(used))[:, 0])])
        found = small_systems.solve_systems(
            small_systems.Systems(space.kernel, nodes, columns, *stencils)
        )
        result[:, some], noise = found.values[:, :-1], 1 + found.terms[:, :-1] / sizes[some]
        if originals:
            slope = space.relative_slope(part.epsilon, 2 * batch.frame[1].max(axis=0))
            noise *= 1 + (slope * np.linalg.norm(originals.coordinate_errors))[:, None]
            lacking = max(digits - originals.value_digits, 0)
            noise += (
                originals.value_error / sizes[some] * 10 ** (MEASURED_SAFETY - SAFETY + lacking)
            )
        errors = np.log10(noise.max(axis=1) * (1 + found.weights)) + SAFETY - digits
        log10_condition = np.log10(found.terms[:, -1]) + math.log10(batch.size)
        is_sure &= (errors <= -PROMISED_DIGITS) & (log10_condition <= digits - 1)
    return result, is_sure
