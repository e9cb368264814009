"""The three rules that make the loop a searcher's descent.

It lowers the cost plus a price on violation, and raises that price until it is feasible. Under a
budget, say, only a price tells a good site from a dear one. Each descent begins at a price that
about half of them need not raise, as in Vidal's hybrid genetic search (Computers & OR 140, 2022).
"""

from tabuloc.compiled.kernel import portable
from tabuloc.compiled.state import State
from tabuloc.rules.oscillation import REACH
from tabuloc.search.move import NONE
from tabuloc.search.structure import PRECISION, Search

#: Factors on the price: at an infeasible local optimum, and from one descent to the next.
_RISE, _STEP = 1.5, 1.25


class Descent(State):
    #: The first price, in multiples of the space's own, and how often this descent has raised it.
    level: float
    rises: int


@portable
def _has_gained(search: Search) -> bool:
    return search.last_change < -PRECISION * abs(search.state.cost)


@portable
def set_price(descent: Descent, search: Search) -> None:
    search.crossing, move = True, search.move
    if search.iteration == 0:
        level = descent.level * (_STEP if descent.rises else 1 / _STEP)
        descent.level, descent.rises = min(max(level, 1 / REACH), REACH), 0
        move.penalty *= descent.level
    elif search.chosen_index == NONE or not _has_gained(search):
        descent.rises += 1
        # The rises grow, so that few are spent where no price would do.
        move.penalty *= _RISE**descent.rises
    if search.state.violation > 0 and move.penalty < REACH * search.first_penalty:
        search.stall = -1


@portable
def only_improving(_: State, search: Search) -> float:
    """Not below zero, which a screen would take for an improvement that is already found."""
    return 0.0


@portable
def go_on(_: State, search: Search) -> int:
    """As a tenure rule, this hears of every move. Any gain beyond rounding is progress."""
    if _has_gained(search):
        search.stall = 0
    return search.tenure
