"""The Lagrangian relaxation of covering. A row's multiplier is at most the cost of missing it."""

import numpy as np

from tabuloc.search import Flags, Floats, Search, halted, kernel, listed
from tabuloc_plugins.engines.covering.incidence import Incidence
from tabuloc_plugins.engines.covering.lists import spread, total
from tabuloc_plugins.engines.lagrangian import safe_bound
from tabuloc_plugins.engines.primal_dual import (
    COUPLING,
    PrimalDual,
    move_multipliers,
    move_share,
    set_price,
)

#: The search visits this many pairs for each that the relaxation does, at first. It gets as many
#: more after each so many rounds, since the bound settles.
_SEARCH_SHARE, _SETTLING = 2.0, 500
_MOST_ROUNDS = 10_000
#: Multipliers step by this share of their scale, by half of it after that many rounds, and so on.
_FIRST_STEP, _HALVING, _LEAST_STEP = 0.2, 100, 0.01
#: One round in this many prices all columns, which gives a bound. The others keep to a core: the
#: columns in use, and those whose saving falls short of their cost by less than that share.
_PRICING, _HOPELESS = 10, 0.04


class CoveringRelaxation(PrimalDual):
    incidence: Incidence
    #: By column.
    cost: Floats
    saving: Floats
    in_core: Flags
    #: By row: what its scale never falls below. That is its demand, or else its first multiplier.
    least_scale: Floats
    #: The cost outside the rows and columns, and whether what is inside is a whole number.
    offset: float
    whole: bool
    bound: float
    rounds: int
    #: The search's work at which the next round is due. Counting keeps a run repeatable.
    due: int

    def __init__(
        self,
        incidence: Incidence,
        cost: Floats,
        demand: Floats,
        offset: float,
        p: int = 0,
        price: float = 0.0,
    ) -> None:
        """`cost` is by site, and `demand` is infinite for a row that must be covered.

        With at most `p` sites, `price` is an estimate of what one more would save.
        """
        self.incidence, self.cost = incidence, cost[incidence.site_of_column]
        columns, finite = len(self.cost), np.isfinite(demand)
        self.least_scale = np.where(finite, demand, 1.0)
        self.saving, self.in_core = np.zeros(columns), np.zeros(columns, bool)
        super().__init__(columns, min(p, columns), demand, np.full(len(demand), np.inf))
        self.offset, self.bound, self.price = offset, offset, price
        self.whole = not ((self.cost % 1).any() or (demand[finite] % 1).any())
        _share_costs(self)


@kernel
def _share_costs(relaxation: CoveringRelaxation) -> None:
    """Each row starts from the least share that it would have in the cost of one of its columns."""
    incidence, size = relaxation.incidence, relaxation.least_scale
    for column in range(len(relaxation.cost)):
        rows = listed(incidence.rows_of_site, incidence.site_of_column[column])
        rate = (relaxation.cost[column] + relaxation.price) / total(size, rows)
        for row in rows:
            relaxation.scale[row] = min(relaxation.scale[row], rate * size[row])
    for row in range(len(size)):
        first = min(relaxation.scale[row], relaxation.cap[row])
        relaxation.multiplier[row] = first
        size[row] = size[row] if relaxation.p else first


@kernel
def keep_up(relaxation: CoveringRelaxation, search: Search, work: int) -> None:
    """Take the rounds that are due after so much work of the search."""
    while work >= relaxation.due and relaxation.rounds < _MOST_ROUNDS and not halted(search):
        pricing = relaxation.rounds % _PRICING == 0
        pairs = _take_round(relaxation, pricing) + 4 * len(relaxation.share) + len(relaxation.cap)
        relaxation.rounds += 1
        relaxation.due += int((1 + pairs) * _SEARCH_SHARE * (1 + relaxation.rounds / _SETTLING))


@kernel
def _take_round(relaxation: CoveringRelaxation, pricing: bool) -> int:
    """Returns the pairs that it visited."""
    rows_of_site, sites = relaxation.incidence.rows_of_site, relaxation.incidence.site_of_column
    step, pairs = max(_FIRST_STEP / (1 + relaxation.rounds / _HALVING), _LEAST_STEP), 0
    for row in range(len(relaxation.scale) if pricing else 0):
        relaxation.scale[row] = max(relaxation.multiplier[row], relaxation.least_scale[row])
    for column in range(len(sites)):
        rows = listed(rows_of_site, sites[column])
        if pricing:
            scale = total(relaxation.scale, rows)
            relaxation.primal_step[column] = COUPLING / scale if scale > 0 else 0.0
        if pricing or relaxation.in_core[column]:
            relaxation.saving[column] = total(relaxation.multiplier, rows)
            pairs += len(rows)
        profit = relaxation.saving[column] - relaxation.cost[column]
        pace = relaxation.primal_step[column] / step
        relaxation.wanted[column] = relaxation.share[column] + pace * profit
    set_price(relaxation, step)
    if pricing:
        _price(relaxation)
    for column in range(len(sites)):
        ahead = move_share(relaxation, column, step) if relaxation.in_core[column] else 0.0
        if ahead != 0:
            pairs += spread(ahead, listed(rows_of_site, sites[column]), relaxation.served)
            pairs += spread(1.0, listed(rows_of_site, sites[column]), relaxation.crowd)
    move_multipliers(relaxation, step)
    return pairs


@kernel
def _price(relaxation: CoveringRelaxation) -> None:
    price = max(relaxation.price, 0.0)
    paid, earned = 0.0, relaxation.p * price
    for multiplier in relaxation.multiplier:
        paid += multiplier
    for column in range(len(relaxation.cost)):
        saving, cost = relaxation.saving[column], relaxation.cost[column] + price
        earned += max(saving - cost, 0.0)
        relaxation.in_core[column] = (
            relaxation.share[column] > 0 or saving >= (1 - _HOPELESS) * cost
        )
    bound = safe_bound(paid - earned, paid + earned, relaxation.whole)
    relaxation.bound = max(relaxation.bound, relaxation.offset + bound)
