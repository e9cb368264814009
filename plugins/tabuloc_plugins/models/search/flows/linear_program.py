"""The linear program of the flows for given sites, kept warm and small."""

from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from tabuloc import InputError
from tabuloc_plugins.models.recording.terms import Array, Positions
from tabuloc_plugins.models.search.flows.recourse import Recourse
from tabuloc_problems.mip.highs import add_columns, quiet_highs
from tabuloc_problems.mip.scaling import first_unit

#: A unit of shortfall costs this many times the dearest column, so that none is left by choice.
_SHORTFALL = 1e4
#: Smaller amounts and reduced costs are the solver's rounding.
_NOISE = 1e-7
#: The most columns that a round of pricing adds, and that are kept, for each row.
_ADDED, _KEPT = 2, 4
#: HiGHS's number for Devex pricing, which starts at once from a changed program.
_DEVEX = 1
#: Where a search of the integer variables stops.
_NODES, _GAP = 50, 1e-4


class Outcome(NamedTuple):
    cost: float
    #: By how much each row is missed.
    shortfall: Array
    #: The columns that are not zero, with their values.
    used: Positions
    amounts: Array
    #: What a unit of each row's limit is worth.
    duals: Array


class LinearProgram:
    """Every row that flows of zero could break has a column for its shortfall."""

    def __init__(self, recourse: Recourse) -> None:
        self._recourse, self._unit = recourse, first_unit(recourse.cost)
        self._cost = recourse.cost / self._unit
        self._penalty = _SHORTFALL * (abs(self._cost).max(initial=0) or 1.0)
        #: The cost of a unit of shortfall.
        self.penalty = self._penalty * self._unit
        self._highs = highs = quiet_highs(
            presolve="off", simplex_scale_strategy=0, simplex_dual_edge_weight_strategy=_DEVEX
        )
        rows = len(recourse.limit)
        self._limit, self._duals = np.full(rows, np.nan), np.zeros(rows)
        highs.addRows(rows, np.zeros(rows), np.zeros(rows), 0, [], [], [])
        least = recourse.limit - recourse.effect.maximum(0).sum(axis=1)
        short, over = np.flatnonzero((least < 0) | recourse.equal), recourse.equal.nonzero()[0]
        self._short, self._slacks = np.append(short, over), len(short) + len(over)
        signs = np.repeat([-1.0, 1.0], [len(short), len(over)])
        entries = signs, self._short, np.arange(self._slacks + 1)
        self._shortfalls = sparse.csr_array(entries, (self._slacks, rows))
        add_columns(highs, self._penalty, np.inf, self._shortfalls)
        #: The columns that HiGHS has after those, and their bounds there.
        self._active, self._upper = np.zeros(0, np.int64), np.zeros(0)

    def solve(self, states: Positions) -> Outcome:
        """With any integer variables relaxed."""
        limit, upper = self._recourse.limits(states)
        self._set_limits(limit, upper[self._active])
        self._price(upper)
        values = self._run()
        while self._price(upper):
            values = self._run()
        outcome = self._outcome(states, self._active, values, self._duals * self._unit)
        self._prune(values[self._slacks :])
        return outcome

    def solve_whole(
        self, states: Positions, relaxed: Outcome, core: int, should_stop: Callable[[], bool]
    ) -> Outcome:
        """With integer variables, of which only the `core` cheapest may leave zero."""
        recourse, (limit, upper) = self._recourse, self._recourse.limits(states)
        price = np.where(upper > 0, recourse.cost + recourse.by_column @ relaxed.duals, np.inf)
        price[relaxed.used] = -np.inf
        order = np.argsort(price)[: np.count_nonzero(upper)]
        whole, count = recourse.integer[order], recourse.integer[relaxed.used].sum() + core
        columns = np.append(order[whole][:count], order[~whole][: _KEPT * (len(limit) + core)])
        highs = quiet_highs(mip_max_nodes=_NODES, mip_feasibility_tolerance=1e-8, mip_rel_gap=_GAP)
        floor = np.where(recourse.equal, limit, -np.inf)
        highs.addRows(len(limit), floor, limit, 0, [], [], [])
        add_columns(highs, self._penalty, np.inf, self._shortfalls)
        add_columns(highs, self._cost[columns], upper[columns], recourse.by_column[columns])
        integers = self._slacks + np.flatnonzero(recourse.integer[columns])
        highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(should_stop()))
        highs.run()
        if not highs.getSolution().value_valid:
            return relaxed._replace(shortfall=relaxed.shortfall + 1)
        values = np.array(highs.getSolution().col_value)
        values[integers] = values[integers].round()
        return self._outcome(states, columns, values, relaxed.duals)

    def _outcome(
        self, states: Positions, columns: Positions, values: Array, duals: Array
    ) -> Outcome:
        recourse, (missed, amounts) = self._recourse, np.split(values, [self._slacks])
        used, amounts = columns[amounts > _NOISE**2], amounts[amounts > _NOISE**2]
        cost = (
            recourse.offset
            + recourse.fixed @ recourse.chosen(states)
            + recourse.cost[used] @ amounts
        )
        shortfall = np.bincount(self._short, missed * (missed > _NOISE), len(duals)).astype(float)
        return Outcome(float(cost), shortfall, used, amounts, duals)

    def _set_limits(self, limit: Array, upper: Array) -> None:
        rows = np.flatnonzero(limit != self._limit)
        floor = np.where(self._recourse.equal[rows], limit[rows], -np.inf)
        self._highs.changeRowsBounds(len(rows), rows, floor, limit[rows])
        columns = np.flatnonzero(upper != self._upper)
        self._highs.changeColsBounds(
            len(columns), self._slacks + columns, np.zeros(len(columns)), upper[columns]
        )
        self._limit, self._upper = limit, upper

    def _run(self) -> Array:
        if not self._slacks + len(self._active):
            return np.zeros(0)
        highs, status = self._highs, highspy.HighsModelStatus
        highs.run()
        if highs.getModelStatus() != status.kOptimal:
            highs.clearSolver()
            highs.run()
        if highs.getModelStatus() in (status.kUnbounded, status.kUnboundedOrInfeasible):
            raise InputError("the flows can improve the objective without end; is a limit missing?")
        if highs.getModelStatus() != status.kOptimal:
            raise InputError("HiGHS cannot solve for the flows; are their numbers far apart?")
        solution = highs.getSolution()
        self._duals = -np.array(solution.row_dual)
        return np.array(solution.col_value)

    def _price(self, upper: Array) -> bool:
        """Add the columns that would lower the cost most, if there are any."""
        self._reduced = reduced = self._cost + self._recourse.by_column @ self._duals
        wanted = (reduced < -_NOISE - 1e-14 * self._penalty) & (upper > 0)
        wanted[self._active] = False
        new = np.flatnonzero(wanted)
        if len(new) > (most := _ADDED * len(self._limit) + 10):
            new = new[np.argpartition(reduced[new], most)[:most]]
        if len(new):
            add_columns(self._highs, self._cost[new], upper[new], self._recourse.by_column[new])
            self._active = np.append(self._active, new)
            self._upper = np.append(self._upper, upper[new])
        return len(new) > 0

    def _prune(self, amounts: Array) -> None:
        """Drop the dearest columns once there are many. One in the basis costs nothing."""
        kept = _KEPT * len(self._limit) + 100
        if len(self._active) > 1.5 * kept:
            reduced = self._reduced[self._active]
            price = np.where((self._upper == 0) & (abs(reduced) > _NOISE), np.inf, reduced)
            dropped = np.sort(np.argsort(price)[kept:])
            dropped = dropped[(price[dropped] > _NOISE) & (amounts[dropped] == 0)]
            self._highs.deleteCols(len(dropped), self._slacks + dropped)
            self._active = np.delete(self._active, dropped)
            self._upper = np.delete(self._upper, dropped)
