"""The `tune` command."""

from typing import Any

import click

from tabuloc.cli import options
from tabuloc_tuning.commands.shared import COUNT, experiment_options


@click.command()
@experiment_options
@click.option("--trials", type=COUNT, required=True, metavar="N", help="The study's total.")
@click.option("--strategy", default="tabu", show_default=True, metavar="NAME")
@click.option(
    "--seeds", type=COUNT, default=1, show_default=True, metavar="N", help="For each instance."
)
@click.option(
    "--test-file", "test_files", multiple=True, metavar="PATH", help="Kept for the final test."
)
@click.option("--space", metavar="FILE.toml", help="Narrow what is tuned.")
@click.option(
    "--vary",
    type=click.IntRange(min=0),
    default=5,
    show_default=True,
    metavar="N",
    help="Parameters changed in a trial; 0 for all.",
)
@click.option("--per-problem", is_flag=True, help="A study for each problem, not one for all.")
@click.option("--two-objectives", is_flag=True, help="Minimise both gap and time.")
@click.option("--storage", metavar="URL", help="A database in place of the journal file.")
def tune(**arguments: Any) -> None:
    """Tune a strategy's parameters with Optuna."""
    from tabuloc_tuning.study import tune

    tuning = tune(plugins=options.registry(), progress=True, **arguments)
    for study in tuning.studies:
        click.echo(f"{', '.join(study.problems)}: {study.verdict}")
    click.echo(f"Wrote best.toml and report.html in {arguments['out']}")
