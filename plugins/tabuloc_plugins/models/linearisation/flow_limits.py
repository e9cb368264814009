"""Upper bounds on flows, which a model never states but every big-M needs."""

from typing import Any

import numpy as np

from tabuloc_plugins.models.recording.terms import Array

#: Stands for the bound of a flow that has none. Whatever exceeds its root stems from it.
LIMITLESS = 1e100
_ROUNDS = 8
#: A bound this far below the numbers that it came from has lost its digits.
_CANCELLED = 1e-6


def tightened(arrays: dict[str, Any]) -> Array:
    """Bounds that some optimal solution keeps, whichever way the integer variables are fixed.

    A variable cannot exceed what a row leaves for it. One that costs something need not exceed
    what would satisfy, on its own, each row that it helps.
    """
    cost, lower, upper, integer = arrays["columns"].copy()
    upper = upper.clip(max=LIMITLESS)
    row, value = arrays["indices"], arrays["values"]
    column = np.arange(len(cost)).repeat(np.diff(arrays["starts"]))
    floor, ceiling = arrays["rows"]
    equal = np.isfinite(floor)[row]
    row = np.append(row, len(ceiling) + row[equal])
    column, value = np.append(column, column[equal]), np.append(value, -value[equal])
    limit, rising = np.append(ceiling, -floor), value > 0

    def reach(bound: Array, entries: Any) -> Any:
        terms = value * bound
        left = limit - np.bincount(row, terms, len(limit))
        sizes = abs(limit) + np.bincount(row, abs(terms), len(limit))
        left = np.where(abs(left) >= _CANCELLED * sizes, left, np.nan)
        return np.nan_to_num(left[row[entries]] / value[entries], nan=np.inf, posinf=np.inf)

    for _ in range(_ROUNDS):
        allowed, needed = upper.copy(), np.where(cost < 0, np.inf, 0.0)
        ends = lower[column], upper[column]
        np.minimum.at(allowed, column[rising], reach(np.where(rising, *ends), rising))
        np.maximum.at(needed, column[~rising], reach(np.where(~rising, *ends), ~rising))
        new = np.where(
            (integer == 0) & (lower == 0), np.minimum(allowed, needed).clip(min=0), upper
        )
        if (new == upper).all():
            break
        upper = new
    return np.asarray(upper)
