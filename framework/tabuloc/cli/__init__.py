"""The `tabuloc` command. Heavy libraries are imported inside the commands that need them."""

import atexit
import gc
import io
import sys
import warnings
from typing import Any

import click

from tabuloc.base import clock
from tabuloc.base.errors import InputError, Notice
from tabuloc.cli import authoring, inspect, instances, listings, solve
from tabuloc.cli.options import BAD_INPUT, INTERRUPTED, plugin_option, registry
from tabuloc.cli.streams import buffer_output, drop_unwritten, say
from tabuloc.files.disk import is_full_disk
from tabuloc.running.signals import treat_termination_as_interrupt


class _Commands(click.Group):
    """Our commands, and those that plugins add."""

    def list_commands(self, context: click.Context) -> list[str]:
        return list(dict.fromkeys([*self.commands, *registry().parts("commands")]))

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        return self.commands.get(name) or registry().parts("commands").get(name, (None,))[0]

    def invoke(self, context: click.Context) -> object:
        try:
            return super().invoke(context)
        except InputError as error:
            say(f"error: {error}")
            sys.exit(BAD_INPUT)
        except MemoryError:
            say("error: the instance needs more memory than there is")
            sys.exit(BAD_INPUT)
        except KeyboardInterrupt:
            say("interrupted")
            sys.exit(INTERRUPTED)

    def main(self, *arguments: Any, **options: Any) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            # A name may have letters that the output's encoding lacks.
            sys.stdout.reconfigure(errors="backslashreplace")
        with warnings.catch_warnings(action="default", category=Notice):
            warnings.showwarning = _show_warning
            clock.pauses.on_compile = _announce_compiling
            try:
                return super().main(*arguments, **options)
            except OSError as error:
                if not is_full_disk(error):
                    raise
                say(f"error: {error.filename or 'the output'} cannot be written: {error.strerror}")
                sys.exit(BAD_INPUT)
            finally:
                clock.pauses.on_compile = None


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    say(f"note: {message}")


def _announce_compiling() -> None:
    clock.pauses.on_compile = None
    say("Compiling the search; later runs start from the cache.")


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="tabuloc")
@plugin_option
def main() -> None:
    """Tabu search for facility and hub location problems."""


def run() -> None:
    """The entry point. Freezing spares the collector a walk through all of numba on the way out."""
    atexit.register(gc.freeze)
    treat_termination_as_interrupt()
    buffer_output()
    try:
        main()
    finally:
        drop_unwritten()


for _command in (
    solve.solve,
    inspect.inspect,
    instances.check,
    instances.generate,
    instances.plot,
    instances.export,
    instances.mip,
    listings.plugins,
    listings.parameters,
    authoring.new_plugin,
    authoring.conformance,
):
    main.add_command(_command)
