"""An objective for an Optuna study of the user's own."""

import statistics
from collections.abc import Mapping, Sequence

import optuna

from tabuloc import Config, InputError, Registry
from tabuloc.declarations.run import Limits
from tabuloc.files.storage import FilePath
from tabuloc.running.registry import Plugins, as_registry
from tabuloc_tuning.folders.recall import Recalled
from tabuloc_tuning.instances import cases
from tabuloc_tuning.instances import files as instance_files
from tabuloc_tuning.runs.jobs import Job, Outcome, budget, deadline, perform
from tabuloc_tuning.studies.bench import Block, gaps
from tabuloc_tuning.studies.ranges import Changes, Space, Value
from tabuloc_tuning.studies.setting_out import idle_in, spaces_of, starting_values


class Objective:
    """What `objective` returns. It gives a trial's mean gap to the defaults, in per cent."""

    def __init__(
        self, registry: Registry, space: Space, strategy: str, limits: Limits, blocks: list[Block]
    ) -> None:
        self._registry, self._space, self._strategy = registry, space, strategy
        self._limits, self._blocks = limits, blocks
        self._baseline: dict[Block, Outcome] = {}

    @property
    def defaults(self) -> dict[str, Value]:
        """The defaults as a trial's parameters, for `study.enqueue_trial`."""
        active = self._space.active({})
        return {name: value for name, value in self._space.defaults.items() if name in active}

    def config(self, trial: optuna.trial.FrozenTrial) -> Config:
        """A finished trial's setting, for `tabuloc.solve(config=)` or to save."""
        changes = self._space.suggest(optuna.trial.FixedTrial(trial.params))
        return Config(self._strategy, {}, self._space.parameters(changes))

    def __call__(self, trial: optuna.Trial) -> float:
        changes, lags = self._space.suggest(trial), []
        trial.set_user_attr("parameters", self._space.parameters(changes))
        for step, block in enumerate(self._blocks):
            if block not in self._baseline:
                self._baseline[block] = self._run(block, {})
            base = self._baseline[block]
            if base.error:
                raise InputError(f"the defaults fail on {block.case.name}: {base.error}")
            table = gaps([[base], [self._run(block, changes) if changes else base]])
            lags.append(float(table[1, 0] - table[0, 0]))
            trial.report(lags[-1], step)
            if step + 1 < len(self._blocks) and trial.should_prune():
                raise optuna.TrialPruned
        return statistics.fmean(lags)

    def _run(self, block: Block, changes: Changes) -> Outcome:
        values = self._space.values(block.case.problem, changes)
        job = Job(block.case, self._strategy, values, block.seed, self._limits)
        outcome = perform(self._registry, job)
        if outcome.stop_reason == "interrupted":
            raise KeyboardInterrupt
        return outcome.until(deadline(self._limits))


def objective(
    problems: Sequence[str] = (),
    *,
    strategy: str | None = None,
    config: Config | FilePath | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    space: FilePath | None = None,
    instances: int | None = None,
    seeds: int = 1,
    files: Sequence[FilePath] = (),
    instance_list: FilePath | None = None,
    settings: Mapping[str, object] | None = None,
    seed: int = 0,
    plugins: Plugins = (),
) -> Objective:
    """Make the objective for an Optuna study of your own, which must minimise.

    Args:
        problems: The problems' names. By default all but the classic ones.
        strategy: The strategy's name. By default that of `config`, or `tabu`.
        config: The setting that trials are measured against, in place of the defaults.
        time_limit: Seconds for each run; 0.5 if `evaluations` is not given either.
        evaluations: A repeatable budget for each run, in evaluated moves.
        space: A TOML file that narrows what is tuned.
        instances: Generated instances for each problem; 8 by default.
        seeds: Runs on each instance.
        files: Instance files or folders of one problem, in place of generated instances.
        instance_list: A CSV file that lists instances, with their own settings and known values.
        settings: Options of the generator or reader, or fields of the instances.
        seed: Makes the random choices repeatable.
        plugins: Plugin objects, modules or paths of Python files, besides the installed ones.

    Returns:
        A function for `study.optimize`. It reports each run's gap as a step, so that pruners work.

    Examples:
        >>> import optuna
        >>> objective = tabuloc_tuning.objective(["uflp"], settings={"sites": 20}, evaluations=500)
        >>> study = optuna.create_study()
        >>> study.enqueue_trial(objective.defaults)
        >>> study.optimize(objective, n_trials=2)
        >>> study.trials[0].value
        0.0
    """
    registry, settings = Recalled(as_registry(plugins), None), settings or {}
    cases.check_counts(seeds=seeds, instances=instances)
    names, given = instance_files.given(registry, problems, files, instance_list, settings)
    chosen = given or cases.in_turns(registry, names, "train", instances or 8, seed, settings)
    strategy, start = starting_values(registry, names, strategy, config)
    idle = idle_in(registry, strategy, chosen)
    (own,) = spaces_of(registry, [names], strategy, start, idle, space)[1]
    blocks = [Block(case, seed + number) for number in range(seeds) for case in chosen]
    return Objective(registry, own, strategy, budget(time_limit, evaluations), blocks)
