"""The plugin for uncapacitated facility location."""

from typing import TYPE_CHECKING

import tabuloc
from tabuloc_plugins.engines.decomposition import is_large

if TYPE_CHECKING:
    from tabuloc.search import Space
    from tabuloc_problems.definitions.uflp.instance import UflpInstance

_HEURISTICS = {
    "dbh": "Ro's dual-based heuristic",
    "dap": "Erlenkotter's dual ascent",
    "pdap": "Dual ascent with Van Roy and Erlenkotter's adjustment",
}


def _is_large(instance: "UflpInstance") -> bool:
    return is_large(instance.costs)


def _build(run: "tabuloc.Run") -> "Space":
    with tabuloc.off_the_clock():
        from tabuloc_plugins.solvers.uflp.dual_heuristics import run_heuristic

        if _is_large(run.instance) and not run.has_searcher:
            from tabuloc_plugins.solvers.uflp.large import build
        else:
            from tabuloc_plugins.solvers.uflp.dense import build
    start = run.parameters["start"]
    space = build(run, None if start == "greedy" else run_heuristic(run, start))
    space.state.bound = max(space.state.bound, run.lower_bound)
    return space


@tabuloc.hookimpl
def tabuloc_problems() -> "list[tabuloc.Problem]":
    from tabuloc_problems.definitions.uflp import PROBLEM

    return [PROBLEM]


@tabuloc.hookimpl
def tabuloc_methods() -> "list[tabuloc.Method]":
    from tabuloc_plugins.declaring import GUIDED

    parameters = [
        tabuloc.Parameter(
            "start", "greedy", "The first solution.", choices=("greedy", *_HEURISTICS), tune=False
        ),
        GUIDED,
    ]
    defaults = {"oscillation": "none", "recombine": 0.2}
    return [tabuloc.Method("uflp", _build, parameters, defaults, in_parts=_is_large)]


@tabuloc.hookimpl
def tabuloc_strategies() -> "list[tabuloc.Strategy]":
    from tabuloc_plugins.declaring import exact_strategy
    from tabuloc_problems.definitions.uflp.exact import program

    def heuristic(name: str, algorithm: str) -> tabuloc.Strategy:
        def solve(run: tabuloc.Run) -> None:
            with tabuloc.off_the_clock():
                from tabuloc_plugins.solvers.uflp.dual_heuristics import run_heuristic
            run_heuristic(run, algorithm)

        return tabuloc.Strategy(name, _HEURISTICS[algorithm], "uflp", run=solve)

    return [
        heuristic("paper", "dbh"),
        *(heuristic(name, name) for name in _HEURISTICS),
        exact_strategy("uflp", program),
    ]
