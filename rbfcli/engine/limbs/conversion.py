"""Convert between limbs and FLINT's numbers or doubles, and lay limbs out in panels."""

import math
from typing import Any

import numpy as np
from flint import arb

from rbfcli.engine.limbs import BASE, BITS, LANES
from rbfcli.engine.numbers.arithmetic import Array, is_precise

_PAIR = 2 * BITS // 8  # bytes of two limbs
_LIFT = 2**62  # makes any limb positive


def exponent_above(value: Any) -> int:
    """Give the least e with |value| < 2ᵉ, for a finite number of either kind; 0 for 0."""
    if not is_precise(value):
        return math.frexp(value)[1]
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa.bit_length() + exponent)


def to_limbs(values: Array, exponent: int, limbs: int) -> Array:
    """Give the carried limbs (..., limbs) of values/2^exponent, which must be below 1/2 in size."""
    if not is_precise(values):
        found, rest = np.empty((*values.shape, limbs)), np.ldexp(values, -exponent)
        for i in range(limbs):
            found[..., i] = np.rint(rest := rest * BASE)
            rest = rest - found[..., i]
        return found
    # Adding half the base to every limb turns the signed limbs into plain binary digits.
    bias = sum(1 << (BITS * i + BITS - 1) for i in range(limbs))
    last, size = exponent - BITS * limbs, BITS * limbs // 8 + 8
    pieces = []
    for value in values.flat:
        mantissa, power = map(int, value.mid().man_exp())
        whole = mantissa << (power - last) if power >= last else mantissa >> (last - power)
        pieces.append((whole + bias).to_bytes(size, "little"))
    words = np.ndarray((values.size, size - 7), "<u8", b"".join(pieces), strides=(size, 1))
    starts = BITS * np.arange(limbs - 1, -1, -1, dtype=np.uint64)
    digits = (words[:, starts // 8] >> starts % 8) & np.uint64(2**BITS - 1)
    return (digits - BASE / 2).reshape(*values.shape, limbs)


def from_limbs(limbs: Array, exponent: int) -> Array:
    """Give 2^exponent times the numbers with these limbs (..., limbs), exactly, as FLINT's."""
    count = limbs.shape[-1]
    pairs = -(-count // 2)
    lifted = np.full((limbs.size // count, 2 * pairs), _LIFT, "<i8")
    lifted[:, :count] += limbs.reshape(-1, count)[:, ::-1].astype(np.int64)
    # A limb may be wider than its place, so the even and the odd ones are laid out apart.
    laid = np.zeros((2, len(lifted), pairs, _PAIR), np.uint8)
    laid[..., :8] = lifted.view(np.uint8).reshape(-1, pairs, 2, 8).transpose(2, 0, 1, 3)
    lift, last = sum(_LIFT << BITS * i for i in range(2 * pairs)), exponent - BITS * count
    numbers = (
        arb((int.from_bytes(even, "little") + (int.from_bytes(odd, "little") << BITS) - lift, last))
        for even, odd in zip(*laid.reshape(2, len(lifted), pairs * _PAIR), strict=True)
    )
    return np.fromiter(numbers, object, len(lifted)).reshape(limbs.shape[:-1])


def rounded(limbs: Array, exponent: int) -> Array:
    """Give 2^exponent times the numbers with these carried limbs (..., limbs), as doubles."""
    total = np.zeros(limbs.shape[:-1])
    for i in reversed(range(limbs.shape[-1])):
        total += np.ldexp(limbs[..., i], exponent - BITS * (i + 1))
    return total


def zeros(*shape: int) -> Array:
    """Make zeros (*shape, LANES) that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * LANES
    spare = np.zeros(size + 8)
    start = -spare.ctypes.data // 8 % 8
    return spare[start : start + size].reshape(*shape, LANES)


def in_panels(limbs: Array) -> Array:
    """Lay rows (rows, columns, limbs) out as panels. The last row fills the lanes that are left."""
    rows = np.minimum(np.arange(-(-len(limbs) // LANES) * LANES), len(limbs) - 1)
    panels = zeros(len(rows) // LANES, *limbs.shape[1:])
    panels[...] = np.moveaxis(limbs[rows.reshape(-1, LANES)], 1, -1)
    return panels


def from_panels(panels: Array, rows: int) -> Array:
    """Undo `in_panels`."""
    return np.moveaxis(panels, -1, 1).reshape(-1, *panels.shape[1:-1])[:rows]
