"""The phases of maximal covering. Noise and row weights fade out, and a descent ends each.

A phase goes round the open sites. Each may move to the column of greatest gain plus Gumbel noise,
which draws a column as a heat bath would. The noise falls in steps, called levels, as an
annealing temperature does. Noise alone favours local optima with many nearly equal neighbours. The
weights, which rise on uncovered rows, also lead to the isolated ones.
"""

import math

import numpy as np

from tabuloc.search import (
    NONE,
    Flags,
    Floats,
    Integers,
    Search,
    below,
    consider,
    copy_into,
    halted,
    is_tabu,
    kernel,
    listed,
    uniform,
    vector_kernel,
)
from tabuloc.search.selection import move_index, prefer
from tabuloc_plugins.engines.covering.crossover import merge
from tabuloc_plugins.engines.covering.swap_gains import SwapGains, enter, load
from tabuloc_plugins.engines.covering.swap_moves import next_above

#: Sweeps over the region's sites, at one level of noise and with the same weights.
_SWEEPS = 5
#: The share of its weight above its demand that a row loses at each level. The last of it, below
#: that share of the demand, goes at once.
_DECAY, _NEGLIGIBLE = 0.4, 0.03
#: A column that falls short by this many times the noise is hardly ever drawn.
_REACH = 6.0
#: Phases grow by this factor, up to so many levels, so that the first ones give an early answer.
_GROWTH, _MOST_LEVELS = 1.2, 100
#: A phase begins with at least this share of the full noise and weighting.
_GENTLEST = 0.5


class NoisyGains(SwapGains):
    #: The full noise, as a share of a site's mean loss; and the full rise of an uncovered row's
    #: weight at each level, as a share of its demand.
    noise: float
    weight_step: float
    gumbel: Floats
    #: A smaller gain may be rounding in the tables.
    rounding: float
    #: By site, the range of the columns that share a row with it.
    first_column: Integers
    end_column: Integers

    #: The share of the promising columns that a phase keeps, and those that it has kept.
    kept_share: float
    is_kept: Flags

    #: The solution that the last phase ended in.
    outcome: Integers
    length: float
    levels: int
    strength: float
    temperature: float
    #: Visits of a site that are left before the descent; then those in a row that moved nothing.
    visits_left: int
    idle: int
    turn: int
    #: The greatest gain when the sweep began. A site that would lose more stays near.
    greatest_gain: float


@kernel
def screen(gains: NoisyGains, search: Search) -> None:
    """Offer the next site's move. There is none once the descent has ended."""
    slots = len(gains.site_in)
    while gains.idle < slots and search.chosen_index == NONE and not halted(search):
        if gains.visits_left % (_SWEEPS * slots) == 0 and gains.visits_left >= 0:
            _next_level(gains, gains.visits_left // (_SWEEPS * slots))
        gains.visits_left -= 1
        gains.turn = (gains.turn + 1) % slots
        if gains.turn == 0:
            gains.greatest_gain = _greatest(gains.gain)
        added = _draw_site(gains, search, gains.turn)
        if added != NONE:
            consider(search, move_index(gains.selection, gains.site_in[gains.turn], added))
        stays = search.chosen_index == NONE and gains.visits_left < 0
        gains.idle = gains.idle + 1 if stays else 0
    if gains.idle >= slots:
        copy_into(gains.outcome, gains.solution)


@vector_kernel
def _greatest(values: Floats) -> float:
    greatest = 0.0
    for index in range(len(values)):
        greatest = np.maximum(greatest, values[index])
    return greatest


@kernel
def _next_level(gains: NoisyGains, level: int) -> None:
    share, loss = gains.strength * level / gains.levels, 0.0
    for row in range(len(gains.weight)):
        demand, weight = gains.demand[row], gains.weight[row]
        loss += demand * (gains.count[row] == 1)
        above = (1 - _DECAY) * (weight - demand)
        above += share * gains.weight_step * demand * (gains.count[row] == 0)
        gains.weight[row] = demand + above * (level > 0 and above > _NEGLIGIBLE * demand)
        if gains.weight[row] != weight:
            enter(gains, row, gains.weight[row] - weight)
    gains.temperature = share * gains.noise * loss / gains.selection.chosen
    gains.greatest_gain = _greatest(gains.gain)


@kernel
def _draw_site(gains: NoisyGains, search: Search, slot: int) -> int:
    """The site to take this slot, or NONE if its own stays."""
    own, sites = gains.site_in[slot], gains.incidence.site_of_column
    if is_tabu(search.move, own) and gains.visits_left >= 0:
        return NONE
    gain, extra, gumbel, temperature = (
        gains.gain,
        gains.extra[slot],
        gains.gumbel,
        gains.temperature,
    )
    draw = below(search.random, len(gumbel))
    best, added = gains.loss[slot] + temperature * gumbel[draw] + gains.rounding, NONE
    first, end = gains.first_column[own], gains.end_column[own]
    if gains.greatest_gain > best - _REACH * temperature:
        first, end = 0, len(sites)
    gains.work += (end - first) // 4
    search.monitor.evaluations += end - first
    column = next_above(gain, extra, first, end, best - _REACH * temperature)
    while column != NONE:
        draw = (draw + 1) % len(gumbel)
        value, site = gain[column] + extra[column] + temperature * gumbel[draw], sites[column]
        if value > best and not (gains.solution[site] or is_tabu(search.move, site)):
            best, added = value, site
        column = next_above(gain, extra, column + 1, end, best - _REACH * temperature)
    return added


def restart(gains: NoisyGains, search: Search, _: int) -> None:
    """Go on from the best solution, with whatever the last phase did better."""
    by_site, best = gains.incidence.by_site, search.best.solution
    gains.solution[:] = merge(by_site, gains.demand, best, gains.outcome, gains.rounding)
    _begin_phase(gains, search)


@kernel
def _begin_phase(gains: NoisyGains, search: Search) -> None:
    share = len(gains.site_in) / max(gains.selection.chosen, 1)
    if share < 1:
        _next_region(gains, search)
    if gains.kept_share < 1:
        _thin_out(gains, search)
    load(gains)
    gains.length = min(gains.length * _GROWTH**share, _MOST_LEVELS)
    gains.strength = _GENTLEST + (1 - _GENTLEST) * uniform(search.random)
    rewind(gains)


@kernel
def _next_region(gains: NoisyGains, search: Search) -> None:
    """It overlaps the last by up to a half."""
    left = len(gains.site_in) - below(search.random, len(gains.site_in) // 2)
    while left:
        gains.region_start = (gains.region_start + 1) % len(gains.order)
        left -= gains.solution[gains.order[gains.region_start]]


@kernel
def _thin_out(gains: NoisyGains, search: Search) -> None:
    """Keep the columns that are open or in the relaxation's solution, and a sample of its core."""
    relaxation, kept, count = gains.relaxation, gains.columns_of_row, 0
    for column in range(len(gains.is_kept)):
        used = (
            relaxation.share[column] > 0 or gains.solution[gains.incidence.site_of_column[column]]
        )
        drawn = uniform(search.random) < gains.kept_share
        gains.is_kept[column] = used or (
            drawn and (relaxation.in_core[column] or not relaxation.rounds)
        )
    for row in range(len(gains.count)):
        for column in listed(gains.incidence.columns_of_row, row):
            kept.item[count] = column
            count += gains.is_kept[column]
        kept.start[row + 1] = count
    gains.work += gains.incidence.pairs


@kernel
def rewind(gains: NoisyGains) -> None:
    gains.levels = math.ceil(gains.length)
    gains.visits_left, gains.idle = gains.levels * _SWEEPS * len(gains.site_in), 0


@kernel
def rebuild(gains: NoisyGains, priority: Floats, count: int) -> None:
    prefer(gains.selection, gains.solution, priority, count)
    load(gains)
    rewind(gains)
