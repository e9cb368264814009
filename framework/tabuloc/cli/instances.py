"""Commands that make an instance, or take one with a saved result."""

import math
import sys
from typing import Any

import click

from tabuloc.cli import options
from tabuloc.files.text import printable


@click.command()
@options.instance_arguments
@click.argument("result", metavar="RESULT.json")
def check(
    problem: str, file: str, result: str, settings: dict[str, object], format: str | None
) -> None:
    """Check a result's solution and objective."""
    from tabuloc.api import functions
    from tabuloc.running.result import read_result

    instance = options.read_instance(problem, file, settings, format)
    stored = read_result(result, problem)
    verdict = functions.check(
        instance, stored["solution"], problem=problem, plugins=options.registry()
    )
    faults = list(verdict.violations)
    stated = stored.get("objective", verdict.objective)
    right = isinstance(stated, int | float) and math.isclose(
        stated, verdict.objective, rel_tol=1e-9, abs_tol=1e-6
    )
    if not faults and not (right and verdict.feasible):
        faults.append(f"the objective is {verdict.objective:.12g}, not {stated}")
    if faults:
        more = [f"and {len(faults) - 20} more"] * (len(faults) > 20)
        click.echo(printable("\n  ".join(["the result does not hold:", *faults[:20], *more])))
        sys.exit(options.NOT_FEASIBLE)
    click.echo(f"the solution holds, with objective {verdict.objective:.12g}")


@click.command()
@click.argument("problem")
@options.set_option
@options.seed_option
@click.option("--out", required=True, metavar="FILE", help="Where to save it; .gz is gzipped.")
@options.plugin_option
def generate(problem: str, settings: dict[str, object], seed: int, out: str) -> None:
    """Generate a random instance."""
    from tabuloc.api.instances import generate_instance, save_instance
    from tabuloc.files.storage import check_writable

    check_writable(out)
    found = options.registry().problem(problem)
    save_instance(found, generate_instance(found, seed, settings), out)


@click.command()
@options.instance_arguments
@click.option("--out", required=True, metavar="FILE", help="An .lp or .mps file.")
def mip(problem: str, file: str, out: str, **reading: Any) -> None:
    """Write the integer program, for any solver."""
    from tabuloc.api import functions, presentation

    options.refuse_overwriting(file, out)
    presentation.check_destination(out, functions.PROGRAMS)
    instance = options.read_instance(problem, file, **reading)
    functions.write_mip(instance, out, problem=problem, plugins=options.registry())


def _presenting(name: str, help: str, out_help: str) -> click.Command:
    @click.command(name, help=help)
    @options.instance_arguments
    @click.argument("result", metavar="RESULT.json")
    @click.option("--out", required=True, metavar="FILE", help=out_help)
    def command(
        problem: str,
        file: str,
        result: str,
        out: str,
        settings: dict[str, object],
        format: str | None,
        **style: Any,
    ) -> None:
        from tabuloc.api import presentation
        from tabuloc.running.result import Result, read_result

        options.refuse_overwriting(file, out)
        instance = options.read_instance(problem, file, settings, format)
        read_result(result, problem)
        present = getattr(presentation, name)
        present(instance, Result.load(result), out, plugins=options.registry(), **style)

    return command


plot = _presenting(
    "plot", "Draw a result's solution and search.", "A .png, .svg, .pdf or .jpg file."
)
plot.params += [
    click.Option(["--trace/--no-trace"], default=True, help="Whether to draw the search too."),
    click.Option(["--title"], metavar="TEXT", help="In place of the usual one; '' for none."),
]
export = _presenting("export", "Save a result's solution with names.", "A .csv or .geojson file.")
