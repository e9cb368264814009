"""Builds the space of the sampling search."""

import math

import numpy as np

from tabuloc import Run, Statement
from tabuloc.search import Neighbourhood, Random, Space, link
from tabuloc_plugins.models.evaluation.general_layout import GeneralLayout
from tabuloc_plugins.models.recording import operations as op
from tabuloc_plugins.models.recording.recorder import Recording
from tabuloc_plugins.models.reduction.surrogates import surrogates
from tabuloc_plugins.models.search.sampling import candidates, moves, working_out
from tabuloc_plugins.models.search.sampling.customer_queue import Reassignment
from tabuloc_plugins.models.search.sampling.likeness import find_alike, find_own_costs
from tabuloc_plugins.models.search.sampling.moves import Sampling, adopt, load
from tabuloc_plugins.models.search.sampling.polishing import (
    LOWEST_PRICE,
    Polishing,
    improve,
    intensify,
)
from tabuloc_plugins.models.search.sampling.reassignment import descend, reassignment_space
from tabuloc_plugins.models.search.sampling.restarts import perturb, rebuild, select
from tabuloc_plugins.models.search.sampling.trial import Trial, assign_afresh, read_off, set_state
from tabuloc_plugins.models.search.sampling.units import set_units

#: Sets of sites pay this many times a customer's regret for violation, as no shift could repair it.
_SITE_PENALTY = 3.0
#: The factor on the first number of sites, for as long as they are plainly too few.
_MORE_SITES = 1.3


def sampling_space(run: Run, statement: Statement, recording: Recording) -> Space:
    implied = surrogates(statement, recording.constraints)
    recording = Recording(recording.cost, [*recording.constraints, *implied.values()])
    layout = GeneralLayout(recording, sum(len(part.entries) for part in statement.parts))
    random, trial = np.random.default_rng(run.seed), Reassignment(statement, layout)
    trial.removable = all(node.kind != op.CALL for node in layout.nodes)
    _open_some(trial, random, 1.0)
    margin, totals = 1.0, [each.excess.term for each in implied.values()]
    while any((layout.value(total) > 0).any() for total in totals) and margin < len(trial.levels):
        margin *= _MORE_SITES
        _open_some(trial, random, margin)
    if margin > 1:
        _open_some(trial, random, margin * _MORE_SITES)
    find_own_costs(run, statement, trial)
    assign_afresh(trial)
    state = _state(run, statement, trial)
    load(state)
    find_alike(run, statement, layout, state)
    set_units(layout, state, list(implied), random)
    weighted = any(node.kind == op.PENALTY for node in layout.nodes)
    state.penalty = _SITE_PENALTY * trial.regret if state.assigns else layout.tape.scale
    state.focus = 1.0 if layout.tape.cost_weight == 0 else run.parameters["focus"]
    if state.assigns:
        shifts = reassignment_space(trial, run.parameters["near_sites"])
        trial.search, trial.descend = run.nested("assignment", shifts), descend
        trial.only_culprits = layout.tape.cost_weight == 0 and not recording.constraints
        trial.disturbed[:] = True
        state.relaxes, trial.usual_price = layout.tape.cost_weight > 0, LOWEST_PRICE * trial.regret
        descend(trial, state.relaxes, math.inf)
        adopt(state)
    state.is_due[:], state.markup[:] = True, -layout.tape.scale
    changes = Neighbourhood(
        "change sites", moves.size, moves.evaluate, moves.apply, candidates.screen
    )
    return Space(
        state,
        load,
        [changes],
        attributes=len(trial.levels),
        decode=statement.decode,
        encode=statement.encode,
        elements=len(trial.levels),
        rebuild=rebuild,
        select=select,
        perturb=perturb,
        improve=improve if weighted or state.assigns else None,
        intensify=intensify if layout.tape.cost_weight > 0 else None,
        sizes=_sizes(state, bool(recording.constraints)),
    )


def _open_some(trial: Trial, random: np.random.Generator, factor: float) -> None:
    """`factor` times the root of each decision's number of sites, at random levels."""
    for part in range(len(trial.hubs)):
        sites = np.arange(*trial.first_site[part : part + 2])
        order = np.lexsort(
            (random.random(len(sites)), ~trial.allowed[sites], ~trial.required[sites])
        )
        count = np.clip(round(factor * len(sites) ** 0.5), trial.least[part], trial.most[part])
        for rank, site in enumerate(sites[order]):
            set_state(trial, site, (rank < count) * (1 + int(random.integers(trial.levels[site]))))
    assign_afresh(trial)
    read_off(trial, True)


def _state(run: Run, statement: Statement, trial: Reassignment) -> Polishing:
    state = Polishing(solution=trial.solution.copy(), promising=trial.solution.copy(), trial=trial)
    state.assigns, state.random = len(trial.site_of) > 0, Random(run.seed + 1)
    state.fewest = np.array([part.least for part in statement.parts])
    state.listed, state.scores = np.zeros((2, working_out.KINDS, working_out.WORKED_OUT))
    state.counts, state.success = np.zeros(working_out.KINDS), np.full(working_out.KINDS, 0.5)
    state.markup = np.zeros(working_out.KINDS)
    state.effort = np.full(working_out.KINDS, 100.0)
    state.make_room()
    link(state, "offer", working_out.offer, state)
    return state


def _sizes(state: Sampling, constrained: bool) -> dict[str, float]:
    opened = state.trial.first_open[-1]
    sizes = {"tenure": 5, "hold": 1, "kick": 2, "patience": 50 + 5 * opened}
    sizes |= {"max_stall": 20 * len(state.reach) + 200, "restart_every": 10_000 + 20 * opened}
    if state.assigns:
        return sizes | {"restart_after": 1 if state.relaxes else 8}
    if state.trial.tape.cost_weight == 0:
        # Weights make the search's own way out of a local optimum, which a restart would undo.
        return sizes | {"tenure": 3, "hold": 2, "restart_after": 2000}
    # A way through infeasible solutions takes longer than one out of a plain local optimum.
    return sizes | {"restart_after": 100 if constrained else 3}
