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
    """The current solution. Subclass it to add the instance's data and any derived tables."""

    #: The whole solution, encoded. The loop copies it to remember one, and back before `load`.
    solution: Integers
    cost: float
    #: Zero if feasible; otherwise how far from it.
    violation: float
    #: The weight of a unit of violation at the start, or zero to derive one from the cost.
    penalty: float
    #: A proven lower bound on the optimum. The search stops when it is met.
    bound: float

    def __new__(cls, *arguments: object, **values: object) -> Self:
        self = super().__new__(cls)
        self.bound = -math.inf
        return self


@attrs.frozen
class Neighbourhood:
    """A family of moves, numbered from 0 to `size(state) - 1`.

    `evaluate(state, index, move)` fills in `move` and returns True, or returns False if there is
    no such move. `apply(state, index)` makes it; by then the loop has added its changes to the
    state's cost and violation. `screen(state, search)`, if given, speeds up a full scan by
    calling `consider(search, index)` only for the moves that can matter.
    """

    name: str
    size: Callable[[Any], int]
    evaluate: Callable[..., bool]
    apply: Callable[[Any, int], None]
    screen: Callable[..., None] | None = None
    #: False for steps that only polish, and so are no random moves for a searcher.
    shakes: bool = True


@attrs.frozen(eq=False)
class Space:
    """A state holding a first solution, with its neighbourhoods and restarts."""

    state: SearchState
    #: Sets cost, violation and all derived tables from `state.solution`.
    load: Callable[[Any], None]
    neighbourhoods: Sequence[Neighbourhood]
    #: Moves name their tabu attributes by numbers below this.
    attributes: int
    #: The stored form of an encoded solution, and the reverse. Nested searches need neither.
    decode: Callable[[Integers], Solution] | None = None
    encode: Callable[[Solution], ArrayLike] | None = None
    #: This many leading entries of the solution are 0/1 flags, which long-term memory counts.
    elements: int = 0
    #: `rebuild(state, priority, count)` loads a solution of about `count` preferred elements.
    rebuild: Callable[..., None] | None = None
    #: `perturb(state, search, strength)` replaces the default kick, a few random moves.
    perturb: Callable[..., None] | None = None
    #: `improve(state, search)` runs after every move and restart, and may only improve.
    improve: Callable[..., None] | None = None
    #: What "auto" means for size parameters such as `tenure` on this instance.
    sizes: Mapping[str, float] = attrs.field(factory=dict)
    #: An encoded solution to fall back on if the search finds nothing better.
    fallback: Integers | None = None
    #: `tighten(state, search)` works on `state.bound` before each restart, and moves nothing.
    tighten: Callable[..., None] | None = None
    #: `intensify(state, search)` may load a promising solution just before a kick. It returns
    #: True if the search should go on from there without the kick.
    intensify: Callable[..., bool] | None = None
    #: The share of kicks whose strength may be up to the number of elements in the solution.
    large_kicks: float = 0.0
    #: The rules on the elements, where they are one set of sites.
    selection: Selection | None = None
    #: Like `rebuild`, where that would not open just the `count` elements of priority one or more.
    select: Callable[..., None] | None = None
    #: `pin(state, True)` stops a lower level from changing the elements, until `pin(state, False)`.
    pin: Callable[[Any, bool], None] | None = None
    #: Long-term memory counts the elements once in this many iterations, where moves are so quick
    #: that counting them all would take longer.
    census: int = 1
