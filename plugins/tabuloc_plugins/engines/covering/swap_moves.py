"""The swaps of maximal covering, and a scan of them all."""

from tabuloc.search import NONE, Floats, Move, Search, consider, kernel, listed, vector_kernel
from tabuloc.search.selection import exchange, move_at, move_index, prefer
from tabuloc_plugins.engines.covering.swap_gains import SwapGains, enter, load, swap

#: Columns that are tested at once, and mostly passed over.
BLOCK = 32


@kernel
def evaluate(gains: SwapGains, index: int, move: Move) -> bool:
    """By the demands, whatever the weights."""
    dropped, added = move.drops, move.adds = move_at(gains.selection, index)
    count, demand, change = gains.count, gains.demand, 0.0
    for row in listed(gains.incidence.rows_of_site, dropped):
        change += demand[row] * (count[row] == 1)
    for row in listed(gains.incidence.rows_of_site, added):
        alone = (count[row] == 0) | (count[row] == 1) & (gains.owner[row] == dropped)
        change -= demand[row] * alone
    move.cost = change
    return True


@kernel
def apply(gains: SwapGains, index: int) -> None:
    dropped, added = move_at(gains.selection, index)
    exchange(gains.selection, gains.solution, dropped, added)
    swap(gains, dropped, added)


@kernel
def screen(gains: SwapGains, search: Search) -> None:
    sites = gains.incidence.site_of_column
    for slot in range(len(gains.site_in)):
        extra, loss = gains.extra[slot], gains.loss[slot]
        column = next_above(gains.gain, extra, 0, len(sites), loss - search.move.bar)
        while column != NONE:
            if not gains.solution[sites[column]]:
                consider(search, move_index(gains.selection, gains.site_in[slot], sites[column]))
            column = next_above(gains.gain, extra, column + 1, len(sites), loss - search.move.bar)
    search.monitor.evaluations += gains.extra.size
    gains.work += gains.extra.size // 4


@vector_kernel
def next_above(gain: Floats, extra: Floats, first: int, end: int, bar: float) -> int:
    """The first of these columns whose gain and extra add up to more than the bar."""
    for start in range(first, end, BLOCK):
        gains, extras = gain[start : min(start + BLOCK, end)], extra[start : start + BLOCK]
        above = 0
        for index in range(len(gains)):
            above += gains[index] + extras[index] > bar
        for index in range(len(gains) if above else 0):
            if gains[index] + extras[index] > bar:
                return start + index
    return NONE


@kernel
def rebuild(gains: SwapGains, priority: Floats, count: int) -> None:
    prefer(gains.selection, gains.solution, priority, count)
    load(gains)


@kernel
def open_greedily(gains: SwapGains) -> float:
    """From no open sites. Any that gain nothing make up the number. Returns the last one's gain."""
    selection, sites, most = gains.selection, gains.incidence.site_of_column, 0.0
    while selection.chosen < selection.most:
        added, most = selection.members[selection.chosen], 0.0
        for column in range(len(sites)):
            if gains.gain[column] > most and not gains.solution[sites[column]]:
                added, most = sites[column], gains.gain[column]
        exchange(selection, gains.solution, NONE, added)
        for row in listed(gains.incidence.rows_of_site, added):
            if gains.count[row] == 0:
                enter(gains, row, -gains.weight[row])
                gains.count[row] = 1
    return most
