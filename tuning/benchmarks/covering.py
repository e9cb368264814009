"""The covering problems and the p-center beside their known values, with default parameters.

    python covering.py TABLE ... [--only PATTERN] [--seeds N] [--seconds S] [--param KEY=VALUE ...]

A run stops at the known value, unless --beat is given and that value is not proved.
"""

import argparse
import json
import re
import statistics
import warnings
from collections.abc import Iterator
from pathlib import Path

from catalogue import Case, data_folder, table

import tabuloc
from tabuloc.base.values import parse_pairs

#: The folder, the problem, a pattern on its rows, and the seconds for a run.
TABLES = {
    "max-covering": ("further", "max-covering", "", 30),
    "set-covering": ("further", "set-covering", "costs=file", 30),
    "unit-costs": ("further", "set-covering", "costs=unit", 60),
    "p-center": ("hard", "p-center", "pcb3038", 60),
    "p-center-small": ("hard", "p-center", "pmed|u1060|rl1323|u1817", 30),
}


def cases(name: str) -> Iterator[Case]:
    folder, problem, pattern, _ = TABLES[name]
    for row in table(f"data/{folder}/known.csv"):
        if row["problem"] == problem and re.search(pattern, f"{row['file']} {row['settings']}"):
            given = dict(pair.split("=") for pair in row["settings"].split(";"))
            settings = {key: int(given[key]) for key in ("p", "radius") if key in given}
            settings |= {"fixed_cost": 1} if given.get("costs") == "unit" else {}
            settings |= {"rounding": "none"} if given.get("dist") == "exact" else {}
            path = data_folder() / "data" / folder / row["file"]
            label = path.name.partition(".")[0] + (f" p={given['p']}" if "p" in given else "")
            # Radii are published with two decimals.
            allowance = 0.005 * ("rounding" in settings)
            value = float(row["value"])
            yield Case(problem, label, path, settings, value, row["status"], allowance)


def keep(case: Case, result: tabuloc.Result, folder: Path) -> None:
    stem = re.sub(r"\W+", "-", f"{case.problem} {case.name.replace('=', '')}")
    path = folder / f"{stem}{'-unit' * ('fixed_cost' in case.settings)}.json"
    sign = -1 if result.maximise else 1
    if (
        not path.exists()
        or sign * result.objective < sign * json.loads(path.read_text())["objective"]
    ):
        kept = {"format_version": 1, "objective": result.objective, "solution": result.solution}
        path.write_text(json.dumps(kept) + "\n")


def measure(name: str, options: argparse.Namespace) -> None:
    gaps, times = [], []
    sign = -1 if name == "max-covering" else 1
    for case in (case for case in cases(name) if re.search(options.only, case.name)):
        with warnings.catch_warnings(action="ignore", category=tabuloc.Notice):
            instance = case.read()
        to_beat = options.beat and case.status != "optimal"
        for seed in range(options.seeds):
            result = tabuloc.solve(
                instance,
                seed=seed,
                parameters=parse_pairs(options.param),
                time_limit=options.seconds or TABLES[name][3],
                target=None if to_beat else case.value + sign * case.allowance,
            )
            excess = sign * (result.objective - case.value)
            gaps.append(0.0 if abs(excess) <= case.allowance else excess / case.value)
            times.append(result.seconds_to_best)
            if gaps[-1] < 0 and options.keep:
                keep(case, result, options.keep)
            if not options.quiet:
                print(
                    f"| {case.name} | {case.value:.10g} | {result.objective:.10g} "
                    f"({gaps[-1]:+.4%}) in {times[-1]:.2f} s | bound {result.bound or 0:.10g} | "
                    f"{result.iterations:,} in {result.seconds:.2f} s |",
                    flush=True,
                )
    print(
        f"{name}: reached {sum(gap <= 0 for gap in gaps)} of {len(gaps)}, and beat "
        f"{sum(gap < 0 for gap in gaps)}; gap mean {statistics.mean(gaps):.4%}, "
        f"worst {max(gaps):.4%}; seconds to best median {statistics.median(times):.2f}, "
        f"longest {max(times):.2f}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("tables", nargs="+", choices=TABLES)
    parser.add_argument("--only", default="", metavar="PATTERN", help="the rows to run")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--seconds", type=float, help="in place of each table's limit")
    parser.add_argument("--param", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--beat", action="store_true")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="for solutions that beat a value")
    parser.add_argument("--quiet", action="store_true", help="only a line for each table")
    options = parser.parse_args()
    for name in options.tables:
        measure(name, options)


if __name__ == "__main__":
    main()
