"""An awkward instance of each bundled problem, with its optimum by brute force."""

import itertools
import math

import attrs
import numpy as np
from scipy.optimize import linprog

from tabuloc_problems import (
    CflpInstance,
    DclpInstance,
    HubCoverInstance,
    HubMultiInstance,
    HubSingleInstance,
    PairCosts,
    UflpInstance,
)
from tests.properties.claims import Case
from tests.support import allocations, least, subsets

SLACK = 1 + 1e-9


def site_sets(instance):
    required = set(instance.must_open)
    every = subsets(np.flatnonzero(instance.allowed).tolist(), getattr(instance, "p", None))
    return [chosen for chosen in every if required <= set(chosen)]


def choices(options):
    """A row for each way to take one of each list."""
    return np.stack(np.meshgrid(*options, indexing="ij"), axis=-1).reshape(-1, len(options))


def least_whole_service(cost, demand, capacity, none_idle=False):
    rows = choices([range(len(cost))] * len(demand))
    loads = (rows[:, None, :] == np.arange(len(cost))[:, None]) @ demand
    holds = (loads <= capacity * SLACK) & ((loads > 0) | (not none_idle))
    totals = cost[rows, np.arange(len(demand))].sum(axis=1)
    return totals[holds.all(axis=1)].min(initial=math.inf)


def least_split_service(cost, demand, capacity):
    usable = np.isfinite(cost) & ~np.outer(capacity == 0, demand > 0)
    # Each customer's least cost is taken out, so that HiGHS's tolerances meet only differences.
    floor = np.where(usable, cost, np.inf).min(axis=0)
    if np.isinf(floor).any():
        return math.inf
    extra = np.where(usable, cost, floor) - floor
    unit, amount = extra.min(where=extra > 0, initial=extra.max()) or 1.0, demand.sum() or 1.0
    answer = linprog(
        extra.ravel() / unit,
        np.kron(np.eye(len(cost)), demand / amount),
        np.minimum(capacity / amount, 2),
        np.tile(np.eye(len(demand)), len(cost)),
        np.ones(len(demand)),
        [(0, float(each)) for each in usable.ravel()],
    )
    return floor.sum() + answer.fun * unit if answer.status == 0 else math.inf


def uflp(draw):
    sites, customers = draw.count(1, 8), draw.count(1, 8)
    cost, fixed_cost = draw.barred(draw.costs(sites, customers)), draw.costs(sites)
    instance = UflpInstance(cost=cost, fixed_cost=fixed_cost, **draw.rules(sites))
    totals = (fixed_cost[each].sum() + cost[each].min(axis=0).sum() for each in site_sets(instance))
    return Case(instance, min(totals))


def decomposed_uflp(draw):
    case = uflp(draw)
    cost = case.instance.cost
    site, customer = np.isfinite(cost).nonzero()
    if not len(site):
        return case
    pairs = PairCosts(shape=cost.shape, site=site, customer=customer, cost=cost[site, customer])
    constants = {"tabuloc_plugins.engines.decomposition.MOST_DENSE_PAIRS": 0}
    return Case(
        attrs.evolve(case.instance, cost=pairs), case.optimum, constants=constants, iterations=5000
    )


def cflp(draw, split=False):
    sites, customers = draw.count(1, 4), draw.count(1, 7)
    cost, demand = draw.barred(draw.costs(sites, customers)), draw.amounts(customers)
    fixed_cost, capacity = draw.costs(sites), draw.capacities(demand, sites)
    instance = CflpInstance(
        cost=cost,
        fixed_cost=fixed_cost,
        demand=demand,
        capacity=capacity,
        split=split,
        **draw.rules(sites),
    )
    service = least_split_service if split else least_whole_service
    totals = (
        fixed_cost[each].sum() + service(cost[each], demand, capacity[each])
        for each in site_sets(instance)
    )
    return Case(instance, min(totals))


def split_cflp(draw):
    return cflp(draw, split=True)


def dclp(draw):
    periods, sites, customers = draw.count(1, 3), draw.count(1, 4), draw.count(1, 5)
    demand = draw.amounts(periods, customers)
    capacity = np.array([draw.capacities(each, sites) for each in demand])
    instance = DclpInstance(
        demand=demand,
        unit_cost=draw.barred(draw.costs(periods, sites, customers)) / draw.amount_unit,
        capacity=capacity if draw.chance(0.5) else capacity.max(axis=0),
        build_cost=draw.costs(sites),
        operating_cost=draw.costs(periods, sites),
        switch_cost=draw.costs(sites),
        static=draw.chance(0.2),
        **draw.rules(sites, fixed=True),
    )
    return Case(instance, min(_least_plan(instance, built) for built in site_sets(instance)))


def _least_plan(instance, built):
    """Dynamic programming over the periods, with the operating sites as the state."""
    states = [built] if instance.static else list(subsets(built))
    flags = np.array([np.isin(np.arange(len(instance.build_cost)), each) for each in states])
    switching = (flags[:, None] != flags) @ instance.switch_cost
    totals = np.full(len(states), instance.build_cost[built].sum())
    for period, demand in enumerate(instance.demand):
        unit, capacity = instance.unit_cost[period], instance.capacity[period]
        cost = np.where(np.isinf(unit), np.inf, np.nan_to_num(unit, posinf=0) * demand)
        totals = (totals[:, None] + switching).min(axis=0) if period else totals
        totals += flags @ instance.operating_cost[period]
        totals += [least_whole_service(cost[each], demand, capacity[each], True) for each in states]
    return totals.min()


def hub_multi(draw):
    nodes, limited = draw.count(1, 5), draw.chance(0.6)
    flow = draw.amounts(nodes, nodes)
    rules = draw.rules(nodes, fixed=True)
    if limited:
        flow.flat[draw.random.permutation(flow.size)[5 if rules["p"] < 3 else 3 :]] = 0
    instance = HubMultiInstance(
        flow=flow,
        distance=draw.distances(nodes) / draw.amount_unit,
        alpha=draw.pick(0, 0.5, 1),
        collection=draw.pick(1, 1, 3, 0),
        direct=draw.pick(None, 1, 4),
        fixed_cost=draw.costs(nodes),
        capacity=draw.capacities(flow.ravel(), nodes) if limited else np.inf,
        **rules,
    )
    totals = (
        instance.fixed_cost[hubs].sum() + _least_routing(instance, hubs, limited)
        for hubs in site_sets(instance)
    )
    return Case(instance, min(totals))


def _least_routing(instance, hubs, limited):
    direct, collect, transfer, deliver = instance.unit_costs()
    origin, target = instance.flow.nonzero()
    if not len(origin):
        return 0.0
    flow, stops = instance.flow[origin, target], list(itertools.product(hubs, hubs))
    legs = [collect[origin, k] + transfer[k, m] + deliver[m, target] for k, m in stops]
    cost = np.array([direct[origin, target], *legs]) * flow
    if not limited:
        return cost.min(axis=0).sum()
    visits = np.array([[hub in route for hub in hubs] for route in [(), *stops]])
    rows = choices([range(len(cost))] * len(flow))
    holds = (flow @ visits[rows] <= instance.capacity[hubs] * SLACK).all(axis=1)
    return cost[rows, np.arange(len(flow))].sum(axis=1)[holds].min(initial=math.inf)


def hub_cover(draw):
    nodes = draw.count(1, 5)
    time = draw.distances(nodes, symmetric=True) / draw.unit * draw.amount_unit
    alpha, rules = draw.pick(0, 0.5, 1), draw.rules(nodes)
    # The time of some trip, which an optimal network is then likely to need in full.
    legs = draw.random.choice(
        np.append(time[np.isfinite(time)], time.max(where=time < np.inf, initial=0)), 3
    )
    bound = legs @ [1, alpha, 1] * draw.pick(1, 1, 1.5) or draw.amount_unit
    instance = HubCoverInstance(
        time=time,
        time_bound=bound,
        alpha=alpha,
        hub_cost=draw.costs(nodes),
        link_cost=draw.distances(nodes, symmetric=True),
        must_open=rules["must_open"],
        must_close=rules["must_close"],
    )
    return Case(instance, min(_least_cover(instance, hubs) for hubs in site_sets(instance)))


def _least_cover(instance, hubs):
    nodes, count = len(instance.time), len(hubs)
    one, other = np.triu_indices(count, 1)
    built = np.array(list(itertools.product([False, True], repeat=len(one))), dtype=bool)
    among = np.ix_(hubs, hubs)
    paths = np.zeros((len(built), count, count))
    times = np.where(built, instance.link_times()[among][one, other], np.inf)
    paths[:, one, other] = paths[:, other, one] = times
    for stop in range(count):
        paths = np.minimum(paths, paths[:, :, stop, None] + paths[:, None, stop])
    own = np.array(list(allocations(nodes, hubs)))[:, None] == np.array(hubs)[:, None]
    radius = np.where(own, instance.time[hubs], 0).max(axis=2)
    longest = radius[:, None, :, None] + paths + radius[:, None, None, :]
    holds = (longest <= instance.time_bound * SLACK).all(axis=(2, 3)).any(axis=0)
    totals = np.where(built, instance.link_cost[among][one, other], 0).sum(axis=1)
    return instance.hub_cost[hubs].sum() + totals[holds].min(initial=math.inf)


def hub_single(draw):
    nodes = draw.count(1, 5)
    flow, fixed_cost = draw.amounts(nodes, nodes), draw.costs(nodes)
    model = draw.pick("constant", "constant", "flow-discount", "power", "frequency")
    instance = HubSingleInstance(
        flow=flow,
        distance=draw.distances(nodes) / draw.amount_unit,
        model=model,
        alpha=draw.pick(0, 0.5, 1),
        fixed_cost=fixed_cost,
        capacity=draw.capacities(flow.sum(axis=1), nodes) if draw.chance(0.6) else np.inf,
        **draw.rules(nodes, fixed=not fixed_cost.any()),
        **(_timetable(draw, flow) if model == "frequency" else {}),
    )
    solutions = (
        {"hubs": hubs, "allocation": allocation}
        for hubs in site_sets(instance)
        for allocation in allocations(nodes, hubs)
    )
    return Case(instance, least(instance, solutions))


def _timetable(draw, flow):
    def service():
        load = (flow.sum(axis=1).max() or 1.0) / draw.pick(1, 2, 4)
        trip_cost = draw.pick(0, 1) * draw.amount_unit
        return {"trip_cost": trip_cost, "speed": 1, "max_load": load, "max_frequency": 4}

    return {
        "period": 1,
        "time_value": draw.pick(0, 1),
        "days_per_year": 1,
        "lifetime_years": 1,
        "link_build_cost": draw.pick(0, 1) * draw.amount_unit,
        "hub_build_cost": draw.pick(0, 9) * draw.unit,
        "handling_cost": draw.pick(0, 1) * draw.unit / draw.amount_unit,
        "handling_time": draw.pick(0, 0.5, 1.1) / (flow.sum() or 1.0),
        "spoke": service(),
        "trunk": service(),
    }


KINDS = (
    uflp,
    decomposed_uflp,
    cflp,
    split_cflp,
    dclp,
    hub_multi,
    hub_cover,
    hub_single,
)
