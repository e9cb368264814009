"""Awkward models with flows. Brute force finds each linear program by probing the model."""

import math

import numpy as np
from scipy.optimize import linprog

import tabuloc
from tabuloc import Flows, Sites
from tests.properties.claims import Case
from tests.properties.models import Closed, hidden, signed, site_rules, solutions


def least_cost(statement, solution, cost, excess):
    """With the best flows for these sites."""
    shapes = {name: each.shape for name, each in statement.flows.items()}
    ends = np.cumsum([math.prod(shape) for shape in shapes.values()])

    def evaluate(amounts):
        parts = zip(shapes, np.split(amounts, ends[:-1]), strict=True)
        views = statement.views(encoded, {name: part.reshape(shapes[name]) for name, part in parts})
        return np.concatenate([cost(views), *excess(views).values()], axis=None).astype(float)

    encoded = statement.encode(solution)
    with np.errstate(invalid="ignore"):
        base = evaluate(np.zeros(ends[-1]))
        slopes = np.transpose([evaluate(1024 * each) - base for each in np.eye(ends[-1])]) / 1024
    if not (base < np.inf).all():
        return math.inf
    binding = np.append(False, base[1:] > -np.inf)
    unit = np.abs(slopes[0]).max() / 1e3 or 1.0
    tight = {"dual_feasibility_tolerance": 1e-10}
    found = linprog(slopes[0] / unit, slopes[binding], -base[binding], options=tight)
    return base[0] + unit * found.fun if found.status == 0 else math.inf


def case(draw, decision, cost, excess):
    sign = -1 if draw.chance(0.25) else 1
    objective = {"minimise" if sign > 0 else "maximise": lambda i, s: sign * cost(s)}
    model = tabuloc.Model(
        "awkward", Closed, lambda i: decision, excess=lambda i, s: excess(s), **objective
    )
    statement = model.state(Closed())
    sites = {name: each for name, each in decision.items() if not isinstance(each, Flows)}
    costs = [least_cost(statement, each, cost, excess) for each in solutions(sites)]
    noise = 1e-9 * max(abs(each) for each in [draw.unit, *costs] if each < math.inf)
    return Case(Closed(), min(costs), [model], noise, iterations=40)


def two_stage(draw):
    draw.amount_unit = draw.pick(1.0, 1.0, 0.1, 1e4)
    plants, depots, customers = draw.count(1, 2), draw.count(1, 3), draw.count(1, 3)
    u, c = draw.costs(plants, depots), draw.costs(depots, customers)
    f, g, w = signed(draw, plants), signed(draw, depots), draw.amounts(customers)
    output, room = draw.capacities(w, plants), draw.capacities(w, depots)
    gate_inflow, both_ways, price = draw.chance(0.3), draw.chance(0.3), draw.pick(0, 0, 30)

    def cost(s):
        moved = (s.supply * u).sum() + (s.delivery * (c - price * draw.unit)).sum()
        return s.plants.open @ f + s.depots.open @ g + moved / draw.amount_unit

    def excess(s):
        received, sent, served = (
            s.supply.sum(axis=0),
            s.delivery.sum(axis=1),
            s.delivery.sum(axis=0),
        )
        return {
            "demand": served - w if price else w - served,
            "balance": np.stack([sent - received, both_ways * (received - sent)]),
            "room": (received if gate_inflow else sent) - np.where(s.depots.open, room, 0),
            "output": s.supply.sum(axis=1) - np.where(s.plants.open, output, 0),
        }

    decision = {
        "supply": Flows(plants, depots),
        "plants": Sites(plants, **site_rules(draw, plants)),
        "depots": Sites(depots, **site_rules(draw, depots)),
        "delivery": Flows(depots, customers),
    }
    return case(draw, decision, cost, excess)


def recourse(draw):
    """Levels, scenarios, products with flags, and costs of the sites that are not linear."""
    draw.amount_unit = 1.0
    count, customers, steps = draw.count(1, 3), draw.count(1, 3), draw.count(1, 2)
    c, f = draw.costs(count, customers), signed(draw, count, steps)
    w, rate = draw.amounts(2, customers), draw.numbers(steps) % 7
    room = np.minimum(draw.capacities(w[0], steps), w.sum())

    def base(s):
        return (s.sites.level * f).sum() + (s.sent * c).sum() + 40 * draw.unit * s.lost.sum()

    cost = draw.pick(
        base,
        lambda s: base(s) + draw.unit * s.sent.sum(axis=(0, 2)) @ (s.sites.level @ rate),
        lambda s: base(s) + s.sites.nearest(c).max(),
        lambda s: base(s) + draw.unit * 9 * (s.sites.open.sum() >= 2),
        lambda s: base(s) + draw.unit * hidden(lambda s: np.sqrt(s.sites.open.sum()))(s),
    )
    allowance = draw.pick(0, 0.3, 1)

    def excess(s):
        return {
            "demand": w - s.sent.sum(axis=1) - s.lost,
            "room": s.sent.sum(axis=2) - s.sites.level @ room,
            "service": s.lost.sum() - allowance * w.sum(),
        }

    sites = Sites(count, levels=steps, **site_rules(draw, count))
    decision = {"sites": sites, "sent": Flows(2, count, customers), "lost": Flows(2, customers)}
    return case(draw, decision, cost, excess)


def single_source(draw):
    draw.amount_unit = 1.0
    plants, depots, customers = draw.count(1, 2), draw.count(1, 2), draw.count(1, 3)
    u, c = draw.costs(plants, depots), draw.barred(draw.costs(depots, customers))
    f, g, w = signed(draw, plants), signed(draw, depots), draw.amounts(customers)
    output, room = np.minimum(draw.capacities(w, plants), w.sum()), draw.capacities(w, depots)

    def cost(s):
        fixed = s.plants.open @ f + s.depots.open @ g
        return fixed + (s.supply * u).sum() + s.depots.assigned(c).sum()

    def excess(s):
        return {
            "balance": s.depots.load(w) - s.supply.sum(axis=0),
            "room": s.depots.load(w) - room,
            "output": s.supply.sum(axis=1) - output * s.plants.open,
        }

    decision = {
        "plants": Sites(plants, **site_rules(draw, plants)),
        "depots": tabuloc.Allocation(depots, customers, **site_rules(draw, depots)),
        "supply": Flows(plants, depots),
    }
    return case(draw, decision, cost, excess)


KINDS = (two_stage, recourse, single_source)
