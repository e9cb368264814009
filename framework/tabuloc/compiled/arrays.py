"""The array types a state's fields can have, and array work that kernels need."""

from types import SimpleNamespace
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tabuloc.compiled.kernel import Kernel, kernel


class ArrayKind(NamedTuple):
    dtype: str
    dimensions: int


Floats = Annotated[NDArray[np.float64], ArrayKind("float64", 1)]
FloatMatrix = Annotated[NDArray[np.float64], ArrayKind("float64", 2)]
FloatCube = Annotated[NDArray[np.float64], ArrayKind("float64", 3)]
# A state converts what it is given, so any array may be assigned to these.
Integers = Annotated[NDArray[Any], ArrayKind("int64", 1)]
IntegerMatrix = Annotated[NDArray[Any], ArrayKind("int64", 2)]
#: Half the memory, and unsigned, which spares the test for a negative index.
Indices = Annotated[NDArray[np.uint32], ArrayKind("uint32", 1)]
IndexMatrix = Annotated[NDArray[np.uint32], ArrayKind("uint32", 2)]
Flags = Annotated[NDArray[np.bool_], ArrayKind("bool", 1)]


def shared(array: NDArray[Any]) -> NDArray[Any]:
    """Let a state take a read-only array without a copy, on the promise that nothing writes to it.

    Args:
        array: A large array, such as an instance's matrix.

    Returns:
        What to pass to the state in its place.
    """
    interface = array.__array_interface__
    writable = interface | {"data": (interface["data"][0], False)}
    return np.asarray(SimpleNamespace(__array_interface__=writable, owner=array))


class _Copy(Kernel):
    def __call__(self, target: NDArray[Any], source: NDArray[Any]) -> None:
        target[: len(source)] = source


@_Copy
def copy_into(target: NDArray[Any], source: NDArray[Any]) -> None:
    """`target[:len(source)] = source`, which numba cannot do without allocating.

    Args:
        target: The array to write.
        source: The array to read, which may be shorter.
    """
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def keep_smallest(keys: Floats, items: Integers, count: int, key: float, item: int) -> int:
    """Insert an item into a sorted shortlist, which drops its largest when it is full.

    Args:
        keys: The list's keys in rising order.
        items: Its items in that order.
        count: How many entries it has.
        key: The new item's key.
        item: The new item.

    Returns:
        The new count.
    """
    if count == len(keys):
        if count == 0 or key >= keys[count - 1]:
            return count
        count -= 1
    place = count
    while place > 0 and keys[place - 1] > key:
        keys[place] = keys[place - 1]
        items[place] = items[place - 1]
        place -= 1
    keys[place] = key
    items[place] = item
    return count + 1


@kernel
def partition(keys: Floats, items: Integers, length: int, count: int) -> None:
    """Reorder `items[:length]` so that the first `count` have the smallest `keys[item]`.

    Args:
        keys: A key for each possible item.
        items: Positions in `keys`.
        length: How many of the items are in use.
        count: How many to bring to the front.
    """
    low, high = 0, length - 1
    while low < high and 0 < count < length:
        pivot = keys[items[count - 1]]
        left, right = low, high
        while left <= right:
            while keys[items[left]] < pivot:
                left += 1
            while keys[items[right]] > pivot:
                right -= 1
            if left <= right:
                items[left], items[right] = items[right], items[left]
                left, right = left + 1, right - 1
        if right < count - 1:
            low = left
        if count - 1 < left:
            high = right
