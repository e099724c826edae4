"""Linear algebra on many small symmetric systems. The last axis of each array counts them.

Matrices are packed: entry (i, j), for j ≤ i, is row i(i + 1)/2 + j. Nothing here pivots, so that
all systems take the same steps. That is stable for definite matrices, and the tail is removed
first, as in `factors.double`, to leave a definite one.
"""

from typing import Any

import numpy as np

from rbfcli.engine.compiled.jit import specialise, template
from rbfcli.engine.compiled.lanes import WIDTH, filled, get, put, root, with_sign
from rbfcli.engine.numbers.arithmetic import Array


@template
def _fetch(source: Array, start: int, work: Array) -> None:
    """Copy `WIDTH` systems; past the end, the last one stands in."""
    last = source.shape[1] - 1
    if start + WIDTH - 1 <= last:
        part = source[:, start:]
        for i in range(len(source)):
            put(work, i, get(part, i))
    else:
        for i in range(len(source)):
            for lane in range(WIDTH):
                work[i, lane] = source[i, min(start + lane, last)]


@template
def _deliver(work: Array, start: int, target: Array) -> None:
    for i in range(len(target)):
        for lane in range(min(WIDTH, target.shape[1] - start)):
            target[i, start + lane] = work[i, lane]


@template
def packed_index(i: int, j: int) -> int:
    return (i * (i + 1) >> 1) + j


@template
def _norm(a: Array, k: int) -> Any:
    """The Frobenius norm."""
    twice, once = filled(0.0), filled(0.0)
    for i in range(k):
        for j in range(packed_index(i, 0), packed_index(i, i)):
            twice += get(a, j) * get(a, j)
        once += get(a, packed_index(i, i)) * get(a, packed_index(i, i))
    return root(twice + twice + once)


@template
def factor_in_place(a: Array, first: int, k: int, row: Array) -> None:
    """LDLᵀ of the rows from `first` on, in place, with 1/D on the diagonal."""
    for i in range(first, k):
        pivot = get(a, packed_index(i, i))
        for j in range(first, i):
            entry, other = get(a, packed_index(i, j)), packed_index(j, 0)
            for t in range(first, j):
                entry -= get(row, t) * get(a, other + t)
            put(row, j, entry)
            ratio = entry * get(a, other + j)
            put(a, packed_index(i, j), ratio)
            pivot -= ratio * entry
        put(a, packed_index(i, i), filled(1.0) / pivot)


@template
def _invert_triangle(a: Array, first: int, k: int) -> Any:
    """Replace L by L⁻¹, and return the trace of L⁻ᵀ|D|⁻¹L⁻¹."""
    trace = filled(0.0)
    for i in range(first, k):
        length = filled(1.0)
        for j in range(first, i):
            entry = get(a, packed_index(i, j))
            for t in range(j + 1, i):
                entry += get(a, packed_index(i, t)) * get(a, packed_index(t, j))
            put(a, packed_index(i, j), -entry)
            length += entry * entry
        trace += length * abs(get(a, packed_index(i, i)))
    return trace


@template
def _frobenius(matrices: Array, k: int, out: Array) -> None:
    a, row = np.empty((len(matrices), WIDTH)), np.empty((k, WIDTH))
    for start in range(0, matrices.shape[1], WIDTH):
        _fetch(matrices, start, a)
        size = _norm(a, k)
        factor_in_place(a, 0, k, row)
        _invert_triangle(a, 0, k)
        for i in range(k):  # row i of the inverse needs only the rows from i on
            diagonal = scale = get(a, packed_index(i, i))
            for t in range(i + 1, k):
                put(row, t, get(a, packed_index(t, i)) * get(a, packed_index(t, t)))
                diagonal += get(row, t) * get(a, packed_index(t, i))
            for j in range(i):
                entry = get(a, packed_index(i, j)) * scale
                for t in range(i + 1, k):
                    entry += get(row, t) * get(a, packed_index(t, j))
                put(a, packed_index(i, j), entry)
            put(a, packed_index(i, i), diagonal)
        put(row, 0, size * _norm(a, k))
        _deliver(row, start, out)


@template
def reflect(p: Array, c: int, k: int, beta: Array, x: Array, at: int) -> None:
    """Apply reflector c to the vector that starts at row `at` of x."""
    share = filled(0.0)
    for i in range(c, k):
        share += get(p, c * k + i) * get(x, at + i)
    share *= get(beta, c)
    for i in range(c, k):
        put(x, at + i, get(x, at + i) - share * get(p, c * k + i))


@template
def householder(p: Array, m: int, k: int, beta: Array, diagonal: Array) -> None:
    """QR of m columns of length k, in place, with R's diagonal kept apart."""
    for c in range(m):
        square, head = filled(0.0), get(p, c * k + c)
        for i in range(c, k):
            square += get(p, c * k + i) * get(p, c * k + i)
        length = with_sign(root(square), head)
        put(p, c * k + c, head + length)
        put(beta, c, filled(1.0) / (length * (head + length)))
        put(diagonal, c, -length)
        for other in range(c + 1, m):
            reflect(p, c, k, beta, p, other * k)


@template
def _tail_pivots(tails: Array, k: int, out: Array) -> None:
    p, beta, diagonal = np.empty((len(tails), WIDTH)), np.empty((k, WIDTH)), np.empty((k, WIDTH))
    for start in range(0, tails.shape[1], WIDTH):
        _fetch(tails, start, p)
        householder(p, len(out), k, beta, diagonal)
        _deliver(diagonal, start, out)


@template
def _times(a: Array, first: int, k: int, x: Array, at: int, out: Array) -> None:
    """The matrix times a vector, both from index `first` on."""
    for i in range(first, k):
        own, here = get(x, at + i), packed_index(i, 0)
        total = get(a, here + i) * own
        for j in range(first, i):
            total += get(a, here + j) * get(x, at + j)
            put(out, j, get(out, j) + get(a, here + j) * own)
        put(out, i, total)


@template
def reduce_to_null_space(a: Array, p: Array, m: int, k: int, beta: Array, w: Array) -> None:
    """Leave ZᵀKZ in the rows and columns from m on. Column c < m stays as reflector c left it."""
    for c in range(m):
        _times(a, c, k, p, c * k, w)
        share = filled(0.0)
        for i in range(c, k):
            share += get(w, i) * get(p, c * k + i)
        share *= get(beta, c) * filled(0.5)
        for i in range(c, k):
            v, here = get(p, c * k + i), packed_index(i, 0)
            own = (get(w, i) - share * v) * get(beta, c)
            put(w, i, own)
            for j in range(c, i + 1):
                put(a, here + j, get(a, here + j) - v * get(w, j) - own * get(p, c * k + j))


@template
def substitute(a: Array, first: int, k: int, x: Array, at: int) -> None:
    for i in range(first, k):
        entry = get(x, at + i)
        for j in range(first, i):
            entry -= get(a, packed_index(i, j)) * get(x, at + j)
        put(x, at + i, entry)
    for i in range(k - 1, first - 1, -1):
        entry = get(x, at + i) * get(a, packed_index(i, i))
        for j in range(i + 1, k):
            entry -= get(a, packed_index(j, i)) * get(x, at + j)
        put(x, at + i, entry)


@template
def _solve(matrices: Array, tails: Array, sides: Array, k: int, out: Array, report: Array) -> None:
    m = len(tails) // k
    a, p = np.empty((len(matrices), WIDTH)), np.empty((m * k, WIDTH))
    b, x = np.empty((len(sides), WIDTH)), np.empty((len(out), WIDTH))
    beta, pivots, work = np.empty((k, WIDTH)), np.empty((k + 1, WIDTH)), np.empty((k, WIDTH))
    for start in range(0, matrices.shape[1], WIDTH):
        _fetch(matrices, start, a)
        _fetch(tails, start, p)
        _fetch(sides, start, b)
        size = _norm(a, k)
        householder(p, m, k, beta, pivots)
        x[:] = 0.0
        for at in range(0, len(out) if m else 0, k + m):  # an x with Pᵀx = q; what it leaves of b
            for c in range(m):
                entry = get(b, at + k + c)
                for i in range(c):
                    entry -= get(p, c * k + i) * get(x, at + i)
                put(x, at + c, entry / get(pivots, c))
            for c in range(m - 1, -1, -1):
                reflect(p, c, k, beta, x, at)
            _times(a, 0, k, x, at, work)
            for i in range(k):
                put(b, at + i, get(b, at + i) - get(work, i))
            for c in range(m):
                reflect(p, c, k, beta, b, at)
        reduce_to_null_space(a, p, m, k, beta, work)
        factor_in_place(a, m, k, work)
        for at in range(0, len(out), k + m):  # the rest lies in the null space of Pᵀ
            for c in range(m):
                put(x, at + k + c, get(b, at + c))
                put(b, at + c, filled(0.0))
            substitute(a, m, k, b, at)
            for c in range(m - 1, -1, -1):  # row c of Rμ = Qᵀ(b − Kx), on the way back to x
                entry = get(x, at + k + c)
                for i in range(c + 1, k):
                    entry -= get(a, packed_index(i, c)) * get(b, at + i)
                for other in range(c + 1, m):
                    entry -= get(p, other * k + c) * get(x, at + k + other)
                put(x, at + k + c, entry / get(pivots, c))
                reflect(p, c, k, beta, b, at)
            for i in range(k):
                put(x, at + i, get(x, at + i) + get(b, at + i))
        _deliver(x, start, out)
        for i in range(m, k):
            put(pivots, i, get(a, packed_index(i, i)))
        put(pivots, k, size * _invert_triangle(a, m, k))
        _deliver(pivots, start, report)


_ROWS = "f8[:, ::1]"


def _rows(array: Array) -> Array:
    return np.ascontiguousarray(array).reshape(-1, array.shape[-1])


def frobenius_condition(matrices: Array, k: int) -> Array:
    """‖K‖·‖K⁻¹‖ (s,) of packed matrices (k(k + 1)/2, s)."""
    out = np.empty((1, matrices.shape[1]))
    specialise(_frobenius, None, f"void({_ROWS}, i8, {_ROWS})")(matrices, k, out)
    return out[0]


def tail_pivots(tails: Array) -> Array:
    """The diagonal (m, s) of R in the QR factorisation of the tails (m, k, s)."""
    m, k, count = tails.shape
    out = np.empty((m, count))
    specialise(_tail_pivots, None, f"void({_ROWS}, i8, {_ROWS})")(_rows(tails), k, out)
    return out


def solve(matrices: Array, tails: Array, sides: Array) -> tuple[Array, Array, Array]:
    """Solve Kx + Pμ = b, Pᵀx = q for tails (m, k, s) and sides [b; q] (r, k + m, s).

    Returns [x; μ] (r, k + m, s); the pivots (k, s), first R's and then those of 1/D; and a bound
    (s,) on the condition.
    """
    _, k, count = tails.shape
    out, report = np.empty(sides.shape), np.empty((k + 1, count))
    compiled = specialise(_solve, None, f"void({_ROWS}, {_ROWS}, {_ROWS}, i8, {_ROWS}, {_ROWS})")
    compiled(matrices, _rows(tails), _rows(sides), k, _rows(out), report)
    return out, report[:k], report[k]
