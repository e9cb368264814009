"""Single allocation with economies of scale (Kim, Park and Lee)."""

from tabuloc import Problem
from tabuloc_problems.definitions.hub_single import presentation
from tabuloc_problems.definitions.hub_single.checker import check, describe, precheck
from tabuloc_problems.definitions.hub_single.generator import generate
from tabuloc_problems.definitions.hub_single.instance import HubSingleInstance
from tabuloc_problems.definitions.sites import SAMPLES
from tabuloc_problems.reading.benchmark_files.hubs import hub_formats
from tabuloc_problems.reading.tables.reader import table_format
from tabuloc_problems.reading.tables.wanted import wanted_by

PROBLEM = Problem(
    "hub-single",
    HubSingleInstance,
    check,
    summary="Single-allocation hub network with economies of scale",
    formats=(
        *hub_formats(dict, ("fixed_cost", "capacity")),
        table_format(wanted_by(HubSingleInstance)),
    ),
    generate=generate,
    suite=(
        {"nodes": 80, "p": 16, "kind": "air"},
        {"nodes": 200, "p": 15, "model": "constant"},
        {"nodes": 60, "p": 12, "model": "constant", "capacity_share": 1.05},
        {"nodes": 60, "p": 12, "kind": "rail"},
        {"nodes": 50, "p": 6, "kind": "air", "capacity_share": 1.2},
        {"nodes": 150, "p": 20, "model": "constant"},
        {"nodes": 100, "p": 8, "model": "constant", "capacity_share": 1.15, "clusters": 6},
        {"nodes": 80, "p": 7, "kind": "rail", "clusters": 8},
    ),
    precheck=precheck,
    describe=describe,
    draw=presentation.draw,
    rows=presentation.rows,
    features=presentation.features,
    tables=presentation.tables,
    other_names=("p-hub-median", "usaphmp", "usahlp", "csahlp", "hub-location"),
    sample=str(SAMPLES / "hub-single.json"),
)
