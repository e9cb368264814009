"""The moves of set covering. A scan offers only the move that the row weights favour."""

import math

from tabuloc.search import (
    NONE,
    PRECISION,
    Floats,
    Move,
    Search,
    below,
    consider,
    is_tabu,
    kernel,
    listed,
)
from tabuloc.search.selection import exchange, move_at, move_index, prefer
from tabuloc_plugins.engines.covering.counts import (
    BLOCK,
    Cover,
    load,
    mark_stale,
    raise_weights,
    toggle,
)

#: Whole weights up to a million leave room for this in a float.
_TICK = 2.0**-32
#: The weight that all rows begin a phase with. The higher, the gentler the weighting. Regular and
#: geometric instances do best with the first, and dense random ones with the second.
LIGHT, _HEAVY = 30.0, 100_000.0
#: A site is not tried unless it would win with this many times the recent overlap. Where sites
#: overlap little, as in dense random instances, that leaves those of high gain.
_OVERLAP_MARGIN, _SMOOTHING = 1.5, 0.02
_NEARLY_BEST = 0.98
#: The pairs that a scan may visit. Steps of a prime spread it over the row's columns.
_MOST_WORK, _STRIDE = 40_000, 37
#: Up to this many, all are tried.
_FEW_COLUMNS = 30


@kernel
def evaluate(cover: Cover, index: int, move: Move) -> bool:
    dropped, added = move.drops, move.adds = move_at(cover.selection, index)
    count, rows_of_site = cover.count, cover.incidence.rows_of_site
    if dropped != NONE:
        move.cost -= cover.fixed_cost[dropped]
        for row in listed(rows_of_site, dropped):
            move.violation += count[row] == 1
    if added != NONE:
        move.cost += cover.fixed_cost[added]
        for row in listed(rows_of_site, added):
            move.violation -= (count[row] == 0) | (count[row] == 1) & (cover.owner[row] == dropped)
    return dropped != added


@kernel
def apply(cover: Cover, index: int) -> None:
    dropped, added = move_at(cover.selection, index)
    if dropped != NONE:
        mark_stale(cover, dropped)
    exchange(cover.selection, cover.solution, dropped, added)
    toggle(cover, added, 1)
    toggle(cover, dropped, -1)
    cover.clock += _TICK
    for site in (dropped, added):
        if site != NONE:
            cover.recency[site] = cover.clock
            mark_stale(cover, site)


@kernel
def screen(cover: Cover, search: Search) -> None:
    """Drop sites until the cost is below the best. Then cover a random uncovered row."""
    selection, best = cover.selection, search.best
    ceiling = best.cost - 1e3 * PRECISION * abs(best.cost) if best.violation == 0 else math.inf
    can_drop = selection.chosen > selection.least
    if cover.uncovered_count == 0 or (cover.cost >= ceiling and can_drop):
        dropped = _least_loss(cover, search)
        if dropped != NONE and can_drop:
            consider(search, selection.place[dropped])
        elif dropped != NONE and len(cover.count):
            _offer_add(cover, search, below(search.random, len(cover.count)))
        return
    raise_weights(cover)
    row = cover.uncovered[below(search.random, cover.uncovered_count)]
    site = selection.members[0]
    if cover.equal_costs and selection.chosen and cover.cost + cover.fixed_cost[site] >= ceiling:
        _offer_swap(cover, search, row)
    else:
        _offer_add(cover, search, row)


@kernel
def _is_free(search: Search, site: int) -> bool:
    return search.ignore_tabu or not is_tabu(search.move, site)


@kernel
def _least_loss(cover: Cover, search: Search) -> int:
    """A block is looked into only if it has changed, or if it may hold the least."""
    least, found, chosen = math.inf, NONE, cover.selection.chosen
    for block in range(-(-chosen // BLOCK)):
        if cover.block_least[block] < least:
            lowest = math.inf
            for site in cover.selection.members[block * BLOCK : min((block + 1) * BLOCK, chosen)]:
                score = cover.loss[site] * cover.rate[site] + cover.recency[site]
                lowest = min(lowest, score)
                if score < least and _is_free(search, site):
                    least, found = score, site
            cover.block_least[block] = lowest
    cover.work += BLOCK + chosen // BLOCK
    return found


@kernel
def _offer_add(cover: Cover, search: Search, row: int) -> None:
    least, added = math.inf, NONE
    columns = listed(cover.incidence.columns_of_row, row)
    for column in columns:
        site = cover.incidence.site_of_column[column]
        score = cover.recency[site] - cover.gain[column] * cover.rate[site]
        if score < least and not cover.solution[site] and _is_free(search, site):
            least, added = score, site
    search.monitor.evaluations += len(columns)
    if added != NONE:
        consider(search, cover.selection.place[added])


@kernel
def _offer_swap(cover: Cover, search: Search, row: int) -> None:
    """A new site replaces the one of least loss, or one with which it shares rows."""
    spare = _least_loss(cover, search)
    if spare == NONE:
        return
    least, best_dropped, best_added, saved = math.inf, NONE, NONE, 0.0
    columns, spare_loss = listed(cover.incidence.columns_of_row, row), cover.loss[spare]
    likely_loss = spare_loss * max(0.0, 1 - _OVERLAP_MARGIN * cover.overlap)
    likely_loss *= len(columns) > _FEW_COLUMNS
    place, enough = below(search.random, len(columns)), cover.work + _MOST_WORK
    stride = _STRIDE if len(columns) % _STRIDE else 1
    for _ in range(len(columns)):
        place = (place + stride) % len(columns)
        added = cover.incidence.site_of_column[columns[place]]
        score = cover.recency[added] - cover.gain[columns[place]]
        if cover.work > enough:
            break
        if score + likely_loss < least and _is_free(search, added):
            dropped, loss = _best_to_replace(cover, search, added, spare)
            if score + loss < least:
                least, best_dropped, best_added = score + loss, dropped, added
                saved = 1 - loss / spare_loss if spare_loss > 0 else 1.0
    cover.overlap += _SMOOTHING * (saved - cover.overlap)
    search.monitor.evaluations += len(columns)
    if best_added != NONE:
        consider(search, move_index(cover.selection, best_dropped, best_added))


@kernel
def _best_to_replace(cover: Cover, search: Search, added: int, spare: int) -> tuple[int, float]:
    count, owner, extra = cover.count, cover.owner, cover.extra
    rows = listed(cover.incidence.rows_of_site, added)
    for row in rows:
        extra[owner[row] * (count[row] == 1)] += cover.weight[row] * (count[row] == 1)
    least, dropped = cover.loss[spare] + cover.recency[spare], spare
    for row in rows:
        site = owner[row] * (count[row] == 1)
        if extra[site] > 0:
            loss = cover.loss[site] - extra[site] + cover.recency[site]
            extra[site] = 0.0
            if loss < least and _is_free(search, site):
                least, dropped = loss, site
    cover.work += 2 * len(rows)
    return dropped, least


@kernel
def complete(cover: Cover) -> None:
    """Chvátal's greedy method, in passes that each take all columns that are nearly the best."""
    sites, bar = cover.incidence.site_of_column, math.inf
    while cover.uncovered_count:
        best = 0.0
        for column in range(len(sites)):
            site = sites[column]
            if cover.gain[column] * cover.rate[site] >= bar:
                exchange(cover.selection, cover.solution, NONE, site)
                toggle(cover, site, 1)
            best = max(best, cover.gain[column] * cover.rate[site])
        bar = _NEARLY_BEST * best
    load(cover)


@kernel
def rebuild(cover: Cover, priority: Floats, count: int) -> None:
    prefer(cover.selection, cover.solution, priority, count)
    load(cover)


@kernel
def reset_weights(cover: Cover, search: Search, _: int) -> None:
    """Change between the two first weights, unless the phase that ends has found a new best."""
    if search.stall >= search.phase_length:
        cover.heavy = not cover.heavy
    cover.weight[:] = _HEAVY if cover.heavy else LIGHT
    load(cover)
