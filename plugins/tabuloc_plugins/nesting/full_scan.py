"""A scan that looks up every set of sites, and works out the most promising unknown ones."""

import math

from tabuloc.search import (
    NONE,
    Search,
    consider,
    halted,
    is_tabu,
    keep_smallest,
    kernel,
)  # fmt: skip
from tabuloc.search.selection import flip_count, move_at, move_count
from tabuloc_plugins.nesting.memo import find
from tabuloc_plugins.nesting.sites import Sites, guess_moves, key_after

#: Adds and drops are far fewer than swaps, so their shortlists are this many times shorter.
_SWAPS_PER_FLIP = 8


@kernel
def screen_all(sites: Sites, search: Search) -> None:
    """Consider the sets already known, then the most promising others until one improves."""
    if not _consider_known(sites, search):
        return
    selection = sites.selection
    guess_moves(sites)
    # Guesses for adding, dropping and swapping err differently, so each kind gets its own turn.
    flips, length = flip_count(selection), len(sites.shortlist)
    _consider_unknown(sites, search, flips, move_count(selection), length)
    _consider_unknown(sites, search, 0, min(flips, selection.chosen), 1 + length // _SWAPS_PER_FLIP)
    _consider_unknown(sites, search, selection.chosen, flips, 1 + length // _SWAPS_PER_FLIP)


@kernel
def _consider_unknown(sites: Sites, search: Search, first: int, stop: int, length: int) -> None:
    move, selection, memo = search.move, sites.selection, sites.memo
    guesses = sites.shortlist_guesses[:length]
    reach = move.bar + move.penalty * sites.violation
    count = 0
    for index in range(first, stop):
        dropped, added = move_at(selection, index)
        row = selection.place[dropped] if dropped != NONE else selection.chosen
        guess = sites.guesses[row, added if added != NONE else len(selection.place)]
        if dropped == added or (count == length and guess >= guesses[count - 1]):
            continue
        entry = find(memo, key_after(sites, dropped, added))
        if entry != NONE and (
            memo.costs[entry] < math.inf or memo.bounds[entry] - sites.cost >= reach
        ):
            continue
        if guess < move.aspiration or not (is_tabu(move, dropped) or is_tabu(move, added)):
            count = keep_smallest(guesses, sites.shortlist, count, guess, index)
    for rank in range(count):
        beaten = guesses[rank] >= move.bar + move.penalty * sites.violation
        if (sites.ranks_are_bounds and beaten) or (rank and move.bar < 0) or halted(search):
            return
        consider(search, sites.shortlist[rank])


@kernel
def _consider_known(sites: Sites, search: Search) -> bool:
    """True if there are other moves."""
    memo, others = sites.memo, False
    for index in range(move_count(sites.selection)):
        dropped, added = move_at(sites.selection, index)
        entry = find(memo, key_after(sites, dropped, added))
        if entry != NONE and memo.costs[entry] < math.inf:
            consider(search, index)
        else:
            others = others or dropped != added
    return others
