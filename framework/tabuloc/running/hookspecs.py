"""The hooks through which plugins add parts and watch runs.

They are called to assemble a run and to observe it, never for a move.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    import click

    from tabuloc.declarations.problem import Problem
    from tabuloc.declarations.run import Run
    from tabuloc.declarations.strategy import Method, Rule, Strategy
    from tabuloc.running.result import Result
    from tabuloc.search import Space

hookspec = pluggy.HookspecMarker("tabuloc")
hookimpl = pluggy.HookimplMarker("tabuloc")


@hookspec
def tabuloc_problems() -> "Iterable[Problem] | None":
    """Add problems: instance class, checker, readers and generator."""


@hookspec
def tabuloc_methods() -> "Iterable[Method] | None":
    """Say how a problem is searched: its start, neighbourhoods, restart and parameters."""


@hookspec
def tabuloc_strategies() -> "Iterable[Strategy] | None":
    """Add values for `--strategy`."""


@hookspec
def tabuloc_rules() -> "Iterable[Rule] | None":
    """Add tenure, aspiration, oscillation, restart or acceptance rules."""


@hookspec
def tabuloc_commands() -> "Iterable[click.Command] | None":
    """Add commands to the command line."""


@hookspec(firstresult=True)
def tabuloc_model_problem(problem: "Problem", others: "list[Problem]") -> "Problem | None":
    """Give a model's problem what it can take from the others: readers, generator, drawing."""


@hookspec(firstresult=True)
def tabuloc_model_method(problem: "Problem") -> "Method | None":
    """Derive the search of a model that has no method of its own."""


@hookspec
def tabuloc_model_strategies(problem: "Problem") -> "Iterable[Strategy] | None":
    """Derive strategies for a model. Any other of the same name hides one of these."""


@hookspec
def tabuloc_neighbourhoods(run: "Run", space: "Space") -> "Iterable[Any] | None":
    """Add moves to a run's outermost search.

    Each is a `Neighbourhood`, or a function of the open sites, the closed ones and a random
    generator that yields pairs: the sites to close, and the sites to open.
    """


@hookspec(firstresult=True)
def tabuloc_start(run: "Run") -> "Any":
    """Give the first solution, or only its open sites, for a run that has no `start`."""


@hookspec
def tabuloc_run_started(run: "Run") -> None:
    """A run is about to build its first solution."""


@hookspec
def tabuloc_new_best(run: "Run") -> None:
    """`run.best_objective` has just improved."""


@hookspec
def tabuloc_progress(run: "Run") -> None:
    """Called about every 20 ms. `run.stop(reason)` ends the run."""


@hookspec
def tabuloc_run_finished(run: "Run", result: "Result") -> None:
    """A run has ended, interrupted or not."""
