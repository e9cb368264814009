"""The base class of all instances."""

import functools
from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

import attrs
import numpy as np

from tabuloc.base.errors import InputError, PluginError, unknown
from tabuloc.base.memory import check_size
from tabuloc.base.mistakes import at_users_line
from tabuloc.declarations.compact import Compact
from tabuloc.declarations.fields import find_positions
from tabuloc.declarations.labels import align_labels
from tabuloc.declarations.summary import field_in_words, is_blank, sizes_in_words
from tabuloc.files.notebook import html_table

Built = TypeVar("Built", bound=attrs.AttrsInstance)


class _UnknownAxisError(PluginError, KeyError):
    """Also a KeyError, for callers that ask whether an axis exists."""

    def __str__(self) -> str:
        return str(self.args[0])


class Instance:
    """The base of every instance class. Subclass it with `attrs.frozen` and `tabuloc.fields`.

    Examples:
        >>> import attrs
        >>> @attrs.frozen(eq=False)
        ... class Depots(tabuloc.Instance):
        ...     distance = tabuloc.fields.array("site", "customer")
        ...     rent = tabuloc.fields.array("site")
        >>> Depots(distance=[[1, 2, 3], [4, 5, 6]], rent=10).rent.tolist()
        [10.0, 10.0]
    """

    __attrs_attrs__: ClassVar[tuple["attrs.Attribute[object]", ...]]

    def __attrs_post_init__(self) -> None:
        align_labels(self)
        for name, implied in implied_fields(self).items():
            if getattr(self, name) is None:
                object.__setattr__(self, name, implied)
        if not self._sizes and any("axes" in field.metadata for field in self._fields):
            raise InputError("at least one array must be given in full, not as a single number")
        for field in self._fields:
            value = getattr(self, field.name)
            if isinstance(value, Compact):
                continue
            if value is not None and "axes" in field.metadata:
                shape = tuple(self._extent(axis, field.name) for axis in field.metadata["axes"])
                check_size(field.name, *shape)
                object.__setattr__(self, field.name, np.broadcast_to(value, shape))
            elif "members_of" in field.metadata and value:
                labels = self.labels(field.metadata["members_of"])
                object.__setattr__(self, field.name, find_positions(value, labels, field.name))
        self.validate()

    def validate(self) -> None:
        """Override to raise an InputError where fields contradict each other."""

    def size(self, axis: str) -> int:
        """The length of a named axis."""
        if axis not in self._sizes:
            raise _UnknownAxisError(at_users_line(str(unknown("axis", axis, self._sizes))))
        return self._sizes[axis]

    def labels(self, axis: str) -> list[str]:
        """The names along an axis, or else its members numbered from 1."""
        for field in self._fields:
            if field.metadata.get("names_for") == axis and getattr(self, field.name):
                return list(getattr(self, field.name))
        return [str(position + 1) for position in range(self.size(axis))]

    def _repr_html_(self) -> str:
        rows = [
            (field.name, field_in_words(self, field))
            for field in self._fields
            if is_stored(field) and not is_blank(getattr(self, field.name))
        ]
        return html_table(f"{type(self).__name__}: {sizes_in_words(self)}", rows)

    @property
    def _fields(self) -> tuple["attrs.Attribute[object]", ...]:
        return self.__attrs_attrs__

    def _extent(self, axis: str | int, name: str) -> int:
        try:
            return axis if isinstance(axis, int) else self.size(axis)
        except KeyError:
            raise InputError(f"{name} needs a value for each {axis}, not a single number") from None

    @functools.cached_property
    def _sizes(self) -> dict[str, int]:
        sizes: dict[str, tuple[int, str]] = {}
        for field in self._fields:
            value = getattr(self, field.name)
            for axis, length in _lengths(field, value):
                expected, source = (
                    (axis, "")
                    if isinstance(axis, int)
                    else sizes.setdefault(axis, (length, field.name))
                )
                if length == 0:
                    raise InputError(f"{field.name} is empty")
                if length != expected and not source:
                    raise InputError(f"{field.name} needs rows of {expected} numbers, not {length}")
                if length != expected:
                    raise InputError(
                        f"{field.name} has {length} entries along its {axis} axis, "
                        f"but {source} has {expected}"
                    )
        return {axis: length for axis, (length, _) in sizes.items()}


def is_stored(field: "attrs.Attribute[Any]") -> bool:
    """Whether a native file holds the field."""
    return field.init and field.metadata.get("stored", True)


def implied_fields(instance: Instance) -> dict[str, Any]:
    """What the compact fields say of the others."""
    values = (getattr(instance, field.name) for field in instance.__attrs_attrs__)
    implied = (each.implied() for each in values if isinstance(each, Compact))
    return {name: value for each in implied for name, value in each.items()}


def _lengths(field: "attrs.Attribute[object]", value: Any) -> list[tuple[str | int, int]]:
    if value is not None and "names_for" in field.metadata:
        return [(field.metadata["names_for"], len(value))]
    if value is None or "axes" not in field.metadata or value.ndim == 0:
        return []
    axes = field.metadata["axes"]
    if value.ndim > len(axes) or (value.ndim < len(axes) and not field.metadata["repeats"]):
        layout = "".join(f"[{axis}]" for axis in axes)
        raise InputError(f"{field.name} must be laid out as {layout}, but has shape {value.shape}")
    return list(zip(axes[-value.ndim :], value.shape, strict=True))


def build(cls: type[Built], values: Mapping[str, object], prefix: str = "") -> Built:
    """Make an attrs class from a user's fields, with clear errors for unknown and missing ones.

    Args:
        cls: The class.
        values: The fields by name.
        prefix: What messages put before a field's name.

    Returns:
        The object.
    """
    declared = {field.name: field for field in attrs.fields(cls) if field.init}
    for name in values:
        if name not in declared:
            raise unknown("field", prefix + name, (prefix + known for known in declared))
    required = (name for name, field in declared.items() if field.default is attrs.NOTHING)
    missing = [prefix + name for name in required if name not in values]
    if missing:
        raise InputError(
            f"missing {', '.join(missing)}: add to the file, or give with --set {missing[0]}=..."
        )
    return cls(**values)
