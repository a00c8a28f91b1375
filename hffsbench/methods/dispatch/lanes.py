"""Four slots of a queue at once, in the processor's vector registers.

Most queues are short, and a loop that the compiler vectorises spends their time on getting started
and on guessing its own length. A block is a tuple of rows, each with one float for each lane.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from hffsbench.methods.dispatch.queue import ROWS, WIDTH

_ROW = ir.VectorType(ir.DoubleType(), WIDTH)
_INFINITE = _ROW([float("inf")] * WIDTH)
_INDICES = ir.VectorType(ir.IntType(32), WIDTH)


class _Lanes(types.Type):  # type: ignore[misc]
    pass


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _ROW)


_LANES = _Lanes("lanes")


def _instruction(result: Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Make an intrinsic of a function that emits code. `result` maps types to the result's."""

    def define(emit: Callable[..., Any]) -> Any:
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            values = [
                _unpacked(context, builder, kind, value)
                for kind, value in zip(
                    signature.args[0], _parts(builder, arguments[0]), strict=True
                )
            ]
            made = emit(builder, *values)
            whole = isinstance(made, list)
            return context.make_tuple(builder, signature.return_type, made) if whole else made

        def declare(_: Any, *kinds: Any) -> Any:
            given = types.StarArgTuple.from_types([types.unliteral(kind) for kind in kinds])
            return result(*given)(given), lower

        declare.__name__ = emit.__name__
        return intrinsic(declare)

    return define


def _parts(builder: Any, value: Any) -> list[Any]:
    return list(cgutils.unpack_tuple(builder, value))


def _unpacked(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value)
    return _parts(builder, value) if isinstance(kind, types.BaseTuple) else value


def _shuffled(builder: Any, row: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(row, row, _INDICES(lanes))


def _spread(builder: Any, value: Any) -> Any:
    blank = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    return _shuffled(builder, builder.insert_element(blank, value, ir.IntType(32)(0)), [0] * WIDTH)


def _first_lanes(builder: Any, count: Any) -> Any:
    lanes = ir.VectorType(count.type, WIDTH)(list(range(WIDTH)))
    return builder.icmp_signed("<", lanes, _spread(builder, count))


def _entry(builder: Any, table: Any, row: Any, slot: Any) -> Any:
    offset = builder.mul(row, builder.extract_value(table.shape, 1))
    return builder.gep(table.data, [builder.add(offset, slot)])


def _load(builder: Any, table: Any, row: Any, slot: Any) -> Any:
    entries = builder.bitcast(_entry(builder, table, row, slot), _ROW.as_pointer())
    return builder.load(entries, align=8)


def _count(builder: Any, relation: str, row: Any, limit: Any) -> Any:
    bits = builder.fcmp_ordered(relation, row, _spread(builder, limit))
    return builder.ctpop(builder.zext(builder.bitcast(bits, ir.IntType(WIDTH)), ir.IntType(64)))


@_instruction(lambda *_: _LANES)
def row_at(builder: Any, table: Any, row: Any, slot: Any) -> Any:
    return _load(builder, table, row, slot)


@_instruction(lambda *_: types.UniTuple(_LANES, ROWS))
def block_at(builder: Any, table: Any, slot: Any, last: Any) -> Any:
    """Lanes from `last` on repeat the first one, so that a key sees only true candidates."""
    real = _first_lanes(builder, builder.sub(last, slot))
    return [
        builder.select(
            real,
            _load(builder, table, row, slot),
            _spread(builder, builder.load(_entry(builder, table, row, slot))),
        )
        for row in map(slot.type, range(ROWS))
    ]


@_instruction(lambda column: types.UniTuple(_LANES, len(column)))
def block_of(builder: Any, column: Any) -> Any:
    """The same column in every lane."""
    return [_spread(builder, value) for value in column]


@_instruction(lambda block, _: types.UniTuple(types.float64, len(block)))
def column_of(builder: Any, block: Any, lane: Any) -> Any:
    return [builder.extract_element(row, lane) for row in block]


@_instruction(lambda block, *_: block)
def with_column(builder: Any, block: Any, lane: Any, column: Any) -> Any:
    pairs = zip(block, column, strict=True)
    return [builder.insert_element(row, value, lane) for row, value in pairs]


@_instruction(lambda block, _: block)
def cut_off(builder: Any, block: Any, count: Any) -> Any:
    """Infinite in all lanes but so many."""
    return [builder.select(_first_lanes(builder, count), row, _INFINITE) for row in block]


@_instruction(lambda block, _: block)
def lesser(builder: Any, block: Any, other: Any) -> Any:
    """In each lane the smaller of two columns, compared as tuples are."""
    pairs = list(zip(block, other, strict=True))
    less = builder.fcmp_ordered("<", *pairs[-1])
    for pair in reversed(pairs[:-1]):
        tie_won = builder.and_(builder.fcmp_ordered("==", *pair), less)
        less = builder.or_(builder.fcmp_ordered("<", *pair), tie_won)
    return [builder.select(less, *pair) for pair in pairs]


@_instruction(lambda block: types.UniTuple(types.float64, len(block)))
def least(builder: Any, block: Any) -> Any:
    """The smallest column."""
    column, tied = [], ir.VectorType(ir.IntType(1), WIDTH)([1] * WIDTH)
    for whole_row in block:
        lowest = row = builder.select(tied, whole_row, _INFINITE)
        for bit in range(WIDTH.bit_length() - 1):
            other = _shuffled(builder, lowest, [lane ^ 1 << bit for lane in range(WIDTH)])
            lowest = builder.select(builder.fcmp_ordered("<", lowest, other), lowest, other)
        tied = builder.and_(tied, builder.fcmp_ordered("==", row, lowest))
        column.append(builder.extract_element(lowest, ir.IntType(32)(0)))
    return column


@_instruction(lambda *_: types.boolean)
def all_above(builder: Any, row: Any, other: Any) -> Any:
    """False where a lane is NaN."""
    above = builder.bitcast(builder.fcmp_ordered(">", row, other), ir.IntType(WIDTH))
    return builder.icmp_unsigned("==", above, above.type(2**WIDTH - 1))


@_instruction(lambda *_: types.int64)
def count_below(builder: Any, row: Any, limit: Any) -> Any:
    return _count(builder, "<", row, limit)


@_instruction(lambda *_: types.int64)
def count_up_to(builder: Any, row: Any, limit: Any) -> Any:
    return _count(builder, "<=", row, limit)


@_instruction(lambda *_: types.int64)
def shift_in(builder: Any, line: Any, place: Any, entry: Any) -> Any:
    """`machines.replace_first` on the lanes from this place on. It returns the next place."""
    row = ir.VectorType(entry.type, WIDTH)
    here = builder.bitcast(builder.gep(line.data, [place]), row.as_pointer())
    old, beyond = (builder.load(builder.gep(here, [place.type(at)]), align=8) for at in (0, 1))
    behind = builder.shuffle_vector(old, beyond, _INDICES(list(range(1, WIDTH + 1))))
    new = _spread(builder, entry)
    new = builder.select(builder.icmp_signed(">", old, new), old, new)
    builder.store(builder.select(builder.icmp_signed("<", behind, new), behind, new), here, align=8)
    return builder.add(place, place.type(WIDTH))
