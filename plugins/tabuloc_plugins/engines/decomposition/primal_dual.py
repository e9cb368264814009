"""The primal-dual rounds of uncapacitated location, over a core of columns."""

import numpy as np

from tabuloc.search import Floats, kernel
from tabuloc_plugins.engines.decomposition.columns import Columns, saving
from tabuloc_plugins.engines.decomposition.service import Service
from tabuloc_plugins.engines.primal_dual import (
    COUPLING,
    PrimalDual,
    move_multipliers,
    move_share,
    set_price,
)


class Saddle(PrimalDual):
    """The core lists every pair that costs less than its customer's `cap`."""

    core: Columns
    #: By column. A required site has a fixed cost of minus infinity.
    fixed_cost: Floats
    #: A factor on the saving. Noise in it breaks ties between like sites.
    favour: Floats

    def __init__(self, service: Service, core: Columns, cap: Floats, scale: Floats) -> None:
        super().__init__(len(core.site), service.p or 0, cap, scale)
        self.core, self.favour = core, np.ones(len(core.site))
        self.fixed_cost = np.where(service.required, -np.inf, service.fixed_cost)[core.site]
        _set_primal_step(self, float(scale.min()))


@kernel
def _set_primal_step(saddle: Saddle, least: float) -> None:
    core = saddle.core
    for column in range(len(saddle.share)):
        total = 0.0
        for entry in range(core.start[column], core.start[column + 1]):
            total += saddle.scale[core.customer[entry]]
        saddle.primal_step[column] = COUPLING / max(total, least)


@kernel
def take_step(saddle: Saddle, step: float, penalty: float) -> None:
    """One round. Under a `penalty`, a site loses that part of its saving for the share it lacks."""
    core, share, multiplier = saddle.core, saddle.share, saddle.multiplier
    for column in range(len(share)):
        factor = saddle.favour[column] - penalty * (1 - share[column])
        gain = factor * saving(core, column, multiplier)
        pace = saddle.primal_step[column] / step
        saddle.wanted[column] = share[column] + pace * (gain - saddle.fixed_cost[column])
    set_price(saddle, step)
    for column in range(len(share)):
        ahead = move_share(saddle, column, step)
        if ahead != 0:
            for entry in range(core.start[column], core.start[column + 1]):
                customer = core.customer[entry]
                undercuts = core.cost[entry] < multiplier[customer]
                saddle.served[customer] += ahead * undercuts
                saddle.crowd[customer] += undercuts
    move_multipliers(saddle, step)
