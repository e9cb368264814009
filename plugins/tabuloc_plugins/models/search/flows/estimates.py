"""What each change of a site would do, judged by the duals of the present flows.

A column serves one row, such as a demand or a depot's balance, and draws on one capacity. The rows
then act as the customers of the fast interchange (Resende and Werneck, Annals of Operations
Research 150, 2007), with reduced costs for distances. A new site takes its best rows that fit.
"""

from typing import Any, NamedTuple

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
    #: By option and row, what the option gains there. Two options cannot both have it.
    gains: Matrix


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
        self._supplies = (-recourse.matrix).maximum(0)
        self._find_capacities()

    def estimates(self, states: Positions, outcome: Outcome, duals: Array) -> Estimates:
        recourse, served, used = self._recourse, self._served, outcome.used
        duals, wanted = self._completed(states, outcome, duals, recourse.cost)
        price = (recourse.cost + recourse.by_column @ duals) / self._yield
        amounts = outcome.amounts * self._yield[used]
        paid = np.bincount(served[used], amounts * price[used], len(wanted)) / wanted.clip(1e-300)
        saving, has_choice = paid[served] - price, (states == 0) | (np.diff(recourse.first) > 2)
        # A site that may change its capacity is judged without the price of the present one.
        own = recourse.is_gating * duals
        saving += recourse.by_column @ own / self._yield
        gains = self._gains(has_choice, saving, wanted)
        change = recourse.fixed + (duals - own) @ recourse.effect - gains.sum(axis=1)
        change += own @ recourse.effect * ~has_choice[recourse.site]
        loss, extra = self._replacements(states, used, amounts, price, duals)
        change[recourse.first[:-1]] += loss
        present = (recourse.first[:-1] + states)[recourse.site]
        return Estimates(change - change[present], extra, (gains - gains[present]).maximum(0))

    def cut(self, states: Positions, outcome: Outcome, duals: Array) -> Array:
        """By option and then as a constant: the least shortfall of any choice of options."""
        recourse, used = self._recourse, outcome.used
        duals, wanted = self._completed(states, outcome, duals, 0 * recourse.cost)
        reduced = recourse.by_column @ duals
        gains = self._gains(states == 0, -reduced / self._yield, wanted + np.inf)
        change = duals @ recourse.effect - gains.sum(axis=1)
        earned = np.bincount(self._site[used], -reduced[used] * outcome.amounts, len(states) + 1)
        change[recourse.first[:-1]] += earned[:-1]
        change -= change[recourse.first[recourse.site]]
        return np.append(change, outcome.shortfall.sum() - change @ recourse.chosen(states))

    def _completed(
        self, states: Positions, outcome: Outcome, duals: Array, cost: Array
    ) -> tuple[Array, Array]:
        """The duals, with an idle row's at the price of supplying it; and what each row takes."""
        recourse, entries = self._recourse, self._recourse.by_column[outcome.used]
        left = (
            recourse.limit - recourse.effect @ recourse.chosen(states) - outcome.amounts @ entries
        )
        given = outcome.amounts * self._yield[outcome.used]
        missing = np.append(np.where(self._is_optional[:-1], left, -left).clip(min=0), np.inf)
        wanted = missing + np.bincount(self._served[outcome.used], given, len(missing))
        idle = np.flatnonzero((outcome.amounts @ abs(entries) == 0) & (left == 0))
        duals, supplies = duals.copy(), self._supplies[idle].tocoo()
        duals[idle] = 0.0
        price = (cost + recourse.by_column @ duals)[supplies.col] / supplies.data
        # A row with terms in the sites, such as a least load, is supplied once its site opens.
        offered = np.append(states > 0, True)[self._site[supplies.col]]
        offered |= np.diff(recourse.effect.indptr)[idle[supplies.row]] > 0
        cheapest = np.full(len(idle), np.inf)
        np.minimum.at(cheapest, supplies.row[offered], price[offered])
        duals[idle] = np.nan_to_num(cheapest, posinf=0).clip(min=0)
        return duals, wanted

    def _replacements(
        self, states: Positions, used: Positions, amounts: Array, price: Array, duals: Array
    ) -> tuple[Array, Array]:
        """What closing each site adds by second-best offers, and what each other spares of it."""
        served, own, count = self._served, self._site[used], len(states) + 1
        rows, row = np.unique(served[used], return_inverse=True)
        place = np.full(len(duals) + 1, len(rows))
        place[rows] = np.arange(len(rows))
        offers = np.full((len(rows) + 1, count), np.inf)
        np.minimum.at(offers.reshape(-1), place[served] * count + self._site, price)
        offers = offers[row]
        dearest = offers.max(axis=1, where=np.isfinite(offers), initial=-np.inf)
        offers[np.arange(len(used)), own] = np.inf
        second = np.minimum(offers[:, np.append(states > 0, True)].min(axis=1), dearest)
        unserved = np.where(self._is_optional, np.append(duals, 0), np.inf)[served[used]]
        second = np.where(served[used] < len(duals), np.minimum(second, unserved), 0)
        by_site = sparse.csr_array((amounts, (own, np.arange(len(used)))), (count, len(used)))
        loss = by_site @ (second - price[used]).clip(min=0)
        extra = by_site @ (second[:, None] - np.maximum(offers, price[used, None])).clip(min=0)
        return loss[:-1], extra[:-1, :-1]

    def _gains(self, sites: Any, saving: Array, wanted: Array) -> Matrix:
        """By option of these sites, and by row: a continuous knapsack for each capacity."""
        recourse = self._recourse
        column = np.flatnonzero((saving > 0) & np.append(sites, False)[self._site])
        amount = np.minimum(
            wanted[self._served[column]], recourse.upper[column] * self._yield[column]
        )
        column, amount = column[amount > 0], amount[amount > 0]
        use = self._use[column] / self._yield[column]
        order = np.lexsort((-saving[column] / use, self._capacity_of[column]))
        column, use, site = column[order], use[order], self._site[column[order]]
        knapsack = self._capacity_of[column]
        capacity = self._capacities[knapsack]
        need = np.minimum(amount[order] * use, capacity.max(axis=1))
        before = need.cumsum() - need
        before -= before[knapsack.searchsorted(knapsack)]
        taken = (capacity - before[:, None]).clip(0, need[:, None])
        option = recourse.first[site, None] + 1 + np.arange(capacity.shape[1])
        entry, level = np.nonzero((taken > 0) & (option < recourse.first[site + 1, None]))
        gained = taken[entry, level] * (saving[column] / use)[entry]
        places = option[entry, level], self._served[column[entry]]
        return sparse.csr_array((gained, places), (len(recourse.site), len(wanted)))

    def _find_capacities(self) -> None:
        """A capacity on all that enters a balance is one on what leaves it."""
        recourse, count = self._recourse, len(self._served)
        gates, site, capacity = recourse.gating
        entering = self._supplies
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


def _best_of(owner: Any, rank: Array) -> tuple[Positions, Positions]:
    """The owners of a rank above zero, and where each has its highest."""
    order = np.flatnonzero(rank)
    order = order[np.lexsort((-rank[order], owner[order]))]
    best = order[np.diff(owner[order], prepend=-1) > 0]
    return owner[best], best
