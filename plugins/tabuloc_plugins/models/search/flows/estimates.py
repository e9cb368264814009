"""What each change of a site would do, judged by the duals of the present flows.

A column serves one row, such as a demand or a depot's balance, and draws on one capacity. The rows
then act as the customers of the fast interchange (Resende and Werneck, Annals of Operations
Research 150, 2007), with reduced costs for distances. A new site takes its best rows that fit.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from tabuloc_plugins.models.recording.terms import Array, Positions
from tabuloc_plugins.models.search.flows.linear_program import Outcome
from tabuloc_plugins.models.search.flows.recourse import Matrix, Recourse


class Estimates(NamedTuple):
    #: The change in cost if a site takes this option.
    change: Array
    #: By closing site and opening site, what the second makes up for the first.
    extra: Array


class Estimator:
    def __init__(self, recourse: Recourse) -> None:
        self._recourse = recourse
        terms, count = recourse.matrix.tocoo(), len(recourse.cost)
        limit = recourse.limit[terms.row]
        # A requirement comes first, then a limit on what earns money, and then a balance.
        earns = (terms.data > 0) & (limit > 0) & (recourse.cost[terms.col] < 0)
        rank = np.where(terms.data < 0, 1 + 2 * (limit < 0), 2 * earns)
        column, best = _best_of(terms.col, rank * ~recourse.is_gating[terms.row])
        #: Each column's row, or one after the last, and what a unit of it gives that row.
        self._served, self._yield = np.full(count, len(recourse.limit)), np.ones(count)
        self._served[column], self._yield[column] = terms.row[best], abs(terms.data[best])
        self._is_optional = np.append(recourse.limit > 0, True)
        self._find_capacities()

    def estimates(self, states: Positions, outcome: Outcome, duals: Array) -> Estimates:
        recourse, served, used = self._recourse, self._served, outcome.used
        duals, price, wanted = self._prices(states, outcome, duals, recourse.cost)
        amounts = outcome.amounts * self._yield[used]
        paid = np.bincount(served[used], amounts * price[used], len(wanted)) / wanted.clip(1e-300)
        change = recourse.fixed + duals @ recourse.effect
        change -= self._gains(states, paid[served] - price, wanted)

        rows, row = np.unique(served[used], return_inverse=True)
        place = np.full(len(wanted), len(rows))
        place[rows] = np.arange(len(rows))
        offers = np.full((len(rows) + 1, recourse.sites + 1), np.inf)
        np.minimum.at(offers.reshape(-1), place[served] * offers.shape[1] + self._site, price)
        offers, own = offers[row], self._site[used]
        dearest = offers.max(axis=1, where=np.isfinite(offers), initial=-np.inf)
        offers[np.arange(len(used)), own] = np.inf
        second = np.minimum(offers[:, np.append(states > 0, True)].min(axis=1), dearest)
        instead = np.where(self._is_optional, np.append(duals, 0), np.inf)[served[used]]
        second = np.where(served[used] < len(duals), np.minimum(second, instead), 0)
        by_site = sparse.csr_array(
            (amounts, (own, np.arange(len(used)))), (offers.shape[1], len(used))
        )
        change[recourse.first[:-1]] += (by_site @ (second - price[used]).clip(min=0))[:-1]
        extra = by_site @ (second[:, None] - np.maximum(offers, price[used, None])).clip(min=0)
        return Estimates(
            change - change[recourse.first[:-1] + states][recourse.site], extra[:-1, :-1]
        )

    def cut(self, states: Positions, outcome: Outcome, duals: Array) -> Array:
        """By option and then as a constant: about the least shortfall of any choice of options."""
        recourse, used = self._recourse, outcome.used
        duals, price, wanted = self._prices(states, outcome, duals, 0 * recourse.cost)
        change = duals @ recourse.effect - self._gains(states, -price, wanted + np.inf)
        earned = -price[used] * outcome.amounts * self._yield[used]
        change[recourse.first[:-1]] += np.bincount(self._site[used], earned, recourse.sites + 1)[
            :-1
        ]
        change -= change[recourse.first[recourse.site]]
        return np.append(change, outcome.shortfall - change @ recourse.chosen(states))

    def _prices(
        self, states: Positions, outcome: Outcome, duals: Array, cost: Array
    ) -> tuple[Array, Array, Array]:
        """The duals, each column's reduced cost for a unit of its row, and the rows' amounts."""
        recourse, served = self._recourse, self._served
        entries = recourse.by_column[outcome.used]
        left = (
            recourse.limit - recourse.effect @ recourse.chosen(states) - outcome.amounts @ entries
        )
        given = outcome.amounts * self._yield[outcome.used]
        wanted = np.bincount(served[outcome.used], given, len(duals) + 1)
        wanted += np.append(np.where(self._is_optional[:-1], left, -left).clip(min=0), np.inf)
        # The dual of an idle row is arbitrary. What counts is the price of supplying it.
        idle = (outcome.amounts @ abs(entries) == 0) & (left == 0)
        duals = np.where(idle, 0.0, duals)
        offered = np.flatnonzero(
            np.append(idle, False)[served] & np.append(states > 0, True)[self._site]
        )
        price = (cost[offered] + recourse.by_column[offered] @ duals) / self._yield[offered]
        cheapest = np.full(len(duals), np.inf)
        np.minimum.at(cheapest, served[offered], price)
        duals += np.nan_to_num(cheapest, posinf=0).clip(min=0)
        return duals, (cost + recourse.by_column @ duals) / self._yield, wanted

    def _gains(self, states: Positions, saving: Array, wanted: Array) -> Array:
        """By option of a closed site: a continuous knapsack for each of its capacities."""
        recourse = self._recourse
        column = np.flatnonzero((saving > 0) & np.append(states == 0, False)[self._site])
        amount = np.minimum(wanted[self._served[column]], (recourse.upper * self._yield)[column])
        column, amount = column[amount > 0], amount[amount > 0]
        use = self._use[column] / self._yield[column]
        order = np.lexsort((-saving[column] / use, self._capacity_of[column]))
        column, use = column[order], use[order]
        capacity = self._capacities[self._capacity_of[column]]
        need = np.minimum(amount[order] * use, capacity.max(axis=1))
        before = need.cumsum() - need
        before -= before[self._capacity_of[column].searchsorted(self._capacity_of[column])]
        gained = (capacity - before[:, None]).clip(0, need[:, None]) * (saving[column] / use)[
            :, None
        ]
        by_level = np.zeros((recourse.sites, 1 + capacity.shape[1]))
        np.add.at(by_level[:, 1:], self._site[column], gained)
        return np.asarray(by_level[recourse.site, recourse.state])

    def _find_capacities(self) -> None:
        """A capacity on all that enters a balance is one on what leaves it."""
        recourse, count = self._recourse, len(self._served)
        gates, site, capacity = recourse.gating
        entering = (-recourse.matrix).maximum(0)
        shared = (_marks(entering) @ _marks(gates).T).tocoo()
        whole = (shared.data == np.diff(entering.indptr)[shared.row]) & (
            recourse.limit[shared.row] == 0
        )
        balance, gate = shared.row[whole], shared.col[whole]
        ratio = entering[balance].sum(axis=1) / gates[gate].multiply(_marks(entering[balance])).sum(
            axis=1
        )
        rank = np.append(np.diff(gates.indptr) + 2.0, np.full(len(gate), 2.0))
        rank[gate] = 1.0
        terms = sparse.vstack([gates, recourse.matrix[balance].maximum(0)], format="coo")
        column, best = _best_of(terms.col, rank[terms.row] * (terms.data > 0))
        self._capacities = np.vstack([capacity, capacity[gate] * ratio[:, None]])
        #: Each column's capacity, what a unit takes of that, and its site or one after the last.
        self._capacity_of, self._use = np.zeros(count, np.int64), np.ones(count)
        self._capacity_of[column], self._use[column] = terms.row[best], terms.data[best]
        self._site = np.full(count, recourse.sites)
        self._site[column] = np.append(site, site[gate])[terms.row[best]]


def _marks(matrix: Matrix) -> Matrix:
    return (matrix > 0).astype(float)


def _best_of(owner: Positions, rank: Array) -> tuple[Positions, Positions]:
    """The owners of a rank above zero, and where each has its highest."""
    order = np.flatnonzero(rank)
    order = order[np.lexsort((-rank[order], owner[order]))]
    best = order[np.diff(owner[order], prepend=-1) > 0]
    return owner[best], best
