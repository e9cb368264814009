"""Builds the search space from the costs."""

from collections.abc import Callable

import numpy as np

from tabuloc import Run, Solution
from tabuloc.search import (
    NONE,
    PRECISION,
    FloatMatrix,
    Floats,
    Integers,
    Neighbourhood,
    Random,
    Space,
    below,
    vector_kernel,
)
from tabuloc.search.selection import Selection, exchange
from tabuloc_plugins.engines.fast_interchange import moves
from tabuloc_plugins.engines.fast_interchange.gains import BLOCK, FAR, REFRESH, load
from tabuloc_plugins.engines.fast_interchange.near_lists import list_near_sites
from tabuloc_plugins.engines.fast_interchange.relaxation import UncapacitatedRelaxation, take_round
from tabuloc_plugins.engines.fast_interchange.restarts import (
    GuidedGains,
    perturb,
    round_relaxation,
    tighten,
)
from tabuloc_plugins.engines.site_rules import SiteRules

#: Random sites among which the greedy start picks each next one.
_GREEDY_SAMPLE = 8
#: The side of the squares in which a matrix is compared with its transpose.
_TILE = 64


def nearest_site_space(
    run: Run,
    rules: SiteRules,
    cost: FloatMatrix,
    fixed_cost: Floats,
    decode: Callable[[Integers], Solution] | None,
    *,
    offset: float = 0.0,
    first: Integers | None = None,
) -> Space:
    """`cost[site, customer]` is not negative. The start is `first`, or else a greedy one."""
    gains = _gains(rules, cost, fixed_cost)
    gains.offset = offset
    gains.bound = offset + np.minimum(fixed_cost, 0).sum()
    sites = len(gains.solution)
    if first is None:
        _open_greedily(gains, Random(run.seed + 1), gains.ceiling.copy())
    else:
        gains.solution[first] = 1
    opened = int(gains.solution.sum())
    list_near_sites(gains, opened)
    load(gains)
    gains.relaxation, gains.guided = UncapacitatedRelaxation(gains), run.parameters["guided"]
    take_round(gains.relaxation, gains, gains.cost)
    return Space(
        gains,
        load,
        [Neighbourhood("add, drop or swap", moves.size, moves.evaluate, moves.apply, moves.screen)],
        attributes=sites,
        decode=decode,
        encode=lambda solution: np.isin(np.arange(sites), solution["open"]),
        elements=sites,
        selection=gains.selection,
        rebuild=moves.rebuild,
        perturb=perturb,
        tighten=tighten,
        intensify=round_relaxation,
        sizes={
            "tenure": 8,
            "hold": 1,
            "restart_after": 20,
            "patience": 100 + 20 * opened,
            "kick": 4,
            "max_stall": 20_000 + 200 * opened,
        },
    )


def _gains(rules: SiteRules, cost: FloatMatrix, fixed_cost: Floats) -> GuidedGains:
    unusable = 0.0
    ceiling = cost.max(axis=0)
    if np.isinf(ceiling).any():
        usable = np.isfinite(cost)
        dearest = cost.max(axis=0, where=usable, initial=0).sum() + np.abs(fixed_cost).sum()
        unusable = float(2 ** np.floor(2 + np.log2(dearest or 1.0)))
        cost = np.where(usable, cost, unusable)
        ceiling = np.minimum(ceiling, unusable)
    cost = np.ascontiguousarray(cost)
    sites, customers = cost.shape
    slots = rules.p or int(rules.allowed.sum())
    return GuidedGains(
        solution=rules.required,
        by_site=cost,
        by_customer=cost if _is_symmetric(cost) else cost.T,
        fixed_cost=fixed_cost,
        unusable=unusable,
        penalty=unusable,
        noise=PRECISION * ceiling.max(),
        ceiling=ceiling,
        selection=Selection(rules.allowed, rules.required, rules.p),
        slot=np.full(sites, NONE),
        site_in=np.zeros(slots),
        slots=np.arange(slots),
        extra=np.zeros((slots + 1, sites)),
        block_least=np.zeros(-(-sites // BLOCK)),
        stale_slot=np.zeros(slots),
        barrier=np.where(rules.allowed, 0.0, FAR),
        updates=REFRESH + 1,
        **{name: np.zeros(sites) for name in ("gain", "loss", "floor", "weights")},
        **{
            name: np.zeros(customers)
            for name in ("first", "second", "first_cost", "second_cost", "affected")
        },
    )


@vector_kernel
def _is_symmetric(cost: FloatMatrix) -> bool:
    size = len(cost)
    if size != cost.shape[1]:
        return False
    for top in range(0, size, _TILE):
        difference = 0.0
        for left in range(top, size, _TILE):
            for row in range(top, min(top + _TILE, size)):
                across, down = cost[row, left : left + _TILE], cost[left : left + _TILE, row]
                for index in range(len(across)):
                    difference += abs(across[index] - down[index])
        if difference > 0:
            return False
    return True


@vector_kernel
def _open_greedily(gains: GuidedGains, random: Random, cheapest: Floats) -> None:
    """Keep adding the best of a few random sites while that pays, or until there are enough."""
    selection = gains.selection
    for site in range(len(gains.solution)):
        if gains.solution[site]:
            _serve(cheapest, gains.by_site[site])
    while selection.chosen < selection.most:
        best, best_saving = NONE, -FAR
        for _ in range(_GREEDY_SAMPLE):
            site = selection.members[
                selection.chosen + below(random, len(selection.members) - selection.chosen)
            ]
            saving, costs = -gains.fixed_cost[site], gains.by_site[site]
            for customer in range(len(costs)):
                saving += max(0.0, cheapest[customer] - costs[customer])
            if saving > best_saving:
                best, best_saving = site, saving
        if best_saving <= 0 and selection.chosen >= selection.least:
            return
        exchange(selection, gains.solution, NONE, best)
        _serve(cheapest, gains.by_site[best])


@vector_kernel
def _serve(cheapest: Floats, costs: Floats) -> None:
    for customer in range(len(costs)):
        cheapest[customer] = min(cheapest[customer], costs[customer])
