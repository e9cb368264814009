"""The search of a model that is a covering or a center problem, or a large median problem."""

import numpy as np

from tabuloc import TOLERANCE, Run, Statement, off_the_clock, progress
from tabuloc.search import Space
from tabuloc_plugins.engines.decomposition import is_large
from tabuloc_plugins.models.recording.unexpanded import record_unexpanded
from tabuloc_plugins.models.reduction import covering
from tabuloc_plugins.models.reduction.sums import split_sum


def classic_space(run: Run, statement: Statement) -> Space | None:
    """For a plain model that decides on sites alone. None if it is none of those problems."""
    recording, p = record_unexpanded(statement), statement.p
    parts, values = split_sum(recording.cost.term, statement.decision.sites), run.parameters
    # Row weights need long phases of full scans, which descents and sampling do not have.
    weighting = not run.has_searcher and values["scan"] == "best" and values["restart_after"] != 1
    if not np.isfinite(parts.offset):
        return None
    with progress("listing what each site covers"):
        if recording.constraints:
            usable = weighting and p is None
            form = covering.set_covering(parts, recording.constraints) if usable else None
        else:
            form = covering.maximal_covering(parts, p) if p else None
        if form is not None:
            return _covering_space(run, statement, form, weighting)
    if recording.constraints:
        return None
    if p and weighting and (found := covering.minimax(recording)):
        with off_the_clock():
            from tabuloc_plugins.engines.covering.center import Minimax, center_space
        return center_space(run, statement, Minimax(found[0], found[1].at, found[1].limits))
    if not run.has_searcher and (costs := covering.median(parts)) and is_large(costs):
        with off_the_clock():
            from tabuloc_plugins.engines.decomposition.outer_level import region_space
        return region_space(run, statement, costs, parts.fixed_cost, lambda sites: {"open": sites})
    return None


def _covering_space(
    run: Run, statement: Statement, form: covering.Covering, weighting: bool
) -> Space | None:
    with off_the_clock():
        from tabuloc_plugins.engines.covering.incidence import Incidence
        from tabuloc_plugins.engines.covering.maximal_covering import maximal_covering_space
        from tabuloc_plugins.engines.covering.set_covering import set_covering_space
    incidence = Incidence(form.covers, statement, form.fixed_cost, form.demand is None)
    if form.demand is not None:
        space = maximal_covering_space(
            run, incidence, statement, form.demand, form.offset, weighting
        )
    elif incidence.unreached.any():
        return None
    else:
        bounding = run.parameters["bounding"]
        space = set_covering_space(incidence, statement, form.fixed_cost, form.offset, bounding)
    # A bound will rest on the form, so the checker must agree with it.
    cost, violation = statement.measure(space.state.solution)
    size = abs(form.offset) + abs(cost)
    return space if not violation and abs(cost - space.state.cost) <= TOLERANCE * size else None
