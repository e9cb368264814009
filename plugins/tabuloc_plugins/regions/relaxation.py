"""The Lagrangian relaxation of the whole instance, over a core of sites that pricing renews."""

import numpy as np

from tabuloc import Run
from tabuloc.search import NONE, Flags, Floats, Integers
from tabuloc_plugins.regions.columns import choose_greedily
from tabuloc_plugins.regions.pricing import Pricing
from tabuloc_plugins.regions.saddle import Saddle, take_step
from tabuloc_plugins.regions.service import Service

#: Multipliers step by this share of their scale, by half of it after that many rounds, and so on.
_FIRST_STEP, _HALVING, _LEAST_STEP = 0.15, 30, 0.001
#: Rounds in the first stage, and in the later ones.
_FIRST_ROUNDS, _ROUNDS = 40, 100
#: Optimal multipliers tend to lie this far from a customer's cheapest open site to its second.
_FIRST_MULTIPLIER = 0.3
#: How far a multiplier may rise in one stage, as a share of its scale. It doubles where one
#: comes within that share of it.
_HEADROOM, _PRESSED = 0.15, 0.1
#: After these rounds, a site stays out of the core if its saving falls that far short of paying.
_SETTLED, _HOPELESS = 200, 0.25
#: The pull of a dive starts in this range, and grows to the last.
_FIRST_PULL, _LAST_PULL = (0.0013, 0.012), 0.3
#: On each site's saving in a dive, as a share of the first pull.
_NOISE = 0.1
#: A dive has about this step, and this share of the rounds so far, up to a limit.
_DIVE_STEP, _DIVE_LENGTH, _LONGEST_DIVE = 0.025, 0.5, 1500
#: Lets a site without a share make up the number after a dive.
_LEAST_SHARE = 0.01
#: What a site and a customer add to the work of a round, in pairs.
_PAIRS_A_SITE, _PAIRS_A_CUSTOMER = 10, 2


class Relaxation:
    def __init__(self, run: Run, service: Service, random: np.random.Generator) -> None:
        self._run, self._service, self._random = run, service, random
        self.pricing = Pricing(run, service)
        #: How far each site is open; and what one more site is worth, where their number is fixed.
        self.share, self.price = service.is_open.astype(float), 0.0
        self._scale = self._scales()
        low = np.where(service.unserved, self._scale, service.cost[0])
        self.multiplier = low + _FIRST_MULTIPLIER * (self._scale - low)
        self._headroom = 2 * _HEADROOM * self._scale
        self.rounds, self._work = 0, 0.0

    @property
    def work(self) -> float:
        """The pairs looked at so far."""
        return self._work + self.pricing.work

    def tighten(self) -> Flags | None:
        """A stage of rounds, a pricing and a dive. Returns the dive's open sites, given time."""
        if not (self.rounds or self._price()):
            return None
        cap = np.minimum(self.multiplier + self._headroom, self._service.unusable)
        core = self._service.network.columns(self._core(), cap)
        saddle = Saddle(self._service, core, cap, self._scale)
        saddle.share, saddle.price = self.share[core.site], self.price
        saddle.multiplier = self.multiplier.copy()
        if not (self._ascend(saddle) and self._price()):
            return None
        self._scale = np.maximum(np.minimum(self._scales(), 2 * self._scale), self.multiplier)
        pressed = self.multiplier > cap - _PRESSED * self._headroom
        self._headroom = np.where(pressed, 2 * self._headroom, _HEADROOM * self._scale)
        self._headroom = np.minimum(self._headroom, self._service.unusable)
        return self._dive(saddle)

    def _scales(self) -> Floats:
        """Each customer's second cost, which bounds its multiplier in a solution without a gap.

        A site that is the only one for some customers is paid for by all of its own.
        """
        service = self._service
        (first, second), cell = service.site, service.site[0] + 1
        mean = service.totals()[0] / len(first) or 1.0
        low = np.where(first == NONE, mean, service.cost[0])
        scale = np.where(second == NONE, 2 * low, service.cost[1])
        charge = np.append(0.0, service.fixed_cost + max(self.price, 0.0))[cell]
        is_needed = np.bincount(cell, second == NONE)[cell] > 0
        scale += is_needed * charge / np.bincount(cell)[cell]
        return np.where(scale > 0, scale, scale.min(where=scale > 0, initial=mean))

    def _price(self) -> bool:
        return self.pricing.price(self.multiplier, np.flatnonzero(self.share), self._random)

    def _core(self) -> Integers:
        service, sites = self._service, self.pricing.promising()
        if self.rounds > _SETTLED:
            allowance = _HOPELESS * np.abs(service.fixed_cost[sites] + self.price)
            sites = sites[self.pricing.reduced_cost[sites] + self.price <= allowance]
        chosen = service.is_open | (self.share > 0)
        chosen[sites] = True
        return np.flatnonzero(chosen)

    def _step(self, saddle: Saddle, step: float, pull: float) -> bool:
        take_step(saddle, step, pull)
        self._work += saddle.core.start[-1] + _PAIRS_A_SITE * len(saddle.share)
        self._work += _PAIRS_A_CUSTOMER * len(saddle.cap)
        return not self._run.should_stop()

    def _ascend(self, saddle: Saddle) -> bool:
        """The multipliers chatter around each cost, so the mean of the later ones is kept."""
        half = min(_ROUNDS, _FIRST_ROUNDS + self.rounds) // 2
        total = np.zeros(len(self.multiplier))
        for number in range(2 * half):
            self.rounds += 1
            step = max(_FIRST_STEP / (1 + self.rounds / _HALVING), _LEAST_STEP)
            if not self._step(saddle, step, 0.0):
                return False
            if number >= half:
                total += saddle.multiplier
        self.multiplier, self.price = total / half, saddle.price
        self.share[saddle.core.site] = saddle.share
        return True

    def _dive(self, saddle: Saddle) -> Flags:
        """Pull the shares ever harder to none or all, and let the multipliers follow."""
        longer, faster = self._random.uniform(0.5, 1.5, 2)
        rounds = int(longer * min(_DIVE_LENGTH * self.rounds, _LONGEST_DIVE))
        first_pull = np.exp(self._random.uniform(*np.log(_FIRST_PULL)))
        saddle.favour = self._random.normal(1.0, _NOISE * first_pull, len(saddle.share))
        for pull in np.geomspace(first_pull, _LAST_PULL, rounds):
            if not self._step(saddle, faster * _DIVE_STEP, pull):
                break
        service, core, share = self._service, saddle.core, saddle.share
        chosen = service.required[core.site] | (share == 1)
        missing = max(0, (service.p or round(share.sum())) - int(chosen.sum()))
        free, factor = np.zeros(len(share)), share + _LEAST_SHARE
        choose_greedily(
            core, saddle.multiplier, free, factor, free.copy(), chosen, missing, missing
        )
        is_open = np.zeros_like(service.is_open)
        is_open[core.site[chosen]] = True
        return is_open
