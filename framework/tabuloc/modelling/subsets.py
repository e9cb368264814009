"""Adding, dropping and swapping sites under a plain Python objective.

Each call of it is dear, so a scan first tries the swaps that earlier calls make most promising.
"""

import numpy as np

from tabuloc.modelling.black_box import (
    BlackBox,
    Measure,
    adopt_trial,
    has_improved,
    judge_trial,
    load_cost,
    next_in_sweep,
    sweep_length,
)
from tabuloc.search import (
    NONE,
    Flags,
    FloatMatrix,
    Floats,
    Integers,
    Move,
    Neighbourhood,
    Search,
    Space,
    consider,
    is_tabu,
    keep_smallest,
    kernel,
)
from tabuloc.search.selection import (
    Selection,
    exchange,
    flip_count,
    follow,
    move_at,
    move_count,
    move_index,
    prefer,
)

_SHORTLIST = 24
#: The weight of a new score in a site's effect. A drop is seen far more often than an add.
_DROP_RATE, _ADD_RATE = 0.1, 0.4


class Subsets(BlackBox):
    """A swap's surrogate delta is `drop_effect[dropped] + add_effect[added] + surprise`."""

    selection: Selection
    drop_effect: Floats
    add_effect: Floats
    #: By the dropped site's place in the selection, and the added site.
    surprise: FloatMatrix
    shortlist: Integers
    surrogates: Floats
    #: Where the last sweep ended.
    cursor: int


def subset_space(
    allowed: Flags, required: Flags, size: int | None, measure: Measure, seed: int, least: int = 1
) -> Space:
    sites = len(allowed)
    state = Subsets(required, measure)
    state.selection = Selection(allowed, required, size, least)
    state.drop_effect, state.add_effect = np.zeros((2, sites))
    state.surprise = np.zeros((state.selection.most, sites))
    state.shortlist, state.surrogates = np.zeros((2, _SHORTLIST))
    rebuild(state, np.random.default_rng(seed).random(sites), round(sites**0.5))
    return Space(
        state,
        load,
        [Neighbourhood("add, drop or swap", count, evaluate, apply, screen)],
        attributes=sites,
        elements=sites,
        selection=state.selection,
        rebuild=rebuild,
        decode=lambda flags: {"open": np.flatnonzero(flags)},
        encode=lambda solution: np.isin(np.arange(sites), solution["open"]),
        sizes={"restart_after": 10 + sites**0.5, "neighbours": 2 * sites, "max_stall": 10 * sites},
    )


@kernel
def load(state: Subsets) -> None:
    follow(state.selection, state.solution)
    state.surprise[: state.selection.chosen, :] = 0.0
    load_cost(state)


@kernel
def rebuild(state: Subsets, priority: Floats, count: int) -> None:
    prefer(state.selection, state.solution, priority, count)
    load(state)


@kernel
def count(state: Subsets) -> int:
    return move_count(state.selection)


@kernel
def evaluate(state: Subsets, index: int, move: Move) -> bool:
    move.drops, move.adds = move_at(state.selection, index)
    for site in (move.drops, move.adds):
        if site != NONE:
            state.trial[site] ^= 1
    return move.drops != move.adds and judge_trial(state, move)


@kernel
def apply(state: Subsets, index: int) -> None:
    """The last open site takes the dropped one's place, and the added one comes last."""
    selection, surprise = state.selection, state.surprise
    dropped, added = move_at(selection, index)
    if dropped != NONE:
        one, last = surprise[selection.place[dropped]], surprise[selection.chosen - 1]
        for site in range(len(one)):
            one[site], last[site] = last[site], one[site]
    if dropped != NONE and added != NONE:
        # Swapping the added site on leads where swapping the dropped one would have.
        state.drop_effect[added] = state.drop_effect[dropped]
    exchange(selection, state.trial, dropped, added)
    adopt_trial(state)


@kernel
def screen(state: Subsets, search: Search) -> None:
    for rank in range(_list_promising(state, search.move)):
        _learn_from(state, search, state.shortlist[rank])
        if has_improved(search):
            return
    size = move_count(state.selection)
    for index in range(flip_count(state.selection)):
        consider(search, (index + state.cursor) % flip_count(state.selection))
        if has_improved(search):
            return
    for _ in range(sweep_length(search, size)):
        state.cursor = next_in_sweep(state.cursor, size)
        if state.cursor >= flip_count(state.selection):
            _learn_from(state, search, state.cursor)
        if has_improved(search):
            return


@kernel
def _list_promising(state: Subsets, move: Move) -> int:
    selection, listed = state.selection, 0
    for place in range(selection.chosen):
        dropped = selection.members[place]
        for added in selection.members[selection.chosen :]:
            surrogate = state.drop_effect[dropped] + state.add_effect[added]
            surrogate += state.surprise[place, added]
            beaten = listed == _SHORTLIST and surrogate >= state.surrogates[listed - 1]
            if not (beaten or is_tabu(move, dropped) or is_tabu(move, added)):
                index = move_index(selection, dropped, added)
                listed = keep_smallest(state.surrogates, state.shortlist, listed, surrogate, index)
    return listed


@kernel
def _learn_from(state: Subsets, search: Search, index: int) -> None:
    """Put a swap to the loop, and bring its estimate to its score."""
    consider(search, index)
    move = search.move
    place = state.selection.place[move.drops]
    error = move.cost + move.penalty * move.violation
    error -= state.drop_effect[move.drops] + state.add_effect[move.adds]
    unexpected = error - state.surprise[place, move.adds]
    state.drop_effect[move.drops] += _DROP_RATE * unexpected
    state.add_effect[move.adds] += _ADD_RATE * unexpected
    state.surprise[place, move.adds] = error - (_DROP_RATE + _ADD_RATE) * unexpected
