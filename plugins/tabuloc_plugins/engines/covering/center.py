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
from tabuloc_plugins.engines.covering.center_rows import Rows
from tabuloc_plugins.engines.covering.counts import Cover, load
from tabuloc_plugins.engines.covering.cover_moves import LIGHT, complete
from tabuloc_plugins.engines.covering.incidence import Incidence
from tabuloc_plugins.engines.covering.set_covering import cover_space, new_cover
from tabuloc_plugins.engines.site_rules import SiteRules, over_sites
from tabuloc_problems.definitions.costs.base import Costs

#: A level is the cost, such as a radius, that a step tries to reach. It lies one stride below the
#: best cost, where a stride is a share of the way to the least cost that any customer could have.
#: Failures shorten the stride, and below the least it asks for any improvement at all.
_FIRST_STRIDE, _LEAST_STRIDE = 0.3, 0.002
#: In the plane, the radius that k sites need falls about as this power of k.
_ELASTICITY = 0.7
#: A step also gets an iteration for so many pairs, since listing them takes time too.
_PAIRS_AN_ITERATION = 1000
#: Iterations without a smaller cover that end a step: for each site, and in any case.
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
        self.iterations, self._stride = 0, _FIRST_STRIDE
        usable = rules.required if rules.required.sum() == rules.p else rules.allowed
        nearest, least = self._serve(usable)
        self._rows = Rows(form.distance, rules.p, nearest, self._random)
        self._floor, self._bound = float(least.min()), float(least.max())
        #: The last level that was not reached.
        self._too_low = -math.inf
        self._weight = np.full(len(least), LIGHT)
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
            self._rows.activate(self._site, self._costs, self._level)
        level = self._level
        if self._cover is None:
            self._listed, covers = self._rows.covers(self._form.limits(level), self._trial)
            if self._run.should_stop():
                return
            self._cover = self._new_cover(covers)
        if (cover := self._cover) is None:
            self._refute(level)
            return self._shorten_stride(level, math.inf)
        space = cover_space(cover, self._run.parameters["bounding"])
        stall = (_LEAST_STALL + _STALL_A_SITE * self._p) * (1 if self._stride else 10)
        stall += self._pairs // _PAIRS_AN_ITERATION
        sizes = {**space.sizes, "max_stall": stall, "restart_after": NEVER}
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
            self._rows.activate(site, costs, level)
            self._cover = None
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

    def _refute(self, level: float) -> None:
        if not self._rows.is_sampled:
            self._bound = max(self._bound, math.nextafter(level, math.inf))

    def _new_cover(self, covers: "csr_array[np.bool_]") -> Cover | None:
        """None if some customer has no site within the level."""
        rules, costs = self._rules, np.ones(len(self._rules.allowed))
        incidence, self._pairs = Incidence(covers, rules, costs, needs_all=True), covers.nnz
        if incidence.unreached.any():
            self._rows.is_remote[self._listed[incidence.unreached]] = True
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
