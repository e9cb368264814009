"""Tabu search for facility and hub location problems.

This is the public surface, with `tabuloc.fields` for instance classes, `tabuloc.reading` for
readers and generators, and `tabuloc.search` for moves and rules.
"""

import importlib
from typing import TYPE_CHECKING

from tabuloc.base.clock import paused as off_the_clock
from tabuloc.base.errors import InfeasibleError, InputError, Notice, notify
from tabuloc.base.memory import check_memory
from tabuloc.base.stages import progress
from tabuloc.base.values import TOLERANCE, Solution
from tabuloc.running.hookspecs import hookimpl

if TYPE_CHECKING:
    from tabuloc.api.conformance import assert_conformance, check_conformance
    from tabuloc.api.frames import to_frames, to_geoframe
    from tabuloc.api.functions import check, generate, read, solve, write, write_mip
    from tabuloc.api.presentation import export, plot
    from tabuloc.declarations.instance import Instance
    from tabuloc.declarations.parameters import Parameter, size_parameters
    from tabuloc.declarations.problem import Evaluation, Format, Problem, solution_positions
    from tabuloc.declarations.run import Run
    from tabuloc.declarations.strategy import Method, Rule, Strategy
    from tabuloc.files.config import Config
    from tabuloc.modelling.decisions import Allocation, Decision, Hubs, Sites
    from tabuloc.modelling.flows import Flows
    from tabuloc.modelling.model import Model
    from tabuloc.modelling.parts import Part
    from tabuloc.modelling.statement import Statement
    from tabuloc.modelling.variant import Assignment, Subset, Variant
    from tabuloc.running.candidate import Candidate
    from tabuloc.running.registry import Registry
    from tabuloc.running.result import Result
    from tabuloc.running.searcher import Searcher

__all__ = [
    "TOLERANCE", "Allocation", "Assignment", "Candidate", "Config", "Decision", "Evaluation",
    "Flows", "Format", "Hubs", "InfeasibleError", "InputError", "Instance", "Method", "Model",
    "Notice", "Parameter", "Part", "Problem", "Registry", "Result", "Rule", "Run", "Searcher",
    "Sites", "Solution", "Statement", "Strategy", "Subset", "Variant", "assert_conformance",
    "check", "check_conformance", "check_memory", "export", "generate", "hookimpl", "notify",
    "off_the_clock", "plot", "progress", "read", "size_parameters", "solution_positions", "solve",
    "to_frames", "to_geoframe", "write", "write_mip",
]  # fmt: skip

# Imported on first use, which keeps NumPy and numba off the path of `tabuloc --help`.
_HOMES = {
    "api.conformance": ("assert_conformance", "check_conformance"),
    "api.frames": ("to_frames", "to_geoframe"),
    "api.functions": ("check", "generate", "read", "solve", "write", "write_mip"),
    "api.presentation": ("export", "plot"),
    "declarations.instance": ("Instance",),
    "declarations.parameters": ("Parameter", "size_parameters"),
    "declarations.problem": ("Evaluation", "Format", "Problem", "solution_positions"),
    "declarations.run": ("Run",),
    "declarations.strategy": ("Method", "Rule", "Strategy"),
    "files.config": ("Config",),
    "modelling.decisions": ("Allocation", "Decision", "Hubs", "Sites"),
    "modelling.flows": ("Flows",),
    "modelling.model": ("Model",),
    "modelling.parts": ("Part",),
    "modelling.statement": ("Statement",),
    "modelling.variant": ("Assignment", "Subset", "Variant"),
    "running.candidate": ("Candidate",),
    "running.searcher": ("Searcher",),
    "running.registry": ("Registry",),
    "running.result": ("Result",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("fields", "reading"):
            return importlib.import_module(f"tabuloc.{name}")
        for module, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"tabuloc.{module}"), name)
        raise AttributeError(f"module 'tabuloc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "fields", "reading"]
