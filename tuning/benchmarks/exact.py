"""Times `exact` on models beside hand-written programs of the same instances, on the same HiGHS.

python exact.py [TABLE ...] [--seconds S]
"""

import argparse
import statistics

import numpy as np
import stated
import variants
from catalogue import select
from models import as_airline, as_warehouses

import tabuloc
from tabuloc_plugins.declaring import exact_strategy
from tabuloc_problems.mip.model import Model, Program


def opened(values, is_open):
    return np.flatnonzero(values[is_open] > 0.5)


def median(i):
    """Assignment variables with strong linking."""
    model = Model()
    is_open = variants.opening(model, i)
    variants.serving(model, is_open, i.cost)
    return Program(model, lambda values: {"open": opened(values, is_open)})


def capacitated(i):
    """With strong linking, and a row for the total capacity."""
    model = Model()
    is_open = variants.opening(model, i, i.fixed_cost, fixed=False)
    serves = variants.serving(model, is_open, i.cost, integer=True)
    model.add(variants.limiting(model, serves, i, upper=0), is_open, -i.capacity)
    model.add(model.rows(1, i.demand.sum()), is_open, i.capacity)
    return Program(
        model, lambda v: {"open": opened(v, is_open), "assignment": v[serves].argmax(axis=0)}
    )


def covering(i):
    """Church and ReVelle's."""
    model = Model()
    is_open = variants.opening(model, i)
    variants.covering(model, i, is_open, [1])
    return Program(model, lambda values: {"open": opened(values, is_open)})


def hub_median(i):
    """Ernst and Krishnamoorthy's, in which flow leaves only from its origin's own hub."""
    model, nodes, sent = Model(), np.arange(len(i.flow)), i.flow.sum(axis=1, keepdims=True)
    received = i.flow.sum(axis=0)[:, None]
    is_hub = model.variables(0 * nodes, integer=True)
    model.add(model.rows(1, i.p, i.p), is_hub)
    spokes = i.collection * sent * i.distance + i.distribution * received * i.distance.T
    hub = model.single_allocation(spokes, is_hub, nodes)
    trunk = np.where(np.eye(len(nodes)), np.inf, i.alpha * i.distance)
    carried = model.variables(sent[:, :, None] * trunk)
    leaves = model.rows(hub.shape, upper=0)
    model.add(leaves[:, :, None], carried)
    model.add(leaves, hub, -1.0)
    balance = model.rows(hub.shape, 0, 0)
    model.add(balance[:, :, None], carried)
    model.add(balance[:, None, :], carried, -1.0)
    model.add(balance, hub, -1.0)
    model.add(balance[:, None, :], hub, (i.flow / sent)[:, :, None])
    return Program(
        model, lambda v: {"open": opened(v, is_hub), "assignment": v[hub].argmax(axis=1)}
    )


def files(pattern, convert):
    return lambda: ((case.name, convert(case.read())) for case in select(pattern))


def towns(*sizes):
    return lambda: ((f"{n} towns, p={p}", variants.towns(1, n, p)) for n, p in sizes)


def as_network(i):
    return stated.Network(cost=i.cost, p=i.p)


TABLES = {
    "p-median": (stated.MEDIAN, median, files(r"orlib-pmed/pmed(1|3|6|8|11|14)\.", as_network)),
    "p-median-towns": (
        tabuloc.Model("median", variants.Towns, variants.sites, variants.median),
        median,
        towns((100, 10), (200, 5), (200, 20), (300, 20)),
    ),
    "capacitated": (
        stated.CAPACITATED,
        capacitated,
        files(r"^holmberg.*p(1|13|25|30|41|51|56|60|68)\b", as_warehouses),
    ),
    "covering": (
        variants.VARIANTS["max-cover"].model,
        covering,
        towns((200, 10), (300, 20), (400, 10), (500, 5)),
    ),
    "p-hub": (stated.HUB_MEDIAN, hub_median, files(r"USApHMP AP(10|20) p=[345]", as_airline)),
}


class HandWritten:
    def __init__(self, problem, program):
        self.strategy = exact_strategy(problem, program, "hand")

    @tabuloc.hookimpl
    def tabuloc_strategies(self):
        return [self.strategy]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(TABLES))
    parser.add_argument("--seconds", type=float, default=120)
    options = parser.parse_args()
    for table in options.tables or TABLES:
        model, program, instances = TABLES[table]
        plugins, ratios = [model, HandWritten(model.name, program)], []
        for name, instance in instances():
            runs = [
                tabuloc.solve(instance, strategy, time_limit=options.seconds, plugins=plugins)
                for strategy in ("exact", "hand")
            ]
            ratios.append(runs[0].seconds / runs[1].seconds)
            cells = (f"{e.objective or 0:.9g}, {e.stop_reason} in {e.seconds:.2f} s" for e in runs)
            print(f"| {name} | {' | '.join(cells)} | {ratios[-1]:.2f} |", flush=True)
        mean = statistics.geometric_mean(ratios)
        print(
            f"{table}: time over the hand-written one's: mean {mean:.2f}, worst {max(ratios):.2f}"
        )


if __name__ == "__main__":
    main()
