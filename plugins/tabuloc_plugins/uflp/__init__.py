"""The plugin for uncapacitated facility location."""

from typing import Any

import tabuloc

_HEURISTICS = {
    "dbh": "Ro's dual-based heuristic",
    "dap": "Erlenkotter's dual ascent",
    "pdap": "Dual ascent with Van Roy and Erlenkotter's adjustment",
}


@tabuloc.hookimpl
def tabuloc_problems() -> list[Any]:
    from tabuloc_problems.uflp import PROBLEM

    return [PROBLEM]


@tabuloc.hookimpl
def tabuloc_methods() -> list[Any]:
    from tabuloc_plugins.shared.declare import later

    parameters = [
        tabuloc.Parameter(
            "start", "greedy", "The first solution.", choices=("greedy", *_HEURISTICS), tune=False
        ),
        tabuloc.Parameter(
            "guided",
            0.5,
            "The share of kicks that follow the Lagrangian relaxation.",
            low=0.0,
            high=1.0,
        ),
    ]
    defaults = {"oscillation": "none", "recombine": 0.2}
    return [tabuloc.Method("uflp", later(f"{__name__}.space:build"), parameters, defaults)]


@tabuloc.hookimpl
def tabuloc_strategies() -> list[Any]:
    from tabuloc_plugins.shared.declare import exact_strategy, later

    def heuristic(name: str, algorithm: str) -> Any:
        solve = later(f"{__name__}.dual_heuristics:run_heuristic")
        return tabuloc.Strategy(
            name, _HEURISTICS[algorithm], "uflp", run=lambda run: solve(run, algorithm)
        )

    return [
        heuristic("paper", "dbh"),
        *(heuristic(name, name) for name in _HEURISTICS),
        exact_strategy("uflp", "tabuloc_problems.uflp.exact:program"),
    ]
