"""Interpolate on stencils by their coefficients, with one solve for all points that share one.

This gives no weights, and so only a rough bound on each value's rounding error. Where the bound is
too large, `interpolation` solves again for that point's weights.
"""

import numpy as np

from rbfcli.engine.numbers.arithmetic import ROUNDOFF, Array
from rbfcli.engine.solvers.attempt import SAFETY
from rbfcli.engine.spaces.operators import VALUE
from rbfcli.engine.stencils.batch import StencilBatch
from rbfcli.engine.stencils.shaped import sides_of

_LARGER = 4  # times the usual chunk, since its points share stencils
_MOST_CONDITION = 13  # log₁₀; beyond it the estimate of the condition is itself in doubt


def interpolate_shared(
    batch: StencilBatch, epsilon: float, values: Array, points: Array
) -> tuple[Array, Array]:
    """Give the values (s, columns) at the stencils' points, and log₁₀ of their relative errors.

    `values` (n, columns) are those of all nodes.
    """
    result, errors = np.empty((len(batch), values.shape[1])), np.empty(len(batch))
    sizes = np.maximum(np.abs(values).max(axis=0), 1e-300)
    scaled = np.ascontiguousarray((values / sizes).T)

    def run(chunk: StencilBatch, where: slice) -> None:
        result[where], errors[where] = _on_chunk(chunk, epsilon, scaled, points[where])

    batch.in_chunks(run, _LARGER)
    return result * sizes, errors


def _on_chunk(
    batch: StencilBatch, epsilon: float, values: Array, points: Array
) -> tuple[Array, Array]:
    """Interpolate values (columns, n) of size 1 on one chunk of the stencils."""
    space, k = batch.space, batch.size
    members = np.sort(batch.members, axis=1)
    as_bytes = members.view(f"V{members.strides[0]}").ravel()
    _, firsts, owners = np.unique(as_bytes, return_index=True, return_inverse=True)
    distinct = StencilBatch(space, members[firsts])
    each = distinct.repeated(owners)
    [functions] = sides_of(each, np.full(len(each), epsilon), points, [VALUE])
    sides = np.zeros((len(values), len(functions), len(distinct)))
    sides[:, :k] = values.take(distinct.members.T, axis=1)
    solved = distinct.solve(np.full(len(distinct), epsilon), sides)
    coefficients = np.concatenate([solved.solutions, solved.multipliers], axis=1)
    result = np.einsum("cks,ks->sc", coefficients.take(owners, axis=2), functions)

    # The solve changes the values by about u·‖K‖·‖c‖. No change spreads to the point by more than
    # the root of the condition, times that of the tail, times a power of how far outside it lies.
    lengths = np.sqrt(np.einsum("cks,cks->cs", solved.solutions, solved.solutions)).max(axis=0)
    change = each.largest_entry(functions) * lengths[owners] + solved.tail_condition[owners]
    middle, widths = each.frame
    outside = np.maximum(np.abs((points.T - middle) / widths).max(axis=0), 1)
    growth = outside ** (max(space.degree, 0) + space.kernel.order)
    spread = (10 ** (solved.log10_condition / 2) * solved.tail_condition)[owners] * growth
    errors = np.fmin(np.log10(ROUNDOFF * change * (1 + spread)) + SAFETY, np.inf)
    return result, np.where(solved.log10_condition[owners] < _MOST_CONDITION, errors, np.inf)
