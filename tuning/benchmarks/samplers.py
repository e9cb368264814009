"""Races the samplers on real problems, from settings that leave something to gain.

python samplers.py [--trials 60] [--studies 3] [--sampler NAME]... [PROBLEM]...

A study's advice, and the setting that it started from, run on 40 further instances.
The figure is the advice's mean gain there, in per cent.
"""

import argparse
import statistics
import tempfile
import warnings

import tabuloc
import tabuloc_tuning

SAMPLERS = ("additive", "tpe", "cmaes", "gp", "qmc", "random")
#: Each with its budget of evaluated moves and its starting parameters. A run takes a few hundredths
#: of a second. The defaults of `uflp` are made for budgets far larger than this one.
PROBLEMS = {
    "uflp": ({"kind": "koerkel-ghosh", "sites": 150, "fixed_cost_class": "a"}, 30_000, {}),
    "hub-single": (
        # Without capacities, so that such short runs all end feasible.
        {"nodes": 30, "p": 6, "capacity_share": 0, "model": "constant"},
        15_000,
        {"tenure_factor": 6.0, "scan": "first", "restart": "random"},
    ),
}


def gain(problem: str, advice: tabuloc.Config) -> float:
    (settings, evaluations, start), gains = PROBLEMS[problem], []
    for seed in range(900_000, 900_040):
        instance = tabuloc.generate(problem, seed=seed, **settings)
        before, after = (
            tabuloc.solve(instance, config=each, evaluations=evaluations, seed=seed).objective
            for each in (tabuloc.Config("tabu", start), advice)
        )
        gains.append(100 * (1 - after / before))
    return statistics.fmean(gains)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=list(PROBLEMS))
    parser.add_argument("--sampler", action="append")
    parser.add_argument("--trials", type=int, default=60)
    parser.add_argument("--studies", type=int, default=3)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    for problem in given.problems:
        settings, evaluations, start = PROBLEMS[problem]
        for sampler in given.sampler or SAMPLERS:
            cells = []
            for seed in range(given.studies):
                with tempfile.TemporaryDirectory() as folder:
                    tuning = tabuloc_tuning.tune(
                        out=folder, problems=[problem], settings=settings, evaluations=evaluations,
                        config=tabuloc.Config("tabu", start), trials=given.trials, sampler=sampler,
                        seed=seed, jobs=1,
                    )  # fmt: skip
                cells.append(gain(problem, tuning.config))
            each = ", ".join(f"{cell:.3f}" for cell in cells)
            print(f"{problem:11}{sampler:9}{statistics.fmean(cells):.3f}% ({each})", flush=True)


if __name__ == "__main__":
    main()
