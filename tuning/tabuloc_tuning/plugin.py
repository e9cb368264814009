"""Adds the `tune`, `compare` and `sweep` commands."""

import click

from tabuloc import hookimpl
from tabuloc_tuning.commands.compare import compare
from tabuloc_tuning.commands.sweep import sweep
from tabuloc_tuning.commands.tune import tune


@hookimpl
def tabuloc_commands() -> list[click.Command]:
    return [tune, compare, sweep]
