"""Vectors for compiled code, with which one instruction works on many schedules.

A vector is a row of a table with `LANES` columns. It takes + − × & | and >>, with another vector or
with one number. The functions' bodies here define them, and compiled code uses LLVM's own.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8  # on every processor, since results depend on it
Lanes = Any  # a vector
Table = Any  # rows of `LANES` whole numbers, contiguous

_CACHE_LINE = 64


def new_table(kind: Any, *shape: int) -> Table:
    """Zeros, placed so that no row straddles a cache line."""
    size = int(np.prod(shape)) * LANES * np.dtype(kind).itemsize
    memory = np.zeros(size + _CACHE_LINE, np.uint8)
    first = -memory.ctypes.data % _CACHE_LINE
    return memory[first : first + size].view(kind).reshape(*shape, LANES)


def load(table: Table, row: int) -> Lanes:
    return table[row].copy()


def store(table: Table, row: int, vector: Lanes) -> None:
    table[row] = vector


def gather(table: Table, rows: Lanes) -> Lanes:
    """Each lane's own row, or its own entry of a table with one axis."""
    return table[rows] if table.ndim == 1 else table[rows, np.arange(LANES)]


def lesser(vector: Lanes, other: Lanes) -> Lanes:
    return np.minimum(vector, other)


def greater(vector: Lanes, other: Lanes) -> Lanes:
    return np.maximum(vector, other)


def where_equal(vector: Lanes, other: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    return np.asarray(np.where(vector == other, then, otherwise), vector.dtype)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(_Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.IntType(kind.dtype.bitwidth), LANES))


def _spread(context: Any, builder: Any, value: Any, kind: Any, dtype: Any) -> Any:
    """A vector as it is, or a number in every lane."""
    if isinstance(kind, _Vector):
        return value
    number = context.cast(builder, value, kind, dtype)
    blank = ir.VectorType(number.type, LANES)(ir.Undefined)
    first = builder.insert_element(blank, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(ir.IntType(32), LANES)(None))


def _define(function: Any, count: int, emit: Callable[..., Any]) -> None:
    """An operation on a vector and further operands, which gives a vector."""

    def of_two(vector: Any, other: Any) -> Any:
        return vector if isinstance(vector, _Vector) else None

    def of_four(vector: Any, other: Any, then: Any, otherwise: Any) -> Any:
        return of_two(vector, other)

    def lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        dtype, typed = signature.return_type.dtype, zip(operands, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *operand, dtype) for operand in typed))

    type_callable(function)(lambda _: of_two if count == 2 else of_four)
    lower_builtin(function, _Vector, *[types.Any] * (count - 1))(lower)


_define(operator.add, 2, ir.IRBuilder.add)
_define(operator.sub, 2, ir.IRBuilder.sub)
_define(operator.mul, 2, ir.IRBuilder.mul)
_define(operator.and_, 2, ir.IRBuilder.and_)
_define(operator.or_, 2, ir.IRBuilder.or_)
_define(operator.rshift, 2, ir.IRBuilder.ashr)
_define(lesser, 2, lambda code, a, b: code.select(code.icmp_signed("<", a, b), a, b))
_define(greater, 2, lambda code, a, b: code.select(code.icmp_signed(">", a, b), a, b))
_define(where_equal, 4, lambda code, a, b, c, d: code.select(code.icmp_signed("==", a, b), c, d))


def _address(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    kind = signature.args[0]
    rows = context.get_value_type(_Vector(kind.dtype)).as_pointer()
    data = context.make_array(kind)(context, builder, operands[0]).data
    row = context.cast(builder, operands[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, rows), [row])


def _lower_load(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    return builder.load(_address(context, builder, signature, operands), align=4)


def _lower_store(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    vector = _spread(context, builder, operands[2], signature.args[2], signature.args[0].dtype)
    builder.store(vector, _address(context, builder, signature, operands), align=4)
    return context.get_dummy_value()


def _lower_gather(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    kind, rows = signature.args[0], operands[1]
    data, vector = context.make_array(kind)(context, builder, operands[0]).data, rows
    if kind.ndim == 2:
        rows = builder.mul(rows, rows.type([LANES] * LANES))
    for lane in map(ir.IntType(32), range(LANES)):
        row = builder.zext(builder.extract_element(rows, lane), ir.IntType(64))
        cell = builder.gep(builder.gep(data, [lane]) if kind.ndim == 2 else data, [row])
        vector = builder.insert_element(vector, builder.load(cell), lane)
    return vector


type_callable(gather)(lambda _: lambda table, rows: rows)
lower_builtin(gather, types.Array, _Vector)(_lower_gather)
type_callable(load)(lambda _: lambda table, row: _Vector(table.dtype))
type_callable(store)(lambda _: lambda table, row, vector: types.none)
lower_builtin(load, types.Array, types.Integer)(_lower_load)
lower_builtin(store, types.Array, types.Integer, types.Any)(_lower_store)
