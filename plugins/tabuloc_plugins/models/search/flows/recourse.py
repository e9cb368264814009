"""Splits an integer program into the states of the sites, and the rest that follows from them."""

from typing import Any

import numpy as np
from scipy import sparse

from tabuloc_plugins.models.linearisation.formulation import Formulation
from tabuloc_plugins.models.recording.terms import Array, Positions

Matrix = Any


class Recourse:
    """`matrix @ x + effect @ chosen <= limit`, where `chosen` marks one option for each site.

    A site's options are closed, and open at each level. The cost is `cost @ x + fixed @ chosen`.
    """

    def __init__(self, formulation: Formulation) -> None:
        arrays = formulation.model.arrays()
        cost, lower, upper, integer = arrays["columns"]
        floor, limit = arrays["rows"]
        parts = arrays["values"], arrays["indices"], arrays["starts"]
        whole = sparse.csc_array(parts, (len(limit), len(cost)))
        self._number_options(formulation, len(cost))
        #: The program's other variables, but for its constant.
        self.columns = np.flatnonzero((self.variables.sum(axis=1) == 0) & (lower == 0))
        self.offset = float(cost @ (lower * (self.variables.sum(axis=1) == 0)))
        self.cost, self.upper = cost[self.columns], upper[self.columns]
        self.integer, self.fixed = integer[self.columns] > 0, cost @ self.variables
        matrix, effect = whole[:, self.columns].tocsr(), (whole @ self.variables).tocsr()
        largest, equal = _row_maxima(abs(matrix)), np.isfinite(floor)

        # Rows on the sites alone need no solver.
        alone = np.flatnonzero((largest == 0) & ((_row_maxima(abs(effect)) > 0) | (limit < 0)))
        rules = np.column_stack([effect[alone].toarray(), -limit[alone]])
        rules = np.vstack([rules, -rules[equal[alone]]])
        #: Each is broken where its product with `[*chosen, 1]` is above zero.
        self.rules = rules / abs(rules).max(axis=1, keepdims=True, initial=0)

        # An equation is turned so that what it asks for has negative terms, like a demand.
        kept = np.flatnonzero(largest)
        scale = np.where(equal & (limit > 0), -1.0, 1.0)[kept] / largest[kept]
        turn = sparse.diags_array(scale)
        matrix, effect = (turn @ matrix[kept]).tocsr(), (turn @ effect[kept]).tocsr()
        limit, equal = limit[kept] * scale, equal[kept]
        site, capacity = self._capacities(matrix, effect, limit)
        gating = site >= 0
        marks = sparse.coo_array(
            (np.ones(gating.sum()), (gating.nonzero()[0], site[gating])), (len(site), self.sites)
        )
        #: By column and site, whether the column is zero while the site is closed.
        self.gates = (matrix.T @ marks).tocsr()
        #: Those rows, with their site and its capacity at each level.
        self.gating = matrix[gating], site[gating], capacity[gating]
        # A gate that never binds at an open site, such as x <= y, is left to the columns' bounds.
        needed = ~gating | equal | (matrix @ self.upper > capacity.min(axis=1))
        self.matrix, self.effect = matrix[needed], effect[needed]
        self.limit, self.equal, self.is_gating = limit[needed], equal[needed], gating[needed]
        self.by_column = self.matrix.T.tocsr()

    def chosen(self, states: Positions) -> Array:
        marks = np.zeros(len(self.site))
        marks[self.first[:-1] + states] = 1.0
        return marks

    def limits(self, states: Positions) -> tuple[Array, Array]:
        """Those of the rows, and of the columns."""
        upper = np.where(self.gates @ (states == 0), 0.0, self.upper)
        return self.limit - self.effect @ self.chosen(states), upper

    def values(self, states: Positions, used: Positions, amounts: Array) -> Array:
        """Those of all the program's variables."""
        values = self.variables @ self.chosen(states)
        values[self.columns[used]] = amounts
        return np.asarray(values)

    def _number_options(self, formulation: Formulation, count: int) -> None:
        sites = [
            (flag, levels)
            for own in formulation.columns
            for flag, levels in zip(own.is_open.tolist(), own.level.tolist(), strict=True)
        ]
        options = [
            columns
            for flag, levels in sites
            for columns in ([[], *([flag, level] for level in levels)] if levels else [[], [flag]])
        ]
        counts = np.array([1 + (len(levels) or 1) for _, levels in sites], dtype=np.int64)
        self.sites, self.first = len(sites), np.append(0, counts.cumsum())
        #: Each option's site, and its state: 0 for closed, or else 1 more than the level.
        self.site = np.arange(self.sites).repeat(counts)
        self.state = np.arange(len(self.site)) - self.first[self.site]
        pairs = [(column, option) for option, own in enumerate(options) for column in own]
        ones = np.array(pairs, int).reshape(-1, 2)
        #: By the program's variable and option, whether the option sets it to one.
        self.variables = sparse.csr_array((np.ones(len(ones)), ones.T), (count, len(options)))

    def _capacities(self, matrix: Matrix, effect: Matrix, limit: Array) -> tuple[Positions, Array]:
        """By row: the site whose closing holds it at zero, or -1; and its limit at each level."""
        marks = effect.copy()
        marks.data = 1.0 + self.site[effect.indices]
        last = _row_maxima(marks)
        alone = (last > 0) & (marks.sum(axis=1) == last * np.diff(marks.indptr))
        gating = alone & (_row_maxima(-matrix) == 0) & (limit == 0)
        site = np.where(gating, last - 1, -1).astype(np.int64)
        levels = np.arange(1, self.state.max(initial=1) + 1)
        capacity, rows = np.zeros((len(site), len(levels))), gating.nonzero()[0]
        if len(rows):
            options = np.minimum(
                self.first[site[rows], None] + levels, self.first[site[rows] + 1, None] - 1
            )
            used = effect[rows.repeat(len(levels)), options.ravel()].reshape(options.shape)
            capacity[rows] = limit[rows, None] - used
        return site, capacity


def _row_maxima(matrix: Matrix) -> Array:
    """With zero counted in."""
    maxima = np.zeros(matrix.shape[0])
    np.maximum.at(maxima, np.arange(len(maxima)).repeat(np.diff(matrix.indptr)), matrix.data)
    return maxima
