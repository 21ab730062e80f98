"""Arrays whose indices never count from the end, which saves three instructions on each use."""

import operator
from typing import Any

from numba.core import cgutils, types
from numba.core.datamodel import models
from numba.extending import lower_builtin, register_model
from numba.np.arrayobj import load_item, store_item


class Forward(types.Array):
    """With NUMBA_BOUNDSCHECK=1 a negative index is an error, like one past the end."""

    def __init__(self, array: Any) -> None:
        readonly, name = not array.mutable, f"forward {array.name}"
        super().__init__(array.dtype, array.ndim, array.layout, readonly, name, array.aligned)
        self.plain = array

    @property
    def key(self) -> Any:
        return "forward", self.plain


register_model(Forward)(models.ArrayModel)


def with_forward_arrays(kind: Any) -> Any:
    """The type of these nested tuples, once every array in them is `Forward`."""
    if isinstance(kind, types.BaseTuple):
        parts = [with_forward_arrays(part) for part in kind]
        return types.BaseTuple.from_types(parts, getattr(kind, "instance_class", None))
    return Forward(kind) if isinstance(kind, types.Array) else kind


def _cell(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    """A pointer to array[index], or None if that is more than one item."""
    array, index = kinds[:2]
    several = isinstance(index, types.BaseTuple)
    axes = list(index) if several else [index]
    if len(axes) != array.ndim or not all(isinstance(axis, types.Integer) for axis in axes):
        return None
    given = cgutils.unpack_tuple(builder, values[1]) if several else [values[1]]
    indices = [context.cast(builder, *pair, types.intp) for pair in zip(given, axes, strict=True)]
    view = context.make_array(array)(context, builder, values[0])
    return cgutils.get_item_pointer(
        context, builder, array, view, indices, boundscheck=context.enable_boundscheck
    )


def _plainly(context: Any, builder: Any, operation: Any, signature: Any, arguments: Any) -> Any:
    array, *others = signature.args
    plain = signature.return_type(array.plain, *others)
    return context.get_function(operation, plain)(builder, arguments)


@lower_builtin(operator.getitem, Forward, types.Integer)
@lower_builtin(operator.getitem, Forward, types.BaseTuple)
def _read(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    cell = _cell(context, builder, signature.args, arguments)
    if cell is None:
        return _plainly(context, builder, operator.getitem, signature, arguments)
    return load_item(context, builder, signature.args[0], cell)


@lower_builtin(operator.setitem, Forward, types.Integer, types.Any)
@lower_builtin(operator.setitem, Forward, types.BaseTuple, types.Any)
def _write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    cell, (array, _, given) = _cell(context, builder, signature.args, arguments), signature.args
    if cell is None:
        return _plainly(context, builder, operator.setitem, signature, arguments)
    value = context.cast(builder, arguments[2], given, array.dtype)
    store_item(context, builder, array, value, cell)
    return context.get_dummy_value()
