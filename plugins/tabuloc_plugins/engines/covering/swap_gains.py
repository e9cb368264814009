"""The state of maximal covering: fast interchange's gain, loss and extra, by weighted rows."""

from tabuloc.search import (
    NONE,
    Flags,
    FloatMatrix,
    Floats,
    Integers,
    Lists,
    kernel,
    listed,
)
from tabuloc_plugins.engines.covering.coverage import Coverage, count_covers
from tabuloc_plugins.engines.covering.lists import spread


class SwapGains(Coverage):
    """The cost is `offset` plus the uncovered demand.

    Swapping the site in a slot for a column gains `gain[column] + extra[slot, column] - loss[slot]`
    in weight. Only the sites of the current region have slots.
    """

    #: The columns that the tables are kept for. The others seem to gain nothing.
    columns_of_row: Lists

    #: By row.
    demand: Floats
    #: All false between uses.
    marked: Flags

    extra: FloatMatrix
    loss: Floats
    site_in: Integers
    slot: Integers
    #: The sites in the columns' order. The region is the open ones from this place on.
    order: Integers
    region_start: int


@kernel
def load(gains: SwapGains) -> None:
    """The weights go back to the demands."""
    count_covers(gains)
    gains.loss[:] = 0.0
    gains.slot[:] = NONE
    slots = 0
    for step in range(len(gains.order)):
        site = gains.order[(gains.region_start + step) % len(gains.order)]
        if gains.solution[site] and slots < len(gains.site_in):
            gains.slot[site], gains.site_in[slots] = slots, site
            gains.extra[slots][:] = 0.0
            slots += 1
    gains.cost, gains.violation = gains.offset, 0.0
    for row in range(len(gains.count)):
        gains.weight[row] = gains.demand[row]
        gains.cost += gains.demand[row] * (gains.count[row] == 0)
        enter(gains, row, gains.weight[row])


@kernel
def enter(gains: SwapGains, row: int, weight: float) -> None:
    """Add a weight to whatever the row counts towards: the gains, or its only site's slot."""
    columns = listed(gains.columns_of_row, row)
    if gains.count[row] == 0:
        gains.work += spread(weight, columns, gains.gain)
    elif gains.count[row] == 1 and gains.slot[gains.owner[row]] != NONE:
        slot = gains.slot[gains.owner[row]]
        gains.loss[slot] += weight
        gains.work += spread(weight, columns, gains.extra[slot])


@kernel
def swap(gains: SwapGains, dropped: int, added: int) -> None:
    """The new site takes over the old one's slot, so the rows that both cover change no table."""
    rows_of_site, slot = gains.incidence.rows_of_site, gains.slot[dropped]
    gains.slot[added] = slot
    for row in listed(rows_of_site, added):
        gains.marked[row] = True
    for row in listed(rows_of_site, dropped):
        if gains.marked[row]:
            gains.marked[row] = False
            gains.owner[row] += added - dropped
        else:
            _recount(gains, row, dropped, -1)
    for row in listed(rows_of_site, added):
        if gains.marked[row]:
            gains.marked[row] = False
            _recount(gains, row, added, 1)
    gains.slot[dropped] = NONE
    if slot != NONE:
        gains.site_in[slot] = added


@kernel
def _recount(gains: SwapGains, row: int, site: int, step: int) -> None:
    enter(gains, row, -gains.weight[row])
    gains.count[row] += step
    gains.owner[row] += step * site
    enter(gains, row, gains.weight[row])
