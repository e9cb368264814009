"""The plugin for capacitated multiple allocation."""

from typing import Any

import tabuloc


@tabuloc.hookimpl
def tabuloc_problems() -> list[Any]:
    from tabuloc_problems.hub_multi import PROBLEM

    return [PROBLEM]


@tabuloc.hookimpl
def tabuloc_methods() -> list[Any]:
    from tabuloc_plugins.shared import declare

    parameters = [
        *declare.site_search_parameters(8, 0.05),
        *declare.PACKING_PARAMETERS,
        declare.polish_effort(20.0),
    ]
    return [
        tabuloc.Method(
            "hub-multi",
            declare.later(f"{__name__}.space:build"),
            parameters,
            {"routes.penalty_step": 0.5},
            ["routes"],
        )
    ]


@tabuloc.hookimpl
def tabuloc_strategies() -> list[Any]:
    from tabuloc_plugins.shared import declare

    stop = {"max_iterations": "auto", "max_stall": "auto", "hold": 0}
    hubs = {"tenure_rule": "fixed", "restart": "least-used", "oscillation": "none", **stop}
    routes = declare.level(
        "routes", scan="first", tenure_rule="dynamic", oscillation="stall", **stop
    )
    method = tabuloc.Method(
        "hub-multi", declare.later(f"{__name__}.paper:build"), (), hubs | routes, ["routes"]
    )
    return [
        tabuloc.Strategy(
            "paper", "Jin and Park's two nested tabu searches", "hub-multi", method=method
        ),
        declare.exact_strategy("hub-multi", "tabuloc_problems.hub_multi.exact:program"),
    ]
