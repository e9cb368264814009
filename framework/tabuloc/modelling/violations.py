"""Says in words which constraints of a model are broken, and where."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from tabuloc.modelling.views import Array, Views


class _Along(np.ndarray):
    """An array that remembers whether it runs over sites or customers, which may be as many."""

    axis = ""

    def __array_finalize__(self, parent: object) -> None:
        self.axis = getattr(parent, "axis", "")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        result = _apply(getattr(ufunc, method), inputs, options)
        if ufunc is np.matmul and isinstance(result, _Along):
            result.axis = "customer" if self.axis == "site" else "site"
        return result

    def __array_function__(self, func: Any, types: Any, args: Any, kwargs: Any) -> Any:
        return _apply(func, args, kwargs)


def _along(values: Array, axis: str) -> Array:
    along = values.view(_Along)
    along.axis = axis
    return along


def _apply(function: Callable[..., Any], inputs: Sequence[Any], options: Mapping[str, Any]) -> Any:
    axes = []

    def plain(value: object) -> object:
        if isinstance(value, list | tuple):
            return type(value)(map(plain, value))
        axes.append(getattr(value, "axis", ""))
        return np.asarray(value) if isinstance(value, _Along) else value

    result = function(*map(plain, inputs), **{key: plain(options[key]) for key in options})
    if isinstance(result, np.ndarray):
        return _along(result, "site" if "site" in axes else "customer")
    return result


class LabelledViews(Views):
    """Views whose results tell their `axis`, so that a broken constraint gets the right name."""

    def _show(self, values: Array, axis: str) -> Array:
        return _along(values, axis) if values.ndim else values


def axis_labels(instance: Any, length: int, *axes: str) -> tuple[str, list[str]]:
    """The first of these axes that has this length, with its names; or else numbers from 1."""
    for axis in (*axes, "node"):
        try:
            if instance.size(axis) == length:
                return axis, instance.labels(axis)
        except (KeyError, AttributeError):
            continue
    return "entry", [str(position + 1) for position in range(length)]


def violations(
    instance: object, key: str, amounts: Array, axis: str, others: Sequence[str]
) -> list[str]:
    """A line for each amount that is not zero. `others` are the axes of named decisions."""
    order = ("customer", *others, "site") if axis == "customer" else (*others, "site", "customer")
    labels = [axis_labels(instance, length, *order) for length in amounts.shape]
    for at, (noun, names) in enumerate(labels):
        # Between decisions with equally many sites, only the key can tell.
        alike = {each for each in others if axis_labels(instance, len(names), each)[0] == each}
        if noun in alike and len(alike) > 1:
            named = [each for each in sorted(alike) if each in key]
            labels[at] = axis_labels(instance, len(names), *named[: len(named) == 1])
    lines = []
    for place in np.argwhere(amounts):
        where = ", ".join(
            f"{noun} {names[entry]}" for (noun, names), entry in zip(labels, place, strict=True)
        )
        amount = amounts[tuple(place)]
        fault = "is not a number" if np.isnan(amount) else f"is exceeded by {amount:.10g}"
        lines.append(f"{key} {fault}" + (f" at {where}" if where else ""))
    return lines
