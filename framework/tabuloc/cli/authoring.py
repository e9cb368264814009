"""Commands for those who write a plugin."""

import re
import sys
from pathlib import Path
from typing import Any

import click

from tabuloc.base.errors import InputError
from tabuloc.cli import options

_TEMPLATES = Path(__file__).parent / "templates"


@click.command("new-plugin")
@click.argument("name")
@click.option("--out", metavar="DIR", help="The folder to create.  [default: NAME]")
def new_plugin(name: str, out: str | None) -> None:
    """Write an installable plugin with tests."""
    if not re.fullmatch(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*", name):
        raise InputError(
            f"{name!r}: use lower-case letters, digits and hyphens, and start with a letter"
        )
    taken = options.registry().parts("problems").get(name)
    if taken and not taken[0].gives_way:
        raise InputError(f"a problem named {name!r} is already installed")
    module = f"tabuloc_{name.replace('-', '_')}"
    if module in ("tabuloc_problems", "tabuloc_plugins", "tabuloc_tuning"):
        raise InputError(f"{name!r} would clash with tabuloc's own package {module}")
    folder = Path(out or name)
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder} already exists and is not empty")
    files = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        "plugin.py": f"{module}.py",
        "test.py": f"tests/test_{module}.py",
    }
    try:
        (folder / "tests").mkdir(parents=True)
        for template, target in files.items():
            text = (_TEMPLATES / f"{template}.txt").read_text(encoding="utf-8")
            text = text.replace("$name", name).replace("$module", module)
            (folder / target).write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    click.echo(f"Wrote {folder}. Next: cd {folder} && pip install -e '.[test]' && pytest")


@click.command()
@click.argument("problem")
@click.argument("file", required=False)
@options.set_option
@options.format_option
@click.option("--strategy", default="tabu", show_default=True, metavar="NAME")
@options.param_option
@click.option("--moves", type=click.IntRange(min=1), default=200, show_default=True, metavar="N")
@options.seed_option
@options.plugin_option
def conformance(
    problem: str, file: str | None, settings: dict[str, object], format: str | None, **walk: Any
) -> None:
    """Compare a plugin's deltas with full evaluations.

    Without FILE, an instance is generated.
    """
    from tabuloc.api.conformance import check_conformance
    from tabuloc.api.instances import generate_instance

    registry = options.registry()
    if file:
        instance = options.read_instance(problem, file, settings, format)
    else:
        instance = generate_instance(registry.problem(problem), walk["seed"], settings)
    report = check_conformance(problem, instance, plugins=registry, **walk)
    for name, count in report.moves.items():
        click.echo(f"{name}: {count} moves")
    for mismatch in report.mismatches:
        click.echo(f"MISMATCH {mismatch}")
    if report.mismatches:
        sys.exit(1)
    if not any(report.moves.values()):
        click.echo("no neighbourhood had a move to check")
        sys.exit(1)
    click.echo("every change in cost and violation matches a full evaluation")
