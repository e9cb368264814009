"""Kicks and new starts for a model with flows, each mended by the cuts."""

from collections.abc import Sequence

import numpy as np

from tabuloc.search import (
    Floats,
    Integers,
    Search,
    forbid,
)
from tabuloc_plugins.models.search.flows.layout import NO_OPTION
from tabuloc_plugins.models.search.flows.moves import (
    Network,
    adopt,
)

#: The shares of a kick's steps that only close a site, and that only open one.
_DROPS, _ADDS = 0.3, 0.15


def repair(network: Network, states: Integers, barred: Sequence[int] = ()) -> None:
    """Adopt the states, after the changes that mend the cuts most cheaply."""
    layout, appraisal = network.layout, network.appraisal
    for _ in range(len(states)):
        steps, excess = appraisal.cuts(states)
        if (excess <= 0).all() and not appraisal.knows(states) and appraisal.bound(states)[1]:
            continue
        options = layout.single_moves(states)
        after = (excess[:, None] + steps[:, options]).clip(min=0).sum(axis=0)
        relief = excess.clip(min=0).sum() - after
        useful = (relief > 0) & ~np.isin(layout.site[options], barred)
        if not useful.any():
            break
        price = layout.fixed_change(states)[options[useful]] / relief[useful]
        states = layout.after(states, options[useful][[price.argmin()]])
    adopt(network, states)


def perturb(network: Network, search: Search, strength: int) -> None:
    """Change random sites. One that closes stays shut a while, mostly for a promising other."""
    layout, states, random, closed = network.layout, network.states, network.random, []
    for _ in range(strength):
        drops, adds, levels = layout.changes(states)
        if len(drops) + len(levels):
            first = random.choice(np.append(drops, levels))
            adds = adds[layout.part[layout.site[adds]] == layout.part[layout.site[first]]]
        else:
            first = NO_OPTION
        second = NO_OPTION
        if len(adds) and first not in levels:
            second = adds[network.worth[adds].argsort()[int(len(adds) * random.random() ** 3)]]
        options, kind = np.array([first, second]), random.random()
        alone = options[[int(kind < _ADDS)]]
        if (kind < _ADDS + _DROPS or NO_OPTION in options) and alone in layout.single_moves(states):
            options = alone
        elif NO_OPTION in options:
            continue
        states = layout.after(states, options)
        if first in options and first in drops:
            closed.append(layout.site[first])
            forbid(search.move.tabu, closed[-1], search.tenure)
    repair(network, states, closed)


def rebuild(network: Network, priority: Floats, count: int) -> None:
    """Each decision gets its present share of the sites."""
    counts = network.layout.counts(network.states)
    repair(network, _preferred(network, priority, (counts * count / counts.sum()).round()))


def select(network: Network, priority: Floats, count: int) -> None:
    """Each decision gets its sites whose priority is one or more."""
    layout = network.layout
    counts = layout.counts(1 * (layout.required | layout.allowed & (priority >= 1)))
    adopt(network, _preferred(network, priority, counts))


def _preferred(network: Network, priority: Floats, counts: Integers) -> Integers:
    levels = 1 + network.random.integers(np.diff(network.layout.first) - 1)
    levels = np.where(network.states > 0, network.states, levels)
    return network.layout.preferred(priority, counts, levels)
