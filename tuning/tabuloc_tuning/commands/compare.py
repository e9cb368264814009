"""The `compare` command."""

from typing import Any

import click

from tabuloc.cli import options
from tabuloc_tuning.commands.shared import COUNT, experiment_options


@click.command()
@experiment_options
@click.option(
    "--strategy",
    "strategies",
    multiple=True,
    metavar="NAME",
    help="A strategy, or a saved .toml.  [default: tabu, ils and vns]",
)
@click.option(
    "--seeds", type=COUNT, default=3, show_default=True, metavar="N", help="For each instance."
)
@click.option(
    "--ablation", is_flag=True, help="Also run the first strategy with each part switched off."
)
@options.pairs_option(
    "--budget-factor", "budget_factors", "Give a strategy a multiple of the budget: exact=20."
)
def compare(**arguments: Any) -> None:
    """Compare strategies under equal budgets."""
    from tabuloc_tuning.comparisons.comparison import compare
    from tabuloc_tuning.reports.comparison import print_tables

    print_tables(compare(plugins=options.registry(), progress=True, **arguments))
    click.echo(f"Wrote report.html, runs.csv, the tables and the figures in {arguments['out']}")
