"""Location under demand that changes by period (Choi and Lee)."""

import numpy as np

from tabuloc import InputError, Problem, notify
from tabuloc_problems.definitions.dclp import presentation
from tabuloc_problems.definitions.dclp.generator import generate
from tabuloc_problems.definitions.dclp.instance import DclpInstance, check, describe, precheck
from tabuloc_problems.definitions.dclp.tables import format_for
from tabuloc_problems.definitions.sites import SAMPLES
from tabuloc_problems.reading.benchmark_files.capacitated import capacitated_formats
from tabuloc_problems.reading.benchmark_files.warehouses import Warehouses

__all__ = ["PROBLEM", "DclpInstance"]


def _one_period(data: Warehouses) -> dict[str, object]:
    """Single-source location: p sites or all are built for free, and operating costs."""
    if not data.demand.all():
        raise InputError(
            f"customer {data.demand.argmin() + 1} has no demand, so its costs give no unit cost"
        )
    if data.capacity is None:
        notify(
            "the file leaves the capacities open; they are unlimited unless set with "
            "--set capacity=..."
        )
    return {
        "capacity": data.capacity,
        "p": data.p or len(data.fixed_cost),
        "demand": data.demand[np.newaxis],
        "unit_cost": data.cost / data.demand,
        "build_cost": 0,
        "operating_cost": data.fixed_cost,
        "switch_cost": 0,
        "coordinates": data.points,
        "customer_coordinates": data.points,
    }


PROBLEM = Problem(
    "dclp",
    DclpInstance,
    check,
    summary="Location under demand that changes by period",
    formats=(*capacitated_formats(_one_period), format_for(DclpInstance)),
    generate=generate,
    suite=(
        {"sites": 100, "customers": 100, "periods": 6, "p": 30, "capacity_share": 3.0},
        {
            "sites": 80,
            "customers": 120,
            "periods": 4,
            "p": 12,
            "capacity_share": 2.5,
            "clustered": True,
        },
        {"sites": 80, "customers": 200, "periods": 1, "p": 80, "capacity_share": 3.0},
        {"sites": 60, "customers": 100, "periods": 3, "p": 15},
        {"sites": 120, "customers": 180, "periods": 3, "p": 30, "capacity_share": 4.0},
        {"sites": 30, "customers": 120, "periods": 3, "p": 8, "capacity_share": 1.2},
        {
            "sites": 50,
            "customers": 60,
            "periods": 8,
            "movement": 1.0,
            "cost_ratio": 4.0,
            "capacity_share": 2.5,
        },
        {
            "sites": 70,
            "customers": 120,
            "periods": 4,
            "clustered": True,
            "movement": 0.25,
            "capacity_share": 3.0,
        },
    ),
    precheck=precheck,
    describe=describe,
    draw=presentation.draw,
    rows=presentation.rows,
    features=presentation.features,
    tables=presentation.tables,
    other_names=("dynamic-facility-location", "multi-period-location"),
    sample=str(SAMPLES / "dclp.json"),
)
