"""Add, drop and swap moves, read off the tables."""

from tabuloc.search import NONE, Floats, Move, Search, consider, is_tabu, kernel
from tabuloc.search.selection import exchange, flip_count, move_at, move_count, move_index, prefer
from tabuloc_plugins.uflp.tables import FAR, REFRESH, Tables, load, settle, split, toggle


@kernel
def size(tables: Tables) -> int:
    return move_count(tables.selection)


@kernel
def change(tables: Tables, dropped: int, added: int) -> float:
    if added == NONE:
        return float(tables.loss[dropped])
    if dropped == NONE:
        return float(-tables.gain[added])
    return float(
        tables.loss[dropped] - tables.extra[tables.slot[dropped], added] - tables.gain[added]
    )


@kernel
def evaluate(tables: Tables, index: int, move: Move) -> bool:
    move.drops, move.adds = move_at(tables.selection, index)
    if move.drops == move.adds:
        return False
    move.cost, move.violation = split(tables, change(tables, move.drops, move.adds))
    return True


@kernel
def apply(tables: Tables, index: int) -> None:
    dropped, added = move_at(tables.selection, index)
    exchange(tables.selection, tables.solution, dropped, added)
    if tables.updates > REFRESH:
        load(tables)
        return
    for site in (dropped, added):
        if site != NONE:
            toggle(tables, site, True)
    settle(tables)


@kernel
def screen(tables: Tables, search: Search) -> None:
    selection, move = tables.selection, search.move
    search.monitor.evaluations += move_count(selection)
    for place in range(flip_count(selection)):
        site = selection.members[place]
        if (tables.loss[site] if place < selection.chosen else -tables.gain[site]) < _bar(
            tables, move
        ):
            consider(search, place)
    floor, gain, barrier = tables.floor, tables.gain, tables.barrier
    bar = _bar(tables, move)
    for added in range(len(floor)):
        least = floor[added] - gain[added] + barrier[added]
        if least < bar and not (is_tabu(move, added) and least >= move.aspiration):
            _screen_swaps(tables, search, added)
            bar = _bar(tables, move)


@kernel
def _bar(tables: Tables, move: Move) -> float:
    """The scan's bar as a change in the tables' total, which prices violation at `unusable`."""
    if tables.violation > 0 or move.penalty < tables.unusable:
        return FAR / 2
    return min(move.bar, FAR / 2)


@kernel
def _screen_swaps(tables: Tables, search: Search, added: int) -> None:
    """Offer the best swap that adds a site and is not held back, and make its floor exact."""
    move, gain = search.move, tables.gain[added]
    floor, best, best_dropped = FAR, _bar(tables, move) + gain, NONE
    for place in range(tables.selection.chosen):
        dropped = tables.selection.members[place]
        value = tables.loss[dropped] - tables.extra[tables.slot[dropped], added]
        floor = min(floor, value)
        if value < best:
            if is_tabu(move, dropped) or search.frequency_penalty > 0:
                consider(search, move_index(tables.selection, dropped, added))
            else:
                best, best_dropped = value, dropped
    tables.floor[added] = floor
    if best_dropped != NONE:
        consider(search, move_index(tables.selection, best_dropped, added))


@kernel
def rebuild(tables: Tables, priority: Floats, count: int) -> None:
    prefer(tables.selection, tables.solution, priority, count)
    load(tables)
