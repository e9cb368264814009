"""Helpers for declaring a plugin's parts without importing its kernels."""

import pkgutil
from collections.abc import Callable
from typing import Any

from tabuloc import Parameter, Run, Strategy, clock

EXACT_PARAMETERS = (
    Parameter("gap", 0.0, "Stop at this relative gap.", low=0.0, high=1.0, tune=False),
    Parameter("threads", 1, "Threads for HiGHS.", low=1, high=1024, tune=False),
)


def later(name: str) -> Callable[..., Any]:
    """The function `module:name`, imported when first called and off the clock."""

    def call(*arguments: Any) -> Any:
        with clock.paused():
            function = pkgutil.resolve_name(name)
        return function(*arguments)

    return call


def solve_exactly(run: Run, program: str) -> None:
    solve = later("tabuloc_problems.mip.solver:solve_program")
    solve(run, later(program), run.parameters["gap"], run.parameters["threads"])


def exact_strategy(problem: str, program: str, name: str = "exact") -> Strategy:
    return Strategy(
        name,
        "The integer program on HiGHS",
        problem,
        run=lambda run: solve_exactly(run, program),
        parameters=EXACT_PARAMETERS,
    )


def level(name: str, **defaults: Any) -> dict[str, Any]:
    """Defaults for a nested level."""
    return {f"{name}.{key}": value for key, value in defaults.items()}
