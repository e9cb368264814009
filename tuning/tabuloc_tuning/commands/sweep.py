"""The `sweep` command."""

import contextlib
import sys
from typing import Any

import click

from tabuloc.base.errors import InputError
from tabuloc.base.values import parse_value
from tabuloc.cli import options
from tabuloc.files.text import printable

_POINTS, _MOST_STEPS = 5, 30


@click.command()
@options.instance_arguments
@click.option("--vary", metavar="FIELD=VALUES", help="Such as p=2..10 or budget=500,800,2000.")
@click.option("--cap", metavar="COMPONENT=VALUES", help="Cap a component of a model's objective.")
@click.option(
    "--points",
    type=click.IntRange(2, 1000),
    metavar="N",
    help="Values in a range.  [default: each whole number of a short one, or else 5]",
)
@click.option("--strategy", metavar="NAME", help="[default: tabu]")
@options.param_option
@click.option("--config", metavar="FILE", help="A saved configuration.")
@options.seed_option
@click.option("--time-limit", type=float, metavar="SECONDS", help="For one point.")
@click.option("--iterations", type=int, metavar="N", help="For one point.")
@click.option("--evaluations", type=int, metavar="N", help="For one point.")
@click.option("--out", default="sweep", show_default=True, metavar="DIR", help="For the files.")
def sweep(
    problem: str,
    file: str,
    settings: dict[str, object],
    format: str | None,
    vary: str | None,
    cap: str | None,
    points: int | None,
    **search: Any,
) -> None:
    """Solve for a range of one field, or of a cap."""
    import attrs

    from tabuloc.running.progress import progress_bar
    from tabuloc_tuning.sweeps.sweeping import sweep

    name, equals, text = (vary or cap or "").partition("=")
    if (vary is None) == (cap is None) or not equals:
        raise InputError("give either --vary FIELD=VALUES or --cap COMPONENT=VALUES")
    registry, name = options.registry(), name.strip()
    field = attrs.fields_dict(registry.problem(problem).instance).get(name)
    read: list[Any] = []

    def instance(value: float) -> Any:
        """Only an option of the reader has the file read again."""
        if read and (cap or (field and field.metadata.get("number"))):
            return read[0] if cap else attrs.evolve(read[0], **{name: value})
        own = settings if cap else settings | {name: value}
        read[:] = [options.read_instance(problem, file, own, format)]
        return read[0]

    with contextlib.redirect_stdout(sys.stderr), progress_bar(registry):
        values = _values(text, points)
        found = sweep(
            instance, name, values, cap=bool(cap), problem=problem, plugins=registry, **search
        )
    click.echo(printable(str(found)))
    click.echo(f"Wrote sweep.csv, sweep.tex, sweep.pdf and the results in {search['out']}")
    sys.exit(0 if any(e.objective is not None for e in found.points) else options.NOT_FEASIBLE)


# A user's plugin may have had a command of this name first.
vars(sweep)["gives_way"] = True


def _values(text: str, points: int | None) -> list[Any]:
    """A list with commas between, or a range FIRST..LAST."""
    if ".." not in text:
        return [parse_value(each.strip()) for each in text.strip("[] ").split(",")]
    first, last = ends = [parse_value(each.strip()) for each in text.split("..", 1)]
    if not (isinstance(first, int | float) and isinstance(last, int | float) and first < last):
        raise InputError(f"{text!r} is no range from a number to a larger one, such as 2..10")
    whole = all(isinstance(end, int) for end in ends)
    if whole and points is None and last - first <= _MOST_STEPS:
        return [*range(int(first), int(last) + 1)]
    steps = (points or _POINTS) - 1
    values = [first + (last - first) * step / steps for step in range(steps + 1)]
    return [
        round(each) if whole and last - first >= steps else float(f"{each:.12g}") for each in values
    ]
