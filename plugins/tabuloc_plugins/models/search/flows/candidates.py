"""Lists the moves worth a linear program: up to two sites that give way to up to two others.

Under tight capacities few single swaps fit, so the larger moves are drawn from the sites that are
best at the cuts' prices.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from tabuloc_plugins.models.recording.terms import Array, Positions
from tabuloc_plugins.models.search.flows.estimates import Estimates
from tabuloc_plugins.models.search.flows.layout import NO_OPTION, Layout
from tabuloc_problems.mip.highs import add_columns, quiet_highs

#: The sites of each side that take part in moves of three or four.
_WIDTH = 14


def priced(change: Array, cuts: Array, excess: Array, options: Positions) -> Array:
    """The changes in cost, with the cuts charged at their prices in the best mix of changes."""
    unit = abs(change[options]).max(initial=0)
    if not (unit and len(cuts)):
        return change
    highs = quiet_highs()
    highs.addRows(len(cuts), np.full(len(cuts), -np.inf), -excess, 0, [], [], [])
    add_columns(highs, change[options] / unit, 1, sparse.csr_array(cuts[:, options].T))
    highs.run()
    mix = highs.getSolution()
    return change - unit * np.array(mix.row_dual) @ cuts if mix.dual_valid else change


class Ranking:
    """`cuts` holds the change of each cut by option, and its present excess."""

    def __init__(
        self, layout: Layout, states: Positions, estimates: Estimates, cuts: tuple[Array, Array]
    ) -> None:
        self._layout, self._states, self._gains = layout, states, estimates.gains
        # Each table gets a last entry for no option.
        self._change, self._extra = np.append(estimates.change, 0), np.pad(estimates.extra, (0, 1))
        self._steps, self._excess = np.pad(cuts[0], ((0, 0), (0, 1))), cuts[1]
        self._closes = np.append(np.where(layout.state == 0, layout.site, -1), -1)
        self._opens = np.append(np.where(states[layout.site] == 0, layout.site, -1), -1)

    def best(
        self, worth: Array, penalty: float, barred: Any, count: int
    ) -> tuple[Positions, Array]:
        """Moves of four options each, best first, with their estimated scores.

        Those with a `barred` option get `count` places of their own.
        """
        barred, moves, scores = np.append(barred, False), [], []
        for one, other in self._blocks(worth):
            score = self._costs(one, other) + penalty * self._violations(one, other)
            valid = self._layout.keeps_counts(self._states, one, other)
            is_barred = barred[one].any(axis=1)[:, None] | barred[other].any(axis=1)
            for places in map(np.flatnonzero, (valid & ~is_barred, valid & is_barred)):
                if len(places) > count:
                    places = places[np.argpartition(score.flat[places], count)[:count]]
                row, column = np.unravel_index(places, score.shape)
                moves.append(np.hstack([one[row], other[column]]))
                scores.append(score[row, column])
        every, first = np.unique(np.sort(np.vstack(moves), axis=1), axis=0, return_index=True)
        score = np.concatenate(scores)[first]
        order = np.argsort(score, kind="stable")
        return every[order], score[order]

    def _blocks(self, worth: Array) -> Iterator[tuple[Positions, Positions]]:
        """Two lists of pairs of options, of which a move takes one each."""
        layout, sides = self._layout, self._layout.sides(self._states)
        yield _singles(sides[0]), _singles(sides[1])
        for part in range(len(layout.least)):
            own = (each[layout.part[layout.site[each]] == part] for each in sides)
            one, other = (each[np.argsort(worth[each])[:_WIDTH]] for each in own)
            yield _doubles(one), _doubles(other)

    def _costs(self, one: Positions, other: Positions) -> Array:
        gained, both = self._change[other].sum(axis=1), other[:, 1] != NO_OPTION
        gained[both] += self._gains[other[both, 0]].minimum(self._gains[other[both, 1]]).sum(axis=1)
        spared = self._extra[:, self._opens[other]].max(axis=2)[self._closes[one]].sum(axis=1)
        return np.asarray(self._change[one].sum(axis=1)[:, None] + gained - spared)

    def _violations(self, one: Positions, other: Positions) -> Array:
        first = self._excess[:, None] + self._steps[:, one].sum(axis=2)
        second = self._steps[:, other].sum(axis=2)
        may_break = first.max(axis=1) + second.max(axis=1) > 0
        broken = (first[may_break, :, None] + second[may_break, None]).clip(min=0).sum(axis=0)
        return np.asarray(broken - self._excess.clip(min=0).sum())


def _singles(options: Positions) -> Positions:
    return np.column_stack([np.append(options, NO_OPTION), np.full(len(options) + 1, NO_OPTION)])


def _doubles(options: Positions) -> Positions:
    pairs = options[np.transpose(np.triu_indices(len(options), 1))]
    return np.vstack([_singles(options), pairs])
