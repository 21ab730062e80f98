"""The engine's records, and how they stay in registers for the length of a call.

A record that is passed in lies in memory that any array might share, so the compiler reads each
field again after every store. It knows that nothing shares a copy on the stack.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic

from sim.engine.indexing import with_forward_arrays


def record(fields: np.dtype[Any], *values: object) -> Any:
    """Named numbers that a kernel can change. They start at these values, or else at 0."""
    return np.array(values, fields)[()] if values else np.zeros((), fields)[()]


def _records(kind: Any, path: tuple[int, ...] = ()) -> Iterator[tuple[Any, list[int]]]:
    """Each record within nested tuples, and the indices that lead to it."""
    if isinstance(kind, types.Record):
        yield kind, list(path)
    elif isinstance(kind, types.BaseTuple):
        for index, part in enumerate(kind):
            yield from _records(part, (*path, index))


def _copy(context: Any, builder: Any, kind: Any, target: Any, source: Any) -> None:
    for name in kind.fields:
        field = kind.offset(name), context.get_data_type(kind.typeof(name))
        value = builder.load(cgutils.get_record_member(builder, source, *field))
        builder.store(value, cgutils.get_record_member(builder, target, *field))


@intrinsic
def borrow(_: Any, whole: Any) -> Any:
    """The same nested tuples, with `Forward` arrays and a copy of each record.

    No record may occur in them twice, since its copies would part.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (value,) = arguments
        for kind, path in _records(whole):
            original = builder.extract_value(value, path)
            local = cgutils.alloca_once(builder, original.type.pointee)
            _copy(context, builder, kind, local, original)
            value = builder.insert_value(value, local, path)
        return value

    return with_forward_arrays(whole)(whole), generate


@intrinsic
def give_back(_: Any, whole: Any, borrowed: Any) -> Any:
    """Write the copies over the records that they were made from."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for kind, path in _records(whole):
            original, local = (builder.extract_value(each, path) for each in arguments)
            _copy(context, builder, kind, original, local)
        return context.get_dummy_value()

    return types.none(whole, borrowed), generate


@intrinsic
def copy_record(_: Any, target: Any, source: Any) -> Any:
    """Field by field. An assignment goes byte by byte, and would split the registers likewise."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _copy(context, builder, source, *arguments)
        return context.get_dummy_value()

    return types.none(target, source), generate
