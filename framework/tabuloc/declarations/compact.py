"""Array fields that an instance holds in a smaller form, and expands only when they are read."""

import abc
import sys
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import DTypeLike, NDArray

Fields = list["attrs.Attribute[Any]"]


class Compact(abc.ABC):
    """An attrs class that stands for an array. Its own fields are what a native file stores."""

    _expanded: NDArray[np.float64] | None = None
    #: Whether it can stand in for the array, so that reading its field need not expand it.
    acts_as_array = False

    @property
    @abc.abstractmethod
    def shape(self) -> tuple[int, ...]: ...

    @abc.abstractmethod
    def expand(self) -> NDArray[np.float64]:
        """A new array, or an InputError if it would be too large."""

    def implied(self) -> Mapping[str, NDArray[np.float64]]:
        """Values for the instance's other arrays, where those are not given."""
        return {}

    @property
    def expanded(self) -> NDArray[np.float64]:
        """The array, made once. An error from a `cached_property` would point into functools."""
        if self._expanded is None:
            values = vars(self)["_expanded"] = self.expand()
            values.flags.writeable = False
            return values
        return self._expanded

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.expanded, dtype, copy=copy)


class _FieldName(str):
    """Asks for a field as it is held, where a plain name asks for its array.

    `attrs.evolve`, `attrs.asdict` and pickling read each field by the name that attrs has for it.
    A private field behind a property would spare them the array too, but would rename the field
    for every program that lists or redeclares it.
    """

    __slots__ = ()


def compactly(**parsers: Callable[[Any], Compact]) -> Callable[[type, Fields], Fields]:
    """Let array fields take a `Compact` form.

    Args:
        **parsers: For each such field, a function that makes the form from a mapping or from a
            SciPy sparse matrix.

    Returns:
        A `field_transformer` for `attrs.frozen`.
    """

    def attribute(instance: object, name: str) -> object:
        value = object.__getattribute__(instance, name)
        wanted = name in parsers and not isinstance(name, _FieldName)
        expands = wanted and isinstance(value, Compact) and not value.acts_as_array
        return value.expanded if expands else value

    def transform(cls: type, fields: Fields) -> Fields:
        cls.__getattribute__ = attribute  # type: ignore[method-assign,assignment]
        return [
            _held(each, parsers[each.name]) if each.name in parsers else each for each in fields
        ]

    return transform


def _held(field: "attrs.Attribute[Any]", parse: Callable[[Any], Compact]) -> "attrs.Attribute[Any]":
    as_array: Any = field.converter

    def convert(value: object, instance: object) -> object:
        if isinstance(value, Mapping) or is_sparse(value):
            return parse(value)
        return value if isinstance(value, Compact) else as_array.converter(value, instance, field)

    # A generated __repr__ would ask by the plain name.
    metadata = {**field.metadata, "compact": True}
    name = _FieldName(field.name)
    converter = attrs.Converter(convert, takes_self=True)
    return field.evolve(name=name, converter=converter, repr=False, metadata=metadata)


def is_sparse(value: object) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)


def held(instance: object, name: str) -> Any:
    """Read a field without expanding it to an array.

    Args:
        instance: An instance.
        name: The field's name.

    Returns:
        Its compact form if it has one, and otherwise its value.
    """
    return getattr(instance, _FieldName(name))
