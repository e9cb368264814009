"""The search space of set covering."""

import attrs
import numpy as np

from tabuloc.search import NEVER, NONE, Floats, Neighbourhood, Space
from tabuloc.search.selection import Selection, exchange
from tabuloc_plugins.engines.covering import cover_moves as moves
from tabuloc_plugins.engines.covering.counts import BLOCK, Cover, load
from tabuloc_plugins.engines.covering.coverage import size, work_on_bound
from tabuloc_plugins.engines.covering.incidence import Incidence
from tabuloc_plugins.engines.covering.relaxation import CoveringRelaxation
from tabuloc_plugins.engines.site_rules import SiteRules, over_sites

#: A site that costs nothing counts as this share of the mean, so that its rate is finite.
_LEAST_COST = 1e-6


def new_cover(incidence: Incidence, rules: SiteRules, fixed_cost: Floats, offset: float) -> Cover:
    """With only the required sites open. No cost is negative."""
    rows, sites = len(incidence.rows), len(fixed_cost)
    selection = Selection(rules.allowed, rules.required, None)
    costs = fixed_cost[selection.members]
    mean = (costs.mean() if len(costs) else 0.0) or 1.0
    settled = offset + fixed_cost[rules.required].sum()
    return Cover(
        solution=rules.required,
        incidence=incidence,
        selection=selection,
        relaxation=CoveringRelaxation(incidence, fixed_cost, np.full(rows, np.inf), settled),
        offset=offset,
        bound=settled,
        equal_costs=len(np.unique(costs)) == 1,
        fixed_cost=fixed_cost,
        rate=mean / np.maximum(fixed_cost, _LEAST_COST * mean),
        weight=np.full(rows, moves.LIGHT),
        overlap=1.0,
        block_least=np.zeros(sites // BLOCK + 1),
        gain=np.zeros(len(incidence.site_of_column)),
        **{name: np.zeros(rows) for name in ("count", "owner", "uncovered", "place")},
        **{name: np.zeros(sites) for name in ("loss", "recency", "extra")},
    )


def cover_space(cover: Cover, bounding: bool) -> Space:
    rows, sites = len(cover.count), len(cover.solution)
    phase = 2_000 + 100 * rows
    return Space(
        cover,
        load,
        [Neighbourhood("cover a row", size, moves.evaluate, moves.apply, moves.screen)],
        attributes=sites,
        perturb=moves.reset_weights,
        improve=work_on_bound if bounding else None,
        sizes={
            "tenure": 2,
            "hold": 1,
            "restart_after": phase,
            "restart_every": NEVER,
            "max_stall": 20 * phase,
        },
    )


def set_covering_space(
    incidence: Incidence, rules: SiteRules, fixed_cost: Floats, offset: float, bounding: bool
) -> Space:
    cover = new_cover(incidence, rules, fixed_cost, offset)
    load(cover)
    moves.complete(cover)
    if not cover.solution.any():
        members = cover.selection.members
        exchange(cover.selection, cover.solution, NONE, members[fixed_cost[members].argmin()])
        load(cover)
        cover.bound = cover.cost
    space = over_sites(cover_space(cover, bounding), cover.selection)
    return attrs.evolve(space, rebuild=moves.rebuild, census=1 + len(fixed_cost) // 50)
