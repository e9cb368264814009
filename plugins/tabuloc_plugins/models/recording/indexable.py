"""Lets a view index the model's own arrays, as in `distance[s.assignment]`.

NumPy gives an index no say in that, so the function is run on stand-ins: its arrays, wherever it
gets them from, are replaced by views of a subclass that knows expressions. Nothing is changed in
the user's own objects.
"""

import functools
import types
from typing import Any

import attrs
import numpy as np

from tabuloc import fields
from tabuloc_plugins.models.recording.expression import Expression, as_expression, has_view

#: A longer list is data, and not a collection of arrays.
_LONGEST_LIST = 1000


class Indexable(np.ndarray):
    def __getitem__(self, index: Any) -> Any:
        return as_expression(self)[index] if has_view(index) else super().__getitem__(index)

    def take(self, indices: Any, axis: Any = None, *others: Any, **options: Any) -> Any:
        if isinstance(indices, Expression):
            return np.take(as_expression(self), indices, axis)
        return super().take(indices, axis, *others, **options)


class _StandIn:
    """An object whose attributes and results are stand-ins too."""

    def __init__(self, original: Any, known: dict[int, Any]) -> None:
        self._original, self._known = original, known

    def __getattr__(self, name: str) -> Any:
        return stand_in(getattr(self._original, name), self._known)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        result = self._original(*arguments, **options)
        return result.view(Indexable) if type(result) is np.ndarray else result


def stand_in(value: Any, known: dict[int, Any]) -> Any:
    """The value, with every array in reach made indexable. `known` has the functions so far."""
    if type(value) is np.ndarray or isinstance(value, fields.LazyMatrix):
        return np.asarray(value).view(Indexable)
    if type(value) is dict and len(value) <= _LONGEST_LIST:
        return {key: stand_in(each, known) for key, each in value.items()}
    if type(value) in (list, tuple) and len(value) <= _LONGEST_LIST:
        return type(value)(stand_in(each, known) for each in value)
    if isinstance(value, type | np.generic | np.dtype | Expression):
        return value
    package = (getattr(value, "__module__", None) or "").partition(".")[0]
    if isinstance(value, types.MethodType):
        return types.MethodType(stand_in(value.__func__, known), stand_in(value.__self__, known))
    if isinstance(value, functools.partial):
        function, arguments, options = stand_in((value.func, value.args, value.keywords), known)
        return functools.partial(function, *arguments, **options)
    if isinstance(value, types.FunctionType) and package not in ("numpy", "scipy", "tabuloc"):
        return known.get(id(value)) or _function(value, known)
    holds_data = attrs.has(type(value)) or isinstance(value, types.SimpleNamespace)
    holds_data = holds_data or hasattr(value, "__dataclass_fields__")
    if value is np or holds_data or (package == "numpy" and callable(value)):
        return _StandIn(value, known)
    return value


def _function(function: types.FunctionType, known: dict[int, Any]) -> types.FunctionType:
    cells = tuple(types.CellType() for _ in function.__closure__ or ())
    names = dict(function.__globals__)
    copy = known[id(function)] = types.FunctionType(function.__code__, names, None, None, cells)
    # The original is kept, or its identity could pass to another function.
    vars(copy)["original"] = function
    copy.__defaults__ = stand_in(function.__defaults__, known)
    copy.__kwdefaults__ = stand_in(function.__kwdefaults__, known)
    for cell, old in zip(cells, function.__closure__ or (), strict=True):
        cell.cell_contents = stand_in(old.cell_contents, known)
    for name in _global_names(function.__code__) & names.keys():
        names[name] = stand_in(names[name], known)
    return copy


def _global_names(code: types.CodeType) -> set[str]:
    inner = (each for each in code.co_consts if isinstance(each, types.CodeType))
    return set(code.co_names).union(*map(_global_names, inner))
