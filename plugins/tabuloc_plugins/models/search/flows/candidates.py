"""Lists the moves worth a linear program: up to two sites that give way to up to two others.

Under tight capacities few single swaps fit, so the larger moves are drawn from the sites that are
best at the cuts' prices.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import linprog

from tabuloc_plugins.models.recording.terms import Array, Positions
from tabuloc_plugins.models.search.flows.estimates import Estimates
from tabuloc_plugins.models.search.flows.layout import NO_OPTION, Layout

#: The sites of each side that take part in moves of three or four.
_WIDTH = 14


def priced(change: Array, cuts: Array, excess: Array, options: Positions) -> Array:
    """The changes in cost, with the cuts charged at their prices in the best mix of changes."""
    unit = abs(change[options]).max(initial=0)
    if not (unit and len(cuts)):
        return change
    mix = linprog(change[options] / unit, cuts[:, options], -excess, bounds=(0, 1))
    return change if mix.status else change - unit * mix.ineqlin.marginals @ cuts


def ranked(
    layout: Layout,
    states: Positions,
    estimates: Estimates,
    cuts: tuple[Array, Array],
    penalty: float,
    worth: Array,
    barred: Any,
    count: int,
) -> tuple[Positions, Array]:
    """The best moves, each as four options, with their estimated scores.

    `cuts` holds the change of each cut by option, and its present excess. A move with a `barred`
    option is listed apart from those without, so that each kind gets `count` places.
    """
    change, site = np.append(estimates.change, 0), np.append(layout.site, len(states))
    extra, barred = np.pad(estimates.extra, (0, 1)), np.append(barred, False)
    closes = np.append(layout.state == 0, False)
    opens = np.append(states[layout.site] == 0, False)
    steps, excess = np.pad(cuts[0], ((0, 0), (0, 1))), cuts[1]
    moves, scores = [], []
    for one, other in _blocks(layout, states, worth):
        score = change[one].sum(axis=1)[:, None] + change[other].sum(axis=1)
        leaving, entering = (
            np.where(closes[one], site[one], -1),
            np.where(opens[other], site[other], -1),
        )
        made_up = np.maximum(extra[:, entering[:, 0]], extra[:, entering[:, 1]])
        score -= made_up[leaving[:, 0]] + made_up[leaving[:, 1]]
        first, second = excess[:, None] + steps[:, one].sum(axis=2), steps[:, other].sum(axis=2)
        may_break = first.max(axis=1, initial=-np.inf) + second.max(axis=1, initial=-np.inf) > 0
        broken = first[may_break, :, None] + second[may_break, None]
        score += penalty * (broken.clip(min=0).sum(axis=0) - excess.clip(min=0).sum())
        score[~layout.keeps_counts(states, one, other)] = np.inf
        is_barred = barred[one].any(axis=1)[:, None] | barred[other].any(axis=1)
        for own in (np.where(is_barred, np.inf, score), np.where(is_barred, score, np.inf)):
            best = (
                np.argpartition(own, min(count, own.size) - 1, axis=None)[:count]
                if own.size
                else np.zeros(0, int)
            )
            row, column = np.unravel_index(best[np.isfinite(own.flat[best])], own.shape)
            moves.append(np.hstack([one[row], other[column]]))
            scores.append(own[row, column])
    every, first = np.unique(np.sort(np.vstack(moves), axis=1)[:, ::-1], axis=0, return_index=True)
    score = np.concatenate(scores)[first]
    order = np.argsort(score, kind="stable")
    return every[order], score[order]


def _blocks(
    layout: Layout, states: Positions, worth: Array
) -> Iterator[tuple[Positions, Positions]]:
    """Pairs of lists, each of pairs of options. A move takes one from each."""
    drops, adds, levels = layout.changes(states)
    yield _singles(np.append(drops, levels)), _singles(np.append(adds, levels))
    for part in range(len(layout.least)):
        best = [each[layout.part[layout.site[each]] == part] for each in (drops, adds, levels)]
        drops_, adds_, levels_ = (each[np.argsort(worth[each])[:_WIDTH]] for each in best)
        levels_ = levels_[: _WIDTH // 2]
        yield _doubles(np.append(drops_, levels_)), _doubles(np.append(adds_, levels_))


def _singles(options: Positions) -> Positions:
    return np.column_stack([np.append(options, NO_OPTION), np.full(len(options) + 1, NO_OPTION)])


def _doubles(options: Positions) -> Positions:
    pairs = options[np.transpose(np.triu_indices(len(options), 1))]
    return np.vstack([_singles(options), pairs])
