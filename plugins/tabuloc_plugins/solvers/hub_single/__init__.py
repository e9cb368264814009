"""The plugin for single allocation."""

import tabuloc


@tabuloc.hookimpl
def tabuloc_problems() -> "list[tabuloc.Problem]":
    from tabuloc_problems.definitions.hub_single import PROBLEM

    return [PROBLEM]


@tabuloc.hookimpl
def tabuloc_methods() -> "list[tabuloc.Method]":
    from tabuloc_plugins import declaring

    doc = "How many of its nearest hubs a node may move to in a quick search."
    near = tabuloc.Parameter("near_hubs", 3, doc, low=2, high=10_000, tune=(2, 10))
    parameters = [
        *declaring.site_search_parameters(10, 0.05),
        declaring.SCAN_DEPTH,
        declaring.polish_effort(10.0),
        near,
        declaring.WEIGHT_STEP,
    ]
    defaults = {**declaring.SHORT_PHASES, "weight_step": 0.03}
    return [
        tabuloc.Method(
            "hub-single",
            declaring.deferred("tabuloc_plugins.solvers.hub_single.hub_moves"),
            parameters,
            defaults,
            ["allocation"],
        )
    ]


def _solve_exactly(run: "tabuloc.Run") -> None:
    with tabuloc.off_the_clock():
        from tabuloc_plugins.declaring import solve_exactly
        from tabuloc_problems.definitions.hub_single.exact import enumerate_solutions, program
    if run.instance.model == "constant":
        solve_exactly(run, program)
    else:
        enumerate_solutions(run)


@tabuloc.hookimpl
def tabuloc_strategies() -> "list[tabuloc.Strategy]":
    from tabuloc_plugins import declaring
    from tabuloc_problems.definitions.hub_single.exact import program

    plain = {"tenure_rule": "fixed", "oscillation": "none", "hold": 0, "max_stall": "auto"}
    levels = ["allocation", "uncapacitated"]
    defaults = {**plain, "restart": "least-used"}
    for level in levels:
        defaults |= declaring.level(level, **plain)
    method = tabuloc.Method(
        "hub-single",
        declaring.deferred("tabuloc_plugins.solvers.hub_single.paper"),
        (),
        defaults,
        levels,
    )
    exact = "HiGHS for the constant model, enumeration for the others"
    return [
        tabuloc.Strategy(
            "paper", "Kim, Park and Lee's extension of TABUHUB", "hub-single", method=method
        ),
        tabuloc.Strategy(
            "exact",
            exact,
            "hub-single",
            run=_solve_exactly,
            parameters=declaring.EXACT_PARAMETERS,
            program=declaring.program_file(program),
        ),
    ]
