"""A move's changes and attributes, and the tabu memory that judges them."""

from tabuloc.base.errors import unknown
from tabuloc.base.mistakes import mistake
from tabuloc.compiled.arrays import Integers
from tabuloc.compiled.kernel import portable
from tabuloc.compiled.state import State

NONE = -1


class TabuMemory(State):
    #: For each attribute, the first tick at which it is free again.
    free_at: Integers
    clock: int
    #: No attribute is tabu at or after this tick.
    horizon: int


class Move(State):
    """What a neighbourhood's `evaluate` reports. The loop clears it first.

    Attributes:
        cost: The move's change in cost.
        violation: Its change in violation.
        bias: Added to the score alone, for a space that steers by more than cost and violation.
        adds: A tabu attribute that enters the solution. A move is tabu if any of its attributes is.
        drops: One that leaves the solution.
        also_adds: A second one that enters.
        also_drops: A second one that leaves.
        bar: The score (`cost + penalty * violation + bias`) that a move must beat in this scan.
        aspiration: The change in cost below which a tabu move is allowed.
        penalty: The current weight of violation.
        tabu: The tabu memory, for `forbid`.
    """

    cost: float
    violation: float
    bias: float
    adds: int
    drops: int
    also_adds: int
    also_drops: int
    bar: float
    aspiration: float
    penalty: float
    tabu: TabuMemory

    def __setattr__(self, name: str, value: object) -> None:
        if name not in self._fields:
            raise mistake(str(unknown("field of Move", name, self._fields)))
        super().__setattr__(name, value)


@portable
def is_tabu(move: Move, attribute: int) -> bool:
    """Look an attribute up in the tabu memory.

    Args:
        move: The loop's move, which holds that memory.
        attribute: The attribute's number.

    Returns:
        Whether it is tabu now.
    """
    return attribute != NONE and move.tabu.free_at[attribute] > move.tabu.clock


@portable
def has_tabu_attribute(move: Move) -> bool:
    return (
        is_tabu(move, move.adds)
        or is_tabu(move, move.drops)
        or is_tabu(move, move.also_adds)
        or is_tabu(move, move.also_drops)
    )


@portable
def cutoff(move: Move, violation: float) -> float:
    """Work out when a screen can give up on a move.

    Args:
        move: A move whose tabu attributes are set.
        violation: The current violation. At best the move removes all of it.

    Returns:
        The change in cost from which the move cannot win.
    """
    limit = move.bar + move.penalty * violation
    return min(limit, move.aspiration) if has_tabu_attribute(move) else limit


@portable
def forbid(tabu: TabuMemory, attribute: int, iterations: int) -> None:
    """Make an attribute tabu, as a kick may.

    Args:
        tabu: The tabu memory, `search.move.tabu`.
        attribute: The attribute's number.
        iterations: For how long, at least.
    """
    if attribute != NONE and iterations > 0:
        free_at = tabu.clock + iterations
        tabu.free_at[attribute] = max(tabu.free_at[attribute], free_at)
        tabu.horizon = max(tabu.horizon, free_at)


@portable
def release_all(tabu: TabuMemory) -> None:
    tabu.clock = max(tabu.clock, tabu.horizon)
