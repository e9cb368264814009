"""The functions behind the commands."""

from collections.abc import Mapping
from typing import TypeVar, overload

import attrs

from tabuloc.api.instances import generate_instance, load_instance, save_instance
from tabuloc.api.presentation import check_destination
from tabuloc.base import clock
from tabuloc.base.errors import InputError, PluginError, notify
from tabuloc.base.values import Solution
from tabuloc.declarations.instance import Instance
from tabuloc.declarations.options import check_option
from tabuloc.declarations.parameters import Parameters
from tabuloc.declarations.problem import Evaluation, Problem
from tabuloc.declarations.run import Limits
from tabuloc.files.config import Config
from tabuloc.files.storage import FilePath, write_atomically
from tabuloc.running.execution import execute
from tabuloc.running.plan import make_plan
from tabuloc.running.progress import progress_bar
from tabuloc.running.registry import Plugins, Registry, as_registry
from tabuloc.running.result import Result
from tabuloc.running.run import ActiveRun

Made = TypeVar("Made", bound=Instance)
_MOST_JOBS = 1024
PROGRAMS = (".lp", ".mps")


def solve(
    instance: Instance,
    strategy: str | None = None,
    *,
    parameters: Mapping[str, object] | None = None,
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
    """Solve an instance. Ctrl-C ends the run early, and still returns the best solution.

    The first limit that is reached stops the run. Without any, it stops after a long stall or 5 s.

    Args:
        instance: An instance of any problem or model.
        strategy: A strategy's name, such as `ils`, `vns` or `exact`. By default that of `config`,
            or `tabu`.
        parameters: Search parameters by name. They override those of `config`.
        config: A `Config`, or the path of one, such as a study's `best.toml`.
        seed: Makes the random choices repeatable.
        time_limit: Seconds, without reading and compiling.
        iterations: Iterations of the outermost level of the search.
        evaluations: Evaluated moves, on all levels.
        target: Stop at a feasible objective that is as good or better.
        start: A feasible solution or a `Result` to begin with. The outcome is never worse.
        jobs: Make this many runs at once, with different seeds, and return the best.
        problem: The problem's name. It is needed only where several problems share an instance
            class.
        plugins: Plugin objects, modules or paths of Python files, besides the installed ones.

    Returns:
        The best solution, costed by the problem's checker, and how the run went.

    Examples:
        >>> from tabuloc_problems import UflpInstance
        >>> instance = UflpInstance(cost=[[1, 5, 9], [8, 2, 3]], fixed_cost=[4, 6])
        >>> result = tabuloc.solve(instance, iterations=100)
        >>> result.objective, result.solution["open"]
        (16.0, [0, 1])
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
    began = clock.now()
    if solved.precheck:
        solved.precheck(instance)
    spent = clock.now() - began
    if not isinstance(jobs, int) or not 1 <= jobs <= _MOST_JOBS:
        raise InputError(f"jobs must be a whole number from 1 to {_MOST_JOBS}, not {jobs!r}")
    with progress_bar(registry, terminal=False):
        if jobs != 1 and not plan.searches_in_parts(instance):
            from tabuloc.running.parallel import best_of_independent_runs

            result = best_of_independent_runs(
                registry, plan, instance, given, seed, limits, start, jobs, spent
            )
        else:
            run = ActiveRun(
                plan, instance, values, seed, limits, registry.manager.hook, start, spent
            )
            run.jobs = jobs
            result = execute(run)
    if ignored := _ignored_fields(solved, instance):
        # A note is soon gone, and the result may be stored.
        return attrs.evolve(result, details=result.details | {"ignored_fields": ignored})
    return result


def check(
    instance: Instance,
    solution: Result | Solution,
    *,
    problem: str | None = None,
    plugins: Plugins = (),
) -> Evaluation:
    """Cost a solution from scratch. One of the wrong shape comes back as infeasible.

    Args:
        instance: The instance that the solution belongs to.
        solution: A `Result`, or a solution as a result holds it.
        problem: The problem's name. It is needed only where several problems share an instance
            class.
        plugins: Plugin objects, modules or paths of Python files, besides the installed ones.

    Returns:
        The cost by component, and each broken rule in words.

    Examples:
        >>> from tabuloc_problems import UflpInstance
        >>> instance = UflpInstance(cost=[[1, 5], [8, 2]], fixed_cost=[4, 6])
        >>> tabuloc.check(instance, {"open": [0], "assignment": [0, 0]}).costs
        {'fixed': 4.0, 'service': 6.0}
    """
    checked = _problem(as_registry(plugins), instance, problem)
    fields = solution.solution if isinstance(solution, Result) else solution
    if not isinstance(fields, dict):
        return Evaluation({}, ["there is no solution"])
    try:
        return checked.check(instance, fields)
    except PluginError:
        raise
    except InputError as error:
        return Evaluation({}, [str(error)])


@overload
def read(
    problem: type[Made],
    path: FilePath | object,
    /,
    *,
    format: str | None = ...,
    plugins: Plugins = ...,
    **settings: object,
) -> Made: ...
@overload
def read(
    problem: str,
    path: FilePath | object,
    /,
    *,
    format: str | None = ...,
    plugins: Plugins = ...,
    **settings: object,
) -> Instance: ...
def read(
    problem: str | type[Instance],
    path: FilePath | object,
    /,
    *,
    format: str | None = None,
    plugins: Plugins = (),
    **settings: object,
) -> Instance:
    """Read an instance from a benchmark file, a native file, or your own tables.

    Args:
        problem: A problem's name, or its instance class, which then is the type of the result.
        path: A file, `"@sample"`, or a DataFrame or GeoDataFrame.
        format: The file's format, where its content leaves that open.
        plugins: Plugin objects, modules or paths of Python files, besides the installed ones.
        **settings: Fields of the instance or options of its reader, as `--set` takes them. A frame
            may stand for any table that they name.

    Returns:
        The instance. Notes on how it was read are warnings of class `Notice`.

    Examples:
        >>> tabuloc.read("uflp", "@sample", p=3).p
        3
    """
    registry = as_registry(plugins)
    with progress_bar(registry, terminal=False):
        return load_instance(_named(registry, problem), path, settings, format)


@overload
def generate(
    problem: type[Made], /, *, seed: int = ..., plugins: Plugins = ..., **settings: object
) -> Made: ...
@overload
def generate(
    problem: str, /, *, seed: int = ..., plugins: Plugins = ..., **settings: object
) -> Instance: ...
def generate(
    problem: str | type[Instance], /, *, seed: int = 0, plugins: Plugins = (), **settings: object
) -> Instance:
    """Generate a random instance.

    Args:
        problem: A problem's name, or its instance class.
        seed: Makes the random choices repeatable.
        plugins: Plugin objects, modules or paths of Python files, besides the installed ones.
        **settings: Options of the generator, or fields of the instance.

    Returns:
        The instance.

    Examples:
        >>> tabuloc.generate("hub-single", seed=1, nodes=12).size("node")
        12
    """
    return generate_instance(_named(as_registry(plugins), problem), seed, settings)


def _named(registry: Registry, problem: str | type[Instance]) -> Problem:
    if not isinstance(problem, type):
        return registry.problem(problem)
    if (found := registry.problem_of(problem)).instance is not problem:
        raise InputError(f"no plugin has a problem for {problem.__name__} itself")
    return found


def write(
    instance: Instance, path: FilePath, *, problem: str | None = None, plugins: Plugins = ()
) -> None:
    """Save an instance in the native format.

    Args:
        instance: The instance to save.
        path: A JSON file, which `read` and every command open.
        problem: The problem's name. It is needed only where several problems share an instance
            class.
        plugins: Plugin objects, modules or paths of Python files, besides the installed ones.
    """
    save_instance(_problem(as_registry(plugins), instance, problem), instance, path)


def write_mip(
    instance: Instance, path: FilePath, *, problem: str | None = None, plugins: Plugins = ()
) -> None:
    """Save the integer program of the strategy `exact` as .lp or .mps, by the file's ending.

    Args:
        instance: An instance of a model, or of a bundled problem.
        path: The file to write.
        problem: The problem's name. It is needed only where several problems share an instance
            class.
        plugins: Plugin objects, modules or paths of Python files, besides the installed ones.
    """
    registry, suffix = as_registry(plugins), check_destination(path, PROGRAMS)
    written = _problem(registry, instance, problem)
    exact = registry.strategies(written.name).get("exact")
    if exact is None or exact.program is None:
        raise InputError(f"{written.name} has no integer program; a tabuloc.Model would have one")
    if written.precheck:
        written.precheck(instance)
    write_atomically(path, exact.program(instance, suffix))


def _problem(registry: Registry, instance: Instance, name: str | None) -> Problem:
    problem = registry.problem_of(instance) if name is None else registry.problem(name)
    if ignored := _ignored_fields(problem, instance):
        notify(
            f"{problem.name} ignores {', '.join(ignored)} of {type(instance).__name__}, so what it "
            f"calls feasible, optimal or a bound holds only for a {problem.instance.__name__}; "
            "if that matters, pass a plugin for this class in `plugins`"
        )
    return problem


def _ignored_fields(problem: Problem, instance: Instance) -> list[str]:
    """The instance's fields that have a value, and that the problem's own class lacks."""
    if type(instance) is problem.instance or not attrs.has(type(instance)):
        return []
    known = {field.name for field in getattr(problem.instance, "__attrs_attrs__", ())}
    values = attrs.asdict(instance, recurse=False)
    return [name for name, value in values.items() if name not in known and value is not None]
