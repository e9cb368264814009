"""The strategy `exact` of a model."""

import contextlib
from typing import Any

from tabuloc import Model, Run
from tabuloc_plugins.declaring import solve_exactly
from tabuloc_plugins.models.linearisation.bottleneck import solve_bottleneck
from tabuloc_plugins.models.linearisation.builder import StoppedError
from tabuloc_plugins.models.linearisation.formulation import formulate
from tabuloc_problems.mip.files import as_file


def solve(run: Run) -> None:
    statement = run.problem.model.state(run.instance)
    if solve_bottleneck(run, statement):
        return
    with contextlib.suppress(StoppedError):
        solve_exactly(run, lambda _: formulate(statement, run.should_stop).program)


def write(model: Model, instance: Any, suffix: str) -> bytes:
    return as_file(formulate(model.state(instance)).program, suffix)
