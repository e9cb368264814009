"""Builds the search space of a capacitated problem from its numbers."""

import functools
import math
from collections.abc import Callable
from typing import cast

import attrs
import numpy as np
from numpy.typing import ArrayLike

from tabuloc import Run, Solution
from tabuloc.search import NONE, Integers, Space
from tabuloc.search.selection import Selection
from tabuloc_plugins.engines.capacitated import assignments
from tabuloc_plugins.engines.capacitated import restarts as kicks
from tabuloc_plugins.engines.capacitated.data import NEGLIGIBLE, Data
from tabuloc_plugins.engines.capacitated.first_fit import first_fit
from tabuloc_plugins.engines.capacitated.ranking import (
    MANY_SITES,
    Worker,
    complete_flow,
    measure_flow,
    rank,
)
from tabuloc_plugins.engines.capacitated.start import first_sites
from tabuloc_plugins.engines.capacitated.transport import Transport
from tabuloc_plugins.engines.nesting.memo import Memo
from tabuloc_plugins.engines.nesting.row_scan import screen_rows
from tabuloc_plugins.engines.nesting.site_search import Lower, site_space
from tabuloc_plugins.engines.nesting.sites import Sites
from tabuloc_plugins.engines.site_rules import SiteRules

#: Beyond this many pairs of a customer and an open site, a first solution takes noticeable time.
_LARGE = 20_000
#: The first penalty on a mean demand unserved, in costs of a mean customer.
_PENALTY = 3.0
_PINNED_SETS = 1000


def assignment_space(
    run: Run,
    rules: SiteRules,
    data: Data,
    decode: Callable[[Integers], Solution],
    encode: Callable[[Solution], ArrayLike],
) -> Space:
    """Each customer is served whole. A solution is the sites' flags, then each one's site."""
    worker = assignments.Assignments(run, rules, data)
    lower = Lower(worker, assignments.measure, assignments.complete, assignments.intensify, rank)
    space = _space(run, rules, worker, lower, decode, encode)
    free, usual = worker.core.free.copy(), cast("Sites", space.state).memo
    # What a set of sites led to while its clusters could move says nothing of the set itself.
    apart = functools.cache(lambda: Memo(len(free), len(worker.solution), _PINNED_SETS))

    def pin(sites: Sites, pinned: bool) -> None:
        worker.pinned, worker.core.free[:] = pinned, free & (not pinned)
        sites.memo = apart() if pinned else usual

    return attrs.evolve(space, pin=pin)


def share_space(run: Run, rules: SiteRules, data: Data) -> Space:
    """Demand may be split, so the sites' flags are the whole solution."""
    worker = Worker(run, data, rules.p or int(rules.allowed.sum()))
    worker.solution = np.zeros(len(rules.allowed))
    return _space(
        run,
        rules,
        worker,
        Lower(worker, measure_flow, complete_flow, None, rank),
        lambda flags: {"open": np.flatnonzero(flags), "shares": _shares(run, worker, flags)},
        lambda solution: np.isin(np.arange(len(worker.solution)), solution["open"]),
    )


def _shares(run: Run, worker: Worker, flags: Integers) -> list[list[float]]:
    """Demand that goes unserved is put on the customer's cheapest open site."""
    transport, data, opened = worker.transport, worker.data, np.flatnonzero(flags)
    if transport.cut_short and run.iterations:
        # An earlier flow was solved within the limit, so there is time to solve this one too.
        transport = Transport(run, data, len(opened))
    transport.stoppable = False
    transport.solve(transport, flags, math.inf)
    flow = transport.flow
    amounts: dict[tuple[int, int], float] = {}
    for site, edge in zip(
        flow.site_in[: flow.counters[0]].tolist(), flow.head.tolist(), strict=False
    ):
        while edge != NONE:
            customer = int(flow.customer[edge])
            real = (
                site if site < len(flags) else int(opened[data.by_site[opened, customer].argmin()])
            )
            amounts[real, customer] = amounts.get((real, customer), 0.0) + flow.amount[edge]
            edge = flow.following[edge]
    totals = np.bincount([customer for _, customer in amounts], list(amounts.values()))
    return [[*pair, amounts[pair] / totals[pair[1]]] for pair in sorted(amounts)]


def _space(
    run: Run,
    rules: SiteRules,
    worker: Worker,
    lower: Lower,
    decode: Callable[[Integers], Solution],
    encode: Callable[[Solution], ArrayLike],
) -> Space:
    data, sites = worker.data, len(rules.allowed)
    selection = Selection(rules.allowed, rules.required, rules.p)
    flags, relaxation, bound = first_sites(run, rules, data, selection)
    worker.solution[:sites] = flags
    worker.solution[sites:] = flags.argmin()
    opened = int(flags.sum())
    mean_cost = abs(bound - data.offset) / len(data.demand)
    worker.penalty = _PENALTY * max(mean_cost, NEGLIGIBLE * data.typical_cost)
    regional, large = opened > MANY_SITES, opened * len(data.demand) > _LARGE
    return site_space(
        run,
        lower,
        rules=rules,
        screen=screen_rows,
        sites_class=kicks.GuidedSites,
        fields={
            "flows": worker,
            "relaxation": relaxation,
            "guided": run.parameters["guided"],
            "near": selection.members.copy(),
            "bound": bound,
        },
        decode=decode,
        encode=encode,
        fallback=first_fit(data, rules, flags) if large and len(worker.solution) > sites else None,
        penalty=worker.penalty,
        perturb=kicks.perturb,
        tighten=kicks.tighten,
        intensify=kicks.return_to_best if regional else kicks.round_relaxation,
        rebuild=None if regional else kicks.rebuild,
        sizes={
            "tenure": 3 + min(opened // 4, 5),
            "restart_after": 3 if regional else 10,
            "kick": 2 if regional else 3,
            "patience": 50 + (20 if regional else 2) * opened,
        },
    )
