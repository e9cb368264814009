"""Capacitated facility location and the capacitated p-median problem."""

from tabuloc import Problem
from tabuloc_problems.definitions.cflp import presentation
from tabuloc_problems.definitions.cflp.generator import generate
from tabuloc_problems.definitions.cflp.instance import CflpInstance, check, describe, precheck
from tabuloc_problems.definitions.sites import SAMPLES
from tabuloc_problems.reading.benchmark_files.capacitated import capacitated_formats
from tabuloc_problems.reading.benchmark_files.warehouses import Warehouses
from tabuloc_problems.reading.tables.reader import table_format
from tabuloc_problems.reading.tables.wanted import wanted_by

__all__ = ["PROBLEM", "CflpInstance"]


def _fields(data: Warehouses) -> dict[str, object]:
    fields = data._asdict()
    points = fields.pop("points")
    return fields | {"coordinates": points, "customer_coordinates": points}


PROBLEM = Problem(
    "cflp",
    CflpInstance,
    check,
    summary="Capacitated facility location, with whole or split demand",
    formats=(*capacitated_formats(_fields), table_format(wanted_by(CflpInstance))),
    generate=generate,
    suite=(
        {"sites": 80, "customers": 200, "capacity_share": 3.0},
        {"sites": 150, "customers": 200, "capacity_share": 5.0, "split": True},
        {"sites": 40, "customers": 100, "capacity_share": 2.0},
        {"sites": 100, "customers": 250, "clusters": 6, "capacity_share": 10.0, "p": 12},
        {"sites": 120, "customers": 150, "capacity_share": 8.0},
        {"sites": 200, "customers": 200, "capacity_share": 10.0, "split": True},
        {"sites": 100, "customers": 300, "capacity_share": 5.0},
        {"sites": 100, "customers": 250, "capacity_share": 3.0, "split": True, "clusters": 8},
    ),
    precheck=precheck,
    describe=describe,
    draw=presentation.draw,
    rows=presentation.rows,
    features=presentation.features,
    tables=presentation.tables,
    other_names=("cpmp", "sscflp", "capacitated-p-median", "capacitated-facility-location"),
    sample=str(SAMPLES / "cflp.json"),
)
