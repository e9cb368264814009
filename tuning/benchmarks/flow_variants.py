"""Lays the search of further models with flows beside `exact` on the same model.

python flow_variants.py [VARIANT ...] [--seconds S] [--exact-seconds S] [--known FILE]
"""

import argparse
import json
from pathlib import Path

import numpy as np
from variants import Towns, towns

import tabuloc
from tabuloc import Flows, Sites
from tabuloc.base.values import parse_pairs

SIZES, PRICES = np.array([60, 120, 240]), np.array([1.0, 1.7, 2.9])
DEPOTS, PLANTS, SUPPLIERS, SCENARIOS = 40, 15, 8, 5


def uncertain(i):
    """Demand by scenario and customer."""
    return (i.demand * (1 + 0.6 * np.sin(np.arange(SCENARIOS)[:, None] + 2 * i.region))).round()


def lost_sales():
    """Scenarios, in which demand may go unmet at a price."""

    def decide(i):
        shape = SCENARIOS, DEPOTS, i.size("customer")
        return {"sites": Sites(DEPOTS), "sent": Flows(*shape), "lost": Flows(*shape[::2])}

    def cost(i, s):
        recourse = (s.sent * i.distance[:DEPOTS]).sum() + 1500 * s.lost.sum()
        return 200 * s.sites.open @ i.fixed_cost[:DEPOTS] + recourse / SCENARIOS

    def excess(i, s):
        return {
            "demand": uncertain(i) - s.sent.sum(axis=1) - s.lost,
            "capacity": s.sent.sum(axis=2) - (i.fixed_cost[::-1][:DEPOTS] + 40) * s.sites.open,
        }

    return decide, {"minimise": cost, "excess": excess}


def sizes():
    """Split demand, with a size for each site and a least share of it in use."""

    def decide(i):
        return {"sites": Sites(i.size("site"), levels=len(SIZES)), "sent": Flows(*i.distance.shape)}

    def cost(i, s):
        return 50 * i.fixed_cost @ s.sites.level @ PRICES + (s.sent * i.distance).sum()

    def excess(i, s):
        load, size, served = s.sent.sum(axis=1), s.sites.level @ SIZES, s.sent.sum(axis=0)
        return {
            "demand": np.stack([i.demand - served, served - i.demand]),
            "size": load - size,
            "use": 0.7 * size - load,
        }

    return decide, {"minimise": cost, "excess": excess}


def three_echelons():
    """Suppliers, plants that lose a tenth, and depots, with capacities on what enters."""
    counts = {"suppliers": SUPPLIERS, "plants": PLANTS, "depots": DEPOTS}
    supplier, plant, depot = slice(-SUPPLIERS, None), slice(50, 50 + PLANTS), slice(DEPOTS)

    def decide(i):
        flows = {
            "raw": (SUPPLIERS, PLANTS),
            "made": (PLANTS, DEPOTS),
            "sold": i.distance[depot].shape,
        }
        return {n: Sites(counts[n]) for n in counts} | {n: Flows(*flows[n]) for n in flows}

    def cost(i, s):
        d, f = i.distance, i.fixed_cost
        fixed = 300 * (s.suppliers.open @ f[supplier] + s.plants.open @ f[plant])
        trunk = 0.4 * ((s.raw * d[supplier, plant]).sum() + (s.made * d[plant, depot]).sum())
        return fixed + 80 * s.depots.open @ f[depot] + trunk + (s.sold * d[depot]).sum()

    def excess(i, s):
        room = i.fixed_cost[::-1]
        return {
            "demand": i.demand - s.sold.sum(axis=0),
            "depot balance": s.sold.sum(axis=1) - s.made.sum(axis=0),
            "plant balance": s.made.sum(axis=1) - 0.9 * s.raw.sum(axis=0),
            "depot": s.made.sum(axis=0) - 2 * room[depot] * s.depots.open,
            "plant": s.raw.sum(axis=0) - 5 * room[plant] * s.plants.open,
            "supplier": s.raw.sum(axis=1) - 7 * room[supplier] * s.suppliers.open,
        }

    return decide, {"minimise": cost, "excess": excess}


def profit():
    """Sell what pays, within a budget for the sites and a cap on all transport."""

    def decide(i):
        return {"sites": Sites(i.size("site")), "sent": Flows(*i.distance.shape)}

    def excess(i, s):
        return {
            "market": s.sent.sum(axis=0) - i.demand,
            "capacity": s.sent.sum(axis=1) - i.fixed_cost[::-1] * s.sites.open,
            "budget": s.sites.open @ i.fixed_cost - 700,
            "emissions": (s.sent * i.distance).sum() - 40 * i.demand.sum(),
        }

    return decide, {"maximise": lambda i, s: (s.sent * (300 - i.distance)).sum(), "excess": excess}


def single_source():
    """Each customer has one depot, and the depots' supply may split."""
    plant = slice(50, 50 + PLANTS)

    def decide(i):
        depots = tabuloc.Allocation(DEPOTS, i.size("customer"))
        return {"plants": Sites(PLANTS), "depots": depots, "supply": Flows(PLANTS, DEPOTS)}

    def cost(i, s):
        fixed = (
            300 * s.plants.open @ i.fixed_cost[plant] + 80 * s.depots.open @ i.fixed_cost[:DEPOTS]
        )
        trunk = 0.4 * (s.supply * i.distance[plant, :DEPOTS]).sum()
        return fixed + trunk + s.depots.assigned(i.cost[:DEPOTS]).sum()

    def excess(i, s):
        load, room = s.depots.load(i.demand), i.fixed_cost[::-1]
        return {
            "balance": load - s.supply.sum(axis=0),
            "depot": load - 2 * room[:DEPOTS],
            "plant": s.supply.sum(axis=1) - 5 * room[plant] * s.plants.open,
        }

    return decide, {"minimise": cost, "excess": excess}


VARIANTS = {
    each.__name__.replace("_", "-"): each
    for each in (lost_sales, sizes, three_echelons, profit, single_source)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="VARIANT", help=", ".join(VARIANTS))
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--exact-seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--param", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--known", type=Path, metavar="FILE", help="keeps the results of `exact`")
    options, instance = parser.parse_args(), towns(1, 150, 1)
    known = (
        json.loads(options.known.read_text()) if options.known and options.known.exists() else {}
    )
    for name in options.names or VARIANTS:
        decide, functions = VARIANTS[name]()
        plugins = [tabuloc.Model(name, Towns, decide, **functions)]
        if name not in known:
            exact = tabuloc.solve(
                instance, "exact", time_limit=options.exact_seconds, plugins=plugins
            )
            known[name] = exact.objective, f"gap {exact.gap:.2%} after {exact.seconds:.0f} s"
            if options.known:
                options.known.write_text(json.dumps(known))
        (value, proof), cells = known[name], []
        for seed in range(options.seeds):
            limits = {"time_limit": options.seconds, "parameters": parse_pairs(options.param)}
            run = tabuloc.solve(instance, seed=seed, plugins=plugins, **limits)
            gap = (
                (run.objective / value - 1) * (-1 if run.maximise else 1)
                if run.feasible
                else np.inf
            )
            cells.append(f"{gap:.3%} in {run.seconds_to_best:.1f} s ({run.iterations:,})")
        print(f"| {name} | {value:.9g}, {proof} | {', '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
