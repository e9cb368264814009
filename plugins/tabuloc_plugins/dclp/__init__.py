"""The plugin for location under changing demand."""

from typing import Any

import tabuloc

_PROGRAM = "tabuloc_problems.dclp.exact:program"


@tabuloc.hookimpl
def tabuloc_problems() -> list[Any]:
    from tabuloc_problems.dclp import PROBLEM

    return [PROBLEM]


@tabuloc.hookimpl
def tabuloc_methods() -> list[Any]:
    from tabuloc_plugins.shared import declare

    parameters = [
        *declare.site_search_parameters(6, 0.01),
        *declare.PACKING_PARAMETERS,
        declare.polish_effort(20.0),
    ]
    defaults = declare.level("schedule", oscillation="none") | {"assignment.penalty_step": 0.5}
    build = declare.later(f"{__name__}.space:build")
    return [tabuloc.Method("dclp", build, parameters, defaults, ["schedule", "assignment"])]


@tabuloc.hookimpl
def tabuloc_strategies() -> list[Any]:
    from tabuloc_plugins.shared.declare import exact_strategy

    return [exact_strategy("dclp", _PROGRAM, name) for name in ("paper", "exact")]
