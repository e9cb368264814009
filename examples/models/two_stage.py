"""Two-stage capacitated location: goods flow from plants through depots, and may split."""

import attrs
import numpy as np

import tabuloc
from tabuloc import Flows, Sites, fields


@attrs.frozen(eq=False)
class Chain(tabuloc.Instance):
    trunk = fields.array("plant", "depot")
    distance = fields.array("depot", "customer")
    demand = fields.array("customer")
    plant_cost, plant_capacity = fields.array("plant"), fields.array("plant")
    depot_cost, depot_capacity = fields.array("depot"), fields.array("depot")


def decide(i):
    sites = {"plants": Sites(i.size("plant")), "depots": Sites(i.size("depot"))}
    return sites | {"supply": Flows(*i.trunk.shape), "delivery": Flows(*i.distance.shape)}


def cost(i, s):
    return {
        "fixed": s.plants.open @ i.plant_cost + s.depots.open @ i.depot_cost,
        "transport": (s.supply * i.trunk).sum() + (s.delivery * i.distance).sum(),
    }


def excess(i, s):
    sent = s.delivery.sum(axis=-1)
    return {
        "demand": i.demand - s.delivery.sum(axis=-2),
        "balance": sent - s.supply.sum(axis=-2),
        "depot capacity": sent - i.depot_capacity * s.depots.open,
        "plant capacity": s.supply.sum(axis=-1) - i.plant_capacity * s.plants.open,
    }


model = tabuloc.Model("two-stage", Chain, decide, minimise=cost, excess=excess)

if __name__ == "__main__":
    points = np.random.default_rng(1).uniform(0, 100, (60, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=-1)
    sizes = {"plant_capacity": 250, "depot_capacity": 120, "plant_cost": 900, "depot_cost": 400}
    instance = Chain(trunk=distance[:10, 10:30] / 3, distance=distance[10:30], demand=10, **sizes)
    print(tabuloc.solve(instance, iterations=30, plugins=[model]).costs)
