"""Operations on a block of sixteen 64-bit integers at once, which numba has no words for.

They are portable LLVM instructions, and use whatever vector width the processor has.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

LANE_BITS = 4
LANES = 1 << LANE_BITS
ABSENT = np.iinfo(np.int64).max
"""Fills the lanes that hold nothing: it is never the least, and never at most a real limit."""

_WORD = ir.IntType(64)
_BLOCK = ir.VectorType(_WORD, LANES)


def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    first = builder.gep(array.data, [arguments[1]])
    return builder.load(builder.bitcast(first, _BLOCK.as_pointer()), align=8)


@intrinsic
def lanes_at_most(_: Any, array: Any, start: Any, limit: Any) -> Any:
    """A mask whose bit i says whether array[start + i] <= limit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lane = ir.IntType(32)
        limits = builder.insert_element(_BLOCK(None), arguments[2], lane(0))
        limits = builder.shuffle_vector(limits, limits, ir.VectorType(lane, LANES)(None))
        flags = builder.icmp_signed("<=", _load(context, builder, signature, arguments), limits)
        return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), _WORD)

    return types.int64(array, types.int64, types.int64), generate


@intrinsic
def least_lane(_: Any, array: Any, start: Any) -> Any:
    """The least of array[start : start + LANES]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        reduce = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(_WORD, [_BLOCK]), f"llvm.vector.reduce.smin.v{LANES}i64"
        )
        return builder.call(reduce, [_load(context, builder, signature, arguments)])

    return types.int64(array, types.int64), generate


@intrinsic
def lowest_bit(_: Any, mask: Any) -> Any:
    """The position of the lowest bit that is set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.true_bit)

    return types.int64(types.int64), generate
