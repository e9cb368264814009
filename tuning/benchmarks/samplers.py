"""Races the samplers on real problems, from settings that leave something to gain.

python samplers.py [--trials 60] [--studies 3] [--sampler NAME]... [PROBLEM]...

Each study starts from a poor setting. Its advice, and that setting, then run on 40 further
instances. The figure is the advice's mean gain there, in per cent.
"""

import argparse
import statistics
import tempfile
import warnings

import tabuloc
import tabuloc_tuning

SAMPLERS = ("additive", "tpe", "cmaes", "gp", "qmc", "random")
POOR = tabuloc.Config(
    "tabu", {"tenure_factor": 6.0, "restart_after_factor": 0.15, "kick_factor": 6.0}
)
#: Small enough that runs take a few hundredths of a second, with a budget of evaluated moves.
PROBLEMS = {
    "uflp": ({"kind": "koerkel-ghosh", "sites": 300, "fixed_cost_class": "a"}, 3_000_000),
    "hub-single": ({"nodes": 30, "p": 6}, 40_000),
}


def gain(problem: str, advice: tabuloc.Config) -> float:
    (settings, evaluations), gains = PROBLEMS[problem], []
    for seed in range(900_000, 900_040):
        instance = tabuloc.generate(problem, seed=seed, **settings)
        before, after = (
            tabuloc.solve(instance, config=each, evaluations=evaluations, seed=seed).objective
            for each in (POOR, advice)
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
        settings, evaluations = PROBLEMS[problem]
        for sampler in given.sampler or SAMPLERS:
            cells = []
            for seed in range(given.studies):
                with tempfile.TemporaryDirectory() as folder:
                    tuning = tabuloc_tuning.tune(
                        out=folder, problems=[problem], settings=settings, evaluations=evaluations,
                        config=POOR, trials=given.trials, sampler=sampler, seed=seed, jobs=1,
                    )  # fmt: skip
                cells.append(gain(problem, tuning.config))
            each = ", ".join(f"{cell:.4f}" for cell in cells)
            print(f"{problem:11}{sampler:9}{statistics.fmean(cells):.4f}% ({each})", flush=True)


if __name__ == "__main__":
    main()
