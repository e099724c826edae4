"""The compiled forms of `elementary`.

Calls to the C library's exp and log stop LLVM from vectorising a loop, and then take most of its
time. These versions are branch-free and accurate to about one unit in the last place.
"""

import ctypes
import math
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address, intrinsic, overload
from scipy import special
from scipy.special import cython_special

from rbfcli.engine.numbers import elementary

FUSED = {"contract"}  # fused multiply-add only: no reordering, and NaN and infinity are kept
_INLINE = {"fastmath": FUSED, "forceinline": True, "error_model": "numpy"}

_LN2_HIGH, _LN2_LOW = 6.93147180369123816490e-01, 1.90821492927058770002e-10
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(14))
# (2·atanh(t)/t − 2)/t² in powers of t², by Chebyshev interpolation for |t| ≤ 3 − 2√2.
_ATANH_SERIES = (
    0.666666666666667,
    0.39999999999899444,
    0.2857142862600327,
    0.22222211130259878,
    0.18182889455674947,
    0.15331710618210773,
    0.14616585424888623,
)
_MATERN_FLAT = elementary.MATERN_FLAT
_OCTAVE_TERMS, _LOWEST_OCTAVE = elementary.OCTAVE_TERMS, elementary.LOWEST_OCTAVE


def _reinterpret(source: Any, target: Any) -> Any:
    def typer(context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(typer)


bits_of = _reinterpret(types.float64, types.int64)
_from_bits = _reinterpret(types.int64, types.float64)


@intrinsic
def use_widest_vectors(context: Any) -> Any:
    """Let the calling function use 512-bit vectors, which LLVM otherwise avoids on Intel."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        # llvmlite's own `add` knows only the attributes that have no value.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')

    return types.void(), generate


def _exported(function: str) -> int:
    """The address of a Bessel function in SciPy. It is found in a private table, which may go."""
    signature_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
        ("PyCapsule_GetName", ctypes.pythonapi)
    )
    name = next(
        name
        for name, capsule in cython_special.__pyx_capi__.items()
        if name.lstrip("_").removeprefix("pyx_fuse_").lstrip("0123456789_") == function
        and signature_of(capsule).startswith(b"double (double, double")
    )
    return get_cython_function_address(cython_special.__name__, name)


# The same functions through Python: several times slower, and sure to be there.
_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double, ctypes.c_double, ctypes.c_int)
_PUBLIC = {
    "jv": _CALLBACK(lambda order, x, _: special.jv(order, x)),
    "kv": _CALLBACK(lambda order, x, _: special.kv(order, x)),
}


def _bind(function: str) -> Any:
    """A Bessel function by symbol name, because code that holds an address cannot be cached."""
    try:
        address: Any = _exported(function)
    except (AttributeError, StopIteration, ValueError):
        address = ctypes.cast(_PUBLIC[function], ctypes.c_void_p).value
    binding.add_symbol(f"rbf_{function}", address)
    signature = types.float64(types.float64, types.float64, types.intc)
    return types.ExternalFunction(f"rbf_{function}", signature)


_bessel_j, _bessel_k = _bind("jv"), _bind("kv")


def _compiled_form_of(function: Callable[..., Any]) -> Callable[[Any], Any]:
    def register(implementation: Any) -> Any:
        overload(function, jit_options=_INLINE, strict=False)(lambda *_: implementation)
        return numba.njit(implementation, **_INLINE)

    return register


@_compiled_form_of(elementary.sqrt)
def square_root(x: float) -> float:
    return math.sqrt(x)


@numba.njit(**_INLINE)
def _rough_inverse_root(x: float) -> float:
    """1/√x by multiplications alone, which are many times faster than a root and a division.

    Halving the exponent's bits gives 3.5%. With e = 1 − xy², the series of y/√(1 − e) then gives
    6 digits. Callers take that step once more, for all of them.
    """
    y = _from_bits(0x5FE6EB50C7B537A9 - (bits_of(x) >> 1))
    e = 1.0 - x * y * y
    return y + (y * e) * (0.5 + e * (0.375 + e * (0.3125 + e * 0.2734375)))


@_compiled_form_of(elementary.inverse_sqrt)
def inverse_root(x: float) -> float:
    y = _rough_inverse_root(x)
    e = 1.0 - x * y * y
    y += (y * e) * (0.5 + e * 0.375)
    return 0.0 if x == math.inf else y


@numba.njit(**_INLINE)
def quick_root(x: float) -> float:
    y = _rough_inverse_root(x)
    root = x * y
    e = 1.0 - root * y
    return root + (root * e) * (0.5 + e * 0.375)


@_compiled_form_of(elementary.exp)
def exponential(x: float) -> float:
    """eˣ = 2ᵏ·eᵗ with |t| ≤ ln(2)/2. Results below 1e-307 become 0."""
    shifted = x * 1.4426950408889634 + _ROUNDER
    k = shifted - _ROUNDER
    t = (x - k * _LN2_HIGH) - k * _LN2_LOW
    c, t2 = _EXP_SERIES, t * t
    t4 = t2 * t2
    low = (c[2] + t * c[3]) + t2 * (c[4] + t * c[5])
    middle = (c[6] + t * c[7]) + t2 * (c[8] + t * c[9])
    high = (c[10] + t * c[11]) + t2 * (c[12] + t * c[13])
    series = 1.0 + (t + t2 * (low + t4 * (middle + t4 * high)))
    value = (series + series) * _from_bits(
        (bits_of(shifted) + 1022) << 52
    )  # 2ᵏ itself may overflow
    return 0.0 if x < -707.0 else math.inf if x > 709.9 else value


@_compiled_form_of(elementary.log0)
def logarithm(x: float) -> float:
    """log x = k·ln 2 + 2·atanh((m − 1)/(m + 1)), where x = 2ᵏ·m and m is near 1."""
    biased = (bits_of(x) + (0x3FF0000000000000 - 0x3FE6A09E667F3BCD)) >> 52
    m = _from_bits(bits_of(x) - ((biased - 1023) << 52))
    k = _from_bits(biased | 0x4330000000000000) - (2.0**52 + 1023)
    f = m - 1.0
    t = f / (m + 1.0)
    c, t2 = _ATANH_SERIES, t * t
    t4 = t2 * t2
    series = t2 * (
        (c[0] + t2 * c[1]) + t4 * ((c[2] + t2 * c[3]) + t4 * (c[4] + t2 * (c[5] + t2 * c[6])))
    )
    value = k * _LN2_HIGH + (f - (t * (f - series) - k * _LN2_LOW))
    return 0.0 if x < 1e-307 else value


@_compiled_form_of(elementary.cutoff)
def truncated_power(r: float, power: float) -> float:
    base, result, whole = max(1.0 - r, 0.0), 1.0 if r < 1 else 0.0, int(power)
    for bit in range(6):
        result *= base if (whole >> bit) & 1 else 1.0
        base *= base
    return result


@_compiled_form_of(elementary.matern)
def matern_function(nu: float, r: float) -> float:
    if r <= (_MATERN_FLAT if nu >= 1 else 0.0):
        return 1.0
    r = min(r, 1e3)
    return 2.0 ** (1 - nu) / math.gamma(nu) * r**nu * _bessel_k(nu, r, 0)


@_compiled_form_of(elementary.matern_derived)
def matern_derived(nu: float, times: int, r: float) -> float:
    if nu > times:
        value = matern_function(nu - times, r)
        for j in range(1, times + 1):
            value /= 2 * j - 2 * nu
        return value
    size = (-1.0) ** times * 2.0 ** (1 - nu) / math.gamma(nu)
    return size * r ** (nu - times) * _bessel_k(nu - times, r, 0)


@_compiled_form_of(elementary.besselj)
def bessel_j(order: float, x: float) -> float:
    return _bessel_j(order, x, 0)


@_compiled_form_of(elementary.besselk)
def bessel_k(order: float, x: float) -> float:
    return _bessel_k(order, x, 0)


@_compiled_form_of(elementary.tabulated)
def from_table(s: float, table: Any, start: int) -> float:
    fraction, exponent = math.frexp(max(math.sqrt(s), 2.0**_LOWEST_OCTAVE))
    first, t = start + 1 + (exponent - 1 - _LOWEST_OCTAVE) * _OCTAVE_TERMS, 4 * fraction - 3
    later = latest = 0.0
    for k in range(_OCTAVE_TERMS - 1, 0, -1):
        later, latest = table[first + k] + 2 * t * later - latest, later
    return table[first] + t * later - latest
