"""Opening sites and assigning customers to them under a plain Python objective."""

import numpy as np

from tabuloc.modelling import assignments
from tabuloc.modelling.black_box import Measure, adopt_trial, judge_trial, load_cost, sweep
from tabuloc.modelling.decisions import Decision, Hubs
from tabuloc.search import (
    NONE,
    Flags,
    FloatMatrix,
    Floats,
    Move,
    Neighbourhood,
    Space,
    copy_into,
    kernel,
)
from tabuloc.search.selection import Selection, follow, move_at, move_count, prefer


class Allocations(assignments.Groups):
    selection: Selection
    #: By site and customer. When the sites change, customers go where this is least.
    hint: FloatMatrix


def allocation_space(
    decision: Decision,
    selection: Selection,
    first: Flags,
    hint: FloatMatrix | None,
    measure: Measure,
    seed: int,
) -> Space:
    """`first` flags the required sites."""
    sites, customers = decision.sites, decision.assigned
    state = Allocations(np.concatenate([first, np.zeros(customers)]), measure)
    state.items, state.groups, state.flags = customers, sites, sites
    state.hubs, state.selection = isinstance(decision, Hubs), selection
    unfit = hint is None or hint.shape != (sites, customers)
    state.hint = np.zeros((sites, customers)) if hint is None or unfit else hint
    rebuild(state, np.random.default_rng(seed).random(sites), round(sites**0.5))
    return Space(
        state,
        load,
        [
            *assignments.MOVES,
            Neighbourhood("add, drop or swap a site", count, evaluate, apply, sweep),
        ],
        attributes=sites + customers * sites,
        elements=sites,
        selection=selection,
        rebuild=rebuild,
        sizes={"neighbours": 2 * (sites + customers), "max_stall": 20 * customers},
    )


@kernel
def load(state: Allocations) -> None:
    follow(state.selection, state.solution)
    load_cost(state)


@kernel
def _reassign(state: Allocations, added: int, afresh: bool) -> None:
    """In the trial, customers leave closed sites, and go to the added one if it rates better."""
    flags, site_of = state.trial[: state.flags], state.trial[state.flags :]
    for customer in range(state.items):
        rating, best = state.hint[:, customer], site_of[customer]
        if afresh or not flags[best]:
            best = added
            for site in range(len(flags)):
                if flags[site] and (best == NONE or rating[site] < rating[best]):
                    best = site
        elif added != NONE and rating[added] < rating[best]:
            best = added
        site_of[customer] = customer if state.hubs and flags[customer] else best


@kernel
def rebuild(state: Allocations, priority: Floats, count: int) -> None:
    copy_into(state.trial, state.solution)
    prefer(state.selection, state.trial, priority, count)
    _reassign(state, NONE, True)
    copy_into(state.solution, state.trial)
    load(state)


@kernel
def count(state: Allocations) -> int:
    return move_count(state.selection)


@kernel
def _change_sites(state: Allocations, index: int) -> None:
    dropped, added = move_at(state.selection, index)
    for site in (dropped, added):
        if site != NONE:
            state.trial[site] ^= 1
    _reassign(state, added, False)


@kernel
def evaluate(state: Allocations, index: int, move: Move) -> bool:
    move.drops, move.adds = move_at(state.selection, index)
    if move.drops == move.adds:
        return False
    _change_sites(state, index)
    return judge_trial(state, move)


@kernel
def apply(state: Allocations, index: int) -> None:
    _change_sites(state, index)
    adopt_trial(state)
    follow(state.selection, state.solution)
