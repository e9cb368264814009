"""`tabuloc inspect`."""

import click

from tabuloc.cli import options
from tabuloc.files.text import printable
from tabuloc.running.progress import progress_bar


@click.command()
@options.instance_arguments
def inspect(problem: str, file: str, settings: dict[str, object], format: str | None) -> None:
    """Show how a file is read, without solving it."""
    from tabuloc.api.overview import overview

    with progress_bar(options.registry()):
        text = overview(options.registry().problem(problem), file, settings, format)
    click.echo(printable(text))
