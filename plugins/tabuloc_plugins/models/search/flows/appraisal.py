"""Costs sets of sites, remembers them, and learns cuts from those that cannot carry the flows."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tabuloc import TOLERANCE
from tabuloc_plugins.models.recording.terms import Array, Positions
from tabuloc_plugins.models.search.flows.estimates import Estimates, Estimator
from tabuloc_plugins.models.search.flows.linear_program import LinearProgram, Outcome
from tabuloc_plugins.models.search.flows.recourse import Recourse

#: How many relaxed outcomes are kept, how many cuts, and how many cuts one outcome may give.
_OUTCOMES, _CUTS, _NEW_CUTS = 64, 64, 16
#: What is broken at all counts for this much, so that the loop sees it.
_LEAST_VIOLATION = 1e-6
#: The digits of a dual, over the cost of a shortfall, that are no trace of the other costs.
_DIGITS = 2
#: The integer variables that may leave zero: at first, and where those leave a shortfall.
_CORES = 100, 600


class Appraisal:
    """Violation is the shortfall as a share of all that is required, plus that of the rules."""

    def __init__(self, recourse: Recourse, should_stop: Callable[[], bool]) -> None:
        self.recourse, self._should_stop = recourse, should_stop
        self._program, self._estimator = LinearProgram(recourse), Estimator(recourse)
        self._required = -recourse.limit.clip(max=0).sum() or 1.0
        self._bounds: dict[bytes, tuple[float, float]] = {}
        self._relaxed: dict[bytes, Outcome] = {}
        self._whole: dict[bytes, Outcome] = {}
        self._cuts = np.zeros((0, len(recourse.site) + 1))
        rows = abs(recourse.matrix)
        links = sparse.block_array([[None, rows], [rows.T, None]])
        #: By row, its independent part of the program, such as a product or a scenario.
        self._component = connected_components(links, directed=False)[1][: rows.shape[0]]

    def knows(self, states: Positions) -> bool:
        return _key(states) in self._bounds

    def bound(self, states: Positions) -> tuple[float, float]:
        """The cost and the violation, with any integer variables relaxed."""
        if not self.knows(states):
            outcome = self._relax(states)
            self._bounds[_key(states)] = self._measure(states, outcome)
            self._learn(states, outcome)
        return self._bounds[_key(states)]

    def value(self, states: Positions) -> tuple[float, float]:
        bound = self.bound(states)
        return self._measure(states, self.outcome(states)) if self.recourse.integer.any() else bound

    def outcome(self, states: Positions) -> Outcome:
        if not self.recourse.integer.any():
            return self._relax(states)
        if _key(states) not in self._whole:
            relaxed = outcome = self._relax(states)
            fractional = (relaxed.amounts[self.recourse.integer[relaxed.used]] % 1).any()
            for core in _CORES if fractional and not relaxed.shortfall.any() else ():
                outcome = self._program.solve_whole(states, relaxed, core, self._should_stop)
                if not outcome.shortfall.any():
                    break
            self._whole[_key(states)] = outcome
        return self._whole[_key(states)]

    def estimates(self, states: Positions) -> Estimates:
        outcome = self._relax(states)
        duals = outcome.duals - self._program.penalty * self._shortfall_duals(outcome)
        return self._estimator.estimates(states, outcome, duals)

    def cuts(self, states: Positions) -> tuple[Array, Array]:
        """For each rule and cut, its change by option and its present excess."""
        recourse, cuts = self.recourse, np.vstack([self.recourse.rules, self._cuts])
        present = (recourse.first[:-1] + states)[recourse.site]
        excess = cuts @ np.append(recourse.chosen(states), 1) - TOLERANCE
        return cuts[:, :-1] - cuts[:, present], excess

    def _relax(self, states: Positions) -> Outcome:
        outcome = self._relaxed.pop(_key(states), None) or self._program.solve(states)
        self._relaxed[_key(states)] = outcome
        if len(self._relaxed) > _OUTCOMES:
            del self._relaxed[next(iter(self._relaxed))]
        return outcome

    def _measure(self, states: Positions, outcome: Outcome) -> tuple[float, float]:
        broken = self.recourse.rules @ np.append(self.recourse.chosen(states), 1)
        violation = outcome.shortfall.sum() / self._required + broken[broken > TOLERANCE].sum()
        return outcome.cost, float(violation + _LEAST_VIOLATION * (violation > 0))

    def _shortfall_duals(self, outcome: Outcome) -> Array:
        return np.round(outcome.duals / self._program.penalty, _DIGITS) * outcome.shortfall.any()

    def _learn(self, states: Positions, outcome: Outcome) -> None:
        """The duals are rounded, so a cut may be too strict. One that is seen to be so goes."""
        shares = np.bincount(self._component, outcome.shortfall) / self._required
        foreseen = self._cuts @ np.append(self.recourse.chosen(states), 1)
        cuts = [*self._cuts[foreseen <= shares.max(initial=0) + _LEAST_VIOLATION]]
        for component in np.argsort(-shares)[: min(_NEW_CUTS, np.count_nonzero(shares))]:
            if not np.isclose(foreseen, shares[component], rtol=1e-6, atol=0).any():
                own = self._component == component
                part = outcome._replace(shortfall=outcome.shortfall * own)
                duals = self._shortfall_duals(outcome) * own
                cuts.append(self._estimator.cut(states, part, duals) / self._required)
        self._cuts = np.reshape(cuts[-_CUTS:], (-1, self._cuts.shape[1]))


def _key(states: Positions) -> bytes:
    return states.astype(np.int16).tobytes()
