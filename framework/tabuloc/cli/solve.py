"""`tabuloc solve`."""

import contextlib
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from tabuloc.base.errors import InfeasibleError, InputError
from tabuloc.cli import options
from tabuloc.files.disk import is_full_disk
from tabuloc.files.text import printable

if TYPE_CHECKING:
    from tabuloc.declarations.instance import Instance
    from tabuloc.declarations.problem import Problem
    from tabuloc.running.result import Result

_MOST_SHOWN = 10


@click.command()
@options.instance_arguments
@click.option("--strategy", metavar="NAME", help="tabu (the default), paper, exact, or another.")
@options.param_option
@click.option("--config", metavar="FILE", help="A saved configuration, such as tune's best.toml.")
@options.seed_option
@click.option("--time-limit", type=float, metavar="SECONDS", help="Stop after this long.")
@click.option("--iterations", type=int, metavar="N", help="Stop after N iterations.")
@click.option("--evaluations", type=int, metavar="N", help="Stop after N evaluated moves.")
@click.option("--target", type=float, metavar="VALUE", help="Stop at this objective or better.")
@click.option("--start", metavar="RESULT.json", help="Start from this result's solution.")
@click.option("--jobs", type=int, default=1, metavar="N", help="Keep the best of N parallel runs.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@click.option("--out", metavar="RESULT.json", help="Save the result.")
@click.option("--plot", "picture", metavar="FILE", help="Draw the solution and the search.")
@click.option(
    "--export", "exports", multiple=True, metavar="FILE", help="Save as .csv or .geojson."
)
def solve(
    problem: str,
    file: str,
    settings: dict[str, object],
    format: str | None,
    start: str | None,
    as_json: bool,
    out: str | None,
    picture: str | None,
    exports: tuple[str, ...],
    **search: Any,
) -> None:
    """Solve an instance. FILE may be @sample."""
    from tabuloc.api import functions, presentation
    from tabuloc.files.storage import check_writable, naming
    from tabuloc.running.progress import progress_bar
    from tabuloc.running.result import read_result

    registry = options.registry()
    options.refuse_overwriting(file, out, picture, *exports)
    if out:
        check_writable(out)
    if picture:
        presentation.check_destination(picture, presentation.PICTURES)
    for path in exports:
        presentation.check_destination(path, presentation.EXPORTS)
    # Standard output is for the result alone, whatever a plugin prints.
    with contextlib.redirect_stdout(sys.stderr):
        instance = options.read_instance(problem, file, settings, format)
        first = read_result(start, problem)["solution"] if start else None
        if start and first is None:
            raise InputError(f"{start}: the result holds no solution to start from")
        with progress_bar(registry), naming(file, InfeasibleError):
            result = functions.solve(
                instance, start=first, problem=problem, plugins=registry, **search
            )
    failures: list[str] = []
    if out:
        with _noting(failures):
            result.save(out)
    # A summary cuts long lists short, so a result that could not be saved is printed whole.
    whole = as_json or failures
    text = result.to_json() if whole else _summary(registry.problem(problem), instance, result)
    with _noting(failures):
        _print(text)
    if picture:
        with _noting(failures):
            presentation.plot(instance, result, picture, plugins=registry)
    if result.solution:
        for path in exports:
            with _noting(failures):
                presentation.export(instance, result, path, plugins=registry)
    if failures:
        raise InputError("; ".join(failures))
    if result.stop_reason == "interrupted":
        sys.exit(options.INTERRUPTED)
    sys.exit(0 if result.feasible else options.NOT_FEASIBLE)


@contextlib.contextmanager
def _noting(failures: list[str]) -> Iterator[None]:
    """An output that cannot be written must not cost the others, which may be on another disk."""
    try:
        yield
    except InputError as error:
        failures.append(str(error))


def _print(text: str) -> None:
    try:
        click.echo(printable(text), nl=False)
    except OSError as error:
        if not is_full_disk(error):
            raise
        raise InputError(f"standard output cannot be written: {error.strerror}") from None


def _summary(problem: "Problem", instance: "Instance", result: "Result") -> str:
    if result.feasible:
        lines = [f"objective: {result.objective:.12g}"]
        lines += [f"  {name}: {cost:.12g}" for name, cost in result.costs.items()]
    else:
        shown, left = result.violations[:_MOST_SHOWN], len(result.violations) - _MOST_SHOWN
        lines = ["no feasible solution found", *(f"  {line}" for line in shown)]
        lines += [f"  and {left} more"] * (left > 0)
    if result.gap is not None:
        side = "upper" if result.maximise else "lower"
        lines.append(f"{side} bound: {result.bound:.12g} (gap {result.gap:.3%})")
    if result.solution is not None and problem.describe:
        lines += problem.describe(instance, result.solution, result.details)
    elif result.solution is not None:
        lines += [f"{key} (positions from 0): {value}" for key, value in result.solution.items()]
    lines.append(
        f"{result.strategy}, seed {result.seed}: best after {result.seconds_to_best:.3g} s, "
        f"stopped ({result.stop_reason}) after {result.seconds:.3g} s "
        f"and {result.iterations:,} iterations"
    )
    return "\n".join(lines) + "\n"
