"""The least of some values, by a variable for each step up their sorted list.

For the nearest open site this is the formulation of Cornuéjols, Nemhauser and Wolsey (SIAM Journal
on Algebraic and Discrete Methods 1, 1980), in the sparse form of Elloumi (Journal of Combinatorial
Optimization 19, 2010). A step exists only where some value changes, so a radius leaves one covering
row for each customer. For a maximum of nearest costs it is the formulation of Elloumi, Labbé and
Pochet (INFORMS Journal on Computing 16, 2004).

A long ladder of rising costs becomes assignment variables with strong linking. The bound is the
same, but HiGHS is several times slower on the ladder.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from tabuloc_plugins.models.linearisation.builder import Builder
from tabuloc_plugins.models.linearisation.choices import Choices, Table
from tabuloc_plugins.models.linearisation.linear import Linear
from tabuloc_plugins.models.linearisation.runs import distinct, in_shares, ranges
from tabuloc_plugins.models.recording.terms import Array, Positions
from tabuloc_problems.mip.model import MAX_VARIABLES, check_model_size

#: Running sums are written out while they have at most this many times the terms of their parts.
_DENSEST = 4
#: The steps in a ladder, on average, from which assignment variables take its place.
_LONG = 4


class Ladders:
    """For each group and k, which of its ranked candidates is the k-th that is present.

    `last[k, group]` is the furthest rank that this can be. `present(group, rank)` is 0 or 1.
    Candidates of the same `member[group, rank]` are never present together.
    """

    def __init__(
        self,
        builder: Builder,
        name: str,
        present: Callable[[Positions, Positions], Linear],
        member: Positions,
        last: Positions,
    ) -> None:
        self._builder, self._present, self._member, self._last = builder, present, member, last
        self._name, (self._depth, self._groups) = name, last.shape
        self.count, self.options = last.size, int(last.max()) + 1
        shape = (*last.shape[self._depth == 1 :], self.options)
        self._first = builder.reserve(name, shape, self._define, integer=self._depth > 1)

    def reached(self, ranked: Any) -> Array:
        """By k, group and option: what is `ranked[group, rank]`, up to the last rank."""
        ranks = np.minimum(np.arange(self.options), self._last[:, :, None])
        return np.take_along_axis(ranked[None], ranks, axis=2)

    def indicator(self, choice: Positions, option: Positions) -> Linear:
        return self._beyond(choice, option) - self._beyond(choice, option + 1)

    def weigh(self, choice: Positions, values: Array) -> Linear:
        changes = values[:, 1:] != values[:, :-1]
        if self.count >= len(choice):
            check_model_size(int(changes.sum()))
        entry, rank = np.nonzero(changes)
        rises = self._beyond(choice[entry], rank + 1) * (
            values[entry, rank + 1] - values[entry, rank]
        )
        return rises.totals(entry, len(choice)) + values[:, 0]

    def _beyond(self, choice: Positions, rank: Positions) -> Linear:
        """Whether the choice falls on this rank or a later one."""
        columns = self._first + choice * self.options + rank
        return Linear.variables(columns, rank == 0, rank <= self._last.ravel()[choice])

    def _missing(self, group: Positions, rank: Positions) -> Linear:
        """By step and k."""
        return self._beyond(group[:, None] + self._groups * np.arange(self._depth), rank[:, None])

    def _define(self, down: Positions, up: Positions) -> None:
        down, up = (each % (self._groups * self.options) for each in (down, up))
        group, rank = np.divmod(distinct(down, up), self.options)
        before = np.where(np.diff(group, prepend=-1) == 0, np.roll(rank, 1), 0)
        # The candidates between each step and the one before it.
        step, ranks = ranges(before, rank)
        present = self._present(group[step], ranks)
        between = present.totals(step, len(rank))
        if self._depth == 1 and not len(up) and len(rank) > _LONG * len(distinct(group)):
            if self._assign(group, before, rank, between):
                return
        now, earlier = self._missing(group, rank), self._missing(group, before)
        shortfall = earlier.sum() - between - now.sum()
        require, name = self._builder.require, self._name
        require(f"{name}_cover", shortfall[np.isin(group, down // self.options)])
        raised = np.isin(group, up // self.options)
        if self._depth > 1:
            require(f"{name}_order", now[:, :-1] - now[:, 1:])
            slack = (1 - now[:, -1]) * (rank - before)
            require(f"{name}_limit", (-shortfall - slack)[raised])
        elif raised.any():
            require(f"{name}_order", (now - earlier)[raised, 0])
            own = raised[step]
            members = self._member[group[step], ranks] * self._groups + group[step]
            keys, block = np.unique(members[own] * len(rank) + step[own], return_inverse=True)
            member, step = np.divmod(keys, len(rank))
            so_far = self._running(present[own].totals(block, len(keys)), member)
            require(f"{name}_limit", now[step, 0] + so_far - 1)

    def _assign(self, group: Positions, start: Positions, stop: Positions, present: Linear) -> bool:
        """A variable for the ranks from each start to its stop, and for those after the last."""
        builder, shape = self._builder, (self._groups, self.options)
        first = builder.reserve("nearest", shape, whole=False)
        before, after = (first + group * self.options + rank for rank in (start, stop))
        steps, ends = after - first + self._first, np.searchsorted(group, group, "right")
        if (rewritten := in_shares(builder.expressions, steps, after, ends)) is None:
            return False
        builder.expressions = rewritten
        shares = distinct(before, after)
        totals = Linear.variables(shares).totals((shares - first) // self.options, self._groups)
        builder.require("one_nearest", totals - totals.varies, equal=True)
        builder.require("if_open", Linear.variables(before) - present)
        return True

    def _running(self, parts: Linear, member: Positions) -> Linear:
        """At least the sum of each member's parts so far. Those of another ladder telescope."""
        position = np.arange(len(member))

        def earlier(values: Linear, distance: int) -> Linear:
            before = (position - distance).clip(min=0)
            same: Array = 1.0 * ((position >= distance) & (member[before] == member))
            return values[before] * same

        total, distance = parts, 1
        while (member[distance:] == member[:-distance]).any():
            total, distance = total + earlier(total, distance), 2 * distance
            if total.matrix.nnz > _DENSEST * parts.matrix.nnz:
                total = Linear.variables(self._builder.columns("so_far", member.shape))
                self._builder.require("so_far", earlier(total, 1) + parts - total)
                break
        return total


def nearest_open(
    choices: Choices, cost: Array, is_open: Linear, fewest: int, depth: int
) -> tuple[Table, Table]:
    """By k and customer: the k-th least `cost[customer, site]` of the open sites, and its site."""
    order = np.argsort(cost, axis=1, kind="stable")
    last = np.arange(depth)[:, None] + np.full(len(cost), cost.shape[1] - max(fewest, depth))
    ladders = Ladders(
        choices.builder, "beyond", lambda group, rank: is_open.take(order[group, rank]), order, last
    )
    choice = choices.add(ladders).reshape(last.shape)
    ranked = np.take_along_axis(cost, order, axis=1)
    return Table(choice, ladders.reached(ranked)), Table(choice, ladders.reached(order))


def least_of(choices: Choices, members: Table, depth: int = 1) -> Table:
    """By k and group: the k-th least of `members[group, member]`."""
    (groups, count), options = members.shape, members.options
    members = members.spread(members.shape)
    values = members.values.reshape(groups, -1)
    check_model_size(int((values < np.inf).sum()), "cases", 2 * MAX_VARIABLES)
    # As in NumPy, a minimum is not a number if any member is none.
    key = np.where(np.isnan(values), -np.inf if depth == 1 else np.inf, values)
    order = np.argsort(key, axis=1, kind="stable")
    # A member is sure to be present by the rank of its greatest value.
    sure = np.sort(order.argsort(axis=1).reshape(groups, count, options).max(axis=2))
    last = np.minimum(sure[:, :depth].T, (key < np.inf).sum(axis=1))
    member, option = np.divmod(order, options)

    def present(group: Positions, rank: Positions) -> Linear:
        return choices.indicator(members.choice[group, member[group, rank]], option[group, rank])

    ladders = Ladders(choices.builder, "step", present, member, last)
    ranked = np.take_along_axis(values, order, axis=1)
    return Table(choices.add(ladders).reshape(last.shape), ladders.reached(ranked))
