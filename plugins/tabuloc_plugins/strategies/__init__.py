"""Other metaheuristics on the same neighbourhoods: settings of the loop, or steps of a searcher."""

import tabuloc

# Nested levels keep their own defaults, so every strategy gets the same lower level.
_NO_TABU = {
    "tenure": 0,
    "hold": 0,
    "tenure_rule": "fixed",
    "frequency_penalty": 0.0,
    "aspiration": "best",
}
_DESCENT = {**_NO_TABU, "restart_after": 1}
_ONE_MOVE = {
    **_NO_TABU,
    "scan": "sample",
    "neighbours": 1,
    "draw": "estimates",
    "restart": "none",
    "max_stall_factor": 100.0,
}


@tabuloc.hookimpl
def tabuloc_strategies() -> "list[tabuloc.Strategy]":
    from tabuloc_plugins.strategies import grasp, lns, memetic, vns

    # Iterated local search is that of Lourenço, Martin and Stützle (2003).
    iterated = {**_DESCENT, "restart": "elite", "elites": 1, "recombine": 0.0}
    return [
        tabuloc.Strategy(
            "descent",
            "Multi-start descent",
            defaults={**_DESCENT, "restart": "random", "bounding": False},
        ),
        tabuloc.Strategy(
            "annealing", "Simulated annealing", defaults={**_ONE_MOVE, "acceptance": "annealing"}
        ),
        tabuloc.Strategy(
            "late-acceptance",
            "Late acceptance hill climbing",
            defaults={**_ONE_MOVE, "acceptance": "late"},
        ),
        tabuloc.Strategy("ils", "Iterated local search", defaults=iterated),
        *(module.STRATEGY for module in (vns, grasp, memetic, lns)),
    ]


@tabuloc.hookimpl
def tabuloc_rules() -> "list[tabuloc.Rule]":
    from tabuloc_plugins.strategies.acceptance import RULES

    return list(RULES)
