"""Lists of different lengths, held as a sparse matrix holds its rows."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from tabuloc.compiled.arrays import Indices, Integers
from tabuloc.compiled.state import State


class Lists(State):
    """The rows of a sparse matrix as a state.

    In a kernel, `listed(lists, row)` gives a row's columns.

    Args:
        matrix: A SciPy CSR matrix.
    """

    start: Integers
    item: Indices

    def __init__(self, matrix: Any) -> None:
        """The columns that each row of a SciPy CSR matrix has entries in."""
        self.start = matrix.indptr
        self.item = matrix.indices.astype(np.int32, copy=False).view(np.uint32)


def _listed(typing: Any, lists: Any, number: Any) -> Any:
    """A kernel cannot return an array, so this is written into each kernel that calls it."""
    kinds = {name: typing.resolve_getattr(lists, name) for name in ("start", "item")}

    def write(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def field(name: str) -> Any:
            value = context.get_getattr(lists, name)(context, builder, lists, arguments[0], name)
            return context.make_array(kinds[name])(context, builder, value)

        starts, items = field("start"), field("item")
        at = builder.gep(starts.data, [context.cast(builder, arguments[1], number, types.intp)])
        following = builder.gep(at, [context.get_constant(types.intp, 1)])
        first, end = builder.load(at), builder.load(following)
        result, size = context.make_array(kinds["item"])(context, builder), items.itemsize
        data = builder.gep(items.data, [first])
        populate_array(result, data, [builder.sub(end, first)], [size], size, meminfo=None)
        return result._getvalue()

    return kinds["item"](lists, number), write


if TYPE_CHECKING:

    def listed(lists: Lists, number: int) -> Indices:
        """In a kernel, one of the lists."""
else:
    listed = intrinsic(_listed)
