"""The Lagrangian relaxation of the whole instance, over a core of sites that pricing renews.

The rounds see only the core. The bound comes from pricing every site, so it is always valid.
"""

import math

import numpy as np

from tabuloc import Run
from tabuloc.search import NONE, Flags, Integers
from tabuloc_plugins.nearest_sites.relaxation import rounded_up
from tabuloc_plugins.regions.columns import choose_greedily
from tabuloc_plugins.regions.saddle import Saddle, take_step
from tabuloc_plugins.regions.service import Service

#: Multipliers step by this share of their scale, by half of it after that many rounds, and so on.
_FIRST_STEP, _HALVING, _LEAST_STEP = 0.15, 30, 0.001
_FIRST_ROUNDS, _ROUNDS = 40, 100
#: Optimal multipliers tend to lie this far from a customer's cheapest open site to its second.
_FIRST_MULTIPLIER = 0.3
#: In mean costs of a customer, so that a multiplier that starts at zero can still move.
_LEAST_SCALE = 1e-3
#: How far a multiplier may rise in one stage, as a share of its scale.
_HEADROOM = 0.15
#: Sites of the core that reach a customer, on average, besides those in use.
_CORE_DENSITY = 12
#: After these rounds, a site whose saving is below this share of its cost stays out of the core.
_SETTLED, _HOPELESS = 200, 0.75
#: In a dive the pull grows between these. Its rounds are this share of those so far, up to a limit.
_FIRST_PULL, _LAST_PULL = 0.004, 0.3
_DIVE_STEP, _DIVE_LENGTH, _LONGEST_DIVE = 0.025, 0.5, 1500
#: A site with a smaller share is out of use.
LEAST_SHARE = 0.01
#: Pairs priced between two looks at the clock.
_SLICE = 20_000_000


class Relaxation:
    def __init__(self, run: Run, service: Service, random: np.random.Generator) -> None:
        self._run, self._service, self._random = run, service, random
        sites, customers = len(service.is_open), service.network.customer_count
        self._whole = service.network.whole and not (service.fixed_cost % 1).any()
        mean = service.totals()[0] / customers or 1.0
        low = np.where(service.unserved, mean, service.cost[0])
        high = np.where(service.site[1] == NONE, low + mean, service.cost[1])
        self.multiplier = low + _FIRST_MULTIPLIER * (high - low)
        self._scale = np.maximum(high, _LEAST_SCALE * mean)
        self._headroom = 2 * _HEADROOM * self._scale
        self.rounds, self.bound = 0, 0.0
        #: How far each site is open; and what one more site is worth, where their number is fixed.
        self.share, self.price = service.is_open.astype(float), 0.0
        #: At the last pricing: each site's fixed cost less its saving, and how many it reached.
        self.reduced_cost = np.zeros(sites)
        self._reached: Integers | None = None
        #: Pairs in a pricing of all sites, at first as a guess; and those looked at so far.
        self.pairs = sites * customers / service.is_open.sum()
        self.work = 0.0

    def tighten(self) -> Flags | None:
        """Some rounds, a pricing and a dive. Returns the sites that the dive opens, given time."""
        if self._reached is None and not self._price_all():
            return None
        cap = self.multiplier + self._headroom
        core = self._service.network.columns(self._core(), cap)
        saddle = Saddle(self._service, core, cap, self._scale)
        saddle.share, saddle.price = self.share[core.site], self.price
        saddle.multiplier = self.multiplier.copy()
        if not self._ascend(saddle):
            return None
        self._scale = np.maximum(self._scale, self.multiplier)
        pressed = self.multiplier > cap - 0.1 * self._headroom
        self._headroom = np.where(pressed, 2 * self._headroom, _HEADROOM * self._scale)
        self._headroom = np.minimum(self._headroom, self._service.unusable - self.multiplier)
        return self._dive(saddle) if self._price_all() else None

    def _price_all(self) -> bool:
        service, count = self._service, len(self.share)
        savings, reached = np.zeros(count), np.zeros(count, np.int64)
        for sites in np.array_split(np.arange(count), math.ceil(self.pairs / _SLICE)):
            if self._run.should_stop():
                return False
            savings[sites], reached[sites] = service.network.savings(sites, self.multiplier)
        self.reduced_cost, self._reached = service.fixed_cost - savings, reached
        self.pairs = max(1.0, float(reached.sum()))
        self.work += self.pairs + 300 * count
        keys = np.where(service.required, -np.inf, self.reduced_cost)
        opened = service.p or max(1, int(np.count_nonzero(keys < 0)))
        chosen = np.argpartition(keys, opened - 1)[:opened]
        value = float(self.multiplier.sum() + self.reduced_cost[chosen].sum())
        self.bound = max(self.bound, rounded_up(value) if self._whole else value)
        return True

    def _core(self) -> Integers:
        """The sites in use, and the best of each run of neighbours that fills a quota of pairs."""
        service, reduced_cost = self._service, self.reduced_cost
        assert self._reached is not None
        pairs_each = _CORE_DENSITY * max(1.0, service.network.customer_count / len(reduced_cost))
        group = np.minimum(1.0, pairs_each / np.maximum(self._reached, 1)).cumsum().astype(int)
        leads = np.diff(group, prepend=-1) > 0
        least = np.minimum.reduceat(reduced_cost, np.flatnonzero(leads))[leads.cumsum() - 1]
        best = np.flatnonzero(reduced_cost == least)
        best = best[np.diff(group[best], prepend=-1) > 0]
        if self.rounds > _SETTLED:
            allowance = (1 - _HOPELESS) * np.abs(service.fixed_cost[best] + self.price)
            best = best[reduced_cost[best] + self.price <= allowance]
        chosen = service.is_open | (self.share > 0)
        chosen[best] = True
        return np.flatnonzero(chosen)

    def _step(self, saddle: Saddle, step: float, pull: float) -> bool:
        take_step(saddle, step, pull)
        self.work += saddle.core.start[-1] + 10 * len(saddle.share) + 2 * len(saddle.cap)
        return not self._run.should_stop()

    def _ascend(self, saddle: Saddle) -> bool:
        """The multipliers chatter around each cost, so the mean of the later ones is kept."""
        half = min(_ROUNDS, _FIRST_ROUNDS + self.rounds) // 2
        total = np.zeros(len(self.multiplier))
        for number in range(2 * half):
            self.rounds += 1
            if not self._step(
                saddle, max(_FIRST_STEP / (1 + self.rounds / _HALVING), _LEAST_STEP), 0.0
            ):
                return False
            if number >= half:
                total += saddle.multiplier
        self.multiplier, self.price = total / half, saddle.price
        self.share[saddle.core.site] = saddle.share
        return True

    def _dive(self, saddle: Saddle) -> Flags:
        """Pull the shares ever harder to none or all, and let the multipliers follow."""
        rounds = int(
            min(_DIVE_LENGTH * self.rounds, _LONGEST_DIVE) * self._random.uniform(0.5, 1.5)
        )
        step = _DIVE_STEP * self._random.uniform(0.5, 1.5)
        for pull in np.geomspace(
            _FIRST_PULL * 3 ** self._random.uniform(-1, 1), _LAST_PULL, rounds
        ):
            if not self._step(saddle, step, pull):
                break
        service, core, share = self._service, saddle.core, saddle.share
        chosen = service.required[core.site] | (share == 1)
        count = max(0, (service.p or round(share.sum())) - int(chosen.sum()))
        free = np.zeros(len(share))
        choose_greedily(
            core, saddle.multiplier, free, share + LEAST_SHARE, free.copy(), chosen, count, count
        )
        is_open = np.zeros_like(service.is_open)
        is_open[core.site[chosen]] = True
        return is_open
