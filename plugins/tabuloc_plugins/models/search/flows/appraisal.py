"""Costs sets of sites, remembers them, and learns a cut from each that cannot carry the flows."""

import numpy as np

from tabuloc import TOLERANCE
from tabuloc_plugins.models.recording.terms import Array, Positions
from tabuloc_plugins.models.search.flows.estimates import Estimates, Estimator
from tabuloc_plugins.models.search.flows.linear_program import LinearProgram, Outcome
from tabuloc_plugins.models.search.flows.recourse import Recourse

#: How many outcomes are kept whole, and how many cuts.
_OUTCOMES, _CUTS = 64, 48
#: What is broken at all counts for this much, so that the loop sees it.
_LEAST_VIOLATION = 1e-6
#: The digits of a dual, over the cost of a shortfall, that are no trace of the other costs.
_DIGITS = 2


class Appraisal:
    """Violation is the shortfall as a share of all that is required, plus that of the rules."""

    def __init__(self, recourse: Recourse) -> None:
        self.recourse, self.program = recourse, LinearProgram(recourse)
        self._estimator = Estimator(recourse)
        self._required = -recourse.limit.clip(max=0).sum() or 1.0
        self._values: dict[bytes, tuple[float, float]] = {}
        self._outcomes: dict[bytes, Outcome] = {}
        self._cuts = np.zeros((0, len(recourse.site) + 1))

    def knows(self, states: Positions) -> bool:
        return _key(states) in self._values

    def value(self, states: Positions) -> tuple[float, float]:
        """The cost and the violation."""
        if not self.knows(states):
            outcome, chosen = self.outcome(states), np.append(self.recourse.chosen(states), 1)
            broken = self.recourse.rules @ chosen
            violation = outcome.shortfall / self._required + broken[broken > TOLERANCE].sum()
            self._values[_key(states)] = (
                outcome.cost,
                violation + _LEAST_VIOLATION * (violation > 0),
            )
            self._learn(states, outcome, self._cuts @ chosen)
        return self._values[_key(states)]

    def outcome(self, states: Positions) -> Outcome:
        outcome = self._outcomes.pop(_key(states), None) or self.program.solve(states)
        self._outcomes[_key(states)] = outcome
        if len(self._outcomes) > _OUTCOMES:
            del self._outcomes[next(iter(self._outcomes))]
        return outcome

    def estimates(self, states: Positions) -> Estimates:
        outcome = self.outcome(states)
        duals = outcome.duals - self.program.penalty * self._shortfall_duals(outcome)
        return self._estimator.estimates(states, outcome, duals)

    def cuts(self, states: Positions) -> tuple[Array, Array]:
        """For each rule and cut, its change by option and its present excess."""
        recourse, cuts = self.recourse, np.vstack([self.recourse.rules, self._cuts])
        present = (recourse.first[:-1] + states)[recourse.site]
        excess = cuts @ np.append(recourse.chosen(states), 1) - TOLERANCE
        return cuts[:, :-1] - cuts[:, present], excess

    def _shortfall_duals(self, outcome: Outcome) -> Array:
        return np.round(outcome.duals / self.program.penalty, _DIGITS) * (outcome.shortfall > 0)

    def _learn(self, states: Positions, outcome: Outcome, foreseen: Array) -> None:
        """A cut may overlook what two new sites do together, so one that was too strict goes."""
        share = outcome.shortfall / self._required
        self._cuts = self._cuts[foreseen <= share + _LEAST_VIOLATION]
        if share > 0 and not np.isclose(foreseen, share, rtol=1e-3, atol=0).any():
            cut = self._estimator.cut(states, outcome, self._shortfall_duals(outcome))
            self._cuts = np.vstack([self._cuts[1 - _CUTS :], cut / self._required])


def _key(states: Positions) -> bytes:
    return states.astype(np.int16).tobytes()
