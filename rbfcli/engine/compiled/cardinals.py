"""Cardinal functions of many small sets of points, eight sets at a time as in `small`."""

import numpy as np

from rbfcli.engine.compiled.jit import quick_phi, specialise, template, type_of
from rbfcli.engine.compiled.lanes import WIDTH, filled, get, put
from rbfcli.engine.compiled.small import (
    factor_in_place,
    householder,
    packed_index,
    reduce_to_null_space,
    reflect,
    substitute,
)
from rbfcli.engine.compiled.vector_math import use_widest_vectors
from rbfcli.engine.kernels import Kernel
from rbfcli.engine.numbers.arithmetic import ROUNDOFF, Array
from rbfcli.engine.runtime.threads import for_rows

# On a line, polynomials depend on each other. So slight a change makes them independent, and turns
# each dependent one into a harmless further condition.
_JITTER = 1e-11
_CHUNK = 128  # sets whose matrices are held at once, in the second-level cache
_RIDGE = 30 * ROUNDOFF  # of the kernel's size; keeps a nearly singular system definite


@template
def _gather(points: Array, members: Array, start: int, offsets: Array, reach: Array) -> None:
    """The offsets (3k, lanes) from each set's first point, and their largest square."""
    k = members.shape[1]
    for lane in range(WIDTH):
        own, reach[lane] = members[min(start + lane, len(members) - 1)], 1e-300
        for j in range(k):
            square = 0.0
            for axis in range(3):
                step = points[own[j], axis] - points[own[0], axis]
                offsets[axis * k + j, lane] = step
                square += step * step
            reach[lane] = max(reach[lane], square)


@template
def _polynomials(offsets: Array, reach: Array, powers: Array, jitter: Array, p: Array) -> None:
    k, scales = len(offsets) // 3, np.empty((1, WIDTH))
    for lane in range(WIDTH):
        scales[0, lane] = reach[lane] ** -0.5
    for c in range(len(powers)):
        for j in range(k):
            value = filled(1.0)
            for axis in range(powers.shape[1]):
                for _ in range(powers[c, axis]):
                    value *= get(offsets, axis * k + j) * get(scales, 0)
            put(p, c * k + j, value + filled(jitter[c, j]))


@template
def _distances(points: Array, members: Array, out: Array) -> None:
    """The packed squared distances (blocks, k(k + 1)/2, lanes) within the sets."""
    use_widest_vectors()
    k = members.shape[1]
    offsets, reach = np.empty((3 * k, WIDTH)), np.empty(WIDTH)
    for block in range(len(out)):
        _gather(points, members, block * WIDTH, offsets, reach)
        for i in range(k):
            for j in range(i + 1):
                x = get(offsets, i) - get(offsets, j)
                y = get(offsets, k + i) - get(offsets, k + j)
                z = get(offsets, 2 * k + i) - get(offsets, 2 * k + j)
                put(out[block], packed_index(i, j), x * x + y * y + z * z)


@template
def _signed_kernel(squares: Array, parameter: float, sign: float) -> None:
    use_widest_vectors()
    for i in range(len(squares)):
        squares[i] = sign * quick_phi(squares[i], parameter)


@template
def _cardinals(
    matrices: Array,
    points: Array,
    smoothing: Array,
    members: Array,
    powers: Array,
    jitter: Array,
    out: Array,
    widths: Array,
) -> None:
    use_widest_vectors()
    k, m = members.shape[1], len(powers)
    p, offsets, reach = np.empty((m * k, WIDTH)), np.empty((3 * k, WIDTH)), np.empty(WIDTH)
    beta, work, u = np.empty((k, WIDTH)), np.empty((k, WIDTH)), np.empty((k, WIDTH))
    for start in range(0, len(members), WIDTH):
        a = matrices[start // WIDTH]
        _gather(points, members, start, offsets, reach)
        _polynomials(offsets, reach, powers, jitter, p)
        householder(p, m, k, beta, work)
        for lane in range(min(WIDTH, len(members) - start)):
            ridge = _RIDGE * max(abs(a[0, lane]), abs(a[packed_index(k - 1, 0), lane]))
            for j in range(k):
                a[packed_index(j, j), lane] += ridge + smoothing[members[start + lane, j]]
            for c in range(1, min(m, powers.shape[1] + 1)):
                widths[start + lane] = min(widths[start + lane], abs(work[c, lane] / work[0, lane]))
        reduce_to_null_space(a, p, m, k, beta, work)
        factor_in_place(a, m, k, work)
        for j in range(k):
            put(u, j, filled(0.0 if j else 1.0))
        for c in range(m):
            reflect(p, c, k, beta, u, 0)
        for c in range(m):
            put(u, c, filled(0.0))
        substitute(a, m, k, u, 0)
        for c in range(m - 1, -1, -1):
            reflect(p, c, k, beta, u, 0)
        for lane in range(min(WIDTH, len(members) - start)):
            for j in range(k):
                out[start + lane, j] = u[j, lane]


def cardinal_weights(
    kernel: Kernel, points: Array, smoothing: Array, members: Array, powers: Array
) -> tuple[Array, Array]:
    """The weights (s, k) of ±φ that give 1 at the first of each set's members, and 0 at the others.

    `points` (n, 3) are scaled by ε, and `powers` (m, d) are those of the tail. If that is linear or
    more, also returns how wide each set is for its length (s,); 0 on a line or a plane.
    """
    table, sets, blocks = "f8[:, ::1]", "i4[:, ::1]", "f8[:, :, ::1]"
    distances = specialise(_distances, None, f"void({table}, {sets}, {blocks})")
    family, p = kernel.compiled()
    profile = specialise(_signed_kernel, family, f"void(f8[::1], {type_of(p)}, f8)")
    signature = f"void({blocks}, {table}, f8[::1], {sets}, i8[:, ::1], {table}, {table}, f8[::1])"
    solve, k = specialise(_cardinals, None, signature), members.shape[1]
    jitter = _JITTER * np.random.default_rng(0).standard_normal((len(powers), k))
    jitter[:1] = jitter[:, 0] = 0
    weights, widths = np.empty(members.shape), np.ones(len(members))

    def some(rows: slice) -> None:
        room = np.empty((_CHUNK // WIDTH, k * (k + 1) // 2, WIDTH))
        for start in range(rows.start, rows.stop, _CHUNK):
            own = slice(start, min(start + _CHUNK, rows.stop))
            matrices = room[: -(-(own.stop - start) // WIDTH)]
            distances(points, members[own], matrices)
            profile(matrices.ravel(), p, float(kernel.sign))
            solve(
                matrices, points, smoothing, members[own], powers, jitter, weights[own], widths[own]
            )

    for_rows(some, len(members), k**3 / 8)
    return weights, widths
