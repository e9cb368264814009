"""The options that `tune` and `compare` share."""

from collections.abc import Callable

import click

from tabuloc.cli import options

_FOLDERS = {"tune": "study", "compare": "comparison"}
COUNT = click.IntRange(min=1)


def experiment_options(command: Callable[..., None]) -> Callable[..., None]:
    shared = (
        click.option(
            "--problem",
            "problems",
            multiple=True,
            metavar="NAME",
            help="[default: all but the classic ones]",
        ),
        click.option(
            "--out",
            default=_FOLDERS[command.__name__],
            show_default=True,
            metavar="DIR",
            help="The same command resumes it.",
        ),
        click.option(
            "--time-limit", type=float, metavar="SECONDS", help="For one run.  [default: 0.5]"
        ),
        click.option(
            "--evaluations",
            type=COUNT,
            metavar="N",
            help="A repeatable budget of evaluated moves.",
        ),
        click.option(
            "--instances", type=COUNT, metavar="N", help="Generated instances for each problem."
        ),
        click.option(
            "--file",
            "files",
            multiple=True,
            metavar="PATH",
            help="An instance, or a folder of them.",
        ),
        click.option(
            "--list",
            "instance_list",
            metavar="FILE.csv",
            help="Instances with their own settings and known values.",
        ),
        options.set_option,
        options.seed_option,
        click.option("--jobs", type=COUNT, metavar="N", help="Processes.  [default: one a core]"),
        click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
        click.option(
            "--allow-changes", is_flag=True, help="Resume although code or versions have changed."
        ),
        options.plugin_option,
    )
    for decorate in reversed(shared):
        command = decorate(command)
    return command
