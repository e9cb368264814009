"""The plugin for the classic problems. They are models, so their searches are derived."""

import tabuloc


@tabuloc.hookimpl
def tabuloc_problems() -> "list[tabuloc.Problem]":
    from tabuloc_problems.definitions.classic import PROBLEMS

    return list(PROBLEMS)
