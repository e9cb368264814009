"""The linear program of the flows for given sites, kept warm and small."""

from typing import NamedTuple

import highspy
import numpy as np

from tabuloc import InputError
from tabuloc_plugins.models.recording.terms import Array, Positions
from tabuloc_plugins.models.search.flows.recourse import Recourse
from tabuloc_problems.mip.scaling import first_unit

#: A unit of shortfall costs this many times the dearest column, so that none is left by choice.
_SHORTFALL = 1e4
#: Smaller amounts and reduced costs are the solver's rounding.
_NOISE = 1e-7
#: The most columns that a round of pricing adds, and that are kept, for each row.
import os
def E(n,d): return float(os.environ.get(n,d))
_ADDED, _KEPT = int(E("AD",2)), int(E("KP",6))


class Outcome(NamedTuple):
    cost: float
    #: The total by which rows are missed.
    shortfall: float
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
        self._highs = highs = highspy.Highs()
        for option in [("output_flag", False), ("presolve", "off"), ("simplex_scale_strategy", 0)]:
            highs.setOptionValue(*option)
        highs.setOptionValue("simplex_dual_edge_weight_strategy", int(E("EW",1)))
        rows = len(recourse.limit)
        self._limit, self._duals = np.full(rows, np.nan), np.zeros(rows)
        highs.addRows(rows, np.zeros(rows), np.zeros(rows), 0, [], [], [])
        least = recourse.limit - recourse.effect.maximum(0).sum(axis=1)
        short, over = np.flatnonzero((least < 0) | recourse.equal), recourse.equal.nonzero()[0]
        self._slacks = count = len(short) + len(over)
        highs.addCols(
            count, np.full(count, self._penalty), np.zeros(count), np.full(count, np.inf), count,
            np.arange(count), np.append(short, over), np.repeat([-1.0, 1.0], [len(short), len(over)]),
        )  # fmt: skip
        #: The columns that HiGHS has after those, and their bounds there.
        self._active, self._upper = np.zeros(0, np.int64), np.zeros(0)
        self.pivots = self.rounds = 0

    def solve(self, states: Positions) -> Outcome:
        recourse = self._recourse
        chosen = recourse.chosen(states)
        upper = np.where(recourse.gates @ (states == 0), 0.0, recourse.upper)
        self._set_limits(recourse.limit - recourse.effect @ chosen, upper[self._active])
        self._price(upper)
        values = self._run()
        while self._price(upper):
            values = self._run()
        amounts = values[self._slacks :]
        used = np.flatnonzero(amounts > _NOISE * 1e-2)
        used, amounts = self._active[used], amounts[used]
        cost = recourse.offset + recourse.fixed @ chosen + recourse.cost[used] @ amounts
        shortfall = values[: self._slacks].sum(where=values[: self._slacks] > _NOISE)
        self._prune(values[self._slacks :])
        return Outcome(float(cost), float(shortfall), used, amounts, self._duals * self._unit)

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
        self.pivots += highs.getInfoValue("simplex_iteration_count")[1]
        self.rounds += 1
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
            entries = self._recourse.by_column[new]
            self._highs.addCols(
                len(new), self._cost[new], np.zeros(len(new)), upper[new], entries.nnz,
                entries.indptr[:-1], entries.indices, entries.data,
            )  # fmt: skip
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
            self._active, self._upper = (np.delete(e, dropped) for e in (self._active, self._upper))
