"""The `tune` command."""

from typing import Any

import click

from tabuloc.cli import options
from tabuloc_tuning.commands.shared import COUNT, experiment_options


@click.command()
@experiment_options
@click.option(
    "--trials",
    type=COUNT,
    metavar="N",
    help="The study's total.  [default: 60, without --total-time]",
)
@click.option(
    "--total-time",
    type=float,
    metavar="SECONDS",
    help="For everything, ablation and test included.",
)
@click.option("--strategy", metavar="NAME", help="[default: that of --config, or tabu]")
@click.option("--config", metavar="FILE.toml", help="Start from this instead of the defaults.")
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
    metavar="N",
    help="Parameters drawn afresh in a trial; 0 for all.  [default: adapts]",
)
@click.option(
    "--sampler",
    metavar="NAME",
    help="What proposes trials: additive (the default), tpe, cmaes, gp, qmc or random.",
)
@click.option("--per-problem", is_flag=True, help="A study for each problem, not one for all.")
@click.option("--two-objectives", is_flag=True, help="Minimise both gap and time.")
@click.option("--storage", metavar="URL", help="A database in place of the journal file.")
def tune(**arguments: Any) -> None:
    """Tune a strategy's parameters with Optuna."""
    from tabuloc.declarations.parameters import spell
    from tabuloc_tuning.studies.study import tune

    tuning = tune(plugins=options.registry(), progress=True, **arguments)
    for study in tuning.studies:
        click.echo(f"{', '.join(study.problems)}: {study.verdict}")
        if study.better and not any(change.kept for change in study.changes):
            for name, value in study.tested.items():
                click.echo(f"  {name} = {spell(value)}")
        elif study.better:
            for change in study.changes:
                if change.kept:
                    alone = "" if change.effect.shown else "; not shown by itself"
                    gain = change.effect.describe() + alone
                    click.echo(f"  {change.name} = {spell(change.value)}: {gain}")
    click.echo(f"Wrote best.toml, report.html, the tables and the figures in {arguments['out']}")
