"""Options and exit codes that several commands share."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

import click

from tabuloc.base.errors import InputError
from tabuloc.base.values import parse_pairs
from tabuloc.running.progress import progress_bar
from tabuloc.running.registry import Registry

if TYPE_CHECKING:
    from tabuloc.declarations.instance import Instance

Command = TypeVar("Command", bound=Callable[..., None])

NOT_FEASIBLE, BAD_INPUT, INTERRUPTED = 1, 2, 130


def registry() -> Registry:
    """The plugins of this invocation."""
    shared = click.get_current_context().meta
    if "tabuloc.registry" not in shared:
        shared["tabuloc.registry"] = Registry()
    return shared["tabuloc.registry"]  # type: ignore[no-any-return]


def _add_plugins(_: click.Context, __: click.Parameter, paths: tuple[str, ...]) -> None:
    for path in paths:
        registry().add(path)


def _assignments(
    _: click.Context, __: click.Parameter, pairs: tuple[str, ...]
) -> dict[str, object]:
    try:
        return parse_pairs(pairs)
    except InputError as error:
        raise click.BadParameter(str(error)) from None


def pairs_option(flag: str, name: str, help: str) -> Callable[[Command], Command]:
    return click.option(
        flag, name, multiple=True, metavar="KEY=VALUE", callback=_assignments, help=help
    )


plugin_option = click.option(
    "--plugin",
    multiple=True,
    metavar="FILE.py",
    expose_value=False,
    callback=_add_plugins,
    help="Load a plugin from a Python file.",
)
set_option = pairs_option(
    "--set", "settings", "A field of the instance, or an option of its reader or generator."
)
param_option = pairs_option(
    "--param", "parameters", "A search parameter; see `tabuloc parameters`."
)
format_option = click.option(
    "--format", metavar="NAME", help="The file's format, if it is ambiguous."
)
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, metavar="N"
)


def instance_arguments(command: Command) -> Command:
    """PROBLEM and FILE, with the options that shape the instance."""
    for decorate in (
        plugin_option,
        format_option,
        set_option,
        click.argument("file"),
        click.argument("problem"),
    ):
        command = decorate(command)
    return command


def read_instance(
    problem: str, file: str, settings: dict[str, object], format: str | None
) -> "Instance":
    from tabuloc.api.instances import load_instance

    with progress_bar(registry()):
        return load_instance(registry().problem(problem), file, settings, format)


def refuse_overwriting(source: str, *outputs: str | None) -> None:
    for output in filter(None, outputs):
        if os.path.exists(output) and os.path.exists(source) and os.path.samefile(source, output):
            raise InputError(f"{output}: this is an input, and would be overwritten")
