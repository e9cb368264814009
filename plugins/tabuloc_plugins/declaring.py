"""The parameters and exact strategies that several plugins declare. None of it needs numba."""

import functools
import importlib
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from tabuloc import Instance, Parameter, Run, Strategy, off_the_clock
from tabuloc_problems.mip.model import Program

if TYPE_CHECKING:
    from tabuloc.search import Space

Modelled = TypeVar("Modelled", bound=Instance)

#: Tuning looks up to these multiples of a problem's default; beyond them a run mostly gets slower.
_MARGIN_REACH = 4
_SHORTLIST_REACH = 8

EXACT_PARAMETERS = (
    Parameter("gap", 0.0, "Stop at this relative gap.", low=0.0, high=1.0, tune=False),
    Parameter("threads", 1, "Threads for HiGHS.", low=1, high=1024, tune=False),
)


# Cached, so that a method declared twice is equal to itself.
@functools.cache
def deferred(module: str) -> Callable[[Run], "Space"]:
    """That module's `build`. The first run imports it, off the clock, since it needs numba."""

    def build(run: Run) -> "Space":
        with off_the_clock():
            builder: Callable[[Run], Space] = importlib.import_module(module).build
        return builder(run)

    return build


def solve_exactly(run: Run, program: Callable[[Modelled], Program]) -> None:
    with off_the_clock():
        from tabuloc_problems.mip.solver import solve_program
    solve_program(run, program, run.parameters["gap"], run.parameters["threads"])


def program_file(program: Callable[[Modelled], Program]) -> Callable[[Modelled, str], bytes]:
    def write(instance: Modelled, suffix: str) -> bytes:
        from tabuloc_problems.mip.files import as_file

        return as_file(program(instance), suffix)

    return write


def exact_strategy(
    problem: str, program: Callable[[Modelled], Program], name: str = "exact"
) -> Strategy:
    return Strategy(
        name,
        "The integer program on HiGHS",
        problem,
        run=lambda run: solve_exactly(run, program),
        parameters=EXACT_PARAMETERS,
        program=program_file(program),
    )


def level(name: str, **defaults: object) -> dict[str, object]:
    """Prefix defaults with the name of their nested level."""
    return {f"{name}.{key}": value for key, value in defaults.items()}


def site_search_parameters(shortlist: int, polish_margin: float) -> list[Parameter]:
    """Declare the parameters of `site_search`, with a problem's defaults."""
    margin = "Search longer on sets of sites within this share of the best cost."
    unseen = "New sets of sites worked out in an iteration."
    memory = (
        "Iterations in which the remembered error of a move's estimate halves; 0 remembers none."
    )
    widest, longest = _MARGIN_REACH * polish_margin, _SHORTLIST_REACH * shortlist
    return [
        Parameter("polish_margin", polish_margin, margin, low=0.0, high=10.0, tune=(0.0, widest)),
        Parameter("shortlist", shortlist, unseen, low=1, high=100_000, log=True, tune=(1, longest)),
        Parameter("guess_memory", 0, memory, low=0, high=10**9, tune=(0, 200)),
    ]


def polish_effort(default: float) -> Parameter:
    doc = "How many times longer than a quick nested search an intensification runs."
    return Parameter("polish_effort", default, doc, low=1.0, high=1e4, log=True, tune=(2.0, 200.0))


#: For hubs, whose estimates are rough: brief phases, with a close look at the best set of sites.
SHORT_PHASES = {
    "tenure_factor": 0.3,
    "restart_after_factor": 0.25,
    "recombine": 0.2,
    "scan_depth": 4,
    "guess_memory": 100,
}
SCAN_DEPTH = Parameter(
    "scan_depth",
    1,
    "Shortlists of swaps worked out at the best set of sites, before the search leaves it.",
    low=1,
    high=10_000,
    log=True,
    tune=(1, 12),
)
CORE_OPTIONS = Parameter(
    "core_options",
    10,
    "Options open to a quick search, for each capacity.",
    low=1,
    high=10_000,
    log=True,
    tune=(4, 40),
)
PRICE_ROUNDS = Parameter(
    "price_rounds",
    80,
    "The most rounds of pricing the capacities.",
    low=1,
    high=10_000,
    log=True,
    tune=(10, 200),
)
WEIGHT_STEP = Parameter(
    "weight_step",
    0.2,
    "What a broken constraint's weight rises by.",
    low=0.0,
    high=100.0,
    tune=(0.0, 2.0),
)
GUIDED = Parameter(
    "guided", 0.5, "The share of kicks that follow the Lagrangian relaxation.", low=0.0, high=1.0
)
