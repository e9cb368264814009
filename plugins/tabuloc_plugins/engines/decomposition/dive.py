"""Rounds the relaxation. Shares are pulled ever harder to none or all, and multipliers follow."""

import numpy as np

from tabuloc import Run
from tabuloc.search import Flags
from tabuloc_plugins.engines.decomposition.columns import choose_greedily
from tabuloc_plugins.engines.decomposition.primal_dual import Saddle, take_step
from tabuloc_plugins.engines.decomposition.service import Service

#: The integrality penalty starts in this range, and grows to the last.
_FIRST_PENALTY, _LAST_PENALTY = (0.0013, 0.012), 0.3
#: On each site's saving, as a share of the first integrality penalty.
_NOISE = 0.1
#: A dive has about this step, and this share of the rounds before it, up to a limit.
_STEP, _LENGTH, _LONGEST = 0.025, 0.5, 1500
#: Lets a site without a share make up the number at the end.
_LEAST_SHARE = 0.01


class Dive:
    """Takes over the saddle and draws all its random numbers at once, so any thread can run it."""

    def __init__(
        self, run: Run, service: Service, saddle: Saddle, before: int, random: np.random.Generator
    ) -> None:
        self._run, self._required, self._saddle = run, service.required, saddle
        longer, faster = random.uniform(0.5, 1.5, 2)
        self.rounds = int(longer * min(_LENGTH * before, _LONGEST))
        self._step = faster * _STEP
        self._first_penalty = np.exp(random.uniform(*np.log(_FIRST_PENALTY)))
        saddle.favour = random.normal(1.0, _NOISE * self._first_penalty, len(saddle.share))

    def __call__(self) -> Flags:
        """Returns which sites are open."""
        saddle, core, share = self._saddle, self._saddle.core, self._saddle.share
        for penalty in np.geomspace(self._first_penalty, _LAST_PENALTY, self.rounds):
            if self._run.should_stop():
                break
            take_step(saddle, self._step, penalty)
        chosen = self._required[core.site] | (share == 1)
        missing = max(0, (saddle.p or round(share.sum())) - int(chosen.sum()))
        charge, merit = np.zeros((2, len(share)))
        factor = share + _LEAST_SHARE
        choose_greedily(core, saddle.multiplier, charge, factor, merit, chosen, missing, missing)
        is_open = np.zeros_like(self._required)
        is_open[core.site[chosen]] = True
        return is_open
