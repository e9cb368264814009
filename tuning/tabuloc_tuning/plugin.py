"""Adds the `tune` and `compare` commands."""

import click

from tabuloc import hookimpl
from tabuloc_tuning.commands.compare import compare
from tabuloc_tuning.commands.tune import tune


@hookimpl
def tabuloc_commands() -> list[click.Command]:
    return [tune, compare]
