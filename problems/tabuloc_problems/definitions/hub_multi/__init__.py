"""Capacitated multiple allocation with direct service (Jin and Park)."""

from tabuloc import Problem
from tabuloc_problems.definitions.hub_multi import presentation
from tabuloc_problems.definitions.hub_multi.generator import generate
from tabuloc_problems.definitions.hub_multi.instance import (
    HubMultiInstance,
    check,
    describe,
    precheck,
)
from tabuloc_problems.definitions.sites import SAMPLES
from tabuloc_problems.reading.benchmark_files.hubs import hub_formats
from tabuloc_problems.reading.tables.reader import table_format
from tabuloc_problems.reading.tables.wanted import wanted_by

__all__ = ["PROBLEM", "HubMultiInstance"]

PROBLEM = Problem(
    "hub-multi",
    HubMultiInstance,
    check,
    summary="Capacitated multiple-allocation hub network with direct service",
    formats=(
        *hub_formats(dict, ("fixed_cost", "capacity")),
        table_format(wanted_by(HubMultiInstance)),
    ),
    generate=generate,
    suite=(
        {"nodes": 30, "p": 8, "capacity_share": 1.0},
        {"nodes": 130, "p": 30, "capacity_share": 0, "alpha": 0.2, "direct": 3.0},
        {"nodes": 24, "p": 6, "capacity_share": 1.05, "direct": 4.0},
        {"nodes": 40, "p": 8, "capacity_share": 1.3, "clusters": 6},
        {"nodes": 35, "p": 7, "capacity_share": 0.6},
        {"nodes": 28, "p": 9, "capacity_share": 0.8, "clusters": 5},
        {"nodes": 45, "p": 10, "capacity_share": 1.8},
        {"nodes": 30, "p": 10, "capacity_share": 1.2, "alpha": 0.75, "direct": 2.5},
    ),
    precheck=precheck,
    describe=describe,
    draw=presentation.draw,
    rows=presentation.rows,
    features=presentation.features,
    tables=presentation.tables,
    other_names=("umaphmp", "multiple-allocation-hub"),
    sample=str(SAMPLES / "hub-multi.json"),
)
