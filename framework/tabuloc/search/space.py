"""What a problem hands to the loop: a state, and the functions that move it."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import attrs
from numpy.typing import ArrayLike

from tabuloc.base.values import Solution
from tabuloc.compiled.arrays import Integers
from tabuloc.compiled.state import State
from tabuloc.search.selection import Selection


class SearchState(State):
    """The current solution. Subclass it to add the instance's data and any derived tables.

    Attributes:
        solution: The whole solution, encoded. The loop copies it to remember one, and back before
            `load`.
        cost: The solution's cost. Lower is better.
        violation: Zero if feasible; otherwise how far from it.
        penalty: The weight of a unit of violation at the start, or zero to derive one from the
            cost.
        bound: A proven lower bound on the optimum. The search stops when it is met.
    """

    solution: Integers
    cost: float
    violation: float
    penalty: float
    bound: float

    def __new__(cls, *arguments: object, **values: object) -> Self:
        self = super().__new__(cls)
        self.bound = -math.inf
        return self


@attrs.frozen
class Neighbourhood:
    """A family of moves, numbered from 0.

    Args:
        name: What reports call it.
        size: `size(state)` returns the number of moves.
        evaluate: `evaluate(state, index, move)` fills in `move` and returns True, or returns False
            if there is no such move.
        apply: `apply(state, index)` makes the move. By then the loop has added its changes to the
            state's cost and violation.
        screen: `screen(state, search)` speeds up a full scan, by calling `consider(search, index)`
            only for the moves that can matter.
        shakes: False for steps that only polish, and so are no random moves for a searcher.
    """

    name: str
    size: Callable[[Any], int]
    evaluate: Callable[..., bool]
    apply: Callable[[Any, int], None]
    screen: Callable[..., None] | None = None
    shakes: bool = True


@attrs.frozen(eq=False)
class Space:
    """A state holding a first solution, with its neighbourhoods and restarts.

    Args:
        state: The current solution, with the instance's data and any derived tables.
        load: Sets cost, violation and all derived tables from `state.solution`.
        neighbourhoods: The families of moves.
        attributes: Moves name their tabu attributes by numbers below this.
        decode: Turns an encoded solution into the one that a result holds. A nested search needs
            none.
        encode: The reverse, so that a search can begin at a given start.
        elements: This many leading entries of the solution are 0/1 flags, which long-term memory
            counts.
        rebuild: `rebuild(state, priority, count)` loads a solution of about `count` preferred
            elements.
        perturb: `perturb(state, search, strength)` replaces the default kick, a few random moves.
        improve: `improve(state, search)` runs after every move and restart, and may only improve.
        sizes: What "auto" means for size parameters such as `tenure` on this instance.
        fallback: An encoded solution to fall back on if the search finds nothing better.
        tighten: `tighten(state, search)` works on `state.bound` before each restart, and moves
            nothing.
        intensify: `intensify(state, search)` may load a promising solution just before a kick. It
            returns True if the search should go on from there without the kick.
        large_kicks: The share of kicks whose strength may be up to the number of elements in the
            solution.
        selection: The rules on the elements, where they are one set of sites.
        select: Like `rebuild`, where that would not open just the `count` elements of priority one
            or more.
        pin: `pin(state, True)` stops a lower level from changing the elements, until `pin(state,
            False)`.
        census: Long-term memory counts the elements once in this many iterations, where moves are
            so quick that counting them all would take longer.
    """

    state: SearchState
    load: Callable[[Any], None]
    neighbourhoods: Sequence[Neighbourhood]
    attributes: int
    decode: Callable[[Integers], Solution] | None = None
    encode: Callable[[Solution], ArrayLike] | None = None
    elements: int = 0
    rebuild: Callable[..., None] | None = None
    perturb: Callable[..., None] | None = None
    improve: Callable[..., None] | None = None
    sizes: Mapping[str, float] = attrs.field(factory=dict)
    fallback: Integers | None = None
    tighten: Callable[..., None] | None = None
    intensify: Callable[..., bool] | None = None
    large_kicks: float = 0.0
    selection: Selection | None = None
    select: Callable[..., None] | None = None
    pin: Callable[[Any, bool], None] | None = None
    census: int = 1
