"""The functions behind the commands."""

import contextlib
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from tabuloc import clock
from tabuloc.errors import InputError
from tabuloc.files.config import Config
from tabuloc.files.instances import generate_instance, load_instance, save_instance
from tabuloc.files.storage import FilePath, naming, plain
from tabuloc.parameters import Parameters
from tabuloc.plan import make_plan
from tabuloc.problem import Evaluation, Problem, Solution, check_option
from tabuloc.registry import Registry, as_registry
from tabuloc.result import Result
from tabuloc.run import Limits, Run

Plugins = Registry | Iterable[Any]


def solve(
    instance: Any,
    strategy: str | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    config: Config | FilePath | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    evaluations: int | None = None,
    target: float | None = None,
    start: Result | Solution | None = None,
    jobs: int = 1,
    problem: str | None = None,
    plugins: Plugins = (),
) -> Result:
    """Solve an instance. Ctrl-C ends the run early and still returns the best solution.

    `parameters` override those of `config`. `problem` is needed only where several problems
    share an instance class.
    """
    registry = as_registry(plugins)
    solved = _problem(registry, instance, problem)
    if not isinstance(config, Config):
        config = Config() if config is None else Config.load(config)
    plan = make_plan(registry, solved, strategy or config.strategy)
    given = {**config.parameters_for(solved.name), **(parameters or {})}
    values = Parameters(plan.declared, given)
    limits = Limits(
        time_limit=time_limit, iterations=iterations, evaluations=evaluations, target=target
    )
    seed = check_option("seed", seed, 0)
    start = start.solution if isinstance(start, Result) else start
    if solved.precheck:
        solved.precheck(instance)
    if jobs != 1:
        from tabuloc.parallel import best_of_independent_runs

        return best_of_independent_runs(registry, plan, instance, given, seed, limits, start, jobs)
    return execute(Run(plan, instance, values, seed, limits, registry.manager.hook, start))


def execute(run: Run) -> Result:
    run._hooks.tabuloc_run_started(run=run)
    with _interruptible(run):
        try:
            if run.start is not None:
                _adopt_start(run, run.start)
            if run._plan.strategy.run:
                run._plan.strategy.run(run)
            else:
                with clock.paused():
                    from tabuloc.search.driver import drive
                drive(run)
        except KeyboardInterrupt:
            run.stop_reason = "interrupted"
        result = run._result()
    run._hooks.tabuloc_run_finished(run=run, result=result)
    return result


def _adopt_start(run: Run, start: Solution) -> None:
    """An infeasible start may break rules that encodings rely on, such as the number of sites."""
    with naming("the start solution"):
        if not isinstance(start, dict):
            raise InputError("it must be an object with the solution's fields")
        verdict = run.report(start)
        if not verdict.feasible:
            raise InputError(
                f"it is not feasible: {[*verdict.violations, 'its cost is infinite'][0]}"
            )
    run.start = plain(start)


@contextlib.contextmanager
def _interruptible(run: Run) -> Iterator[None]:
    """Turn Ctrl-C into a request to stop; an exception could surface anywhere in a kernel."""

    def interrupt(*_: Any) -> None:
        repeated = run.stop_reason == "interrupted"
        run.stop_reason = "interrupted"
        # Compiling does not look at the request, and there is no search yet to lose.
        if repeated or clock.pauses.depth:
            raise KeyboardInterrupt

    main = threading.current_thread() is threading.main_thread()
    if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def check(
    instance: Any, solution: Result | Solution, *, problem: str | None = None, plugins: Plugins = ()
) -> Evaluation:
    """Cost a solution from scratch. One of the wrong shape comes back as infeasible."""
    checked = _problem(as_registry(plugins), instance, problem)
    fields = solution.solution if isinstance(solution, Result) else solution
    if not isinstance(fields, dict):
        return Evaluation({}, ["there is no solution"])
    try:
        return checked.check(instance, fields)
    except InputError as error:
        return Evaluation({}, [str(error)])


def read(
    problem: str,
    path: FilePath,
    /,
    *,
    format: str | None = None,
    plugins: Plugins = (),
    **settings: Any,
) -> Any:
    """Read an instance. `settings` are fields of the instance or options of its reader."""
    return load_instance(as_registry(plugins).problem(problem), path, settings, format)


def generate(problem: str, /, *, seed: int = 0, plugins: Plugins = (), **settings: Any) -> Any:
    """Generate an instance. `settings` are options of the generator or fields of the instance."""
    return generate_instance(as_registry(plugins).problem(problem), seed, settings)


def write(
    instance: Any, path: FilePath, *, problem: str | None = None, plugins: Plugins = ()
) -> None:
    """Save an instance in the native format."""
    save_instance(_problem(as_registry(plugins), instance, problem), instance, path)


def _problem(registry: Registry, instance: Any, name: str | None) -> Problem:
    return registry.problem_of(instance) if name is None else registry.problem(name)
