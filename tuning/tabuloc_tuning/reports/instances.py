"""The table that papers print: each strategy's best, mean, gap, hits and time on each instance."""

import collections
import re
import statistics

import attrs

from tabuloc.files.storage import to_csv
from tabuloc_tuning.comparisons.standings import HIT, Entry, by_instance
from tabuloc_tuning.folders.folder import FORMAT_VERSION
from tabuloc_tuning.reports.page import NO_SOLUTION, Table, decimals_for, percent

_ENDINGS = re.compile(r"(\.[a-z]{2,7})+(?= |$)", re.IGNORECASE)
_LONGEST_NAME = 24


@attrs.frozen
class Line:
    """One strategy on one instance. Objectives, gaps and `seconds_to_best` are of solved runs."""

    problem: str
    instance: str
    strategy: str
    known: float | None
    #: What gaps and hits refer to: the known value, or else the best that any run found.
    reference: float | None
    runs: int
    solved: int
    hits: int
    seconds: float
    primal_integral: float
    best: float | None = None
    mean: float | None = None
    best_gap: float | None = None
    mean_gap: float | None = None
    seconds_to_best: float | None = None
    format_version: int = FORMAT_VERSION
    #: The best that any run proved on the instance, and the mean gap to it.
    bound: float | None = None
    gap_to_bound: float | None = None
    #: What the LaTeX calls the instance.
    name: str = ""


def lines(entries: list[Entry]) -> list[list[Line]]:
    groups = by_instance(entries)
    return [
        [attrs.evolve(_line(own), name=name) for own in runs.values()]
        for runs, name in zip(groups.values(), _short_names([*groups]), strict=True)
    ]


def _short_names(instances: list[tuple[str, str]]) -> list[str]:
    """A file's name without its folder and ending, if that is short and unique; else a number."""
    stems = [_ENDINGS.sub("", re.sub(r"^\S*[/\\]", "", name)) for _, name in instances]
    totals, seen, names = collections.Counter(stems), collections.Counter[str](), []
    for (problem, _), stem in zip(instances, stems, strict=True):
        seen[problem] += 1
        usable = totals[stem] == 1 and len(stem) <= _LONGEST_NAME and "seed=" not in stem
        names.append(stem if usable else f"{problem}-{seen[problem]}")
    return names


def _line(runs: list[Entry]) -> Line:
    first = runs[0]
    solved = [run for run in runs if run.outcome.objective is not None]
    gaps = [run.true_gap if run.gap_to_known is None else run.gap_to_known for run in solved]
    line = Line(
        first.problem,
        first.instance,
        first.strategy,
        known=first.known.value if first.known else None,
        reference=first.known.value if first.known else first.best,
        runs=len(runs),
        solved=len(solved),
        hits=sum(gap <= HIT for gap in gaps),
        seconds=statistics.fmean(run.outcome.seconds for run in runs),
        primal_integral=statistics.fmean(run.primal_integral for run in runs),
        bound=first.best_bound,
    )
    if not solved:
        return line
    objectives = [run.outcome.objective or 0.0 for run in solved]
    return attrs.evolve(
        line,
        best=max(objectives) if solved[0].outcome.maximise else min(objectives),
        mean=statistics.fmean(objectives),
        best_gap=min(gaps),
        mean_gap=statistics.fmean(gaps),
        seconds_to_best=statistics.fmean(run.outcome.seconds_to_best for run in solved),
        gap_to_bound=mean_gap_to_bound(solved),
    )


def mean_gap_to_bound(runs: list[Entry]) -> float | None:
    gaps = [run.gap_to_bound for run in runs if run.gap_to_bound is not None]
    return statistics.fmean(gaps) if gaps else None


def as_csv(groups: list[list[Line]]) -> str:
    return to_csv([attrs.asdict(line) for group in groups for line in group])


def as_tables(groups: list[list[Line]], short: bool = True) -> list[Table]:
    """A table for each instance, all with the same header."""
    several = len({group[0].problem for group in groups}) > 1
    known = [group[0].known is not None for group in groups]
    reference = "known" if all(known) else "known or\nbest found" if any(known) else "best\nfound"
    header = ["instance", "strategy", reference, "best", "mean"]
    header += ["best\ngap", "mean\ngap", "hits", "s to\nbest"]
    bounded = any(group[0].bound is not None for group in groups)
    header += ["bound", "gap to\nbound"] * bounded
    values = (each for group in groups for line in group for each in (line.reference, line.best))
    decimals, tables = decimals_for([each for each in values if each is not None]), []
    for group in groups:
        first = group[0]
        name = first.name if short else first.instance
        name = f"{first.problem}: " * (several and not name.startswith(first.problem)) + name
        value = "-" if first.reference is None else f"{first.reference:,.{decimals}f}"
        rows = [["", line.strategy, "", *_figures(line, decimals)] for line in group]
        rows[0][0], rows[0][2] = name, value
        for row, line in zip(rows, group, strict=True) if bounded else ():
            row += ["", "-" if line.gap_to_bound is None else percent(line.gap_to_bound, 3)]
        if bounded:
            rows[0][-2] = "-" if first.bound is None else f"{first.bound:,.{max(decimals, 1)}f}"
        tables.append(Table(header, rows))
    return tables


def _figures(line: Line, decimals: int) -> list[str]:
    hits = f"{line.hits}/{line.runs}"
    if line.best_gap is None or line.mean_gap is None:
        return [NO_SOLUTION, "-", "-", "-", hits, "-"]
    some = f" ({line.solved} of {line.runs})" * (line.solved < line.runs)
    return [
        f"{line.best:,.{decimals}f}",
        f"{line.mean:,.{max(decimals, 1)}f}{some}",
        percent(line.best_gap, 3),
        percent(line.mean_gap, 3),
        hits,
        f"{line.seconds_to_best:.3f}",
    ]
