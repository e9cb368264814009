"""Tunes a strategy on training instances, and tests the winner on others."""

import math
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

import attrs
from optuna.samplers import BaseSampler

from tabuloc import Config, InputError, Registry, notify
from tabuloc.files.notebook import plain_notes
from tabuloc.files.storage import FilePath
from tabuloc.running.registry import Plugins, as_registry
from tabuloc_tuning.folders import declarations
from tabuloc_tuning.folders.folder import Folder, is_first_version, without_password
from tabuloc_tuning.folders.provenance.record import hold_to_record
from tabuloc_tuning.folders.recall import recall
from tabuloc_tuning.folders.storage import (
    migrate,
    naming_database,
    open_storage,
    open_study,
    quiet_optuna,
)
from tabuloc_tuning.instances import cases
from tabuloc_tuning.instances import files as instance_files
from tabuloc_tuning.instances.cases import Case
from tabuloc_tuning.instances.split import hold_back
from tabuloc_tuning.reports.tuning import write_report
from tabuloc_tuning.runs import lateness
from tabuloc_tuning.runs.jobs import budget, deadline
from tabuloc_tuning.runs.runner import open_runner
from tabuloc_tuning.studies import first_version, reopening
from tabuloc_tuning.studies.bench import Bench
from tabuloc_tuning.studies.budget import Clock, Shares
from tabuloc_tuning.studies.course import conduct
from tabuloc_tuning.studies.findings import Tuning
from tabuloc_tuning.studies.ranges import Space
from tabuloc_tuning.studies.sampler import DEFAULT, make_sampler, sampler_name
from tabuloc_tuning.studies.setting_out import idle_in, spaces_of, starting_values

#: Without `instances`, a study draws on this many for each problem, so that few come twice.
_FRESH_INSTANCES = 800
#: A study that is given no end has these.
_TRIALS = 60


@plain_notes()
def tune(
    *,
    out: FilePath,
    trials: int | None = None,
    total_time: float | None = None,
    problems: Sequence[str] = (),
    strategy: str | None = None,
    config: Config | FilePath | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    per_problem: bool = False,
    two_objectives: bool = False,
    space: FilePath | None = None,
    vary: int | None = None,
    instances: int | None = None,
    seeds: int = 1,
    files: Sequence[FilePath] = (),
    test_files: Sequence[FilePath] = (),
    settings: Mapping[str, object] | None = None,
    seed: int = 0,
    storage: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    plugins: Plugins = (),
    progress: bool | None = None,
    instance_list: FilePath | None = None,
    allow_changes: bool = False,
    sampler: BaseSampler | str | None = None,
) -> Tuning:
    """Tune a strategy's parameters, and test the advice on instances that the study never saw.

    The same call resumes a study, and a larger `trials` or `total_time` extends it.

    Args:
        out: The folder for `best.toml`, the report and the runs.
        trials: The settings to try in all; 60 unless `total_time` is given.
        total_time: Seconds for the whole call.
        problems: The problems' names. By default all but the classic ones.
        strategy: The strategy's name. By default that of `config`, or `tabu`.
        config: Where the study starts, and what it must beat, in place of the defaults.
        time_limit: Seconds for each run; 0.5 if `evaluations` is not given either.
        evaluations: A repeatable budget for each run, in evaluated moves.
        per_problem: Make a study for each problem, not one for all.
        two_objectives: Minimise both gap and time.
        space: A TOML file that narrows what is tuned.
        vary: How many parameters a trial of the default sampler draws afresh; 0 for all.
        instances: Limit the generated instances of each problem to this many, for training and
            again for the test.
        seeds: Runs on each instance.
        files: Instance files or folders of one problem, in place of generated instances.
        test_files: Instances for the test. By default a third of `files` is held back.
        settings: Options of the generator or reader, or fields of the instances.
        seed: Makes the random choices repeatable.
        storage: A database's URL, in place of the journal file.
        jobs: The number of processes; one for each core by default.
        scheduler: The address of a Dask cluster to run on.
        plugins: Plugin objects, modules or paths of Python files, besides the installed ones.
        progress: Whether to show a progress bar. By default a terminal or a notebook gets one.
        instance_list: A CSV file that lists instances, with their own settings and known values.
        allow_changes: Resume although code or versions have changed.
        sampler: `additive`, `tpe`, `cmaes`, `gp`, `qmc`, `random`, or any Optuna sampler.

    Returns:
        The advised configuration, and what each study found.

    Examples:
        >>> tuning = tabuloc_tuning.tune(
        ...     problems=["uflp"], settings={"sites": 20}, trials=4, evaluations=500, jobs=1,
        ...     out="study",
        ... )
        >>> tuning.config.strategy
        'tabu'
    """
    started, registry, limits = (
        time.monotonic(),
        recall(as_registry(plugins), out),
        budget(time_limit, evaluations),
    )
    settings = settings or {}
    cases.check_counts(trials=trials, seeds=seeds, instances=instances)
    _check_bounds(total_time, vary)
    trials = _TRIALS if trials is None and total_time is None else trials
    problems = problems or (() if files or instance_list else registry.default_problems)
    names, given = instance_files.given(registry, problems, files, instance_list, settings)
    held = instance_files.given(registry, names, test_files, None, settings)[1]
    groups = [[name] for name in names] if per_problem else [names]
    strategy, start = starting_values(registry, names, strategy, config)
    samplers = [make_sampler(sampler, seed, vary, two_objectives) for _ in groups]
    train, test = _split(
        registry, names, (given, held), instances or _FRESH_INSTANCES, seed, settings, out
    )
    # A folder keeps the space and the steps that it was begun with.
    begun = registry.settings
    is_older, name = bool(begun) and "sampler" not in begun, sampler_name(sampler)
    idle = (begun.get("idle") or {}) if begun else idle_in(registry, strategy, train)
    narrowing, spaces = spaces_of(registry, groups, strategy, start, idle, space)
    stored = {
        "command": "tune",
        "problem": names,
        "strategy": strategy,
        "config": None if config is None else start,
        "seeds": seeds,
        "vary": vary,
        "per-problem": per_problem,
        "two-objectives": two_objectives,
        "space": narrowing,
        **({} if is_older and name == DEFAULT else {"sampler": name, "idle": idle}),
        "storage": without_password(storage),
        "test-file": {
            case.name: case.recipe["digest"] for case in test if case.instance is not None
        },
        **cases.shared_settings(limits, instances, train if given else [], settings, seed),
    }
    backend = None if storage is None else open_storage(Path(out), storage)
    stored = first_version.as_stored(Path(out), stored)
    with (
        Folder(out, stored, declarations.snapshot(registry)) as folder,
        quiet_optuna(),
        naming_database(storage),
    ):
        notes = hold_to_record(folder, registry, [strategy], [*train, *test], allow_changes)
        backend, studies = backend or open_storage(folder.path, None), []
        retraced = False
        with open_runner(folder, registry, jobs, scheduler, progress) as runner:
            benches = [
                Bench(own, strategy, limits, _among(train, own), _among(test, own), seed, runner)
                for own in spaces
            ]
            counts = [_nominal(bench, instances) for bench in benches]
            plans = [
                Shares.of(own, *each, seeds, is_older)
                for own, each in zip(spaces, counts, strict=True)
            ]
            whole = (attrs.evolve(each, trials=trials or 0) for each in plans)
            runner.announce(sum(e.rounds + e.closing for e in whole), limits.time_limit, total_time)
            for bench, shares, (_, tests), chosen in zip(
                benches, plans, counts, samplers, strict=True
            ):
                title = f"{', '.join(bench.space.declared)} {folder.key}"
                study = open_study(backend, title, two_objectives)
                if reopening.is_finished(study, trials):
                    studies.append(reopening.reopen(study, bench, tests, seeds))
                    continue
                migrate(study)
                clock = Clock(study, total_time and total_time / len(groups), started)
                clock.retracing = bool(folder.refusal) and clock.has_ended_rounds(trials)
                retraced |= clock.retracing
                studies.append(conduct(study, bench, shares, trials, chosen, clock))
                started = time.monotonic()
        advice = {
            problem: values for study in studies for problem, values in study.parameters.items()
        }
        if retraced and not _was_advised(folder, advice):
            raise InputError(folder.refusal)
        late = lateness.of_study(strategy, folder.outcomes.values(), deadline(limits))
        for note in late:
            notify(note)
        tuning = Tuning(Config(strategy, {}, advice), limits, studies, [*notes, *late])
        tuning.config.save(folder.path / "best.toml")
        write_report(tuning, folder.path)
    return tuning


def _among(cases: Sequence[Case], space: Space) -> list[Case]:
    return [case for case in cases if case.problem in space.declared]


def _nominal(bench: Bench, instances: int | None) -> tuple[int, int]:
    """The numbers of training and test instances that a study's runs are in proportion to."""
    problems = len(bench.space.declared)
    usual = problems * (instances or (8 if problems == 1 else 4))
    train, test = (
        len(e) if e[0].instance is not None else usual for e in (bench.train, bench.test)
    )
    return train, test


def _was_advised(folder: Folder, advice: Mapping[str, object]) -> bool:
    """In the log, a study that was interrupted looks like one whose time ran out."""
    path = folder.path / "best.toml"
    return path.exists() and Config.load(path).problems == advice


def _check_bounds(total_time: object, vary: object) -> None:
    if total_time is not None and not (
        isinstance(total_time, int | float) and 0 < total_time < math.inf
    ):
        raise InputError(f"total_time must be a number of seconds above 0, not {total_time!r}")
    if vary is not None and not (isinstance(vary, int) and vary >= 0):
        raise InputError(f"vary must be a whole number from 0, not {vary!r}")


def _split(
    registry: Registry,
    names: list[str],
    given: tuple[list[Case], list[Case]],
    count: int,
    seed: int,
    settings: Mapping[str, object],
    out: FilePath,
) -> tuple[list[Case], list[Case]]:
    """Training and test instances. Without test files, a third of the user's are held back."""

    def generated(purpose: str) -> list[Case]:
        return cases.in_turns(registry, names, purpose, count, seed, settings)

    train, test = given
    if train and not test:
        train, test = hold_back(train, seed, every_third=is_first_version(out))
    for case in test:
        if any((case.problem, case.recipe) == (other.problem, other.recipe) for other in train):
            raise InputError(f"{case.name} is among both the training and the test instances")
    return train or generated("train"), test or generated("test")
