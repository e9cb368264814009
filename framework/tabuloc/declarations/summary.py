"""An instance's sizes and fields in a few words each."""

from typing import Any

import attrs
import numpy as np

from tabuloc.declarations.compact import Compact

_MOST_SHOWN = 4


def is_blank(value: object) -> bool:
    return value is None or value is False or (isinstance(value, tuple) and not value)


def sizes_in_words(instance: Any) -> str:
    sizes: dict[str, int] = {}
    for field in attrs.fields(type(instance)):
        shape = np.shape(getattr(instance, field.name)) if "axes" in field.metadata else ()
        for axis, size in zip(field.metadata.get("axes", ()), shape, strict=False):
            if isinstance(axis, str):
                sizes[axis] = size
    return ", ".join(f"{size:,} {axis}{'s' * (size != 1)}" for axis, size in sizes.items())


def field_in_words(instance: Any, field: "attrs.Attribute[object]") -> str:
    value = getattr(instance, field.name)
    if isinstance(value, Compact):
        return f"{_shape(value)}: {value}"
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        shape = _shape(value)
        if field.metadata.get("axes", ())[-1:] == (2,):
            return f"{shape}: {_range(value[..., 0])} and {_range(value[..., 1])}"
        return f"{shape}: {_range(value)}"
    if isinstance(value, tuple) and {"members_of", "names_for"} & field.metadata.keys():
        if axis := field.metadata.get("members_of"):
            labels = instance.labels(axis)
            value = tuple(labels[position] for position in value)
        return ", ".join([*value[:_MOST_SHOWN], *["…"] * (len(value) > _MOST_SHOWN)])[:60]
    return f"{value:.10g}" if isinstance(value, float) else f"{value!s:.60}"


def _shape(values: np.ndarray | Compact) -> str:
    return " × ".join(f"{size:,}" for size in values.shape)


def _range(values: np.ndarray) -> str:
    finite = np.isfinite(values)
    if not finite.any():
        return "all null"
    least, most = (f"{extreme(values[finite]):.6g}" for extreme in (np.min, np.max))
    gaps = f", {values.size - finite.sum():,} null" if not finite.all() else ""
    return (f"all {least}" if least == most else f"{least} to {most}") + gaps
