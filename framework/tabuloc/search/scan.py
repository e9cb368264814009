"""Choosing the next move: best improvement, first improvement, or the best of a sample."""

import math

from tabuloc.compiled.kernel import portable
from tabuloc.compiled.random import below
from tabuloc.search.move import NONE, has_tabu_attribute
from tabuloc.search.structure import NO_VIOLATION, PRECISION, Search, halted

BEST, FIRST, SAMPLE = 0, 1, 2
#: Draws for each move wanted, where most numbers of a neighbourhood may be no move.
DRAWS = 32
#: Uses that an iteration adds to an average move: it counts two attributes, and a move has two.
_USES_PER_ITERATION = 4.0


@portable
def evaluate_move(search: Search, index: int) -> bool:
    """Evaluate a move of the neighbourhood `search.moves` into `search.move`."""
    move = search.move
    move.cost = move.violation = move.bias = 0.0
    move.adds = move.drops = move.also_adds = move.also_drops = NONE
    search.monitor.evaluations += 1
    return search.moves.evaluate(search.state, index, move)


@portable
def apply_move(search: Search, index: int, cost: float, violation: float) -> None:
    """Make a move of `search.moves` that was evaluated to these changes."""
    state = search.state
    state.cost += cost
    violation += state.violation
    state.violation = violation if violation > NO_VIOLATION else 0.0
    search.moves.apply(state, index)


@portable
def judge(search: Search, index: int) -> bool:
    """Evaluate a move, and choose it if it is allowed and the best so far."""
    if not evaluate_move(search, index):
        return False
    move = search.move
    score = move.cost + move.penalty * move.violation + move.bias
    if not score < move.bar or (move.violation > NO_VIOLATION and not search.crossing):
        return True
    if not search.ignore_tabu and has_tabu_attribute(move):
        feasible = search.state.violation + move.violation <= NO_VIOLATION
        if not (feasible and move.cost < move.aspiration):
            search.saw_tabu = True
            return True
    if score >= 0 and search.frequency_penalty > 0:
        score += _frequency_cost(search)
    if score < move.bar:
        _choose(search, index, score)
    return True


@portable
def consider(search: Search, index: int) -> None:
    """Put a move from a screen to the loop, which may lower `search.move.bar`.

    Args:
        search: The level of search that called.
        index: The move's number in the neighbourhood that is being scanned.
    """
    search.judge(search, index)


@portable
def _frequency_cost(search: Search) -> float:
    """Return the penalty on a move for how often its attributes have moved before.

    For attributes of average use, it is `frequency_penalty` times a typical change in cost.
    """
    move = search.move
    transitions = search.transitions
    uses = 0.0
    for attribute in (move.adds, move.drops):
        if attribute != NONE:
            uses += transitions[attribute]
    mean = 1.0 + _USES_PER_ITERATION * search.iteration / len(transitions)
    return search.frequency_penalty * search.typical_change * uses / mean


@portable
def _choose(search: Search, index: int, score: float) -> None:
    move, chosen = search.move, search.chosen
    move.bar = score
    chosen.cost, chosen.violation, chosen.bias = move.cost, move.violation, move.bias
    chosen.adds, chosen.drops = move.adds, move.drops
    chosen.also_adds, chosen.also_drops = move.also_adds, move.also_drops
    search.chosen_moves = search.moves
    search.chosen_index = index


@portable
def select_move(search: Search, ceiling: float) -> bool:
    """Choose an allowed move that scores below `ceiling`. False if there is none."""
    search.ignore_tabu = False
    while True:
        search.saw_tabu = False
        search.chosen_index = NONE
        search.move.bar = ceiling
        if search.scan == SAMPLE:
            _scan_sample(search)
        else:
            _scan_in_order(search)
        if search.chosen_index != NONE:
            return True
        # A plugin may pass over tabu moves unseen, so any tabu attribute is reason to look again.
        any_tabu = search.saw_tabu or search.move.tabu.horizon > search.move.tabu.clock
        if search.ignore_tabu or not (any_tabu and search.take_best_tabu) or ceiling < math.inf:
            return False
        search.ignore_tabu = True
        search.move.aspiration = math.inf


@portable
def _scan_in_order(search: Search) -> None:
    search.moves = search.first_moves
    for _ in range(search.neighbourhood_count):
        if search.scan == BEST and search.moves.screened:
            search.moves.screen(search.state, search)
        elif consider_all(search):
            return
        search.moves = search.moves.following


@portable
def consider_all(search: Search) -> bool:
    """Put every move to the loop, as a screen does when it cannot narrow them down.

    Args:
        search: The level of search that called.

    Returns:
        True if the scan is over.
    """
    improving = -PRECISION * abs(search.state.cost) if search.scan == FIRST else -math.inf
    size = search.moves.size(search.state)
    if size == 0:
        return False
    # A random start spreads first improvements, and breaks ties without bias.
    index = below(search.random, size)
    for _ in range(size):
        index = index + 1 if index + 1 < size else 0
        search.judge(search, index)
        if search.move.bar < improving or halted(search):
            return True
    return False


@portable
def _scan_sample(search: Search) -> None:
    for _ in range(2 if search.resample else 1):
        seen = 0
        for _ in range(DRAWS * search.neighbours):
            index = draw_move(search)
            if index != NONE and search.judge(search, index):
                seen += 1
            if seen == search.neighbours or halted(search):
                break
        violation = search.state.violation + search.chosen.violation
        if search.chosen_index != NONE and violation <= NO_VIOLATION:
            return


@portable
def draw_neighbourhood(search: Search) -> int:
    """Draw one that has moves into `search.moves`. Returns its number, or NONE."""
    count, search.moves = 0, search.first_moves
    for _ in range(search.neighbourhood_count):
        count += search.neighbourhood_count == 1 or search.moves.size(search.state) > 0
        search.moves = search.moves.following
    left = below(search.random, count)
    for number in range(search.neighbourhood_count):
        left -= search.neighbourhood_count == 1 or search.moves.size(search.state) > 0
        if left < 0:
            return number
        search.moves = search.moves.following
    return NONE


@portable
def draw_move(search: Search) -> int:
    """Draw a neighbourhood into `search.moves`, and return a random move number of it."""
    size = 0 if draw_neighbourhood(search) == NONE else search.moves.size(search.state)
    return below(search.random, size) if size > 0 else NONE
