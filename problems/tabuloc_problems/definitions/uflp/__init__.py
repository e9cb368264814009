"""Uncapacitated facility location and the p-median problem."""

from tabuloc import Problem
from tabuloc_problems.definitions.sites import SAMPLES
from tabuloc_problems.definitions.uflp import presentation
from tabuloc_problems.definitions.uflp.generator import generate
from tabuloc_problems.definitions.uflp.instance import UflpInstance, check, describe, precheck
from tabuloc_problems.reading.benchmark_files.uncapacitated import FORMATS
from tabuloc_problems.reading.tables.reader import table_format
from tabuloc_problems.reading.tables.wanted import wanted_by

__all__ = ["PROBLEM", "UflpInstance"]

PROBLEM = Problem(
    "uflp",
    UflpInstance,
    check,
    summary="Uncapacitated facility location and the p-median problem",
    formats=(*FORMATS, table_format(wanted_by(UflpInstance))),
    generate=generate,
    suite=(
        {"kind": "koerkel-ghosh", "sites": 750, "fixed_cost_class": "a"},
        {"sites": 1500, "symmetric": True, "p": 40, "fixed_cost": 0},
        {"kind": "koerkel-ghosh", "sites": 1000, "fixed_cost_class": "b", "symmetric": True},
        {"sites": 1600, "symmetric": True, "fixed_cost": 2000},
        {"kind": "koerkel-ghosh", "sites": 1000, "fixed_cost_class": "a", "symmetric": True},
        {"sites": 2000, "symmetric": True, "p": 100, "fixed_cost": 0},
        {"kind": "koerkel-ghosh", "sites": 800, "fixed_cost_class": "a", "p": 60, "fixed_cost": 0},
        {"sites": 1500, "customers": 2000, "clusters": 8, "fixed_cost": 1000},
    ),
    precheck=precheck,
    describe=describe,
    draw=presentation.draw,
    rows=presentation.rows,
    features=presentation.features,
    tables=presentation.tables,
    other_names=(
        "ufl",
        "splp",
        "uncapacitated-facility-location",
        "simple-plant-location",
        "facility-location",
        "warehouse-location",
    ),
    sample=str(SAMPLES / "uflp.json"),
)
