"""The plugin for hub covering."""

from typing import Any

import tabuloc


@tabuloc.hookimpl
def tabuloc_problems() -> list[Any]:
    from tabuloc_problems.hub_cover import PROBLEM

    return [PROBLEM]


@tabuloc.hookimpl
def tabuloc_methods() -> list[Any]:
    from tabuloc_plugins.shared import declare

    doc = "Branches that the search for radii may take on one network."
    branches = tabuloc.Parameter("branches", 60, doc, low=0, high=100_000, tune=(5, 300))
    parameters = [*declare.site_search_parameters(32, 0.05), branches]
    defaults = {"penalty_step": 0.5, **declare.level("links", oscillation="none")}
    return [
        tabuloc.Method(
            "hub-cover", declare.later(f"{__name__}.space:build"), parameters, defaults, ["links"]
        )
    ]


@tabuloc.hookimpl
def tabuloc_strategies() -> list[Any]:
    from tabuloc_plugins.shared import declare

    defaults = {
        "scan": "sample", "resample": True, "tenure": 5, "tenure_rule": "fixed", "hold": 0,
        "aspiration": "none", "oscillation": "fixed", "restart": "kick", "restart_after": None,
        "restart_every": "auto",
    }  # fmt: skip
    method = tabuloc.Method("hub-cover", declare.later(f"{__name__}.paper:build"), (), defaults)
    return [
        tabuloc.Strategy("paper", "The tabu search of Calık et al.", "hub-cover", method=method),
        declare.exact_strategy("hub-cover", "tabuloc_problems.hub_cover.exact:program"),
    ]
