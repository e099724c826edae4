"""Compiled arithmetic on limbs. All that is cubic or quadratic in a job goes to `add_products`.

A product of two limbs has 88 bits. One fused multiply-add puts its upper half on a sum that is so
large that the lower half is rounded away, and a second one recovers that half exactly (van der
Hoeven and Lecerf, "Faster FFTs in medium precision"). This takes twice the multiplications of the
22-bit limbs that a BLAS could multiply exactly, and there are a quarter as many products.
"""

import math

from rbfcli.engine.compiled.jit import in_place
from rbfcli.engine.compiled.vector_math import use_widest_vectors
from rbfcli.engine.limbs import BASE, BITS, MOST_LIMBS
from rbfcli.engine.limbs.vectors import entry, filled, fma, get, put
from rbfcli.engine.numbers.arithmetic import Array

_ROUNDER = 1.5 * 2.0**52 * BASE  # doubles near it are the multiples of the base
WHOLE = 2  # limbs before the binary point of a reciprocal
SPARE = WHOLE + 1  # limbs that a reciprocal has beyond those of its number


@in_place
def add_products(
    out: Array,
    sign: float,
    left: Array,
    right: Array,
    shift: int,
    left_zeros: int,
    right_zeros: int,
) -> None:
    """Add sign·Σₖ left[k]·right[k] to `out` (limbs, LANES), moved down by `shift` limbs.

    `left` is a panel, and `right` a panel or a single row. Both are carried, and begin with so many
    zero limbs. Of `out`, only the limb above the sum's first may be left uncarried.
    """
    use_widest_vectors()
    count, left_limbs, right_limbs = left.shape[0], left.shape[1], right.shape[1]
    first, last = left_zeros + right_zeros + shift, len(out)
    terms = min(left_limbs - left_zeros, right_limbs - right_zeros, last - first)
    if terms <= 0:
        return
    rounder, signs, down = filled(_ROUNDER), filled(sign), filled(1 / BASE)
    step = count if count * terms <= MOST_LIMBS else max(MOST_LIMBS // terms, 1)
    start = 0
    while start < count:
        end, carried, weight = min(start + step, count), filled(0.0), 1.0
        for place in range(last, first - 1, -1):
            high, low, both = rounder, filled(0.0), place - 1 - shift
            lowest = max(left_zeros, both - right_limbs + 1)
            pairs = min(left_limbs, both - right_zeros + 1) - lowest
            # The innermost loop goes over the columns, or over the limbs of a single one.
            by_limb = int(end - start == 1)
            runs, length = (min(pairs, 1), pairs) if by_limb else (pairs, end - start)
            for run in range(lowest, lowest + runs):
                k, i = start, run
                for _ in range(length):
                    a, b = entry(left, k, i), entry(right, k, both - i)
                    raised = fma(a, b, high)
                    if place < last:  # else the lower half lies beyond the last limb
                        low += fma(a, b, high - raised)
                    high, k, i = raised, k + 1 - by_limb, i + by_limb
            low = fma(signs, low, carried)
            over = signs * (high - rounder)
            if place > 0:
                if place < last:
                    low += get(out, place)
                excess = (low + rounder) - rounder
                over += excess
                if place < last:
                    put(out, place, low - excess)
            else:  # the first limb takes all that is left, so that an overflow shows
                put(out, 0, fma(low, filled(weight), get(out, 0)))
                weight *= BASE
            carried = over * down
        if first > 0:
            put(out, first - 1, get(out, first - 1) + carried)
        start = end


@in_place
def carry(number: Array) -> None:
    """Bring each limb of (limbs, LANES) but the first to at most half the base."""
    use_widest_vectors()
    rounder, down, carried = filled(_ROUNDER), filled(1 / BASE), filled(0.0)
    for place in range(len(number) - 1, 0, -1):
        total = get(number, place) + carried
        excess = (total + rounder) - rounder
        put(number, place, total - excess)
        carried = excess * down
    put(number, 0, get(number, 0) + carried)


@in_place
def clear(number: Array) -> None:
    """Set (limbs, LANES) to zero."""
    use_widest_vectors()
    for place in range(len(number)):
        put(number, place, filled(0.0))


@in_place
def copy(target: Array, source: Array) -> None:
    """Fill (limbs, LANES) with as many limbs of another."""
    use_widest_vectors()
    for place in range(len(target)):
        put(target, place, get(source, place))


@in_place
def leading_zeros(number: Array, most: int) -> int:
    """Count the zero limbs with which a single number (limbs,) begins, up to `most`."""
    for place in range(most):
        if number[place] != 0:
            return place
    return most


@in_place
def invert(number: Array, power: int, out: Array, work: Array) -> int:
    """Put 1/x, or 1/√x if `power` is 2, for one number x (limbs,) in `out` (limbs + SPARE,).

    Returns the shift with which `add_products` must take it. `work` is (4, limbs + SPARE, LANES).
    Newton's step y ← y + y·(1 − x·y^power)/power doubles the limbs that are right.
    """
    skipped = leading_zeros(number, len(number)) // power
    estimate = 0.0
    for place in range(len(number) - 1, power * skipped - 1, -1):
        estimate = (estimate + number[place]) / BASE
    estimate = (1 / estimate if power == 1 else 1 / math.sqrt(estimate)) / BASE**WHOLE
    for place in range(len(out)):
        source = place - WHOLE + power * skipped
        estimate *= BASE
        out[place] = (estimate + _ROUNDER / BASE) - _ROUNDER / BASE
        estimate -= out[place]
        put(
            work[0], place, filled(number[source] if place >= WHOLE and source < len(number) else 0)
        )
        put(work[1], place, filled(out[place]))
    right_bits = 48
    while right_bits < BITS * (len(number) - power * skipped) + 8:
        right_bits = 2 * right_bits - 4
        limbs = min(len(out), SPARE + 1 + right_bits // BITS)
        x, y, half, rest = (
            work[0:1, :limbs],
            work[1:2, :limbs],
            work[2:3, :limbs],
            work[3:4, :limbs],
        )
        if power == 2:
            clear(half[0])
            add_products(half[0], 1.0, x, y, -WHOLE, 0, 0)
        clear(rest[0])
        put(rest[0], WHOLE - 1, filled(1.0))
        add_products(rest[0], -1.0, half if power == 2 else x, y, -WHOLE, 0, 0)
        copy(half[0], y[0])
        if power == 2:
            _halve(rest[0])
        add_products(y[0], 1.0, half, rest, -WHOLE, 0, 0)
    for place in range(len(out)):
        out[place] = work[1, place, 0]
    return -WHOLE - skipped


@in_place
def _halve(number: Array) -> None:
    rounder, left = filled(_ROUNDER / BASE), filled(0.0)
    for place in range(len(number)):
        half = fma(get(number, place), filled(0.5), left)
        whole = (half + rounder) - rounder
        put(number, place, whole)
        left = (half - whole) * filled(BASE)
    carry(number)
