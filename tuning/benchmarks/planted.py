"""Tunes planted strategies, in which three of thirty parameters matter by a known amount.

python planted.py [--studies 10] [--first-seed 0] [--noise 0.3] [--sampler S] [--irace] [DESIGN]...

A run's objective is 100, plus a loss, plus noise. The defaults lose 1.5 and the best setting
nothing. The runs are worked out in this process, and all else is the code of `tabuloc tune`.
irace gets the same function in R, the defaults as a first candidate, and as many runs as we made.
"""

import argparse
import json
import math
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import attrs
import numpy as np
import optuna

from tabuloc import Parameter
from tabuloc.declarations.run import Limits
from tabuloc_tuning.folders.storage import quiet_optuna
from tabuloc_tuning.instances.cases import Case
from tabuloc_tuning.runs.jobs import Job, Outcome
from tabuloc_tuning.studies.bench import Bench
from tabuloc_tuning.studies.budget import Clock, Shares
from tabuloc_tuning.studies.course import conduct
from tabuloc_tuning.studies.findings import Findings
from tabuloc_tuning.studies.ranges import Narrowing, Space
from tabuloc_tuning.studies.sampler import make_sampler

#: The loss of each design, as an expression that Python and R read alike. `a`, `b` and `c` stand
#: for the parameters that matter, `A`, `B` and `C` for their best values, and `r`, `s` and `t` for
#: choices of which one value ruins the search.
_NUMERIC = "0.7 * miss(a, A) + 0.5 * miss(b, B) + 0.3 * miss(c, C)"
DESIGNS = {
    "numeric": (("share", "share", "count"), _NUMERIC),
    "log-scale": (
        ("factor", "factor", "factor"),
        _NUMERIC.replace("miss(a, A)", "well(a, A)"),
    ),
    "categorical": (("rule", "rule", "switch"), "0.7 * (a != A) + 0.5 * (b != B) + 0.3 * (c != C)"),
    "conditional": (
        ("rule", "child", "share"),
        "1 - (a == A) * (1 - 0.8 * min(miss(b, B), 1.5)) + 0.5 * miss(c, C)",
    ),
    "interaction": (
        ("switch", "rule", "factor"),
        "1 - (a == A) * (b == B) + 0.5 * miss(c, C)",
    ),
    "rough": (
        ("factor", "share", "rule"),
        "0.7 * miss(a, A) + 0.5 * miss(b, B) + 0.3 * (c != C) + "
        "30 * (r == 'fourth') + 10 * (s == 'second') + 5 * (t == 'third')",
    ),
    "null": ((), "0"),
    "rough-null": ((), "30 * (r == 'fourth') + 10 * (s == 'second') + 5 * (t == 'third')"),
}
#: Every default lies this far from the best value, as a share of the range.
_AWAY = 0.5
#: In R and in Python, with numbers given as positions in their range, from 0 to 1.
_SHAPES = {
    "miss": ("x, best", f"((x - best) / {_AWAY}) ** 2"),
    "well": ("x, best", "1 - exp(-(((x - best) / 0.2) ** 2))"),
}
_RULES = ("first", "second", "third", "fourth")
_KINDS = ("share", "factor", "count", "rule", "switch")


def declare(name: str, kind: str, position: float) -> Parameter:
    if kind in ("share", "child"):
        return Parameter(name, position, low=0.0, high=1.0)
    if kind == "factor":
        return Parameter(name, 10 ** (4 * position - 2), low=0.01, high=100.0, log=True)
    if kind == "count":
        return Parameter(name, round(40 * position), low=0, high=40)
    return Parameter(name, "first", choices=_RULES) if kind == "rule" else Parameter(name, False)


def position(parameter: Parameter, value: object) -> object:
    if parameter.options:
        return value
    return (math.log10(value) + 2) / 4 if parameter.log else value / parameter.high


class Planted:
    """A design with its names, defaults and best values drawn from a seed."""

    slots = 1

    def __init__(self, design: str, seed: int, noise: float) -> None:
        random = np.random.default_rng([seed, *design.encode()])
        kinds, self.formula = DESIGNS[design]
        self.seed, self.noise, self.rough = seed, noise, design.startswith("rough")
        kinds = [*kinds, *["rule"] * 3 * self.rough]
        names = [f"p{number:02}" for number in random.permutation(30)]
        self.roles = dict(
            zip("abcrst"[0 if DESIGNS[design][0] else 3 :], names[: len(kinds)], strict=False)
        )
        self.true = names[: len(DESIGNS[design][0])]
        self.best, declared = {}, {}
        for name, kind in zip(names, (*kinds, *_KINDS * 6), strict=False):
            start = float(random.choice([*range(2, 18), *range(23, 39)]) / 40)
            declared[name] = declare(name, kind, start)
            choice = {"rule": _RULES[random.integers(1, 4)], "switch": True}
            self.best[name] = choice.get(kind, start + _AWAY * (1 if start < 0.5 else -1))
            if kind == "child":
                when = (names[0], (self.best[names[0]],))
                declared[name] = attrs.evolve(declared[name], when=when)
        self.declared = dict(sorted(declared.items()))
        shapes = {
            name: eval(f"lambda {arguments}: {body}", {"exp": math.exp})
            for name, (arguments, body) in _SHAPES.items()
        }
        self._known = shapes | {role.upper(): self.best[name] for role, name in self.roles.items()}

    def loss(self, values: dict[str, object]) -> float:
        given = {
            role: position(self.declared[name], values.get(name, self.declared[name].default))
            for role, name in self.roles.items()
        }
        return float(eval(self.formula, self._known | given))

    def run(self, jobs: Sequence[Job], title: str | None = None) -> list[Outcome]:
        return [self._outcome(job) for job in jobs]

    def _outcome(self, job: Job) -> Outcome:
        """Any change of a parameter draws new noise, so pairing the seeds removes none."""
        random = np.random.default_rng([self.seed, int(job.key, 16)])
        excess = self.loss(job.parameters) + self.noise * random.standard_normal()
        if self.rough:
            # Instances differ in scale and have heavy tails; on a fourth, all sound runs tie.
            excess = self.loss(job.parameters) + self.noise * random.standard_t(2) / 2
            excess *= (excess > 4, 0.2, 1, 3)[job.case.recipe["options"]]
        return Outcome("feasible", 100 + excess)

    def show(self, title: str, done: int, total: int) -> None:
        pass


def tune(planted: Planted, trials: int, sampler: str | None = None) -> Findings:
    space = Space({"planted": list(planted.declared.values())}, Narrowing())
    train, test = (
        [
            Case("planted", str(seed), {"seed": seed, "options": seed % 4})
            for seed in range(first, first + 800)
        ]
        for first in (0, 800)
    )
    bench = Bench(space, "planted", Limits(evaluations=1), train, test, planted.seed, planted)
    with quiet_optuna():
        study = optuna.create_study()
        shares, chosen = Shares.of(space, 8, 8, 1), make_sampler(sampler, planted.seed, None, False)
        return conduct(study, bench, shares, trials, chosen, Clock(study, None, 0))


def _in_r(value: object) -> str:
    return json.dumps(str(value) if isinstance(value, bool) else value)


def irace(planted: Planted, runs: int) -> dict[str, object]:
    """The best configuration of irace with its default settings."""
    lines, roles = [], []
    for name, each in planted.declared.items():
        kind = "c" if each.options else "i" if each.whole else "r,log" if each.log else "r"
        domain = ", ".join(map(_in_r, each.options or (each.low, each.high)))
        when = f" | {each.when[0]} == {_in_r(each.when[1][0])}" if each.when else ""
        lines.append(f'{name} "" {kind} ({domain}){when}')
    for role, name in planted.roles.items():
        each = planted.declared[name]
        scaled = "x" if each.options else "(log10(x) + 2) / 4" if each.log else f"x / {each.high}"
        roles.append(
            f"x <- given${name}; if (is.na(x)) x <- {_in_r(each.default)}; {role} <- {scaled}; "
            f"{role.upper()} <- {_in_r(planted.best[name])}"
        )
    defaults = " ".join(
        "NA" if each.when else _in_r(each.default) for each in planted.declared.values()
    )
    noise = f"{planted.noise} * " + ("rt(1, 2) / 2" if planted.rough else "rnorm(1)")
    scale = "c(excess > 4, 0.2, 1, 3)[experiment$instance %% 4 + 1]" if planted.rough else "1"
    newline = "\n"
    script = f"""
        suppressMessages(library(irace))
        {newline.join(f"{name} <- function({each[0]}) {each[1]}" for name, each in _SHAPES.items())}
        target <- function(experiment, scenario) {{
            given <- experiment$configuration
            {newline.join(roles)}
            excess <- {planted.formula} + {noise}
            list(cost = 100 + excess * {scale})
        }}
        scenario <- list(targetRunner = target, instances = 1:800, maxExperiments = {runs},
                         configurationsFile = "defaults.txt", logFile = "",
                         seed = {planted.seed + 1})
        log <- capture.output(best <- irace(scenario, readParameters("parameters.txt")))
        write.table(t(removeConfigurationsMetaData(best[1, ])), quote = FALSE, col.names = FALSE)
    """
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "parameters.txt").write_text("\n".join(lines) + "\n")
        Path(folder, "defaults.txt").write_text(f"{' '.join(planted.declared)}\n{defaults}\n")
        Path(folder, "tune.R").write_text(script)
        printed = subprocess.check_output(["Rscript", "tune.R"], cwd=folder, text=True)
    words = {"True": True, "False": False} | {rule: rule for rule in _RULES}
    pairs = (line.split() for line in printed.splitlines())
    return {
        name: words[text] if text in words else float(text) for name, text in pairs if text != "NA"
    }


def measure(
    design: str, seeds: range, noise: float, trials: int, with_irace: bool, sampler: str | None
) -> str:
    rows = []
    for seed in seeds:
        planted = Planted(design, seed, noise)
        found = tune(planted, trials, sampler)
        advice, true = found.parameters["planted"], set(planted.true)
        ranked, idle = list(found.importance), len(advice.keys() - true)
        row = {
            "first is true": bool(true) and ranked[0] in true,
            "all three first": bool(true) and set(ranked[:3]) == true,
            "advise": bool(advice),
            "idle kept": idle,
            "over one idle": idle > 1,
            "runs": found.runs,
            "loss": planted.loss(advice),
        }
        if with_irace:
            row["irace's loss"] = planted.loss(irace(planted, found.runs))
        rows.append(row)
    cells = []
    for name in rows[0]:
        column = [row[name] for row in rows]
        counted = isinstance(column[0], bool)
        cells.append(f"{name} {sum(column)}" if counted else f"{name} {np.mean(column):.3g}")
        if name.endswith("loss") and len(rows) > 1:
            cells[-1] += f" ± {np.std(column, ddof=1) / math.sqrt(len(rows)):.2f}"
    return f"{design:12} of {len(rows)}: {', '.join(cells)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", default=list(DESIGNS))
    parser.add_argument("--studies", type=int, default=10)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--trials", type=int, default=60)
    parser.add_argument("--noise", type=float, default=0.3, help="a run's standard deviation")
    parser.add_argument("--irace", action="store_true", help="also run irace, which needs R")
    parser.add_argument("--sampler", help="as for tabuloc tune")
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.studies)
    for design in given.designs:
        print(
            measure(design, seeds, given.noise, given.trials, given.irace, given.sampler),
            flush=True,
        )


if __name__ == "__main__":
    main()
