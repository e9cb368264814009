"""Location under demand that changes by period (Choi and Lee)."""

from typing import Any

import numpy as np

from tabuloc import InputError, Problem
from tabuloc_problems.common.sites import SAMPLES
from tabuloc_problems.common.warehouse_files import Warehouses, warehouse_formats
from tabuloc_problems.dclp.generator import generate
from tabuloc_problems.dclp.instance import DclpInstance, check, describe, precheck

__all__ = ["PROBLEM", "DclpInstance"]


def _one_period(data: Warehouses) -> dict[str, Any]:
    """Single-source capacitated location: all sites are built for free, and operating costs."""
    if not data.demand.all():
        raise InputError(
            f"customer {data.demand.argmin() + 1} has no demand, so its costs give no unit cost"
        )
    return {
        "p": len(data.fixed_cost),
        "demand": data.demand[np.newaxis],
        "unit_cost": data.cost / data.demand,
        "build_cost": 0,
        "operating_cost": data.fixed_cost,
        "switch_cost": 0,
    } | ({} if data.capacity is None else {"capacity": data.capacity})


PROBLEM = Problem(
    "dclp",
    DclpInstance,
    check,
    summary="Location under demand that changes by period",
    formats=warehouse_formats(_one_period),
    generate=generate,
    suite=(
        {"sites": 20, "customers": 60, "periods": 6},
        {"sites": 30, "customers": 100, "periods": 4, "clustered": True, "movement": 0.25},
        {"sites": 30, "customers": 150, "periods": 1, "p": 30, "capacity_share": 3.0},
        {"sites": 15, "customers": 50, "periods": 10, "movement": 1.0, "cost_ratio": 4.0},
    ),
    precheck=precheck,
    describe=describe,
    sample=str(SAMPLES / "dclp.json"),
)
