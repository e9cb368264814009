"""Lagrangian bounds on a period's service cost after closing one site, opening one, or both."""

import math

import numpy as np

from tabuloc.search import FloatMatrix, Floats, Integers, State, kernel, vector_kernel
from tabuloc_plugins.dclp.periods import Periods

#: Added to a bound for each typical customer's worth of capacity that would be missing.
SHORT = 1e3


class Bounds(State):
    """`table[closed, opened]` is by site; the last row and column stand for none."""

    periods: Periods
    table: FloatMatrix
    #: Each customer's two least priced costs, and the site of the first.
    least: Floats
    second: Floats
    nearest: Integers
    loss: Floats

    def __init__(self, periods: Periods) -> None:
        _, sites, customers = periods.cost.shape
        self.periods = periods
        self.table, self.loss = np.zeros((sites + 1, sites + 1)), np.zeros(sites + 1)
        self.least, self.second, self.nearest = np.zeros((3, customers))


@kernel
def fill(bounds: Bounds, period: int, operating: Integers, wanted: Integers) -> None:
    """Fill the rows of operating sites, for the idle sites flagged in `wanted`.

    Any prices give a bound. Operating sites keep theirs, and a few are tried on the new site.
    """
    periods, none = bounds.periods, len(operating)
    capacity, price = periods.capacity[period], periods.price[period]
    base, usual, spare = _price_customers(bounds, period, operating)
    for opened in range(none + 1):
        if opened < none and (operating[opened] or not wanted[opened]):
            continue
        room = capacity[opened] if opened < none else 0.0
        for step in range(3 if opened < none else 1):
            new_price = usual * step
            total = base - new_price * room + _add_site(bounds, period, opened, new_price)
            for closed in range(none + 1):
                if closed == none or operating[closed]:
                    lost = capacity[closed] if closed < none else 0.0
                    bound = total + (
                        bounds.loss[closed] + price[closed] * lost if closed < none else 0.0
                    )
                    bound += (
                        SHORT
                        * periods.unusable
                        * max(0.0, lost - room - spare)
                        / periods.mean_demand[period]
                    )
                    bounds.table[closed, opened] = max(
                        bound, bounds.table[closed, opened] if step else -math.inf
                    )


@vector_kernel
def _price_customers(
    bounds: Bounds, period: int, operating: Integers
) -> tuple[float, float, float]:
    """Returns the present bound, a price to try on a new site, and the spare capacity."""
    periods, least, second, nearest = bounds.periods, bounds.least, bounds.second, bounds.nearest
    demand = periods.demand[period]
    least[:] = second[:] = 2 * periods.unusable
    nearest[:] = len(operating)
    base = worth = room = 0.0
    for site in range(len(operating)):
        if operating[site]:
            price, costs = periods.price[period, site], periods.cost[period, site]
            worth, room = (
                worth + price * periods.capacity[period, site],
                room + periods.capacity[period, site],
            )
            for customer in range(len(demand)):
                cost = costs[customer] + price * demand[customer]
                nearest[customer] = site if cost < least[customer] else nearest[customer]
                second[customer] = min(second[customer], max(cost, least[customer]))
                least[customer] = min(least[customer], cost)
    total = periods.mean_demand[period] * len(demand)
    for customer in range(len(demand)):
        base += least[customer]
    return base - worth, worth / max(room, 1e-100) + 0.1 * (base - worth) / total, room - total


@vector_kernel
def _add_site(bounds: Bounds, period: int, site: int, price: float) -> float:
    """Returns the change from opening the site, and sets the further loss from closing each."""
    periods, least, second, loss = bounds.periods, bounds.least, bounds.second, bounds.loss
    absent = site == len(loss) - 1
    costs, demand = periods.cost[period, 0 if absent else site], periods.demand[period]
    loss[:] = 0.0
    change = 0.0
    for customer in range(len(demand)):
        cost = second[customer] if absent else costs[customer] + price * demand[customer]
        best = min(cost, least[customer])
        change += best - least[customer]
        loss[bounds.nearest[customer]] += min(cost, second[customer]) - best
    return change
