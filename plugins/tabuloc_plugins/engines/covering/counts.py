"""The state of set covering: how often each row is covered, and what each site gains or loses."""

from tabuloc.search import NONE, Floats, Integers, kernel, listed
from tabuloc_plugins.engines.covering.coverage import Coverage, count_covers
from tabuloc_plugins.engines.covering.lists import spread

BLOCK, STALE = 32, -1.0


class Cover(Coverage):
    """The violation is the number of uncovered rows. Gains and losses are sums of row weights."""

    equal_costs: bool
    #: Whether the phase began with heavy weights.
    heavy: bool

    #: The uncovered rows, and each one's place among them.
    uncovered: Integers
    uncovered_count: int
    place: Integers

    #: By site. `rate` is the mean cost over its own.
    fixed_cost: Floats
    rate: Floats
    loss: Floats
    #: Rises with each move of a site, by too little to do more than break ties for the oldest.
    recency: Floats
    clock: float
    #: All zero between uses.
    extra: Floats
    #: For each block of the selection's open sites, the least score for a drop, or else STALE.
    block_least: Floats
    #: What the latest swaps have saved by overlap, as a share of the least loss.
    overlap: float


@kernel
def load(cover: Cover) -> None:
    """The weights stay."""
    count_covers(cover)
    cover.loss[:] = 0.0
    cover.block_least[:] = STALE
    cover.cost, cover.uncovered_count = cover.offset, 0
    for site in range(len(cover.solution)):
        if cover.solution[site]:
            cover.cost += cover.fixed_cost[site]
    for row in range(len(cover.count)):
        if cover.count[row] == 0:
            _uncover(cover, row)
        elif cover.count[row] == 1:
            cover.loss[cover.owner[row]] += cover.weight[row]
    cover.violation = cover.uncovered_count


@kernel
def toggle(cover: Cover, site: int, step: int) -> None:
    """Count a site in, with a `step` of 1, or out, with -1."""
    if site == NONE:
        return
    count, owner, weight, loss = cover.count, cover.owner, cover.weight, 0.0
    for row in listed(cover.incidence.rows_of_site, site):
        others = count[row] - (step < 0)
        if others == 1:
            other = owner[row] - site * (step < 0)
            cover.loss[other] -= step * weight[row]
            mark_stale(cover, other)
        elif others == 0 and step > 0:
            loss += weight[row]
            _cover(cover, row)
        elif others == 0:
            _uncover(cover, row)
        count[row] += step
        owner[row] += step * site
    cover.loss[site] = loss


@kernel
def mark_stale(cover: Cover, site: int) -> None:
    cover.block_least[max(cover.selection.place[site], 0) // BLOCK] = STALE


@kernel
def _uncover(cover: Cover, row: int) -> None:
    cover.uncovered[cover.uncovered_count], cover.place[row] = row, cover.uncovered_count
    cover.uncovered_count += 1
    cover.work += spread(cover.weight[row], listed(cover.incidence.columns_of_row, row), cover.gain)


@kernel
def _cover(cover: Cover, row: int) -> None:
    cover.uncovered_count -= 1
    last = cover.uncovered[cover.uncovered_count]
    cover.uncovered[cover.place[row]], cover.place[last] = last, cover.place[row]
    columns = listed(cover.incidence.columns_of_row, row)
    cover.work += spread(-cover.weight[row], columns, cover.gain)


@kernel
def raise_weights(cover: Cover) -> None:
    for row in cover.uncovered[: cover.uncovered_count]:
        cover.weight[row] += 1.0
        cover.work += spread(1.0, listed(cover.incidence.columns_of_row, row), cover.gain)
