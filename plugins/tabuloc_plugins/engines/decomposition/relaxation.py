"""The Lagrangian relaxation of the whole instance, over a core of sites that pricing renews."""

import numpy as np

from tabuloc import Run
from tabuloc.search import NONE, Floats, Integers
from tabuloc_plugins.engines.decomposition.dive import Dive
from tabuloc_plugins.engines.decomposition.pricing import Pricing
from tabuloc_plugins.engines.decomposition.primal_dual import Saddle, take_step
from tabuloc_plugins.engines.decomposition.service import Service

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

    def tighten(self) -> Dive | None:
        """A stage of rounds and a pricing. Returns a dive from where it ends, if there was time."""
        if not (self.rounds or self._price()):
            return None
        cap = np.minimum(self.multiplier + self._headroom, self._service.unusable)
        core = self._service.network.columns(self._core(), cap)
        saddle = Saddle(self._service, core, cap, self._scale)
        saddle.share, saddle.price = self.share[core.site], self.price
        saddle.multiplier, before = self.multiplier.copy(), self.rounds
        if not (self._ascend(saddle) and self._price()):
            return None
        self._scale = np.maximum(np.minimum(self._scales(), 2 * self._scale), self.multiplier)
        pressed = self.multiplier > cap - _PRESSED * self._headroom
        self._headroom = np.where(pressed, 2 * self._headroom, _HEADROOM * self._scale)
        self._headroom = np.minimum(self._headroom, self._service.unusable)
        dive = Dive(self._run, self._service, saddle, self.rounds, self._random)
        pairs = core.start[-1] + _PAIRS_A_SITE * len(core.site) + _PAIRS_A_CUSTOMER * len(cap)
        self._work += pairs * (self.rounds - before + dive.rounds)
        return dive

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

    def _ascend(self, saddle: Saddle) -> bool:
        """The multipliers chatter around each cost, so the mean of the later ones is kept."""
        half = min(_ROUNDS, _FIRST_ROUNDS + self.rounds) // 2
        total = np.zeros(len(self.multiplier))
        for number in range(2 * half):
            if self._run.should_stop():
                return False
            self.rounds += 1
            step = max(_FIRST_STEP / (1 + self.rounds / _HALVING), _LEAST_STEP)
            take_step(saddle, step, 0.0)
            if number >= half:
                total += saddle.multiplier
        self.multiplier, self.price = total / half, saddle.price
        self.share[saddle.core.site] = saddle.share
        return True
