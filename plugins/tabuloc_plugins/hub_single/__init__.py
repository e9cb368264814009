"""The plugin for single allocation."""

from typing import Any

import tabuloc


@tabuloc.hookimpl
def tabuloc_problems() -> list[Any]:
    from tabuloc_problems.hub_single import PROBLEM

    return [PROBLEM]


@tabuloc.hookimpl
def tabuloc_methods() -> list[Any]:
    from tabuloc_plugins.shared import declare

    doc = "How many of its nearest hubs a node may move to in a quick search."
    near = tabuloc.Parameter("near_hubs", 3, doc, low=2, high=10_000, tune=(2, 10))
    parameters = [*declare.site_search_parameters(10, 0.05), declare.polish_effort(10.0), near]
    build = declare.later(f"{__name__}.space:build")
    return [tabuloc.Method("hub-single", build, parameters, {}, ["allocation"])]


def _solve_exactly(run: Any) -> None:
    from tabuloc_plugins.shared import declare

    if run.instance.model == "constant":
        declare.solve_exactly(run, "tabuloc_problems.hub_single.exact:program")
    else:
        declare.later("tabuloc_problems.hub_single.exact:enumerate_solutions")(run)


@tabuloc.hookimpl
def tabuloc_strategies() -> list[Any]:
    from tabuloc_plugins.shared import declare

    plain = {"tenure_rule": "fixed", "oscillation": "none", "hold": 0, "max_stall": "auto"}
    defaults = {**plain, "restart": "least-used", **declare.level("allocation", **plain)}
    build = declare.later(f"{__name__}.paper:build")
    method = tabuloc.Method("hub-single", build, (), defaults, ["allocation"])
    exact = "HiGHS for the constant model, enumeration for the others"
    return [
        tabuloc.Strategy(
            "paper", "Kim, Park and Lee's extension of TABUHUB", "hub-single", method=method
        ),
        tabuloc.Strategy(
            "exact", exact, "hub-single", run=_solve_exactly, parameters=declare.EXACT_PARAMETERS
        ),
    ]
