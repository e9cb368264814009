"""Tabu search for facility and hub location problems.

This is the public surface, with `tabuloc.fields` for instance classes and `tabuloc.search`
for those who write moves or rules.
"""

import importlib
from typing import TYPE_CHECKING, Any

from tabuloc.errors import InfeasibleError, InputError, Notice
from tabuloc.hookspecs import hookimpl

if TYPE_CHECKING:
    from tabuloc.api import check, generate, read, solve, write
    from tabuloc.conformance import assert_conformance, check_conformance
    from tabuloc.files.config import Config
    from tabuloc.instance import Instance
    from tabuloc.parameters import Parameter, size_parameters
    from tabuloc.presentation import export, plot
    from tabuloc.problem import Evaluation, Format, Problem, solution_positions
    from tabuloc.registry import Registry
    from tabuloc.result import Result
    from tabuloc.run import Run
    from tabuloc.strategy import Method, Rule, Strategy
    from tabuloc.variant import Assignment, Subset, Variant

__all__ = [
    "Assignment", "Config", "Evaluation", "Format", "InfeasibleError", "InputError", "Instance",
    "Method", "Notice", "Parameter", "Problem", "Registry", "Result", "Rule", "Run", "Strategy",
    "Subset", "Variant", "assert_conformance", "check", "check_conformance", "export", "generate",
    "hookimpl", "plot", "read", "size_parameters", "solution_positions", "solve", "write",
]  # fmt: skip

# Imported on first use, which keeps NumPy and numba off the path of `tabuloc --help`.
_HOMES = {
    "api": ("check", "generate", "read", "solve", "write"),
    "conformance": ("assert_conformance", "check_conformance"),
    "files.config": ("Config",),
    "instance": ("Instance",),
    "parameters": ("Parameter", "size_parameters"),
    "presentation": ("export", "plot"),
    "problem": ("Evaluation", "Format", "Problem", "solution_positions"),
    "registry": ("Registry",),
    "result": ("Result",),
    "run": ("Run",),
    "strategy": ("Method", "Rule", "Strategy"),
    "variant": ("Assignment", "Subset", "Variant"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "fields":
            return importlib.import_module("tabuloc.fields")
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"tabuloc.{module}"), name)
        raise AttributeError(f"module 'tabuloc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "fields"]
