"""Hub covering over an incomplete hub network (Calık, Alumur, Kara and Karasan)."""

from typing import Any

from tabuloc import Problem
from tabuloc_problems.definitions.hub_cover import presentation
from tabuloc_problems.definitions.hub_cover.generator import generate
from tabuloc_problems.definitions.hub_cover.instance import (
    HubCoverInstance,
    check,
    describe,
    link_costs_from_flows,
    precheck,
)
from tabuloc_problems.definitions.hub_cover.tables import format_for
from tabuloc_problems.definitions.sites import SAMPLES
from tabuloc_problems.reading.benchmark_files.hubs import hub_formats

__all__ = ["PROBLEM", "HubCoverInstance"]


def _from_network(network: dict[str, Any]) -> dict[str, Any]:
    """The paper's costs for data that have only flows and distances."""
    return {
        "time": network["distance"],
        "link_cost": link_costs_from_flows(network["distance"], network["flow"]),
        "hub_cost": network.get("fixed_cost", 100),
        **{key: network[key] for key in ("alpha", "coordinates") if key in network},
    }


PROBLEM = Problem(
    "hub-cover",
    HubCoverInstance,
    check,
    summary="Hub covering over an incomplete hub network",
    formats=(*hub_formats(_from_network, ("hub_cost",)), format_for(HubCoverInstance)),
    generate=generate,
    suite=(
        {"nodes": 60, "slack": 0.05},
        {"nodes": 100, "slack": 0.35, "alpha": 0.5},
        {"nodes": 120, "slack": 0.03},
        {"nodes": 80, "slack": 0.3, "alpha": 0.4, "clusters": 8},
        {"nodes": 70, "slack": 0.15, "alpha": 0.7},
        {"nodes": 200, "slack": 0.25, "alpha": 0.6},
        {"nodes": 45, "slack": 0.25, "alpha": 0.5},
        {"nodes": 100, "slack": 0.15, "alpha": 0.6},
    ),
    precheck=precheck,
    describe=describe,
    draw=presentation.draw,
    rows=presentation.rows,
    features=presentation.features,
    tables=presentation.tables,
    other_names=("hub-covering",),
    sample=str(SAMPLES / "hub-cover.json"),
)
