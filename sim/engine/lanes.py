"""Operations on a block of integers at once, which numba has no words for.

They are portable LLVM instructions, and use whatever vector width the processor has. A block has
sixteen lanes, unless a constant `width` says otherwise.
"""

import ctypes
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic
from numpy.typing import DTypeLike, NDArray

LANES = 16
ABSENT = np.iinfo(np.int64).max
"""Fills the lanes that hold nothing: it is never the least, and never at most a real limit."""

_LINE = 64
_WORD = ir.IntType(64)
_BLOCK = ir.VectorType(_WORD, LANES)


def aligned(count: int, dtype: DTypeLike) -> NDArray[Any]:
    """An empty array that starts a cache line, so that no vector of a block straddles two."""
    spare = np.empty(count + _LINE, dtype)
    skip = -ctypes.addressof(ctypes.c_char.from_buffer(spare.data)) % _LINE // spare.itemsize
    return spare[skip : skip + count]


def _block(
    context: Any, builder: Any, kind: Any, array: Any, start: Any, width: int = LANES
) -> Any:
    """A pointer to array[start : start + width]."""
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [start])
    return builder.bitcast(
        first, ir.VectorType(ir.IntType(kind.dtype.bitwidth), width).as_pointer()
    )


def _load(context: Any, builder: Any, kind: Any, array: Any, start: Any, width: int = LANES) -> Any:
    return builder.load(_block(context, builder, kind, array, start, width), align=1)


def _spread(builder: Any, value: Any, width: int = LANES) -> Any:
    lane = ir.IntType(32)
    first = builder.insert_element(ir.VectorType(value.type, width)(None), value, lane(0))
    return builder.shuffle_vector(first, first, ir.VectorType(lane, width)(None))


def _least(builder: Any, block: Any) -> Any:
    name = f"llvm.vector.reduce.smin.v{block.type.count}{block.type.element}"
    reduce = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(block.type.element, [block.type]), name
    )
    return builder.call(reduce, [block])


def _keep_lesser(builder: Any, least: Any, block: Any) -> None:
    known = builder.load(least)
    builder.store(builder.select(builder.icmp_signed("<", block, known), block, known), least)


@intrinsic(prefer_literal=True)
def lanes_at_most(_: Any, array: Any, start: Any, width: Any, limit: Any) -> Any:
    """A mask whose bit i says whether array[start + i], read as an integer, is at most `limit`.

    The limit must fit the array's type.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        count = width.literal_value
        block = _load(context, builder, array, arguments[0], arguments[1], count)
        limits = _spread(builder, builder.trunc(arguments[3], block.type.element), count)
        flags = builder.icmp_signed("<=", block, limits)
        return builder.zext(builder.bitcast(flags, ir.IntType(count)), _WORD)

    return types.int64(array, types.int64, width, types.int64), generate


@intrinsic(prefer_literal=True)
def least_lane(_: Any, array: Any, start: Any, width: Any) -> Any:
    """The least of array[start : start + width]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        count = width.literal_value
        return _least(builder, _load(context, builder, array, arguments[0], arguments[1], count))

    return types.int64(array, types.int64, width), generate


@intrinsic(prefer_literal=True)
def least_other_lane(_: Any, array: Any, start: Any, width: Any, lane: Any) -> Any:
    """The same, leaving out array[start + lane]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        count = width.literal_value
        block = _load(context, builder, array, arguments[0], arguments[1], count)
        bit = builder.trunc(builder.shl(_WORD(1), arguments[3]), ir.IntType(count))
        left_out = builder.bitcast(bit, ir.VectorType(ir.IntType(1), count))
        return _least(builder, builder.select(left_out, block.type([ABSENT] * count), block))

    return types.int64(array, types.int64, width, types.int64), generate


@intrinsic
def least_of_blocks(_: Any, array: Any, start: Any, end: Any) -> Any:
    """The least of array[start : end], which is a whole number of blocks."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        least = cgutils.alloca_once_value(builder, _BLOCK([ABSENT] * LANES))
        with cgutils.for_range_slice(builder, *arguments[1:], _WORD(LANES)) as (index, _):
            _keep_lesser(builder, least, _load(context, builder, array, arguments[0], index))
        return _least(builder, builder.load(least))

    return types.int64(array, types.int64, types.int64), generate


@intrinsic
def add_capped(
    _: Any, sums: Any, start: Any, width: Any, counts: Any, first: Any, gain: Any
) -> Any:
    """Add to the `width` sums from `start` on, a whole number of blocks, and return their least.

    With gain = (cap, capped, unit) and n = counts[first + i], sums[start + i] gains
    unit × (n if n < cap else capped).
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        totals, begin, length, numbers, origin, packed = arguments
        kind = ir.VectorType(ir.IntType(sums.dtype.bitwidth), LANES)
        cap, capped, unit = (
            _spread(builder, context.cast(builder, each, types.int64, sums.dtype))
            for each in cgutils.unpack_tuple(builder, packed)
        )
        least = cgutils.alloca_once_value(builder, kind([sums.dtype.maxval] * LANES))
        with cgutils.for_range_slice(builder, _WORD(0), length, _WORD(LANES)) as (index, _):
            target = _block(context, builder, sums, totals, builder.add(begin, index))
            count = _load(context, builder, counts, numbers, builder.add(origin, index))
            count = builder.zext(count, kind)
            gains = (builder.mul(each, unit) for each in (count, capped))
            amount = builder.select(builder.icmp_signed("<", count, cap), *gains)
            total = builder.add(builder.load(target, align=1), amount)
            builder.store(total, target, 1)
            _keep_lesser(builder, least, total)
        return context.cast(builder, _least(builder, builder.load(least)), sums.dtype, types.int64)

    word = types.int64
    return word(sums, word, word, counts, word, types.UniTuple(word, 3)), generate


GUARDS = 0x8000_8000_8000_8000
"""The top bit of each 16-bit field of a word."""


@intrinsic
def pack_item(_: Any, best: Any, target: Any, source: Any, words: Any, cell: Any, item: Any) -> Any:
    """One step of a knapsack, for the block of cells from `cell` on.

    With item = (offset, word, value), best[target + c] becomes the greater of best[source + c]
    and best[source + c - offset] + value. The second counts only if words[c] - word keeps GUARDS.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, to, origin, cells, first, packed = arguments
        offset, word, value = cgutils.unpack_tuple(builder, packed)
        origin, guards = builder.add(origin, first), _BLOCK([GUARDS - 2**64] * LANES)
        left = builder.sub(_load(context, builder, words, cells, first), _spread(builder, word))
        fits = builder.icmp_signed("==", builder.and_(left, guards), guards)
        without = _load(context, builder, best, table, origin)
        added = _load(context, builder, best, table, builder.sub(origin, offset))
        added = builder.add(added, _spread(builder, value))
        better = builder.and_(fits, builder.icmp_signed(">", added, without))
        place = _block(context, builder, best, table, builder.add(to, first))
        builder.store(builder.select(better, added, without), place, 8)
        return context.get_dummy_value()

    return types.none(best, types.int64, types.int64, words, types.int64, item), generate


@intrinsic
def stay_rolled(_: Any) -> Any:
    """Does nothing, but the loop that holds it is neither unrolled nor vectorised.

    For a loop that turns once or twice, either would only add branches that are hard to foresee.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
        return context.get_dummy_value()

    return types.none(), generate


@intrinsic
def either(_: Any, condition: Any, first: Any, second: Any) -> Any:
    """`first if condition else second`, for a condition too random to be worth a branch."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, types.int64, types.int64), generate


@intrinsic
def lowest_bit(_: Any, mask: Any) -> Any:
    """The position of the lowest bit that is set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return types.int64(types.int64), generate
