"""Solves a center or a dispersion model exactly, by bisection on its value.

Each level is a small covering or packing program (Daskin, Network and Discrete Location, 1995),
since one program for all levels has a very weak relaxation. A level is a value of the objective.
"""

import math
from collections.abc import Callable

import numpy as np

from tabuloc import Run, Statement
from tabuloc_plugins.models.recording import operations as op
from tabuloc_plugins.models.recording import terms
from tabuloc_plugins.models.recording.expression import UnsupportedError
from tabuloc_plugins.models.recording.terms import Array, Positions, View
from tabuloc_plugins.models.recording.unexpanded import record_unexpanded
from tabuloc_plugins.models.reduction.covering import minimax
from tabuloc_plugins.models.reduction.monotone import monotone
from tabuloc_problems.mip.model import MAX_VARIABLES, Model, Program, check_model_size
from tabuloc_problems.mip.solver import is_feasible

#: Adds the rows that keep the cost at or below a level.
Limit = Callable[[Model, Positions, float], None]


def solve_bottleneck(run: Run, statement: Statement) -> bool:
    """False if the model is no such problem."""
    if (found := _bottleneck(statement)) is None:
        return False
    (levels, limit), low = found, 0
    while not run.should_stop():
        best = statement.sign * run.best_objective
        high = int(np.searchsorted(levels, best - 1e-12 * abs(best) if best < math.inf else best))
        if low < len(levels):
            run.report_bound(levels[min(low, high)])
        if low >= high:
            run.stop("optimal" if best < math.inf else "infeasible")
        elif best < math.inf and best - levels[low] <= run.parameters["gap"] * abs(best):
            run.stop("gap")
        else:
            middle, model = (low + high - 1) // 2, Model()
            is_open = model.open_sites(statement, np.zeros(statement.decision.sites))
            limit(model, is_open, levels[middle])
            program = Program(model, lambda values: {"open": np.flatnonzero(values > 0.5)})
            if is_feasible(run, program, run.parameters["threads"]) is False:
                low = middle + 1
    return True


def _bottleneck(statement: Statement) -> tuple[Array, Limit] | None:
    """The costs that a solution can have, in order, and how to ask for one."""
    if not statement.is_plain or statement.decision.assigned or statement.excess or not statement.p:
        return None
    try:
        recording = record_unexpanded(statement)
    except UnsupportedError:
        return None
    if center := minimax(recording):
        distance, each = center
        check_model_size(math.prod(distance.shape), "pairs", 10 * MAX_VARIABLES)
        return _covering(np.array([each.at(row) for row in distance.block(None, None)]))
    apart = monotone(recording.cost.term, ())
    view = apart.read.source if apart and not apart.rises else None
    if not isinstance(view, View) or view.kind != op.SEPARATION:
        return None
    check_model_size(view.data.size // 2, "pairs")
    one, other = np.triu_indices(len(view.data), 1)
    lengths = np.minimum(view.data[one, other], view.data[other, one])
    costs = terms.value_of(recording.cost.term, lambda _: lengths)
    return _packing(one, other, costs) if np.isfinite(costs).all() else None


def _covering(costs: Array) -> tuple[Array, Limit]:
    def limit(model: Model, is_open: Positions, level: float) -> None:
        sites, customers = np.nonzero(costs <= level)
        model.add(model.rows(costs.shape[1], lower=1)[customers], is_open[sites])

    return np.unique(costs[np.isfinite(costs) & (costs >= costs.min(axis=0).max())]), limit


def _packing(one: Positions, other: Positions, costs: Array) -> tuple[Array, Limit]:
    def limit(model: Model, is_open: Positions, level: float) -> None:
        rows = model.rows(int((costs > level).sum()), upper=1)
        for end in one, other:
            model.add(rows, is_open[end[costs > level]])

    return np.unique(costs), limit
