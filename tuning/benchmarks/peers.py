"""Time to reach what a peer reaches, side by side on one core.

    python peers.py popstar --executable PATH [--runs N]
    python peers.py fasterpam [--runs N]       (needs the kmedoids package)
    python peers.py highs
    python peers.py paper

A ratio is our `seconds_to_best` over the peer's time. A run that misses the peer's value counts
with the whole time it was given, and is listed as a miss. With --fresh, each of our runs is the
first of a new process.
"""

import argparse
import multiprocessing
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from catalogue import Case, select

import tabuloc
from tabuloc_problems import UflpInstance

#: For each seed: the value to reach, and the seconds the peer took.
Marks = Iterator[tuple[int, float, float]]
_LARGE_PMED = r"pmed(2[1-9]|3\d|40)\."
GROUPS = {
    "popstar": {
        "capa-c": r"uncap/cap[abc]\.",
        "M*": "^m-",
        "Körkel-Ghosh": "koerkel",
        "pmed21-40": _LARGE_PMED,
        "fl1400": "fl1400",
    },
    "fasterpam": {"pmed21-40": _LARGE_PMED, "fl1400": "fl1400", "pcb3038": "pcb3038"},
    "highs": {"hub-multi": "cases/hub-multi", "dclp": "cases/dclp"},
    "paper": {name: f"cases/{name}" for name in ("hub-multi", "hub-cover", "hub-single")},
}


def popstar(case: Case, instance: UflpInstance, options: argparse.Namespace) -> Marks:
    """Its hybrid. The time is its own `cputime`, which leaves out its preprocessing."""
    sites, customers = instance.cost.shape
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / ("instance.pmm" if instance.p else "instance.ufl")
        with path.open("w") as file:
            file.write(f"p {customers} {sites}\n")
            for site, costs in enumerate(instance.cost.tolist(), 1):
                if not instance.p:
                    file.write(f"f {site} {instance.fixed_cost[site - 1]}\n")
                file.writelines(f"a {j} {site} {cost}\n" for j, cost in enumerate(costs, 1))
        for seed in range(options.seeds):
            command = [options.executable, path, "-seed", str(seed + 1)]
            command += ["-p", str(instance.p)] if instance.p else []
            command += ["-graspit", str(options.runs)] if options.runs else []
            output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
            found = dict(re.findall(r"^(bestsol|cputime) (\S+)", output, re.MULTILINE))
            # It prints six decimals.
            yield seed, float(found["bestsol"]) + 1e-6, float(found["cputime"])


def fasterpam(case: Case, instance: UflpInstance, options: argparse.Namespace) -> Marks:
    import kmedoids

    cost, count = np.array(instance.cost), options.runs or 10
    kmedoids.fasterpam(cost[:20, :20].copy(), 2, n_cpu=1)
    for seed in range(options.seeds):
        began = time.perf_counter()
        states = range(count * seed, count * (seed + 1))
        runs = [
            kmedoids.fasterpam(cost, instance.p, random_state=state, n_cpu=1) for state in states
        ]
        yield seed, min(run.loss for run in runs), time.perf_counter() - began


def highs(case: Case, instance: tabuloc.Instance, options: argparse.Namespace) -> Marks:
    """The proved cases that take it over a second, until it is within 0.1% of the optimum."""
    if case.status != "optimal" or case.value is None:
        return
    if tabuloc.solve(instance, "exact", time_limit=1).stop_reason == "optimal":
        return
    for seed in range(options.seeds):
        near = 1.001 * case.value
        yield (
            seed,
            near,
            tabuloc.solve(
                instance, "exact", seed=seed, target=near, time_limit=options.limit
            ).seconds,
        )


def paper(case: Case, instance: tabuloc.Instance, options: argparse.Namespace) -> Marks:
    for seed in range(options.seeds):
        result = tabuloc.solve(instance, "paper", seed=seed, time_limit=options.limit)
        if result.feasible and result.seconds_to_best > 0.01:
            yield seed, result.objective, result.seconds_to_best


PEERS = {peer.__name__: peer for peer in (popstar, fasterpam, highs, paper)}


def read_and_solve(case: Case, limits: dict) -> tabuloc.Result:
    return tabuloc.solve(case.read(), **limits)


def race(case: Case, options: argparse.Namespace) -> list[tuple[float, bool]]:
    """For each seed, the ratio and whether the value was reached."""
    instance = case.read()
    tabuloc.solve(instance, options.strategy, iterations=200)
    rows = []
    for seed, value, seconds in PEERS[options.peer](case, instance, options):
        limit = max(1.0, 2 * seconds)
        limits = {
            "seed": seed,
            "target": value * (1 + 1e-9),
            "time_limit": limit,
            "strategy": options.strategy,
        }
        if options.fresh:
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                ours = pool.apply(read_and_solve, (case, limits))
        else:
            ours = tabuloc.solve(instance, **limits)
        reached = ours.feasible and ours.objective <= value * (1 + 1e-9)
        rows.append((seconds, ours.seconds_to_best if reached else limit, reached))
    if rows:
        theirs, ours, _ = (
            statistics.geometric_mean(np.maximum(column, 1e-9))
            for column in zip(*rows, strict=True)
        )
        misses = sum(not row[2] for row in rows)
        print(
            f"| {case.name} | {len(rows)} | {theirs:.4f} | {ours:.4f} | "
            f"{ours / theirs:.4f} | {misses} |",
            flush=True,
        )
    # A run too short for the peer's own timer gives no ratio.
    return [(ours / theirs, reached) for theirs, ours, reached in rows if theirs]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("peer", choices=PEERS)
    parser.add_argument("--executable", help="POPSTAR's executable")
    parser.add_argument(
        "--runs", type=int, help="POPSTAR's iterations (32), or FasterPAM's random starts (10)"
    )
    parser.add_argument("--strategy", default="tabu", help="ours")
    parser.add_argument("--fresh", action="store_true", help="a new process for each of our runs")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument(
        "--limit", type=float, default=60, help="seconds for a run of highs or paper"
    )
    parser.add_argument("--only", default="", help="a regular expression on the cases' names")
    options = parser.parse_args()
    if options.peer == "popstar" and not options.executable:
        parser.error("popstar needs --executable")
    print("| case | runs | peer, s | tabuloc, s | ratio | misses |\n|---|---|---|---|---|---|")
    groups = {
        group: [
            row
            for case in select(pattern)
            if re.search(options.only, case.name)
            for row in race(case, options)
        ]
        for group, pattern in GROUPS[options.peer].items()
    }
    groups["all"] = [row for rows in groups.values() for row in rows]
    for group, rows in groups.items():
        if rows:
            mean = statistics.geometric_mean(ratio for ratio, _ in rows)
            print(
                f"{group}: ratio {mean:.4f} over {len(rows)} runs, "
                f"{sum(not row[1] for row in rows)} missed"
            )


if __name__ == "__main__":
    main()
