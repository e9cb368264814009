"""The search space of maximal covering."""

import attrs
import numpy as np

from tabuloc import Run, check_memory
from tabuloc.search import NEVER, NONE, PRECISION, Floats, Integers, Lists, Neighbourhood, Space
from tabuloc.search.selection import Selection
from tabuloc_plugins.engines.covering import noising
from tabuloc_plugins.engines.covering import swap_moves as moves
from tabuloc_plugins.engines.covering.coverage import size, work_on_bound
from tabuloc_plugins.engines.covering.incidence import Incidence
from tabuloc_plugins.engines.covering.relaxation import CoveringRelaxation
from tabuloc_plugins.engines.covering.swap_gains import load
from tabuloc_plugins.engines.site_rules import SiteRules, over_sites

#: The most sites that a phase with noise moves.
_REGION = 128
_FIRST_LEVELS = 8
#: Where rows have more columns than this, each phase thins them out.
_LONGEST_LIST = 150
_NOISES = 1 << 12
#: `weight_step` is scaled by this, since here the weights also decay.
_WEIGHT_FACTOR = 4


def maximal_covering_space(
    run: Run, incidence: Incidence, rules: SiteRules, demand: Floats, offset: float, noisy: bool
) -> Space:
    """The cost is `offset` plus the `demand` of the uncovered rows."""
    offset, demand = offset + demand[incidence.unreached].sum(), demand[incidence.rows]
    selection = Selection(rules.allowed, rules.required, rules.p)
    sites, columns = len(selection.place), incidence.site_of_column
    slots = min(selection.most, _REGION) if noisy else selection.most
    check_memory("the table of swaps", 8 * slots * len(columns))
    first, end = _column_ranges(incidence)
    gains = noising.NoisyGains(
        solution=rules.required,
        incidence=incidence,
        selection=selection,
        offset=offset,
        bound=offset,
        demand=demand,
        **{name: np.zeros(len(demand)) for name in ("weight", "count", "owner", "marked")},
        gain=np.zeros(len(columns)),
        extra=np.zeros((slots, len(columns))),
        loss=np.zeros(slots),
        site_in=np.zeros(slots),
        slot=np.full(sites, NONE),
        order=selection.members[(first + end)[selection.members].argsort(kind="stable")],
        noise=run.parameters["noise"],
        weight_step=_WEIGHT_FACTOR * run.parameters["weight_step"],
        gumbel=np.random.default_rng(run.seed).gumbel(size=_NOISES),
        rounding=PRECISION * demand.sum(),
        first_column=first,
        end_column=end,
        columns_of_row=incidence.columns_of_row,
        kept_share=_LONGEST_LIST / _typical_list(incidence),
        is_kept=np.zeros(len(columns)),
        length=_FIRST_LEVELS,
        strength=1.0,
    )
    load(gains)
    price, free = moves.open_greedily(gains), np.zeros(sites)
    gains.relaxation = CoveringRelaxation(incidence, free, demand, offset, selection.most, price)
    load(gains)
    gains.outcome = gains.solution.copy()
    noising.rewind(gains)
    screen = noising.screen if noisy else moves.screen
    space = Space(
        gains,
        load,
        [Neighbourhood("swap", size, moves.evaluate, moves.apply, screen)],
        attributes=sites,
        rebuild=moves.rebuild,
        improve=work_on_bound if run.parameters["bounding"] else None,
        sizes={"tenure": 8, "restart_after": 20, "kick": 4, "max_stall": 20_000 + 200 * slots},
    )
    if noisy and gains.kept_share < 1:
        # The first phase is only a descent, until the relaxation can say which columns to keep.
        gains.columns_of_row, gains.visits_left = Lists(incidence.by_row.copy()), 0
    if noisy:
        sizes = {"tenure": 1, "hold": 0, "restart_after": NEVER, "patience": 1000}
        space = attrs.evolve(
            space,
            rebuild=noising.rebuild,
            perturb=noising.restart,
            sizes=sizes | {"max_stall": 2_000 + 10_000 * selection.most},
            census=1 + sites // 200,
        )
    return over_sites(space, selection)


def _typical_list(incidence: Incidence) -> float:
    """The mean length of a row's list, as seen from a random pair."""
    lengths = np.diff(incidence.columns_of_row.start)
    return float(lengths @ lengths / incidence.pairs) if incidence.pairs else 1.0


def _column_ranges(incidence: Incidence) -> tuple[Integers, Integers]:
    """For each site, the first column that shares a row with it, and one beyond the last."""
    rows, columns = incidence.rows_of_site, incidence.columns_of_row
    has_rows = np.diff(rows.start) > 0
    first, end = np.zeros((2, len(has_rows)), np.int64)
    if has_rows.any():
        starts = rows.start[:-1][has_rows]
        first[has_rows] = np.minimum.reduceat(columns.item[columns.start[:-1]][rows.item], starts)
        last = columns.item[columns.start[1:] - 1]
        end[has_rows] = np.maximum.reduceat(last[rows.item], starts) + 1
    return first, end
