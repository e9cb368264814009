"""The sites of all decisions in one sequence, with the rules on which and how many are open."""

from typing import Any

import numpy as np

from tabuloc import Solution, Statement
from tabuloc_plugins.models.recording.terms import Array, Positions
from tabuloc_plugins.models.search.flows.recourse import Recourse

NO_OPTION = -1


class Layout:
    def __init__(self, statement: Statement, recourse: Recourse) -> None:
        parts = self._parts = statement.parts
        self.site, self.state, self.first = recourse.site, recourse.state, recourse.first
        self._fixed = recourse.fixed
        self.part = np.arange(len(parts)).repeat([part.decision.sites for part in parts])
        self.required = np.concatenate([part.required for part in parts])
        self.allowed = np.concatenate([part.allowed for part in parts])
        self.least = np.array([part.p or max(part.least, part.required.sum()) for part in parts])
        self.most = np.array([part.p or part.allowed.sum() for part in parts])

    def states(self, solution: Solution) -> Positions:
        states = np.zeros(len(self.part), np.int64)
        for number, part in enumerate(self._parts):
            own = solution[part.name]
            sites = np.flatnonzero(self.part == number)[own["open"]]
            states[sites] = 1 + np.asarray(own["level"] if part.decision.levels else 0)
        return states

    def counts(self, states: Positions) -> Positions:
        return np.bincount(self.part[states > 0], minlength=len(self.least))

    def changes(self, states: Positions) -> tuple[Positions, Positions, Positions]:
        """The options that close a site, that open one, and that change a level."""
        now, closed = states[self.site], self.state == 0
        return (
            np.flatnonzero(closed & (now > 0) & ~self.required[self.site]),
            np.flatnonzero(~closed & (now == 0) & self.allowed[self.site]),
            np.flatnonzero(~closed & (now > 0) & (now != self.state)),
        )

    def sides(self, states: Positions) -> tuple[Positions, Positions]:
        """The options that give something up, and those that build something."""
        drops, adds, levels = self.changes(states)
        dearer = self.fixed_change(states)[levels] > 0
        return np.append(drops, levels[~dearer]), np.append(adds, levels[dearer])

    def fixed_change(self, states: Positions) -> Array:
        return np.asarray(self._fixed - self._fixed[(self.first[:-1] + states)[self.site]])

    def single_moves(self, states: Positions) -> Positions:
        """The options that make a move on their own."""
        (drops, adds, levels), counts = self.changes(states), self.counts(states)
        may_close, may_open = counts > self.least, counts < self.most
        part = self.part[self.site]
        return np.concatenate([drops[may_close[part[drops]]], adds[may_open[part[adds]]], levels])

    def keeps_counts(self, states: Positions, one: Positions, other: Positions) -> Any:
        """By row of each: whether these options make a move, on different sites."""
        opened = np.append((self.state > 0) * 1 - (states[self.site] > 0), 0)
        part, site = np.append(self.part[self.site], 0), np.append(self.site, NO_OPTION)
        valid = (one[:, None, 0] != NO_OPTION) | (other[:, 0] != NO_OPTION)
        for number, count in enumerate(self.counts(states)):
            first, second = ((opened * (part == number))[each].sum(axis=1) for each in (one, other))
            after = count + first[:, None] + second
            valid &= (self.least[number] <= after) & (after <= self.most[number])
        sites = [*site[one].T[:, :, None], *site[other].T]
        for at, each in enumerate(sites):
            for earlier in sites[:at]:
                valid &= (each != earlier) | (each == NO_OPTION)
        return valid

    def after(self, states: Positions, options: Positions) -> Positions:
        changed, options = states.copy(), options[options != NO_OPTION]
        changed[self.site[options]] = self.state[options]
        return changed

    def preferred(self, priority: Any, counts: Positions, levels: Any) -> Positions:
        """The states with about so many sites of each decision open, at these levels."""
        order = np.lexsort((-priority, ~self.allowed, ~self.required, self.part))
        rank = np.argsort(order) - self.part.searchsorted(self.part)
        return np.where(rank < counts.clip(self.least, self.most)[self.part], levels, 0)
