"""Samples by the estimates, for a search that accepts single moves under a ceiling.

A move drawn from all is nearly always hopeless, and may cost a nested search to refuse. So the
screens list the moves that could pass, once for each solution, and the draws are made from those.
"""

import math

import numpy as np

from tabuloc.compiled.arrays import FloatMatrix, IntegerMatrix, Integers
from tabuloc.compiled.kernel import portable
from tabuloc.compiled.random import below
from tabuloc.search.move import has_tabu_attribute
from tabuloc.search.scan import draw_neighbourhood, evaluate_move, judge
from tabuloc.search.structure import NO_VIOLATION, PRECISION, Search

#: A draw is among at least this many slots, of which those beyond the list refuse it. A rate of
#: acceptance then says how many moves are within reach, whatever the instance's size.
_SLOTS = 128
#: The longest list. Beyond it, a random choice of the moves is kept.
_LONGEST_LIST = 1024
#: Factors on the score up to which moves are listed: it keeps ahead of the ceilings, and sinks.
_HEADROOM = 1.5
_SINKING = 0.8
#: The lists are made anew after this many draws for each slot, as a screen may then offer others.
_DRAWS_PER_SLOT = 4


class DrawingSearch(Search):
    #: For each neighbourhood, the listed moves with their scores, and how many were offered.
    listed: IntegerMatrix
    scores: FloatMatrix
    offered: Integers
    #: The neighbourhood whose screen is running, counted from 1.
    listing: int
    reach: float
    draws_left: int

    def make_room(self, neighbourhoods: int) -> None:
        self.listed = np.zeros((neighbourhoods, _LONGEST_LIST), np.int64)
        self.scores = np.zeros((neighbourhoods, _LONGEST_LIST))
        self.offered = np.zeros(neighbourhoods, np.int64)


@portable
def judge_by_estimates(search: DrawingSearch, index: int) -> bool:
    """Stands in for `judge`: it lists what a screen offers, and redraws what a sample does."""
    if search.listing:
        return _list(search, index)
    ceiling = search.move.bar
    if ceiling == math.inf:
        return judge(search, index)
    if search.draws_left <= 0 or ceiling > search.reach or search.phase_length == 0:
        _make_lists(search, ceiling)
    search.draws_left -= 1
    number = max(draw_neighbourhood(search), 0)
    count = search.offered[number] if search.moves.screened else search.moves.size(search.state)
    slot = below(search.random, max(count, _SLOTS))
    if slot < count and not search.moves.screened:
        judge(search, slot)
    elif slot < count and search.scores[number, slot % _LONGEST_LIST] < ceiling:
        judge(search, search.listed[number, slot % _LONGEST_LIST])
    if search.move.bar < ceiling:
        search.draws_left = 0
    return True


@portable
def _make_lists(search: DrawingSearch, ceiling: float) -> None:
    search.reach = max(_HEADROOM * ceiling, ceiling, _SINKING * search.reach)
    search.moves = search.first_moves
    for number in range(search.neighbourhood_count):
        search.offered[number] = 0
        if search.moves.screened:
            search.listing, search.move.bar = number + 1, search.reach
            search.moves.screen(search.state, search)
        search.moves = search.moves.following
    search.listing, search.move.bar = 0, ceiling
    search.draws_left = _DRAWS_PER_SLOT * _SLOTS


@portable
def _list(search: DrawingSearch, index: int) -> bool:
    """The move is evaluated at once, since a screen may learn from the outcome."""
    if not evaluate_move(search, index):
        return False
    move, number = search.move, search.listing - 1
    score = move.cost + move.penalty * move.violation + move.bias
    if score < move.bar and (search.crossing or move.violation <= NO_VIOLATION):
        count = search.offered[number]
        slot = count if count < _LONGEST_LIST else below(search.random, count + 1)
        search.offered[number] = count + 1
        if slot < _LONGEST_LIST:
            search.listed[number, slot], search.scores[number, slot] = index, score
        # Once there is a way down, a screen need not pay for further ways up.
        improving = -PRECISION * abs(search.state.cost)
        if score < improving and not has_tabu_attribute(move):
            move.bar = min(move.bar, improving)
    return True
