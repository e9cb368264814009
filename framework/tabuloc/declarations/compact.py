"""Array fields that an instance holds in a smaller form, and expands only when they are read."""

import abc
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import DTypeLike, NDArray

Fields = list["attrs.Attribute[Any]"]


class Compact(abc.ABC):
    """An attrs class that stands for an array. Its own fields are what a native file stores."""

    _expanded: NDArray[np.float64] | None = None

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
    """A `field_transformer` that lets array fields take a `Compact`, or a mapping to parse."""

    def attribute(instance: object, name: str) -> object:
        value = object.__getattribute__(instance, name)
        wanted = name in parsers and not isinstance(name, _FieldName)
        return value.expanded if wanted and isinstance(value, Compact) else value

    def transform(cls: type, fields: Fields) -> Fields:
        cls.__getattribute__ = attribute  # type: ignore[method-assign,assignment]
        return [
            _held(each, parsers[each.name]) if each.name in parsers else each for each in fields
        ]

    return transform


def _held(field: "attrs.Attribute[Any]", parse: Callable[[Any], Compact]) -> "attrs.Attribute[Any]":
    as_array: Any = field.converter

    def convert(value: object) -> object:
        if isinstance(value, Mapping):
            return parse(value)
        return value if isinstance(value, Compact) else as_array.converter(value, field)

    # A generated __repr__ would ask by the plain name.
    return field.evolve(name=_FieldName(field.name), converter=convert, repr=False)


def held(instance: object, name: str) -> Any:
    """A field's value, without expanding it."""
    return getattr(instance, _FieldName(name))
