"""Three levels: which sites are built, when they operate, and whom they serve."""

import attrs
import numpy as np

from tabuloc import Run
from tabuloc.search import NONE, Flags, FloatMatrix, Space, is_better, kernel, run_nested
from tabuloc.search.selection import Selection
from tabuloc_plugins.engines.capacitated.data import Data
from tabuloc_plugins.engines.capacitated.start import first_sites
from tabuloc_plugins.engines.nesting.effort import run_longer
from tabuloc_plugins.engines.nesting.site_search import Lower, site_space
from tabuloc_plugins.engines.nesting.starts import greedy_sites
from tabuloc_plugins.engines.site_rules import AnyOf
from tabuloc_plugins.solvers.dclp import bounds, schedule
from tabuloc_plugins.solvers.dclp.plan import Plan, assign, improve, list_built, load, total
from tabuloc_problems.definitions.dclp.instance import DclpInstance

#: An intensification runs this many times longer than a quick search, for each visit and up to a
#: limit, so that one set of sites cannot take the whole run.
_INTENSIFICATION_EFFORT = 3.0
_MOST_EFFORT = 60.0
#: The most that one period counts against a swap, in penalties, since another idle site might
#: make up for missing capacity.
_WORST_PERIOD = 2
#: With more built sites, closing them one by one from all would take much of a run.
_MANY_BUILT = 40
#: A first schedule has room for this share of the demand, so that it is easy to assign.
_FIRST_ROOM = 1.03


def build(run: Run) -> Space:
    instance: DclpInstance = run.instance
    plan = Plan(run)
    plan.solution[: instance.size("site")] = _first_sites(instance, plan)
    schedules = Space(
        plan,
        load,
        [schedule.MOVES],
        attributes=instance.p * instance.size("period"),
        improve=improve,
        sizes={"tenure": 4, "max_stall": 1},
    )
    plan.search = run.nested("schedule", schedules)
    if instance.p in (instance.allowed.sum(), instance.required.sum()):
        # With no choice of sites to build, the schedule is the outermost level.
        _repair_schedule(plan, NONE, NONE)
        if instance.p > _MANY_BUILT and not instance.static:
            _operate_likely_sites(run, plan)
        plan.thorough = True
        sizes = {"tenure": 4, "restart_after": 15, "kick": 4, "max_stall": 5000}
        built = plan.solution[: instance.size("site")] == 1
        settled = Selection(built, built, instance.p)
        return attrs.evolve(
            schedules, decode=plan.decode, encode=plan.encode, sizes=sizes, selection=settled
        )
    return site_space(
        run,
        Lower(plan, load, complete, intensify, rank),
        decode=plan.decode,
        encode=plan.encode,
        penalty=plan.penalty,
        sizes={"tenure": 2 + instance.p // 3, "restart_after": 6 + instance.p, "kick": 2},
    )


def _first_sites(instance: DclpInstance, plan: Plan) -> Flags:
    if instance.p == instance.allowed.sum():
        return instance.allowed
    cost = np.hstack(list(plan.periods.cost))
    fixed = instance.build_cost + instance.operating_cost.sum(axis=0)
    return greedy_sites(instance, cost, fixed, instance.capacity, instance.demand.sum(axis=1))


def _operate_likely_sites(run: Run, plan: Plan) -> None:
    """Start each period from the sites that its own relaxation suggests, if that is better."""
    instance: DclpInstance = run.instance
    rules, kept = AnyOf(plan.solution[: instance.size("site")] == 1), plan.solution.copy()
    cost, violation = plan.cost, plan.violation
    for period, service in enumerate(instance.service_cost()):
        fixed_cost, capacity = instance.operating_cost[period], instance.capacity[period]
        data = Data(service, fixed_cost, capacity / _FIRST_ROOM, instance.demand[period], 0)
        selection = Selection(rules.allowed, rules.required, None)
        plan.operating[period] = first_sites(run, rules, data, selection)[0]
        assign(plan, period)
    total(plan)
    if is_better(cost, violation, plan.cost, plan.violation):
        plan.solution[:] = kept


@kernel
def _repair_schedule(plan: Plan, dropped: int, added: int) -> None:
    """Fit the schedule and the assignments to a change in the built sites.

    A new site takes over the old one's periods. After a larger change, all sites operate.
    """
    list_built(plan)
    capacity = plan.periods.capacity
    for period in range(len(plan.keys)):
        operating = plan.operating[period]
        if added != NONE:
            operating[added] = operating[dropped]
            operating[dropped] = 0
        missing = plan.periods.mean_demand[period] * plan.assignment.shape[1]
        for site in range(len(operating)):
            operating[site] = operating[site] if added != NONE else plan.solution[site]
            missing -= capacity[period, site] * operating[site]
        for site in plan.built:
            if missing > 0 and not operating[site]:
                operating[site] = 1
                missing = missing - capacity[period, site]
        assign(plan, period)
    total(plan)


@kernel
def complete(plan: Plan, dropped: int, added: int, limit: float) -> bool:
    _repair_schedule(plan, dropped, added)
    run_nested(plan.search)
    return True


@kernel
def intensify(plan: Plan, visits: int) -> None:
    plan.thorough = True
    run_longer(plan.search, min(_INTENSIFICATION_EFFORT * (1 + visits), _MOST_EFFORT))
    plan.thorough = False


@kernel
def rank(plan: Plan, selection: Selection, table: FloatMatrix) -> None:
    """Estimate each swap's change in cost from the periods' bounds, into `table`.

    In each period the new site operates or not, whichever has the lower bound.
    """
    sites = len(plan.trial)
    bound = plan.bounds.table
    table[:, :] = 0.0
    for period in range(len(plan.keys)):
        assign(plan, period)
        for site in range(sites):
            plan.trial[site] = selection.place[site] >= selection.chosen
        bounds.fill(plan.bounds, period, plan.operating[period], plan.trial)
        for place in range(selection.chosen):
            dropped = selection.members[place]
            row = dropped if plan.operating[period, dropped] else sites
            base = bound[sites, sites] + (
                plan.operating_cost[period, dropped] if row < sites else 0.0
            )
            for added in selection.members[selection.chosen :]:
                change = bound[row, added] + plan.operating_cost[period, added]
                change = change if plan.static else min(change, bound[row, sites])
                table[place, added] += min(change - base, _WORST_PERIOD * plan.penalty)
    for place in range(selection.chosen):
        for added in selection.members[selection.chosen :]:
            table[place, added] += (
                plan.build_cost[added] - plan.build_cost[selection.members[place]]
            )
