"""Kicks around one site, and solutions rebuilt from long-term memory."""

import math

from tabuloc.search import NONE, Floats, Search, below, kernel, partition
from tabuloc_plugins.models.search.sampling.draws import draw_alike, far_rank, some_state
from tabuloc_plugins.models.search.sampling.moves import (
    CUSTOMERS,
    Sampling,
    adopt,
    begin,
    change_at,
    is_move,
    one_site,
    stir,
    two_sites,
)
from tabuloc_plugins.models.search.sampling.trial import (
    DRAWS,
    WAYS,
    change_sites,
    list_open,
    state_of,
)
from tabuloc_plugins.models.search.weights import release_levels

#: Draws for a change that keeps the rules, before a kick does without it.
_TRIES = 20
#: A kick's sites are among this many open ones around its centre, beyond its strength.
_AROUND = 2
#: The kinds of random change, by lot. The lots in between are swaps, splits and merges, in turn.
_DROP, _ADD, _LEVEL, _EXCHANGE, _WITH_LEVELS = 0, 1, 7, 12, 18


@kernel
def draw_change(state: Sampling, site: int) -> int:
    """A random move of an open site, or one of its customers if there is no other; or NONE."""
    trial, random, now = state.trial, state.random, state_of(state.trial, site)
    for _ in range(_TRIES):
        closed = draw_alike(state, site, False, far_rank(state, site, 2) - 2)
        beside = draw_alike(state, site, True, below(random, _AROUND + 1))
        kind = below(random, _WITH_LEVELS if trial.levels[site] > 1 else _LEVEL)
        if kind == _DROP:
            index = one_site(state, site, 0)
        elif kind == _LEVEL:
            index = one_site(state, site, 1 + below(random, trial.levels[site]))
        elif (closed if kind < _EXCHANGE else beside) == NONE:
            continue
        elif kind == _ADD:
            index = one_site(state, closed, some_state(state, closed))
        elif kind < _LEVEL:
            way = DRAWS if state.relaxes else below(random, WAYS)
            index = two_sites(state, site, 0, closed, now, way)
        elif kind < _EXCHANGE:
            index = two_sites(state, site, now - 1, closed, now - 1, DRAWS)
        elif kind == _EXCHANGE:
            index = two_sites(state, site, state_of(trial, beside), beside, now, DRAWS)
        else:
            index = two_sites(state, site, min(now + 1, trial.levels[site]), beside, 0, DRAWS)
        if is_move(state, index):
            return index
    index = stir(state, site, below(random, 2))
    return index if is_move(state, index) else NONE


@kernel
def perturb(state: Sampling, search: Search, strength: int) -> None:
    """Each decision is as likely to have the centre, however few its sites."""
    trial, random = state.trial, search.random
    release_levels(trial.tape)
    if state.relaxes:
        # The solution is a polished one, against which any relaxed descent would seem to gain.
        trial.disturbed[:] = True
        _settle(state)
    state.is_due[:] = state.pinned[:] = False
    part = below(random, len(trial.hubs))
    centre = trial.opened[trial.first_open[part] + below(random, trial.open_count[part])]
    for step in range(strength):
        site = (
            draw_alike(state, centre, True, below(random, strength + _AROUND)) if step else centre
        )
        index = draw_change(state, site) if site != NONE else NONE
        if index != NONE:
            one, _, other, _, _ = change_at(state, index)
            begin(state, index)
            list_open(trial)
            state.pinned[one] = state.pinned[other if other != NONE else one] = (
                index % 3 != CUSTOMERS
            )
    _settle(state)


@kernel
def rebuild(state: Sampling, priority: Floats, count: int) -> None:
    """Each decision gets its present share of the sites."""
    _prefer(state, priority, count, False)


@kernel
def select(state: Sampling, priority: Floats, count: int) -> None:
    """Each decision gets its sites whose priority is one or more."""
    _prefer(state, priority, count, True)


@kernel
def _prefer(state: Sampling, priority: Floats, count: int, by_priority: bool) -> None:
    """Each site gets its last level."""
    trial, keys = state.trial, state.keys
    release_levels(trial.tape)
    for part in range(len(trial.hubs)):
        share = round(count * trial.open_count[part] / max(1, trial.first_open[-1]))
        sites, marked = state.order[trial.first_site[part] : trial.first_site[part + 1]], 0
        for site in sites:
            free = -priority[site] if trial.allowed[site] else math.inf
            keys[site] = -math.inf if trial.required[site] else free
            marked += keys[site] <= -1
        wanted = min(max(marked if by_priority else share, trial.least[part]), trial.most[part])
        partition(keys, sites, len(sites), wanted)
        # The customers of the sites that stay are left alone.
        for rank in range(len(sites)):
            site = sites[rank]
            if trial.solution[site] != (rank < wanted):
                new = state.last_state[site] or 1 + below(state.random, trial.levels[site])
                change_sites(trial, site, new if rank < wanted else 0, NONE, 0, DRAWS)
    list_open(trial)
    state.pinned[:] = False
    if state.relaxes:
        trial.disturbed[:] = True
    _settle(state)


@kernel
def _settle(state: Sampling) -> None:
    if state.assigns:
        state.trial.descend(state.trial, state.relaxes, math.inf)
    adopt(state)
