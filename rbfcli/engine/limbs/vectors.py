"""Compiled access to one limb of `LANES` numbers at once."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from rbfcli.engine.compiled.lanes import Lanes, broadcast, builtin
from rbfcli.engine.limbs import LANES

_WIDE = Lanes(LANES)


def _address(context: Any, builder: Any, kind: Any, value: Any, indices: Any, target: Any) -> Any:
    array, offset = context.make_array(kind)(context, builder, value), indices[0].type(0)
    for axis, index in enumerate(indices):
        offset = builder.add(offset, builder.mul(index, builder.extract_value(array.strides, axis)))
    return cgutils.pointer_add(builder, array.data, offset, target.as_pointer())


@intrinsic
def get(context: Any, array: Any, limb: Any) -> Any:
    """Read one limb from an array (limbs, LANES)."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        at = _address(context, builder, array, given[0], given[1:], _WIDE.vector)
        return builder.load(at, align=8)

    return _WIDE(array, types.intp), generate


@intrinsic
def put(context: Any, array: Any, limb: Any, value: Any) -> Any:
    """Undo `get`."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        at = _address(context, builder, array, given[0], given[1:2], _WIDE.vector)
        builder.store(given[2], at, align=8)

    return types.void(array, types.intp, _WIDE), generate


@intrinsic
def prefetch(context: Any, array: Any, limb: Any) -> Any:
    """Begin to bring one limb of an array (limbs, LANES) into the cache."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        word = ir.IntType(32)
        start = _address(context, builder, array, given[0], given[1:], ir.IntType(8))
        fetch = builder.module.declare_intrinsic(
            "llvm.prefetch", [start.type], ir.FunctionType(ir.VoidType(), [start.type, *[word] * 3])
        )
        for line in range(0, 8 * LANES, 64):
            builder.call(fetch, [builder.gep(start, [word(line)]), word(1), word(3), word(1)])

    return types.void(array, types.intp), generate


@intrinsic
def entry(context: Any, array: Any, column: Any, limb: Any) -> Any:
    """Read one limb from a panel, or repeat it in all lanes from a single row (columns, limbs)."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        target = _WIDE.vector if array.ndim == 3 else _WIDE.vector.element
        at = _address(context, builder, array, given[0], given[1:], target)
        found = builder.load(at, align=8)
        return found if array.ndim == 3 else broadcast(builder, _WIDE, found)

    return _WIDE(array, types.intp, types.intp), generate


@intrinsic
def filled(context: Any, value: Any) -> Any:
    """Repeat one number in all lanes."""
    return _WIDE(types.float64), lambda _, builder, __, given: broadcast(builder, _WIDE, given[0])


@intrinsic
def fma(context: Any, a: Any, b: Any, c: Any) -> Any:
    """Give a·b + c with a single rounding."""
    return _WIDE(a, b, c), lambda _, builder, __, given: builtin("fma")(builder, *given)
