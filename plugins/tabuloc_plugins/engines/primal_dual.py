"""Primal-dual steps towards the saddle point of a Lagrangian, after Chambolle and Pock.

A site's share rises where its saving is over its fixed cost and the price of a site. A customer's
multiplier rises where the shares that serve it add up to less than one. In a round, the caller
fills `wanted`, sets the price, moves each share, adds those to `served`, and moves the multipliers.
"""

import math

import numpy as np

from tabuloc.search import Floats, State, kernel, vector_kernel

#: The product of the two step lengths; and the sites in use at one customer beyond which its step
#: shrinks. Together they keep that product under one, which convergence needs.
COUPLING, _CROWD = 0.25, 3.0
#: The shares add up to p within this, after at most that many corrections of the price.
_COUNT_ERROR, _CORRECTIONS = 0.02, 60


class PrimalDual(State):
    #: How many sites are open, or zero if that is free; and the multiplier of that rule.
    p: int
    price: float
    #: By column. `wanted` is the share after a step, before the price and the limits.
    share: Floats
    primal_step: Floats
    wanted: Floats
    #: By customer. `crowd` counts the sites in use that serve it.
    multiplier: Floats
    cap: Floats
    scale: Floats
    served: Floats
    crowd: Floats

    def __init__(self, columns: int, p: int, cap: Floats, scale: Floats) -> None:
        self.p, self.cap, self.scale = p, cap, scale
        self.share, self.primal_step, self.wanted = np.zeros((3, columns))
        self.multiplier, self.served, self.crowd = np.zeros((3, len(cap)))


@kernel
def move_share(saddle: PrimalDual, column: int, step: float) -> float:
    """Returns the share one more such step ahead, which is what the multipliers respond to."""
    new = saddle.wanted[column] - saddle.primal_step[column] / step * saddle.price
    new = min(max(new, 0.0), 1.0)
    ahead, saddle.share[column] = 2 * new - saddle.share[column], new
    return float(ahead)


@vector_kernel
def move_multipliers(saddle: PrimalDual, step: float) -> None:
    multiplier, served, crowd = saddle.multiplier, saddle.served, saddle.crowd
    scale, cap = saddle.scale, saddle.cap
    for customer in range(len(multiplier)):
        pace = step * _CROWD * scale[customer] / max(_CROWD, crowd[customer])
        moved = multiplier[customer] + pace * (1 - served[customer])
        multiplier[customer] = min(max(moved, 0.0), cap[customer])
    served[:] = 0.0
    crowd[:] = 0.0


@kernel
def set_price(saddle: PrimalDual, step: float) -> None:
    """Newton's method, within a bracket, for the price at which the new shares add up to p."""
    low, high, leap = -math.inf, math.inf, 1.0
    for _ in range(_CORRECTIONS if saddle.p else 0):
        total, slope, primal_step = _sum_shares(saddle, saddle.price / step)
        excess = total - saddle.p
        if abs(excess) < _COUNT_ERROR:
            return
        low, high = (saddle.price, high) if excess > 0 else (low, saddle.price)
        leap *= 4
        price = saddle.price + excess * step * (1 / slope if slope > 0 else leap / primal_step)
        saddle.price = price if low < price < high or math.isinf(high - low) else (low + high) / 2


@vector_kernel
def _sum_shares(saddle: PrimalDual, price: float) -> tuple[float, float, float]:
    """The total of the shares, and of the primal step size of the fractional ones and of all."""
    wanted, primal_step = saddle.wanted, saddle.primal_step
    total = slope = everyone = 0.0
    for column in range(len(wanted)):
        share = wanted[column] - primal_step[column] * price
        total += min(max(share, 0.0), 1.0)
        slope += primal_step[column] if (share > 0) & (share < 1) else 0.0
        everyone += primal_step[column]
    return total, slope, everyone
