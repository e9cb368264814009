"""The plugin that derives the search and the integer program of any `tabuloc.Model`."""

import importlib
from types import ModuleType

import tabuloc


@tabuloc.hookimpl
def tabuloc_model_problem(
    problem: "tabuloc.Problem", others: "list[tabuloc.Problem]"
) -> "tabuloc.Problem":
    from tabuloc_problems.definitions.models import complete

    return complete(problem, others)


@tabuloc.hookimpl
def tabuloc_model_strategies(problem: "tabuloc.Problem") -> "list[tabuloc.Strategy]":
    from tabuloc_plugins.declaring import EXACT_PARAMETERS

    def exact() -> ModuleType:
        with tabuloc.off_the_clock():
            return importlib.import_module("tabuloc_plugins.models.linearisation.strategy")

    return [
        tabuloc.Strategy(
            "exact",
            "The model's integer program on HiGHS",
            problem.name,
            run=lambda run: exact().solve(run),
            parameters=EXACT_PARAMETERS,
            program=lambda instance, suffix: exact().write(problem.model, instance, suffix),
        )
    ]


@tabuloc.hookimpl
def tabuloc_model_method(problem: "tabuloc.Problem") -> "tabuloc.Method":
    from tabuloc_plugins import declaring

    parameters = [
        tabuloc.Parameter(
            "estimates",
            "auto",
            "Whether moves are ranked by estimates. With auto, only if those are seen to be good.",
            choices=("auto", "always", "never"),
            tune=False,
        ),
        *declaring.site_search_parameters(8, 0.02),
        declaring.SCAN_DEPTH,
        declaring.polish_effort(20.0),
        declaring.GUIDED,
        declaring.WEIGHT_STEP,
        declaring.CORE_OPTIONS,
        tabuloc.Parameter(
            "noise",
            0.015,
            "In maximal covering, the noise on a move, as a share of what a site alone covers.",
            low=0.0,
            high=10.0,
            tune=(0.0, 0.06),
        ),
        tabuloc.Parameter(
            "focus",
            0.5,
            "The share of scans that try only the moves that repair one broken constraint.",
            low=0.0,
            high=1.0,
        ),
        tabuloc.Parameter(
            "large_kicks",
            0.1,
            "The share of kicks that may move up to all sites.",
            low=0.0,
            high=1.0,
        ),
        tabuloc.Parameter(
            "near_sites",
            4,
            "How many of its best open sites a customer may move to.",
            low=2,
            high=10_000,
            tune=(2, 10),
        ),
    ]
    defaults = {"recombine": 0.2}
    return tabuloc.Method(
        problem.name,
        declaring.deferred("tabuloc_plugins.models.derivation"),
        parameters,
        defaults,
        ["assignment"],
    )
