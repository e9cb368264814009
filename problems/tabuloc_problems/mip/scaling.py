"""Brings a program's numbers into the range where HiGHS's absolute tolerances mean little.

All factors are powers of two, so that they change no digit.
"""

import math
from typing import Any

import numpy as np

from tabuloc_problems.definitions.sites import Array

#: Where a typical cost, or a row's largest coefficient, is put if it is out of range.
_TYPICAL = 2.0**10
#: Beside larger numbers, rounding errors outgrow the tolerances.
LARGEST = 2.0**30
#: Where a known objective is put: far above the tolerances, and far below the capped costs.
_OBJECTIVE = 2.0**20
#: In a smaller objective or bound, the tolerances would show.
LEAST_TRUSTED = 2.0**3


def first_unit(cost: Array) -> float:
    """The unit of cost, judged by the median, since a few costs may be huge to forbid a choice."""
    typical = float(np.median(np.abs(cost[cost != 0]))) if cost.any() else _TYPICAL
    return 1.0 if 2 * LEAST_TRUSTED <= typical <= _OBJECTIVE else _unit(typical, _TYPICAL)


def finest_unit(cost: Array, upper: Array) -> float:
    """In a smaller one, negative costs would outweigh a capped cost that should cancel them."""
    gain = float(-cost.clip(max=0) @ np.where(np.isfinite(upper), upper, 1))
    return _unit(2 * gain, LARGEST) if gain else 0.0


def unit_for(objective: float) -> float:
    return _unit(objective, _OBJECTIVE)


def _unit(value: float, target: float) -> float:
    return math.ldexp(1.0, math.frexp(value / target)[1])


def scaled_arrays(arrays: dict[str, Any], unit: float) -> dict[str, Any]:
    """The program in that unit of cost. Huge costs are capped, which keeps a bound valid."""
    columns = arrays["columns"].copy()
    columns[0] = np.minimum(columns[0], LARGEST * unit) / unit
    return scaled_rows(arrays) | {"columns": columns}


def scaled_rows(arrays: dict[str, Any]) -> dict[str, Any]:
    largest = np.zeros(arrays["rows"].shape[1])
    np.maximum.at(largest, arrays["indices"], np.abs(arrays["values"]))
    in_range = (largest >= 1) & (largest <= LARGEST)
    shift = np.where(in_range, 0, -np.frexp(largest / _TYPICAL)[1])
    return arrays | {
        "rows": np.ldexp(arrays["rows"], shift),
        "values": np.ldexp(arrays["values"], shift[arrays["indices"]]),
    }
