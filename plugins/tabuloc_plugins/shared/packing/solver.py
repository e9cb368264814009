"""Solves a packing: price the capacities, repair, and search the options that are nearly tied."""

import math

from tabuloc import Run
from tabuloc.compiled.arrays import keep_smallest, partition
from tabuloc.search import NONE, Search, State, halted, kernel, uniform
from tabuloc_plugins.shared.effort import run_longer
from tabuloc_plugins.shared.packing.moves import packing_space
from tabuloc_plugins.shared.packing.state import (
    Packing,
    choose,
    cost_change,
    load,
    total_violation,
    violation_change,
)
from tabuloc_plugins.shared.volume import advance, reset

#: The step of the volume algorithm at which a quick pricing has converged.
_LAST_STEP = 0.002


class Solver(State):
    packing: Packing
    search: Search
    price_rounds: int
    #: Core options for each resource in a quick search, and how much longer a polish is.
    core_options: int
    polish_effort: float

    def __init__(self, run: Run, level: str, packing: Packing) -> None:
        self.packing = packing
        self.search = run.nested(
            level, packing_space(packing, True, tenure=4, max_stall=14, restart_after=50)
        )
        for name in ("price_rounds", "core_options", "polish_effort"):
            setattr(self, name, run.parameters[name])


@kernel
def relax(packing: Packing) -> float:
    """Give each item its cheapest option at the trial prices. Returns the Lagrangian bound."""
    volume = packing.volume
    prices, gradient = volume.trial, volume.gradient
    prices[packing.resources] = 0.0
    bound = packing.base_cost
    for resource in range(packing.resources):
        bound -= prices[resource] * packing.capacity[resource]
        gradient[resource] = -packing.capacity[resource]
    for item in range(packing.items):
        weight, least, chosen = packing.weight[item], math.inf, 0
        for option in range(packing.start[item], packing.start[item + 1]):
            cost = packing.option_cost[option] + weight * (
                prices[packing.first[option]] + prices[packing.second[option]]
            )
            chosen = option if cost < least else chosen
            least = min(least, cost)
        packing.solution[item] = chosen
        gradient[packing.first[chosen]] += weight
        gradient[packing.second[chosen]] += weight
        bound += least
    gradient[packing.resources] = 0.0
    return bound


@kernel
def price(solver: Solver, effort: float, limit: float) -> bool:
    """Improve the prices in `volume.trial`, and load the options they favour.

    False if the bound reaches `limit` first.
    """
    packing = solver.packing
    volume = packing.volume
    reset(volume, 0.4)
    load(packing)
    unit_cost = abs(packing.cost - packing.base_cost) / (
        packing.mean_weight * max(1, packing.items)
    )
    gap = 0.0
    for _ in range(int(solver.price_rounds * effort)):
        bound = relax(packing)
        solver.search.monitor.evaluations += packing.items
        unsettled = 0.0
        for resource in range(packing.resources):
            if volume.gradient[resource] > 0 or volume.trial[resource] > 0:
                unsettled += abs(volume.gradient[resource])
        # The optimum is unknown; what it would cost to move the unsettled weight stands in.
        gap += (0.15 if volume.rounds else 1.0) * (0.3 * unit_cost * unsettled - gap)
        advance(volume, bound, max(bound, volume.bound) + gap)
        packing.bound = volume.bound
        if volume.bound >= limit:
            return False
        if unsettled == 0 or volume.step < _LAST_STEP / effort**2 or halted(solver.search):
            break
    usual = 0.4 * unit_cost + 1e-100
    for resource in range(packing.resources):
        volume.trial[resource] = volume.best[resource]
        usual += 0.2 * volume.best[resource] / packing.resources
    for resource in range(packing.resources):
        packing.severity[resource] = 1 + volume.best[resource] / usual
    relax(packing)
    load(packing)
    packing.penalty = packing.mean_weight * usual
    return True


@kernel
def repair(packing: Packing, search: Search) -> None:
    """Make the changes that remove violation most cheaply, a batch at a time."""
    while packing.violation > 0 and not halted(search):
        count = 0
        for item in range(packing.items):
            option, rate = _best_repair(packing, item)
            if option != NONE:
                count = keep_smallest(packing.repair_keys, packing.repairs, count, rate, option)
        if count == 0:
            return
        for rank in range(count):
            option = packing.repairs[rank]
            change = violation_change(packing, option, option)
            # An earlier change may have made this one a worse buy than when it was listed.
            if change < 0 and (
                rank == 0
                or cost_change(packing, option) <= -change * packing.repair_keys[rank] * 1.5
            ):
                packing.cost += cost_change(packing, option)
                choose(packing, option)
        packing.violation = total_violation(packing)


@kernel
def _best_repair(packing: Packing, item: int) -> tuple[int, float]:
    old, best, least = packing.solution[item], NONE, math.inf
    one, other = packing.first[old], packing.second[old]
    crowded = (
        packing.load[one] > packing.capacity[one] or packing.load[other] > packing.capacity[other]
    )
    for option in range(packing.start[item], packing.start[item + 1]):
        if crowded or (packing.none_idle and packing.users[packing.first[option]] == 0):
            change = violation_change(packing, option, option)
            if change < -1e-13 and cost_change(packing, option) < -change * least:
                best, least = option, cost_change(packing, option) / -change
    return best, least


@kernel
def _choose_core(packing: Packing, search: Search, size: int, noise: float) -> None:
    """An option adds at least its reduced cost to the bound, so only small ones can pay."""
    prices, keys, count = packing.volume.trial, packing.keys, 0
    for item in range(packing.items):
        options = range(packing.start[item], packing.start[item + 1])
        if len(options) == 1:
            continue
        weight, least, next_least = packing.weight[item], math.inf, math.inf
        for option in options:
            cost = packing.option_cost[option] + weight * (
                prices[packing.first[option]] + prices[packing.second[option]]
            )
            keys[option] = cost
            next_least = min(next_least, max(cost, least))
            least = min(least, cost)
        # Light items are cheap to move but shift little, so they do not get the core to themselves.
        scale = (1.0 + noise * uniform(search.random)) / math.sqrt(
            weight + 0.1 * packing.mean_weight
        )
        current = keys[packing.solution[item]]
        for option in options:
            keys[option] = (
                0.0
                if least < current and keys[option] <= current
                else scale * (max(keys[option], next_least) - least)
            )
            packing.core[count] = option
            count += 1
    packing.core_size = min(size, count)
    partition(keys, packing.core, count, packing.core_size)


@kernel
def improve(solver: Solver, size: float, noise: float, effort: float) -> None:
    """Search from the loaded packing. If the core cannot make it feasible, repair and go on."""
    packing, search = solver.packing, solver.search
    for attempt in range(2):
        if attempt or packing.violation > solver.core_options * packing.resources:
            repair(packing, search)
        _choose_core(packing, search, int(size * solver.core_options * packing.resources), noise)
        run_longer(search, effort)
        if packing.violation == 0:
            return


@kernel
def search_quickly(solver: Solver) -> None:
    """From the priced options to a good packing."""
    packing = solver.packing
    if packing.violation > 0 or packing.cost - 1e-12 * abs(packing.cost) > packing.bound:
        improve(solver, 1.0, 0.0, 1.0)


@kernel
def polish(solver: Solver, visits: int) -> None:
    """Search longer from the loaded packing, the more so the more often it has been tried."""
    growth = min(math.sqrt(1.0 + visits), 8.0)
    improve(
        solver,
        1.5 + 1.5 * growth * uniform(solver.search.random),
        1.0,
        solver.polish_effort * growth,
    )
