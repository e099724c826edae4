"""Measure what oscillates from node to node, and tell when a solution is not to be believed."""

from typing import Any

import numpy as np
from scipy import sparse

from rbfcli.engine.findings import Cause, Findings, doubt
from rbfcli.engine.geometry.manifolds.manifold import Manifold
from rbfcli.engine.kernels import make_kernel
from rbfcli.engine.numbers.arithmetic import Array, largest
from rbfcli.engine.spaces.polynomials import exponents, tail_size
from rbfcli.engine.stencils.charts import tangents_of
from rbfcli.engine.stencils.neighbours import Neighbours

_OVERSHOOT = 2.0  # times the maximum principle's bound
_DEGREE = 3  # of the polynomials that count as smooth
_ROUGH = 0.1  # of the values' range
_MOST_WATCHED = 20_000  # nodes


def differences(search: Neighbours, rows: Array, surface: Manifold | None = None) -> Any | None:
    """A sparse B (rows, n) with rows of length 1, for which B·u is O(h⁴) if u is smooth.

    Each row compares a value with its prediction from those round it, on a surface in its tangent
    plane. None for too few nodes.
    """
    from rbfcli.engine.compiled.cardinals import cardinal_weights  # importing Numba is slow

    nodes, n, d = search.nodes, len(search.nodes), 2 if surface else search.nodes.shape[1]
    if d > 3 or n < (count := 2 * tail_size(d, _DEGREE) + 1):
        return None
    members = sets = search.nearest(nodes[rows], count)
    places = (nodes - nodes[0]) / np.ptp(nodes, axis=0).max()
    if surface:
        tangents = tangents_of(surface.normals(nodes[rows])).swapaxes(1, 2)
        places = ((places[members] - places[rows, None]) @ tangents).reshape(-1, 2)
        sets = np.arange(members.size, dtype=members.dtype).reshape(members.shape)
    kernel, padded = make_kernel("cubic", d), np.pad(places, ((0, 0), (0, 3 - d)))
    weights = cardinal_weights(kernel, padded, np.zeros(len(padded)), sets, exponents(d, _DEGREE))[
        0
    ]
    weights = np.nan_to_num(weights)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True) + 1e-300
    starts = np.arange(0, members.size + 1, count)
    return sparse.csr_array((weights.ravel(), members.ravel(), starts), (len(rows), n))


def roughness_findings(
    search: Neighbours, values: Array, initial: Array | None, surface: Manifold | None
) -> Findings:
    """Doubt values that are not finite, or that jump from node to node far more than at the start.

    A steady solution has no `initial` values.
    """
    cause, remedy = Cause.UNSTABLE, "add nodes, or raise `hyperviscosity`"
    if initial is None:
        cause, remedy = Cause.UNRESOLVED, "add nodes, or grade them by `density`"
    if not np.isfinite(values).all():
        return doubt(Cause.UNSTABLE, "the solution blows up", remedy)
    rows = np.arange(0, len(values), 1 + len(values) // _MOST_WATCHED)
    if (found := differences(search, np.append(rows, np.abs(values).argmax()), surface)) is None:
        return ()
    at_start = 0.0 if initial is None else 2 * largest(found @ initial)
    size = max(
        np.ptp(values), 1e-6 * largest(values), 0.0 if initial is None else 1e-6 * largest(initial)
    )
    if largest(found @ values) <= max(_ROUGH * size, at_start):
        return ()
    text = "the solution jumps from node to node, so it is unstable or not resolved"
    return doubt(cause, text, remedy)


def overshoot_findings(values: Array, bound: float) -> Findings:
    """Doubt a solution that breaks a maximum principle by far."""
    if (size := largest(values)) <= _OVERSHOOT * bound:
        return ()
    text = (
        f"the solution blows up: it reaches {float(size):.2g} "
        f"where the true one stays below {float(bound):.2g}"
    )
    return doubt(Cause.UNSTABLE, text, size=float(size), bound=float(bound))
