"""The search space of a model that decides on sites alone."""

import numpy as np

from tabuloc import Run, Statement
from tabuloc.search import Neighbourhood, Space
from tabuloc.search.selection import Selection, move_count, prefer
from tabuloc_plugins.models.estimates.audit import share_of_gain
from tabuloc_plugins.models.estimates.swaps import SwapEstimates
from tabuloc_plugins.models.evaluation.estimated_layout import EstimatedLayout
from tabuloc_plugins.models.evaluation.scales import set_scales
from tabuloc_plugins.models.evaluation.tape import OBJECTIVE
from tabuloc_plugins.models.recording import operations as op
from tabuloc_plugins.models.recording.recorder import Recording
from tabuloc_plugins.models.recording.terms import reads
from tabuloc_plugins.models.search import site_moves as moves
from tabuloc_plugins.models.search.site_kicks import CLUSTER_REACH, move_cluster, perturb

#: In typical moves: above what rounding leaves in an estimate, and below any real difference.
_JITTER = 1e-7
#: Estimates are trusted from this share of the gain. Good ones have 0.97 or more, and bad ones 0.6.
_TRUSTED = 0.85
#: Where estimates miss the loads, a shortlist is this many times longer.
_BLIND_SHORTLIST = 8
#: A surprise fades in about the time that this many shortlists take to go through all moves.
_FADING = 4
#: With no more different site costs than this, the cost is a plateau that gives no direction.
_FEW_COSTS = 3
#: Weights make the search's own way out of a local optimum, which a restart would only undo.
_WEIGHTED_SIZES = {"tenure": 3, "hold": 2, "restart_after": 10_000}
#: Swaps add little to a kick of clusters.
_CLUSTER_SIZES = {"tenure": 2, "restart_after": 2, "patience": 150}


def site_space(run: Run, statement: Statement, recording: Recording) -> Space | None:
    """None if the estimates are seen to mislead."""
    sites, random = statement.decision.sites, np.random.default_rng(run.seed)
    selection = Selection(statement.allowed, statement.required, statement.p, statement.least)
    # A kick may open as many sites again before it drops any.
    rows = min(sites, 2 * selection.most + selection.required + 1)
    layout = EstimatedLayout(recording, sites, rows, False)
    tape = layout.tape
    tape.weight_step = run.parameters["weight_step"]
    state = moves.SiteState(solution=statement.required, tape=tape, selection=selection)
    prefer(selection, state.solution, random.random(sites), round(sites**0.5))
    moves.load(state)
    set_scales(layout, sites / tape.open_count)
    state.cost, state.violation = tape.now.cost, tape.now.violation
    state.penalty = tape.scale * bool(recording.constraints)
    state.least = statement.least
    state.jitter = _JITTER * tape.scale * random.random(2 * sites)
    state.flips, state.adds = np.zeros((2, sites))
    state.growing, state.cluster = np.zeros((2, CLUSTER_REACH))
    blind = any(view.kind == op.LOAD for view in layout.views.states)
    length = run.parameters["shortlist"] * (_BLIND_SHORTLIST if blind else 1)
    state.shortlist, state.surrogates = np.zeros((2, length))
    state.surprises = np.zeros(((rows + 1) * blind, sites))
    state.fading = max(0.5, 1 - _FADING * length / (1 + move_count(selection)))
    state.estimates = SwapEstimates(tape, rows)
    state.estimates.refresh(state.estimates)
    pressing = [node for node in layout.nodes if node.kind == op.PENALTY and node.part == OBJECTIVE]
    pressing = [node for node in pressing if node.jump > 0 and tape.cost_weight == 0]
    if run.parameters["estimates"] == "auto":
        if share_of_gain(run, state, pressing) < _TRUSTED:
            return None
        state.estimates.refresh(state.estimates)
    sizes = _choose_manner(state, layout, run.parameters["focus"])
    weighted = any(node.kind == op.PENALTY for node in layout.nodes)
    return Space(
        state,
        moves.load,
        [Neighbourhood("add, drop or swap", moves.size, moves.evaluate, moves.apply, moves.screen)],
        attributes=sites,
        decode=statement.decision.decode,
        encode=statement.decision.encode,
        elements=sites,
        selection=selection,
        rebuild=moves.rebuild,
        perturb=perturb,
        large_kicks=run.parameters["large_kicks"],
        intensify=move_cluster if state.clusters else None,
        improve=moves.adapt if weighted and move_count(selection) else None,
        sizes=sizes,
    )


def _choose_manner(state: moves.SiteState, layout: EstimatedLayout, focus: float) -> dict[str, int]:
    """Suit the search to what the first estimates show of the model. Returns its sizes."""
    tape, table = state.tape, state.estimates.table
    sizes = {"tenure": 8, "hold": 1, "restart_after": 20, "kick": 4}
    sizes |= {"patience": 100 + 5 * tape.open_count, "max_stall": 100 * len(tape.is_open)}
    kinds = {read.source.kind for read in reads(layout.nodes[tape.cost_node].term)}
    if state.penalty > 0 and kinds == {op.PRODUCT} and tape.cost_node.affine:
        site_costs = np.unique(np.abs(table[0, OBJECTIVE] / tape.scale).round(6))
        state.undercuts = len(site_costs) <= _FEW_COSTS
    if state.undercuts or tape.cost_weight == 0:
        state.focus = 1.0
        return sizes | _WEIGHTED_SIZES
    state.focus = focus
    # A site that costs more to add once its neighbour has gone is no substitute for it.
    state.clusters = tape.ranking_count > 0 and table[1:, OBJECTIVE].sum() > 0
    return sizes | _CLUSTER_SIZES if state.clusters else sizes
