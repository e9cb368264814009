"""Runs strategies on the same instances and seeds, and ranks them."""

import contextlib
import math
from collections.abc import Mapping, Sequence

import attrs

from tabuloc import notify
from tabuloc.declarations.run import Limits
from tabuloc.files.disk import WriteError
from tabuloc.files.notebook import plain_notes
from tabuloc.files.storage import FilePath, to_csv, write_atomically
from tabuloc.running.claims import ROUNDING
from tabuloc.running.registry import Plugins, as_registry
from tabuloc_tuning.comparisons.entrants import budgets_of, entrants
from tabuloc_tuning.comparisons.standings import Comparison, Entry, standing
from tabuloc_tuning.folders import declarations
from tabuloc_tuning.folders.folder import FORMAT_VERSION, Folder, is_first_version
from tabuloc_tuning.folders.provenance.record import hold_to_record
from tabuloc_tuning.folders.recall import FIRST_INSTANCES, recall
from tabuloc_tuning.instances import cases
from tabuloc_tuning.instances import files as instance_files
from tabuloc_tuning.reports.comparison import write_reports
from tabuloc_tuning.runs import lateness
from tabuloc_tuning.runs.jobs import Job, Outcome, budget, deadline
from tabuloc_tuning.runs.runner import open_runner

#: Three of each kind in a bundled suite. Against four rivals, winning three in four then tells.
_INSTANCES = 24
_COLUMNS = (
    "problem", "instance", "strategy", "seed", "objective", "status", "gap", "seconds",
    "seconds_to_best", "iterations", "evaluations", "stop_reason", "error", "format_version",
    "primal_integral", "integral_after_first", "known", "gap_to_known", "late_objective",
    "bound", "best_bound", "gap_to_bound",
)  # fmt: skip


@plain_notes()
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
    settings: Mapping[str, object] | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    plugins: Plugins = (),
    progress: bool | None = None,
    instance_list: FilePath | None = None,
    allow_changes: bool = False,
    budget_factors: Mapping[str, float] | None = None,
) -> Comparison:
    """Compare strategies on the same instances, seeds and budget. The same call resumes.

    Args:
        strategies: Names of strategies, or paths of saved configurations. The first is tested
            against each other one. By default `tabu`, `ils` and `vns`.
        out: The folder for the tables, the figures, the report and the runs.
        problems: The problems' names. By default all but the classic ones.
        seeds: Runs on each instance.
        time_limit: Seconds for each run; 0.5 if `evaluations` is not given either.
        evaluations: A repeatable budget for each run, in evaluated moves.
        ablation: Also run the first strategy with each of its parts switched off.
        instances: Generated instances for each problem; 24 by default.
        files: Instance files or folders of one problem, in place of generated instances.
        settings: Options of the generator or reader, or fields of the instances.
        seed: Makes the random choices repeatable.
        jobs: The number of processes; one for each core by default.
        scheduler: The address of a Dask cluster to run on.
        plugins: Plugin objects, modules or paths of Python files, besides the installed ones.
        progress: Whether to show a progress bar. By default a terminal or a notebook gets one.
        instance_list: A CSV file that lists instances, with their own settings and known values.
        allow_changes: Resume although code or versions have changed.
        budget_factors: By a strategy's name, the multiple of the budget that it gets.

    Returns:
        Every run, and the ranks and tests.

    Examples:
        >>> comparison = tabuloc_tuning.compare(
        ...     ["tabu", "ils"], problems=["uflp"], settings={"sites": 20}, instances=2, seeds=1,
        ...     evaluations=500, jobs=1, out="comparison",
        ... )
        >>> len(comparison.runs)
        4
    """
    registry, limits, settings = (
        recall(as_registry(plugins), out),
        budget(time_limit, evaluations),
        settings or {},
    )
    cases.check_counts(seeds=seeds, instances=instances)
    problems = problems or (() if files or instance_list else registry.default_problems)
    names, own = instance_files.given(registry, problems, files, instance_list, settings)
    count = FIRST_INSTANCES if is_first_version(out) else _INSTANCES
    field = entrants(registry, names, strategies, ablation)
    factors = dict(budget_factors or {})
    budgets = budgets_of(field, limits, factors)
    chosen = own or [
        case
        for name in names
        for case in cases.generated(registry, name, "compare", instances or count, seed, settings)
    ]
    stored = {
        "command": "compare",
        "problem": names,
        "strategy": {entrant.label: [entrant.strategy, entrant.parameters] for entrant in field},
        "seeds": seeds,
        "budget-factor": factors or None,
        **cases.shared_settings(limits, instances, own, settings, seed),
    }
    planned = [
        (
            entrant.label,
            Job(
                case,
                entrant.strategy,
                entrant.parameters[case.problem],
                seed + number,
                budgets[entrant.label],
            ),
        )
        for case in chosen
        for number in range(seeds)
        for entrant in field
    ]
    with Folder(out, stored, declarations.snapshot(registry)) as folder:
        used = [entrant.strategy for entrant in field]
        notes = hold_to_record(folder, registry, used, chosen, allow_changes)
        try:
            with open_runner(folder, registry, jobs, scheduler, progress) as runner:
                each = [*{job.key: job.limits.time_limit or 0 for _, job in planned}.values()]
                runner.announce(len(each), sum(each) / len(each))
                runner.run(_in_turns([job for _, job in planned], len(field)), "runs")
        except BaseException:
            # The runs so far are worth a table, but not at the price of hiding what ended them.
            with contextlib.suppress(WriteError):
                _write_runs(folder, _entries(planned, folder.outcomes, limits))
            raise
        entries = _entries(planned, folder.outcomes, limits)
        rows = _write_runs(folder, entries)
        _note_beaten_values(entries)
        for note in lateness.of_comparison(entries):
            notify(note)
        labels = [entrant.label for entrant in field]
        groups = [("all problems", entries)] * (len(names) > 1)
        groups += [(name, [entry for entry in entries if entry.problem == name]) for name in names]
        comparison = Comparison(
            limits,
            seeds,
            [standing(title, labels, group) for title, group in groups],
            rows,
            factors,
            notes,
        )
        write_reports(comparison, folder.path)
    return comparison


def _in_turns(jobs: list[Job], strategies: int) -> list[Job]:
    """Each strategy goes first equally often, since the first on an instance finds caches cold.

    They take turns, so that a slow spell of the machine hits them alike.
    """
    return [
        jobs[first + (turn + number) % strategies]
        for number, first in enumerate(range(0, len(jobs), strategies))
        for turn in range(strategies)
    ]


def _entries(
    planned: list[tuple[str, Job]], outcomes: dict[str, Outcome], limits: Limits
) -> list[Entry]:
    # Earlier releases logged no deadline.
    finished = [
        (label, job, outcomes[job.key].until(deadline(job.limits)))
        for label, job in planned
        if job.key in outcomes
    ]
    by_case: dict[cases.Case, list[Outcome]] = {}
    for _, job, outcome in finished:
        by_case.setdefault(job.case, []).append(outcome)
    marks = {
        case: (
            _best(case, own),
            limits.time_limit or max(each.seconds for each in own),
            case.known,
            _best_bound(own),
        )
        for case, own in by_case.items()
    }
    return [
        Entry(job.case.problem, job.case.name, label, job.seed, outcome, *marks[job.case])
        for label, job, outcome in finished
    ]


def _best(case: cases.Case, outcomes: list[Outcome]) -> float | None:
    """A known value is rounded, so a run that meets it has the truer one."""
    found = [each.objective for each in outcomes if each.objective is not None]
    better = max if any(each.maximise for each in outcomes) else min
    if case.known is not None and not any(map(case.known.is_met, found)):
        found.append(case.known.value)
    return better(found, default=None)


def _best_bound(outcomes: list[Outcome]) -> float | None:
    """One that another run's checked solution beats is false, and is left out."""
    sign = -1 if any(each.maximise for each in outcomes) else 1
    costs = [sign * each.objective for each in outcomes if each.objective is not None]
    least = min(costs, default=math.inf)
    bounds = [sign * each.bound for each in outcomes if each.bound is not None]
    standing = [min(each, least) for each in bounds if each - least <= ROUNDING * abs(each)]
    return sign * max(standing) if standing else None


def _note_beaten_values(entries: list[Entry]) -> None:
    beaten = {
        entry.instance: entry.known
        for entry in entries
        if entry.known and (entry.gap_to_known or 0) < 0
    }
    if proved := [name for name, known in beaten.items() if known.proved]:
        notify(
            f"a value listed as optimal was beaten, so check the settings of {', '.join(proved)}"
        )
    if others := [name for name in beaten if name not in proved]:
        notify(f"runs beat the known value of {', '.join(others)}")


def _write_runs(folder: Folder, entries: list[Entry]) -> list[dict[str, object]]:
    rows = [_row(entry) for entry in entries]
    write_atomically(folder.path / "runs.csv", to_csv(rows, _COLUMNS))
    return rows


def _row(entry: Entry) -> dict[str, object]:
    outcome = entry.outcome
    penalty = None if outcome.status == "no solution" else entry.gap
    fields = attrs.asdict(entry, recurse=False) | attrs.asdict(outcome, recurse=False)
    fields |= {
        "gap": penalty if outcome.objective is None else entry.true_gap,
        "format_version": FORMAT_VERSION,
        "primal_integral": entry.primal_integral,
        "integral_after_first": entry.integral_after_first,
        "known": entry.known and entry.known.value,
        "gap_to_known": entry.gap_to_known,
        "gap_to_bound": entry.gap_to_bound,
    }
    return {column: fields[column] for column in _COLUMNS}
