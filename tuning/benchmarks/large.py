"""Instances with no known value: large generated ones, and the tightest covering bounds.

python large.py [NAME ...]
"""

import sys

import attrs
from catalogue import select
from scaling import peak_megabytes

import tabuloc


def line(name: str, result: tabuloc.Result) -> None:
    found = (
        f"{result.objective:.10g} after {result.seconds_to_best:.2f} s"
        if result.feasible
        else "nothing feasible"
    )
    print(
        f"{name}, {result.strategy}: {found} ({result.stop_reason} at {result.seconds:.0f} s)",
        flush=True,
    )


def hub_multi() -> None:
    line(
        "200 nodes, p = 10",
        tabuloc.solve(tabuloc.generate("hub-multi", seed=1, nodes=200, p=10), time_limit=30),
    )
    print(f"peak memory of this process: {peak_megabytes():.0f} MB")


def dclp() -> None:
    instance = tabuloc.generate("dclp", seed=1, sites=100, customers=1000, periods=12)
    line("100 x 1,000 x 12", tabuloc.solve(instance, time_limit=60))
    print(f"peak memory of this process: {peak_megabytes():.0f} MB")
    line("100 x 1,000 x 12", tabuloc.solve(instance, "exact", time_limit=60))


def hub_cover() -> None:
    turkish = select("turkish-T1880")[0].read()
    for bound in (1860, 1840):
        for strategy in ("tabu", "paper"):
            line(
                f"bound {bound}",
                tabuloc.solve(attrs.evolve(turkish, time_bound=bound), strategy, time_limit=30),
            )


def spread(name: str, instance: object) -> None:
    results = [tabuloc.solve(instance, seed=seed, time_limit=30) for seed in range(10)]
    objectives = [result.objective for result in results if result.feasible]
    low, high = min(objectives), max(objectives)
    print(
        f"{name}: {len(objectives)} of 10 feasible, from {low:.10g} to {high:.10g} "
        f"({high / low - 1:.3%})"
    )


RUNS = {
    "hub-multi": hub_multi,
    "dclp": dclp,
    "hub-cover": hub_cover,
    "turkish-p6": lambda: spread("turkish-p6", select("turkish-p6")[0].read()),
    "hub-single": lambda: spread(
        "400 nodes, p = 10", tabuloc.generate("hub-single", seed=1, nodes=400, p=10)
    ),
}

if __name__ == "__main__":
    for chosen in sys.argv[1:] or RUNS:
        RUNS[chosen]()
