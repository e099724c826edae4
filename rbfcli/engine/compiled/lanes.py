"""A compiled number type that holds the same entry of several small problems at once.

A 10 × 10 matrix is too small for LAPACK or for vectorised loops. But all stencils take the same
steps, so scalar code written with this type works on `WIDTH` of them per instruction.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 8


class Lanes(types.Type):
    """Numba's type for so many doubles. LLVM splits them over the registers that there are."""

    def __init__(self, width: int) -> None:
        super().__init__(name=f"Lanes{width}")
        self.vector = ir.VectorType(ir.DoubleType(), width)


_LANES = Lanes(WIDTH)
register_model(Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    stride = builder.extract_value(array.strides, 0)
    offset = builder.mul(arguments[1], stride)
    return cgutils.pointer_add(builder, array.data, offset, _LANES.vector.as_pointer())


@intrinsic
def get(context: Any, array: Any, row: Any) -> Any:
    """The first `WIDTH` entries of a row, which must be contiguous."""

    def generate(*call: Any) -> Any:
        return call[1].load(_address(*call), align=8)

    return _LANES(array, types.intp), generate


@intrinsic
def put(context: Any, array: Any, row: Any, value: Any) -> Any:
    """Undo `get`."""

    def generate(*call: Any) -> None:
        call[1].store(call[3][2], _address(*call), align=8)

    return types.void(array, types.intp, _LANES), generate


def broadcast(builder: Any, kind: Lanes, value: Any) -> Any:
    """Emit the code that puts one double in every lane."""
    first = builder.insert_element(ir.Constant(kind.vector, None), value, ir.IntType(32)(0))
    zeros = ir.Constant(ir.VectorType(ir.IntType(32), kind.vector.count), None)
    return builder.shuffle_vector(first, first, zeros)


@intrinsic
def filled(context: Any, value: Any) -> Any:
    """One number in every lane."""
    return _LANES(types.float64), lambda _, builder, __, xs: broadcast(builder, _LANES, xs[0])


def _define(function: Callable[..., Any], arity: int, emit: Callable[..., Any]) -> None:
    """Let a Python function or operator act on lanes of any width."""

    def typed(kind: Lanes) -> Any:
        return kind(*[kind] * arity), lambda context, builder, signature, xs: emit(builder, *xs)

    if arity == 1:
        unary = intrinsic(lambda context, a: typed(a))
        overload(function)(lambda a: (lambda a: unary(a)) if isinstance(a, Lanes) else None)
    else:
        binary = intrinsic(lambda context, a, b: typed(a))
        overload(function)(
            lambda a, b: (lambda a, b: binary(a, b)) if a == b and isinstance(a, Lanes) else None
        )


def _instruction(name: str) -> Callable[..., Any]:
    return lambda builder, *operands: getattr(builder, name)(*operands, flags=["contract"])


def builtin(name: str) -> Callable[..., Any]:
    """Give what emits a call of one of LLVM's own functions on lanes."""

    def emit(builder: Any, *operands: Any) -> Any:
        vector = operands[0].type
        kind = ir.FunctionType(vector, [vector] * len(operands))
        full = f"llvm.{name}.v{vector.count}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, full), operands)

    return emit


def root(value: Any) -> Any:
    """The square root."""


def with_sign(value: Any, other: Any) -> Any:
    """The size of one with the sign of the other."""


for _name, _opcode in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), 2, _instruction(_opcode))
    _define(getattr(operator, f"i{_name}"), 2, _instruction(_opcode))
_define(operator.neg, 1, _instruction("fneg"))
_define(abs, 1, builtin("fabs"))
_define(root, 1, builtin("sqrt"))
_define(with_sign, 2, builtin("copysign"))
