"""Covering and the p-center on generated towns: the objective, the bound and the memory.

    python many_towns.py PROBLEM [--seconds S ...] [--set KEY=VALUE ...]

Each run has a process of its own, whose peak memory includes making the instance.
"""

import argparse
import multiprocessing
import resource

import tabuloc
from tabuloc.base.values import parse_pairs

SETTINGS = {
    "max-covering": {"sites": 100_000, "p": 400, "radius": 40},
    "set-covering": {"sites": 50_000, "radius": 40},
    "p-center": {"sites": 50_000, "p": 400},
    "p-median": {"sites": 50_000, "p": 400},
}


def measure(problem: str, settings: dict[str, object], seconds: float) -> str:
    instance = tabuloc.generate(problem, seed=1, kind="towns", **settings)
    result = tabuloc.solve(instance, time_limit=seconds)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    first = result.trace["improvements"][0]
    bound = "no bound" if result.gap is None else f"bound {result.bound:.8g}, gap {result.gap:.3%}"
    return (
        f"| {problem} {settings} | {result.objective:.8g} in {result.seconds_to_best:.1f} of "
        f"{result.seconds:.1f} s, {result.iterations:,} iterations | first {first[1]:.8g} at "
        f"{first[0]:.1f} s | {bound} | {megabytes:.0f} MB |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("problem", choices=SETTINGS)
    parser.add_argument("--seconds", type=float, nargs="+", default=[60])
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    settings = SETTINGS[options.problem] | parse_pairs(options.set)
    for seconds in options.seconds:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print(pool.apply(measure, (options.problem, settings, seconds)), flush=True)


if __name__ == "__main__":
    main()
