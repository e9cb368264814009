"""The p-center, as a series of set covering problems with a shrinking radius."""

import math
from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np
from scipy.sparse import csr_array

from tabuloc import Run
from tabuloc.search import NEVER, Flags, Floats, Integers, Space
from tabuloc.search.selection import Selection, prefer
from tabuloc_plugins.engines import stepwise
from tabuloc_plugins.engines.covering.counts import Cover, load
from tabuloc_plugins.engines.covering.cover_moves import LIGHT, complete
from tabuloc_plugins.engines.covering.incidence import Incidence
from tabuloc_plugins.engines.covering.set_covering import cover_space, new_cover
from tabuloc_plugins.engines.site_rules import SiteRules, over_sites
from tabuloc_problems.definitions.costs.base import Costs
from tabuloc_problems.definitions.costs.points import PointCosts

#: A level lies this share of the way from the best cost to the least that any customer could have.
#: Failures shorten the stride, and below the least it asks for any improvement at all.
_FIRST_STRIDE, _LEAST_STRIDE = 0.3, 0.002
#: In the plane, the radius that k sites need falls about as this power of k.
_ELASTICITY = 0.7
#: Up to this many pairs within the radius, as estimated, every customer is a row from the start.
_FEW_PAIRS = 300_000
#: Once this share of the customers is active, all become so, unless that makes over so many pairs.
_MANY_ACTIVE, _MOST_PAIRS, _SAMPLE = 0.1, 25_000_000, 300
#: A step also gets an iteration for so many pairs, since listing them takes time too.
_PAIRS_AN_ITERATION = 1000
#: A sample of sites has this many, or so many for each that is to open.
_FEW_SITES, _SITES_A_CENTER = 4000, 100
#: The random customers that become active in a step, as a share of those that are; at most p.
_GROWTH = 0.3
#: Iterations without covering more rows that end a step: for each site, and in any case.
_STALL_A_SITE, _LEAST_STALL = 5, 200


class Minimax(NamedTuple):
    """The cost is the greatest of the customers' costs, each of which rises with its distance."""

    distance: Costs
    costs: Callable[[Floats], Floats]
    #: Each customer's greatest distance that costs no more than a level.
    limits: Callable[[float], Floats]


class Center:
    """Each step looks for p sites that cover the active customers at a lower cost than the best.

    The worst customers that such a cover misses become active too.
    """

    def __init__(self, run: Run, rules: SiteRules, form: Minimax) -> None:
        assert rules.p is not None
        self._run, self._rules, self._form, self._p = run, rules, form, rules.p
        self._random = np.random.default_rng(run.seed)
        sites, customers = form.distance.shape
        self.iterations, self._stride = 0, _FIRST_STRIDE
        usable = rules.required if rules.required.sum() == rules.p else rules.allowed
        self._nearest_allowed, least = self._serve(usable)
        self._most_sites = max(_FEW_SITES, _SITES_A_CENTER * self._p)
        self._floor, self._bound = float(least.min()), float(least.max())
        #: The last level that was not reached.
        self._too_low = -math.inf
        #: The customers that were a site's worst. A sample of sites has the nearest of each.
        self._needy = np.zeros(customers, bool)
        self._weight = np.full(customers, LIGHT)
        self._is_active = np.full(customers, 2 * sites * customers <= _FEW_PAIRS * self._p)
        self.follow(self._filled(rules.required))

    @property
    def bound(self) -> float:
        """Until a level is refuted it is mostly zero, which is not worth reporting."""
        return self._bound if self._bound or not self._costs.max() else -math.inf

    def follow(self, is_open: Flags) -> None:
        self.is_open = self._trial = is_open
        self._site, self._costs = self._serve(is_open)
        self._cover: Cover | None = None
        self._level: float | None = None

    def totals(self) -> tuple[float, float]:
        """The cost, and how many customers no open site can serve."""
        served = self._costs < math.inf
        return (self._costs[served].max() if served.any() else 0.0), (~served).sum()

    def step(self) -> None:
        if self._bound == math.inf:
            return
        if self._level is None:
            self._level = self._next_level()
            self._activate(self._site, self._costs)
        level = self._level
        cover = self._cover = self._cover or self._new_cover(level)
        if cover is None:
            self._refute(level)
            return self._shorten_stride(level, math.inf)
        space = cover_space(cover, self._run.parameters["bounding"])
        stall = (_LEAST_STALL + _STALL_A_SITE * self._p) * (1 if self._stride else 10)
        stall += self._pairs // _PAIRS_AN_ITERATION
        sizes = {**space.sizes, "max_stall": stall, "restart_after": 1 << 40}
        self.iterations += self._run.search_part(attrs.evolve(space, sizes=sizes))()
        self._weight[self._listed[cover.incidence.rows]] = cover.weight
        self._take(cover, level)

    def _take(self, cover: Cover, level: float) -> None:
        self._trial = cover.solution == 1
        if cover.violation or cover.cost > self._p:
            if cover.bound > self._p:
                self._refute(level)
            return self._shorten_stride(level, cover.cost)
        is_open = self._filled(self._trial)
        site, costs = self._serve(is_open)
        if (np.isinf(costs).sum(), costs.max()) < (np.isinf(self._costs).sum(), self._costs.max()):
            self.is_open, self._site, self._costs = is_open, site, costs
        if costs.max() > level:
            self._activate(site, costs)
        if costs.max() <= level + self._stride * (level - self._floor) / 2:
            self._cover = self._level = None
            if level > self._too_low > -math.inf:
                self._stride = min(self._stride, self._stride_to((level + self._too_low) / 2))
            elif self._too_low > -math.inf:
                self._stride = min(2 * self._stride, _FIRST_STRIDE)
            self._stride = max(self._stride, _LEAST_STRIDE)

    def _shorten_stride(self, level: float, sites: float) -> None:
        """After a level took so many sites. Without a stride, the same search goes on."""
        self._too_low = level
        if self._stride:
            likely = self._floor + (level - self._floor) * (sites / self._p) ** _ELASTICITY
            stride = min(max(self._stride_to(likely), self._stride / 2), 0.8 * self._stride)
            self._stride = stride if stride >= _LEAST_STRIDE else 0.0
            self._cover = self._level = None

    def _stride_to(self, level: float) -> float:
        worst = float(self._costs.max())
        return (worst - level) / (worst - self._floor) if self._floor < worst < math.inf else 0.0

    def _next_level(self) -> float:
        worst = float(self._costs.max())
        if self._stride and self._floor <= worst < math.inf:
            aim = max(worst - self._stride * (worst - self._floor), (worst + self._bound) / 2)
            return min(aim, math.nextafter(worst, -math.inf))
        return math.nextafter(worst, -math.inf)

    def _serve(self, is_open: Flags) -> tuple[Integers, Floats]:
        site, distance = self._form.distance.nearest(1, np.flatnonzero(is_open))
        return site[:, 0], self._form.costs(distance[:, 0])

    def _filled(self, is_open: Flags) -> Flags:
        """With random sites added or removed, to make p."""
        rules, flags = self._rules, self._rules.required.astype(np.int64)
        priority = is_open + self._random.random(len(flags))
        prefer(Selection(rules.allowed, rules.required, self._p), flags, priority, self._p)
        return np.asarray(flags == 1)

    def _activate(self, site: Integers, costs: Floats) -> None:
        """Of the customers beyond the level, each open site's worst, and some at random."""
        missed = np.flatnonzero((costs > self._level) & ~self._is_active)
        missed = missed[np.argsort(-costs[missed], kind="stable")]
        worst = missed[np.unique(site[missed], return_index=True)[1]]
        self._is_active[worst] = self._needy[worst] = True
        more = min(len(missed), int(_GROWTH * self._is_active.sum()), self._p)
        self._is_active[self._random.choice(missed, more, replace=False)] = True
        self._cover = None

    def _is_affordable(self, limits: Floats) -> bool:
        """Whether every customer could be a row, going by a sample."""
        sample = self._random.choice(len(limits), min(len(limits), _SAMPLE), replace=False)
        pairs = self._within(limits, sample).nnz
        return pairs * len(limits) <= _MOST_PAIRS * len(sample)

    def _within(self, limits: Floats, rows: Integers) -> "csr_array[np.bool_]":
        """Where there are far more points than sites to open, only a sample of them is listed."""
        distance, limits, count = self._form.distance, limits[rows], len(self._trial)
        self._is_sampled = isinstance(distance, PointCosts) and count > self._most_sites
        if not (self._is_sampled and isinstance(distance, PointCosts)):
            return distance.within(limits, rows)
        kept = self._trial | (self._random.random(count) * count < self._most_sites)
        kept[self._nearest_allowed[self._needy]] = True
        sites = np.flatnonzero(kept)
        sample = attrs.evolve(
            distance, sites=distance.sites[sites], customers=distance.customer_points
        )
        near = sample.within(limits, rows)
        return csr_array((near.data, sites[near.indices], near.indptr), (len(rows), count))

    def _refute(self, level: float) -> None:
        if not self._is_sampled:
            self._bound = max(self._bound, math.nextafter(level, math.inf))

    def _new_cover(self, level: float) -> Cover | None:
        """None if some customer has no site within the level."""
        rules, costs = self._rules, np.ones(len(self._rules.allowed))
        limits = self._form.limits(level)
        if _MANY_ACTIVE < self._is_active.mean() < 1 and self._is_affordable(limits):
            self._is_active[:] = True
        self._listed = np.flatnonzero(self._is_active)
        covers = self._within(limits, self._listed)
        incidence, self._pairs = Incidence(covers, rules, costs, needs_all=True), covers.nnz
        if incidence.unreached.any():
            self._needy[self._listed[incidence.unreached]] = True
            return None
        cover = new_cover(incidence, rules, costs, 0.0)
        cover.weight = self._weight[self._listed[incidence.rows]]
        # Any cover by p sites ends the search, as if it were proved optimal.
        cover.solution[:], cover.bound = self._trial, self._p
        load(cover)
        complete(cover)
        return cover


def center_space(run: Run, rules: SiteRules, form: Minimax) -> Space:
    selection = Selection(rules.allowed, rules.required, rules.p)

    def rebuild(state: stepwise.Steps, priority: Floats, count: int) -> None:
        prefer(selection, state.solution, priority, count)
        stepwise.load(state)

    space = stepwise.stepwise_space(Center(run, rules, form), "covering")
    return attrs.evolve(over_sites(space, selection), rebuild=rebuild, census=NEVER)
