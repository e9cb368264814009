"""The core's own parts, added through the same hooks as anyone else's."""

from typing import TYPE_CHECKING

from tabuloc.hookspecs import hookimpl

if TYPE_CHECKING:
    from tabuloc.strategy import Rule, Strategy


@hookimpl
def tabuloc_strategies() -> "list[Strategy]":
    from tabuloc.strategy import Strategy

    return [Strategy("tabu", "Tabu search with the problem's own defaults")]


@hookimpl
def tabuloc_rules() -> "list[Rule]":
    from tabuloc.search import aspiration, oscillation, restart, tenure

    return [*tenure.RULES, *aspiration.RULES, *oscillation.RULES, *restart.RULES]
