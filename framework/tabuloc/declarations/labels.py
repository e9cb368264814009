"""Lines up the pandas objects that an instance is given, by their labels."""

import numbers
from collections import Counter, defaultdict
from typing import Any, NamedTuple

import attrs
import numpy as np

from tabuloc.base.errors import InputError, notify
from tabuloc.base.optional import is_a

_MOST_NAMED = 3
#: Where an instance keeps the labels between converting its fields and checking them.
_KEPT = "_labels"
#: How the columns begin of coordinates that must change places.
_NORTH_FIRST = (["y", "x"], ["lat", "lon"], ["lat", "lng"])


class _Labelled(NamedTuple):
    """One dimension of a field that was given as a Series or a DataFrame."""

    field: str
    dimension: int
    labels: list[str]
    #: Whether they are whole numbers under no name, which may only be what filtering left.
    incidental: bool

    @property
    def counts(self) -> bool:
        return self.incidental and self.labels == [*map(str, range(len(self.labels)))]

    @property
    def is_shuffled_count(self) -> bool:
        return self.incidental and set(self.labels) == set(map(str, range(len(self.labels))))


def is_labelled(value: object) -> bool:
    return is_a(value, "pandas", "DataFrame", "Series")


def keep_labels(instance: object, field: str, value: Any) -> None:
    if is_labelled(value) and hasattr(instance, "labels"):
        vars(instance).setdefault(_KEPT, {})[field] = [
            _Labelled(
                field,
                dimension,
                [*map(_text, index)],
                index.name is None and all(isinstance(each, numbers.Integral) for each in index),
            )
            for dimension, index in enumerate(value.axes)
        ]


def _text(label: object) -> str:
    return str(int(label) if isinstance(label, float) and label.is_integer() else label)


def align_labels(instance: Any) -> None:
    """Put each labelled field in the order of its axes, and give unnamed axes those names."""
    fields = attrs.fields_dict(type(instance))
    by_axis: dict[str | int, list[_Labelled]] = defaultdict(list)
    for name, own in vars(instance).pop(_KEPT, {}).items():
        for axis, labelled in zip(fields[name].metadata["axes"][::-1], own[::-1], strict=False):
            by_axis[axis].append(labelled)
    for axis, given in by_axis.items():
        if isinstance(axis, str):
            _align_axis(instance, axis, sorted(given, key=lambda each: _rank(instance, each)))
            continue
        for each in given:
            if [label.lower()[:3] for label in each.labels] in _NORTH_FIRST:
                _reorder(instance, each, each.labels[::-1], "")


def _rank(instance: Any, labelled: _Labelled) -> tuple[float, int]:
    """A matrix sets the order before coordinates do, and those before a list."""
    axes = attrs.fields_dict(type(instance))[labelled.field].metadata["axes"]
    size = getattr(instance, labelled.field).ndim + all(isinstance(axis, str) for axis in axes) / 2
    return -size, labelled.dimension


def _align_axis(instance: Any, axis: str, every: list[_Labelled]) -> None:
    if not (given := [each for each in every if not each.counts]):
        return
    fields = attrs.fields(type(instance))
    naming = next((each.name for each in fields if each.metadata.get("names_for") == axis), None)
    names = getattr(instance, naming) if naming else None
    first = given[0]
    if names and (not all(each.incidental for each in given) or set(first.labels) == set(names)):
        order, source = list(names), str(naming)
    elif every[0].counts and first.is_shuffled_count:
        order, source = every[0].labels, every[0].field
        notify(f"{first.field} is put in the order of its index, as pandas would match {source}")
    else:
        order, source = first.labels, first.field
        _check_one_order(instance, axis, given)
        if naming and not names and not first.is_shuffled_count:
            object.__setattr__(instance, naming, tuple(order))
    for each in given:
        _reorder(instance, each, order, f"along its {axis} axis do not match those of {source}")


def _check_one_order(instance: Any, axis: str, given: list[_Labelled]) -> None:
    """A matrix without labels could follow either of two lists."""
    first = given[0]
    rival = next((each for each in given if each.labels != first.labels), None)
    if (
        rival
        and set(rival.labels) == set(first.labels)
        and getattr(instance, first.field).ndim == 1
    ):
        for name, value in attrs.asdict(instance, recurse=False).items():
            axes = attrs.fields_dict(type(instance))[name].metadata.get("axes", ())
            if axis in axes and np.ndim(value) > 1:
                raise InputError(
                    f"{first.field} and {rival.field} list each {axis} in different orders, and "
                    f"{name} has no labels to say which it follows; label it, or give names"
                )


def _reorder(instance: Any, given: _Labelled, order: list[str], fault: str) -> None:
    if given.labels == order:
        return
    faults = {
        "it lacks": _absent(order, given.labels),
        "it alone has": _absent(given.labels, order),
        "these repeat:": [
            label for each in (given.labels, order) for label, n in Counter(each).items() if n > 1
        ],
    }
    if found := [f"{what} {_some(labels)}" for what, labels in faults.items() if labels]:
        raise InputError(f"the labels of {given.field} {fault}: {'; '.join(found)}")
    position = {label: at for at, label in enumerate(given.labels)}
    values = getattr(instance, given.field).take([position[e] for e in order], given.dimension)
    object.__setattr__(instance, given.field, values)


def _absent(labels: list[str], among: list[str]) -> list[str]:
    known = set(among)
    return [label for label in labels if label not in known]


def _some(labels: list[str]) -> str:
    return ", ".join([*map(repr, labels[:_MOST_NAMED]), *["…"] * (len(labels) > _MOST_NAMED)])
