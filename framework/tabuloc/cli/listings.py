"""Commands that list what is installed."""

from typing import Any

import click

from tabuloc.cli import options


@click.command()
@options.plugin_option
def plugins() -> None:
    """List problems, strategies and rules, with their plugins."""
    from tabuloc.declarations.options import named_options

    registry = options.registry()
    click.echo("Problems")
    for name, (problem, owner) in registry.parts("problems").items():
        click.echo(f"  {name}: {problem.summary} [{owner}]")
        click.echo(f"    strategies: {', '.join(registry.strategies(name))}")
        click.echo(
            f"    formats: {', '.join(['native', *(each.name for each in problem.formats)])}"
        )
        if problem.generate:
            click.echo(f"    generator: {', '.join(named_options(problem.generate))}")
    click.echo("Strategies")
    for (scope, name), (strategy, owner) in registry.parts("strategies").items():
        click.echo(f"  {name}{f' ({scope})' if scope else ''}: {strategy.summary} [{owner}]")
    click.echo("Rules")
    for (kind, name), (_, owner) in registry.parts("rules").items():
        click.echo(f"  {kind}: {name} [{owner}]")
    registry.parts("commands")
    if registry.faults:
        click.echo("\n  ".join(["Faults", *registry.faults]))


@click.command()
@click.argument("problem")
@click.argument("file", required=False)
@options.set_option
@options.format_option
@click.option("--strategy", default="tabu", show_default=True, metavar="NAME")
@click.option("--all", "every", is_flag=True, help="Also those that a model's search does not use.")
@options.plugin_option
def parameters(problem: str, file: str | None, strategy: str, every: bool, **reading: Any) -> None:
    """List a search's parameters, as a Markdown table.

    For a model, those that apply to FILE, or without one to a made-up instance.
    """
    from tabuloc.api.relevance import idle_parameters, some_instance
    from tabuloc.declarations.parameters import markdown_table
    from tabuloc.running.plan import make_plan

    registry = options.registry()
    found, idle = registry.problem(problem), list[str]()
    if found.model is not None and not every:
        tried = [options.read_instance(problem, file, **reading)] if file else some_instance(found)
        idle = idle_parameters(registry, found, strategy, tried)
    declared = make_plan(registry, found, strategy).declared
    click.echo(markdown_table(each for each in declared if each.name not in idle))
