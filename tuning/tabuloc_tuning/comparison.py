"""Runs strategies on the same instances and seeds, and ranks them."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from tabuloc.api import Plugins
from tabuloc.files.storage import FilePath, to_csv, write_atomically
from tabuloc.registry import as_registry
from tabuloc.run import Limits
from tabuloc_tuning import cases, statistics
from tabuloc_tuning.entrants import entrants
from tabuloc_tuning.folder import FORMAT_VERSION, Folder
from tabuloc_tuning.jobs import Job, Outcome, budget
from tabuloc_tuning.runner import open_runner

_INSTANCES = 8
_COLUMNS = (
    "problem", "instance", "strategy", "seed", "objective", "status", "gap", "seconds",
    "seconds_to_best", "iterations", "evaluations", "stop_reason", "error", "format_version",
)  # fmt: skip


@attrs.frozen
class Entry:
    """One run, with the best objective that any run found on its instance."""

    problem: str
    instance: str
    strategy: str
    seed: int
    outcome: Outcome
    best: float | None

    @property
    def gap(self) -> float:
        return self.outcome.gap(self.best)


@attrs.frozen(eq=False)
class Standing:
    """The strategies' standing on one problem, or on all."""

    title: str
    strategies: list[str]
    entries: list[Entry] = attrs.field(repr=False)
    #: The mean gap over the seeds, by instance and strategy.
    gaps: Any = attrs.field(repr=False)
    ranks: Any
    friedman: statistics.Friedman | None
    #: The first strategy against each other one, and every pair.
    against_first: list[statistics.Pair]
    pairs: list[statistics.Pair] = attrs.field(repr=False)

    def runs_of(self, strategy: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.strategy == strategy]


@attrs.frozen
class Comparison:
    limits: Limits
    seeds: int
    #: All problems together first, if there are several; then each.
    standings: list[Standing]
    #: The rows of runs.csv.
    runs: list[dict[str, Any]] = attrs.field(repr=False)


def compare(
    strategies: Sequence[FilePath] = (),
    *,
    out: FilePath,
    problems: Sequence[str] = (),
    seeds: int = 3,
    time_limit: float | None = None,
    evaluations: int | None = None,
    ablation: bool = False,
    instances: int | None = None,
    files: Sequence[FilePath] = (),
    settings: Mapping[str, Any] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    plugins: Plugins = (),
    progress: bool = False,
) -> Comparison:
    """Compare strategies and saved configurations. The same call resumes an interrupted one."""
    from tabuloc_tuning.reports.comparison import write_reports

    registry, limits, settings = (
        as_registry(plugins),
        budget(time_limit, evaluations),
        settings or {},
    )
    cases.check_counts(seeds=seeds, instances=instances)
    names = cases.problem_names(registry, problems, bool(files))
    field = entrants(registry, names, strategies, ablation)
    chosen = (
        cases.from_files(registry, names[0], files, settings)
        if files
        else [
            case
            for name in names
            for case in cases.generated(
                registry, name, "compare", instances or _INSTANCES, seed, settings
            )
        ]
    )
    stored = {
        "command": "compare",
        "problem": names,
        "strategy": {entrant.label: [entrant.strategy, entrant.parameters] for entrant in field},
        "seeds": seeds,
        **cases.shared_settings(limits, instances, chosen if files else [], settings, seed),
    }
    # Strategies take turns, so that a slow spell of the machine hits them alike.
    planned = [
        (
            entrant.label,
            Job(case, entrant.strategy, entrant.parameters[case.problem], seed + number, limits),
        )
        for case in chosen
        for number in range(seeds)
        for entrant in field
    ]
    with Folder(out, stored) as folder:
        try:
            with open_runner(folder, registry, jobs, scheduler, progress) as runner:
                runner.run([job for _, job in planned], "runs")
        finally:
            entries = _entries(planned, folder.outcomes)
            rows = [_row(entry) for entry in entries]
            write_atomically(folder.path / "runs.csv", to_csv(rows, _COLUMNS))
        labels = [entrant.label for entrant in field]
        groups = [("all problems", entries)] * (len(names) > 1)
        groups += [(name, [entry for entry in entries if entry.problem == name]) for name in names]
        comparison = Comparison(
            limits, seeds, [standing(title, labels, group) for title, group in groups], rows
        )
        write_reports(comparison, folder.path)
    return comparison


def _entries(planned: list[tuple[str, Job]], outcomes: dict[str, Outcome]) -> list[Entry]:
    finished = [(label, job, outcomes[job.key]) for label, job in planned if job.key in outcomes]
    best: dict[cases.Case, float] = {}
    for _, job, outcome in finished:
        if outcome.objective is not None:
            best[job.case] = min(outcome.objective, best.get(job.case, np.inf))
    return [
        Entry(job.case.problem, job.case.name, label, job.seed, outcome, best.get(job.case))
        for label, job, outcome in finished
    ]


def _row(entry: Entry) -> dict[str, Any]:
    fields = attrs.asdict(entry, recurse=False) | attrs.asdict(entry.outcome)
    fields |= {"gap": entry.gap, "format_version": FORMAT_VERSION}
    return {column: fields[column] for column in _COLUMNS}


def standing(title: str, strategies: list[str], entries: list[Entry]) -> Standing:
    by_instance: dict[tuple[str, str], dict[str, list[float]]] = {}
    for entry in entries:
        by_instance.setdefault((entry.problem, entry.instance), {}).setdefault(
            entry.strategy, []
        ).append(entry.gap)
    gaps = np.array(
        [[np.mean(runs[strategy]) for strategy in strategies] for runs in by_instance.values()]
    )
    tests = statistics.against_first(strategies, gaps), statistics.all_pairs(strategies, gaps)
    return Standing(
        title,
        strategies,
        entries,
        gaps,
        statistics.mean_ranks(gaps),
        statistics.friedman(gaps),
        *tests,
    )
