"""How an interpolant in double precision responds when its nodes and values move a little."""

import numpy as np

from rbfcli.engine.numbers.arithmetic import Array
from rbfcli.engine.solvers.factors import Factor


def response(
    factor: Factor,
    coefficients: Array,
    points: Array,
    node_shifts: Array,
    value_shifts: Array | float = 0.0,
    point_shifts: Array | float = 0.0,
) -> Array:
    """The change (m, k) at the points (m, d), to first order, without a new factorisation.

    `coefficients` (n + tail, k) are the interpolant's. Kept on the moved centres they miss the
    data by a residual, and interpolating that residual is one step of Newton's method.
    """
    basis, moved = factor.basis, factor.basis.moved(node_shifts)
    kept, n = coefficients.copy(), len(basis.centres)
    if basis.tail is not None:  # the kernels' coefficients must stay orthogonal to the tail
        tail = moved.border()
        kept[:n] -= tail @ np.linalg.lstsq(tail, kept[:n])[0]
    residual = basis.observe(coefficients) - moved.observe(kept)
    residual += value_shifts
    correction = factor.solve(residual)
    after = moved.evaluate(kept, points + point_shifts)
    return after - basis.evaluate(coefficients - correction, points)
