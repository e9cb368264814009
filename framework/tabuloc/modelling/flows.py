"""A decision on continuous amounts, and its stored form."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from tabuloc.base.errors import InputError
from tabuloc.modelling.decisions import as_count
from tabuloc.modelling.views import Array

#: That of an excess with flows, which come from a linear program.
_TOLERANCE = 1e-6


@attrs.frozen(eq=False, init=False)
class Flows:
    """An array of amounts that are not negative, such as `Flows(plants, depots)`.

    It stands in a dict of decisions. Once the others are fixed, the model must be linear in it.

    Args:
        *shape: The length of each axis.
    """

    shape: tuple[int, ...]

    def __init__(self, *shape: int) -> None:
        lengths = tuple(as_count(length, "each length of Flows") for length in shape)
        object.__setattr__(self, "shape", lengths)

    def decode(self, amounts: Array) -> list[list[float]]:
        """A row `[position, ..., amount]` for each amount that is not zero."""
        places = np.argwhere(amounts).tolist()
        return [[*place, float(amounts[*place])] for place in places]

    def encode(self, rows: Any) -> Array:
        form = f"[{'position, ' * len(self.shape)}amount]"
        if not isinstance(rows, list | tuple | np.ndarray):
            raise InputError(f"the solution needs a list of rows {form}")
        amounts, seen = np.zeros(self.shape), set()
        for row in rows:
            listed = isinstance(row, list | tuple | np.ndarray) and len(row) == len(self.shape) + 1
            if not (listed and all(map(_is_finite, row))):
                raise InputError(f"{row!r:.60} is no row {form} of finite numbers")
            place = tuple(int(each) for each in row[:-1])
            for position, given, length in zip(place, row, self.shape, strict=False):
                if position != given or not 0 <= position < length:
                    raise InputError(
                        f"{row!r:.60} holds {given}; positions run from 0 to {length - 1}"
                    )
            if place in seen:
                raise InputError(f"{list(place)} is listed twice")
            seen.add(place)
            amounts[place] = row[-1]
        return amounts


def some_amounts(flows: Mapping[str, Flows]) -> dict[str, Array]:
    """Unequal ones, so that any entry of an excess that involves flows responds to them."""
    random = np.random.default_rng(0)
    return {name: 1 + random.random(each.shape) for name, each in flows.items()}


def widened(tolerance: Array, excess: Array, without: Array, other: Array) -> Array:
    """The tolerance of each entry, given the excess `without` flows and with some `other` ones."""
    with np.errstate(invalid="ignore"):
        parts = np.maximum(abs(without), abs(excess - without))
    involved = ((other != without) | (excess != without)) & np.isfinite(parts)
    return np.where(involved, _TOLERANCE * np.maximum(parts, 1), tolerance)


def _is_finite(value: object) -> bool:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return False
    try:
        return math.isfinite(value)
    except OverflowError:
        return False
