"""State that Python and kernels share, and the functions linked into it."""

import ctypes
import weakref
from collections.abc import Callable
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from tabuloc.base import clock
from tabuloc.compiled.callback import as_callback
from tabuloc.compiled.kernel import Portable, is_compiled
from tabuloc.compiled.layout import Block, Field, fields_of, memoised, width
from tabuloc.compiled.lowering import numba_type, routine_signature

_FORMATS: dict[type, tuple[Literal["q", "d", "?"], int]] = {
    int: ("q", 1),
    float: ("d", 1),
    bool: ("?", 8),
}
_by_address: "weakref.WeakValueDictionary[int, State]" = weakref.WeakValueDictionary()


class State(Block):
    """Annotated fields that kernels read and write through a single pointer.

    A field is an `int`, `float` or `bool` (zero at first), one of the array types, another
    state, or a `Callable` that `link` fills. Any other attribute is for Python alone.

    Args:
        *arguments: For a subclass's own `__init__`.
        **values: The fields' first values.
    """

    _address: int
    _views: dict[type, Any]
    _fields: dict[str, Field]

    def __new__(cls, *arguments: object, **values: object) -> Self:
        self = super().__new__(cls)
        fields, block_type = _install(cls)
        block = block_type()
        memory = memoryview(block).cast("B")
        views = {scalar: memory.cast(code) for scalar, (code, _) in _FORMATS.items()}
        vars(self).update(_fields=fields, _views=views, _address=ctypes.addressof(block))
        _by_address[self._address] = self
        return self

    def __init__(self, **values: object) -> None:
        for name, value in values.items():
            setattr(self, name, value)

    @property
    def _numba_type_(self) -> Any:
        return numba_type(type(self))

    def __setattr__(self, name: str, value: Any) -> None:
        field = self._fields.get(name)
        if field is None:
            object.__setattr__(self, name, value)
        elif field.kind == "scalar":
            position = field.offset * _FORMATS[field.detail][1]
            self._views[field.detail][position] = field.detail(value)
        elif field.kind == "array":
            self._set_array(name, field, value)
        elif field.kind == "state":
            if not isinstance(value, field.detail):
                raise TypeError(f"{type(self).__name__}.{name} must be a {field.detail.__name__}")
            self._views[int][field.offset] = value._address
            vars(self)[name] = value
        else:
            link(self, name, value)

    def _set_array(self, name: str, field: Field, value: ArrayLike) -> None:
        if isinstance(value, np.ndarray) and hasattr(value, "mask") and np.any(value.mask):
            raise TypeError(f"{type(self).__name__}.{name} has masked entries; fill them first")
        array = np.ascontiguousarray(value, dtype=field.detail.dtype)
        # A kernel could write to it, which would change the instance or crash on a memory map.
        array = array if array.flags.writeable else array.copy()
        if array.ndim != field.detail.dimensions:
            raise TypeError(
                f"{type(self).__name__}.{name} needs {field.detail.dimensions} dimensions, "
                f"not {array.ndim}"
            )
        for word, content in enumerate(
            (array.__array_interface__["data"][0], *array.shape), field.offset
        ):
            self._views[int][word] = content
        vars(self)[name] = array


@memoised
@clock.paused()
def _install(cls: type) -> tuple[dict[str, Field], "type[ctypes.Array[ctypes.c_int64]]"]:
    """Make the class's scalar fields read from the block, where kernels write them."""
    fields = fields_of(cls)
    for name, field in fields.items():
        if field.kind == "scalar":
            if isinstance(getattr(cls, name, None), int | float):
                raise TypeError(f"{cls.__name__}.{name}: set a field's value on the instance")
            setattr(cls, name, _scalar(field.detail, field.offset * _FORMATS[field.detail][1]))
    return fields, ctypes.c_int64 * (1 + sum(map(width, fields.values())))


def _scalar(scalar: type, position: int) -> property:
    return property(lambda state: state._views[scalar][position])


def unset_fields(state: State) -> list[str]:
    """The fields that a kernel would find empty."""
    fields = state._fields.items()
    return [name for name, field in fields if field.kind != "scalar" and name not in vars(state)]


def link(
    owner: State,
    name: str,
    function: Callable[..., object],
    receiver: State | None = None,
    interpreted: bool = False,
) -> None:
    """Make a function callable as `owner.name(...)`, from kernels and from Python.

    Args:
        owner: A state.
        name: One of its `Callable` fields.
        function: A kernel, or a plain function, which compiled code then calls back.
        receiver: A state for whose class a kernel is compiled. It must then be the first argument
            of every call.
        interpreted: Whether a portable function runs as plain Python.
    """
    field = owner._fields[name]
    target: Any = function
    if interpreted and isinstance(target, Portable):
        target = target.py_func
    if is_compiled(target):
        address = _compile(target, field, type(receiver) if receiver else None)
    else:
        vars(owner)[f"_{name}_callback"] = callback = as_callback(target, field, _by_address)
        address = ctypes.cast(callback, ctypes.c_void_p).value or 0
    owner._views[int][field.offset] = address
    vars(owner)[name] = target.call_compiled if isinstance(target, Portable) else target


@memoised
@clock.paused()
def _compile(function: Any, field: Field, receiver: type | None) -> int:
    signature = routine_signature(field)
    arguments = signature.args if receiver is None else (numba_type(receiver), *signature.args[1:])
    function.compile(tuple(arguments))
    compiled = function.overloads[tuple(arguments)]
    returned = compiled.signature.return_type
    if getattr(returned, "literal_type", returned) != signature.return_type:
        raise TypeError(f"{function.__name__} returns {returned}, not {signature.return_type}")
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
