"""An outer level in plain Python, whose one move is the next step of a method that never worsens.

The method searches parts of the instance, and those searches have the tabu memory and the restarts.
"""

from typing import Protocol

from tabuloc.search import Flags, Move, Neighbourhood, Search, SearchState, Space

_SIZES = {"tenure": 0, "hold": 0, "neighbours": 1, "restart_after": 1 << 50, "max_stall": 200}


class Stepper(Protocol):
    @property
    def is_open(self) -> Flags: ...

    @property
    def bound(self) -> float: ...

    @property
    def iterations(self) -> int:
        """Those of all its searches so far."""

    def totals(self) -> tuple[float, float]:
        """The cost and the violation."""

    def follow(self, is_open: Flags) -> None:
        """Go on from these sites."""

    def step(self) -> None: ...


class Steps(SearchState):
    """The stepper is a move ahead of the solution from its evaluation until it is made."""

    evaluated: bool

    def __init__(self, stepper: Stepper) -> None:
        self.stepper, self.solution, self.bound = stepper, stepper.is_open, stepper.bound


def load(steps: Steps) -> None:
    if (steps.solution != steps.stepper.is_open).any():
        steps.stepper.follow(steps.solution.astype(bool))
    steps.cost, steps.violation = steps.stepper.totals()
    steps.evaluated = False


def _evaluate(steps: Steps, _: int, move: Move) -> bool:
    if not steps.evaluated:
        steps.stepper.step()
        steps.bound, steps.evaluated = max(steps.bound, steps.stepper.bound), True
    cost, violation = steps.stepper.totals()
    move.cost, move.violation = cost - steps.cost, violation - steps.violation
    return True


def _apply(steps: Steps, _: int) -> None:
    steps.solution[:] = steps.stepper.is_open
    load(steps)


def _count_iterations(steps: Steps, search: Search) -> None:
    """A move here is hundreds below, and those are what a limit on iterations is to count."""
    done = min(steps.stepper.iterations, search.max_iterations)
    search.iteration = max(search.iteration, done)


def _return_to_best(steps: Steps, search: Search) -> bool:
    """All that a restart of this level does, where the parameters ask for one."""
    steps.solution[:] = search.best.solution
    load(steps)
    return True


def stepwise_space(stepper: Stepper, move: str) -> Space:
    steps = Steps(stepper)
    load(steps)
    return Space(
        steps,
        load,
        [Neighbourhood(move, lambda _: 1, _evaluate, _apply)],
        attributes=1,
        intensify=_return_to_best,
        improve=_count_iterations,
        sizes=_SIZES,
    )
