"""Some sites' lists of the customers that they serve cheaply, and the sums over those lists."""

import math

import numpy as np

from tabuloc.search import Flags, Floats, Indices, Integers, State, kernel, vector_kernel

#: The greedy choice takes any site whose merit is within this share of the best.
_NEARLY_BEST = 0.03


class Columns(State):
    """Column k is that of `site[k]`, and has the entries from `start[k]` to `start[k + 1]`."""

    site: Integers
    start: Integers
    customer: Indices
    cost: Floats

    def customers(self) -> Indices:
        """Those of all the columns in turn."""
        return self.customer[: self.start[-1]]


def empty_columns(sites: Integers, lengths: Integers) -> Columns:
    """With a spare entry, so that a kernel can write one before it knows whether to keep it."""
    start = np.append(0, lengths.cumsum())
    customer, cost = np.empty(start[-1] + 1, np.uint32), np.empty(start[-1] + 1)
    return Columns(site=sites, start=start, customer=customer, cost=cost)


@vector_kernel
def saving(columns: Columns, column: int, limit: Floats) -> float:
    """By how much in all a column undercuts its customers' limits."""
    first, end = columns.start[column], columns.start[column + 1]
    customers, costs, total = columns.customer[first:end], columns.cost[first:end], 0.0
    for entry in range(len(costs)):
        total += max(0.0, limit[customers[entry]] - costs[entry])
    return total


@kernel
def choose_greedily(
    columns: Columns,
    limit: Floats,
    charge: Floats,
    factor: Floats,
    merit: Floats,
    chosen: Flags,
    least: int,
    most: int,
) -> None:
    """Add to `chosen` from `least` to `most` columns, by `factor * (saving - charge)`.

    Limits fall as columns are chosen, so an old merit is an upper bound and few need updating.
    """
    for column in range(len(chosen)):
        if chosen[column]:
            _lower_limits(columns, column, limit)
    merit[:] = bar = math.inf
    count = 0
    while True:
        top = -math.inf
        for column in range(len(chosen)):
            if chosen[column]:
                continue
            if merit[column] >= bar:
                merit[column] = factor[column] * (saving(columns, column, limit) - charge[column])
            if merit[column] < bar:
                top = max(top, merit[column])
            elif count < (most if merit[column] > 0 else least):
                chosen[column] = True
                count += 1
                _lower_limits(columns, column, limit)
        if count >= (most if top > 0 else least) or top == -math.inf:
            return
        bar = top - _NEARLY_BEST * abs(top)


@kernel
def _lower_limits(columns: Columns, column: int, limit: Floats) -> None:
    for entry in range(columns.start[column], columns.start[column + 1]):
        customer = columns.customer[entry]
        limit[customer] = min(limit[customer], columns.cost[entry])
