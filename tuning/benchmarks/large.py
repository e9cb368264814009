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


def towns(count: int, seconds: float, **settings: object) -> None:
    instance = tabuloc.generate("uflp", kind="towns", sites=count, **settings)
    result = tabuloc.solve(instance, time_limit=seconds)
    line(f"{count:,} towns, {len(result.solution['open']):,} open", result)
    bound, improvements = result.lower_bound, result.trace["improvements"]
    reached = {
        f"{share:.1%}": next(
            (round(at, 1) for at, cost in improvements if cost <= bound * (1 + share)), None
        )
        for share in (0.2, 0.01, 0.001)
    }
    print(f"{result.objective / bound - 1:.4%} above its bound; seconds to within {reached}")
    print(f"peak memory of this process: {peak_megabytes():.0f} MB")


def spread(name: str, instance: object) -> None:
    results = [tabuloc.solve(instance, seed=seed, time_limit=30) for seed in range(10)]
    objectives = [result.objective for result in results if result.feasible]
    low, high = min(objectives), max(objectives)
    print(
        f"{name}: {len(objectives)} of 10 feasible, from {low:.10g} to {high:.10g} "
        f"({high / low - 1:.3%})"
    )


RUNS = {
    "towns-10000": lambda: towns(10_000, 10, p=400, fixed_cost=0),
    "towns-50000": lambda: towns(50_000, 60, p=400, fixed_cost=0),
    "towns-100000": lambda: towns(100_000, 30, p=400, fixed_cost=0),
    "towns-100000-few": lambda: towns(100_000, 30, p=10, fixed_cost=0),
    "towns-100000-many": lambda: towns(100_000, 30, p=20_000, fixed_cost=0),
    "towns-100000-fixed-costs": lambda: towns(100_000, 30),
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
