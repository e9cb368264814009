"""Derives a model's search space from its recording."""

import contextlib
import math

import attrs

from tabuloc import Allocation, InputError, Run, Statement, notify, off_the_clock
from tabuloc.search import Space
from tabuloc_plugins.models.recording.expression import UnsupportedError
from tabuloc_plugins.models.recording.general import as_call, record_generally
from tabuloc_plugins.models.recording.recorder import record
from tabuloc_plugins.models.reduction.blind_spots import has_blind_spot
from tabuloc_plugins.models.reduction.capacities import (
    find_capacities,
    find_ceilings,
    with_ceilings,
)
from tabuloc_plugins.models.reduction.confirmation import agrees
from tabuloc_plugins.models.reduction.separable import separate
from tabuloc_problems.mip.model import MAX_VARIABLES


def build(run: Run) -> Space:
    """Each kind of search is imported, and so compiled, only for a model that needs it."""
    statement: Statement = run.problem.model.state(run.instance)
    if statement.flows:
        return _with_flows(run, statement)
    if statement.is_plain and run.parameters["estimates"] != "never":
        for derive in (_classic, _estimated):
            with contextlib.suppress(UnsupportedError):
                if space := derive(run, statement):
                    return space
    with off_the_clock():
        from tabuloc_plugins.models.search.sampling.sampling_search import sampling_space
    try:
        return sampling_space(run, statement, with_ceilings(record_generally(statement)))
    except UnsupportedError as reason:
        if statement.is_plain:
            return statement.plain_space(run.seed, reason)
        statement.note_slowness(reason)
        return sampling_space(run, statement, as_call(statement, statement.measure))


def _with_flows(run: Run, statement: Statement) -> Space:
    with off_the_clock():
        from tabuloc_plugins.models.linearisation.formulation import formulate
        from tabuloc_plugins.models.linearisation.translation import NoLinearFormError
        from tabuloc_plugins.models.search.flows.flow_search import flow_space
    if (count := sum(math.prod(each.shape) for each in statement.flows.values())) > MAX_VARIABLES:
        raise InputError(f"the model has {count:,} flows, and the limit is {MAX_VARIABLES:,}")
    try:
        return flow_space(run, formulate(statement))
    except NoLinearFormError as reason:
        notify(f"{reason}\nSo the flows get a new linear program for each move, which is slow.")
    with off_the_clock():
        from tabuloc_plugins.models.search.flows.whole import WholeEvaluation
        from tabuloc_plugins.models.search.sampling.sampling_search import sampling_space
    whole = WholeEvaluation(statement)
    space = sampling_space(run, statement, as_call(statement, whole.measure))
    return attrs.evolve(space, decode=whole.decode)


def _classic(run: Run, statement: Statement) -> Space | None:
    if statement.decision.assigned or statement.least > 1 or run.parameters["estimates"] != "auto":
        return None
    with off_the_clock():
        from tabuloc_plugins.models.search.classic import classic_space
    return classic_space(run, statement)


def _estimated(run: Run, statement: Statement) -> Space | None:
    """None where estimates would mislead."""
    decision, recording = statement.decision, record(statement)
    if ceilings := find_ceilings(recording, decision.sites):
        recording = record(statement, ceilings)
    if isinstance(decision, Allocation) and recording.constraints:
        limits = find_capacities(recording.constraints, decision.sites)
        form = separate(recording.cost.term, decision.sites, True) if limits else None
        if (
            limits
            and form is not None
            and form.cost is not None
            and statement.least == 1
            and agrees(statement, form, limits)
        ):
            with off_the_clock():
                from tabuloc_plugins.engines.capacitated.capacitated_search import assignment_space
                from tabuloc_plugins.engines.capacitated.data import Data
            data = Data(form.cost, form.fixed_cost, *limits, form.offset)
            return assignment_space(run, statement, data, decision.decode, decision.encode)
    if run.parameters["estimates"] == "auto" and has_blind_spot(recording, decision.allocates):
        return None
    if decision.allocates:
        with off_the_clock():
            from tabuloc_plugins.models.search.allocation_search import allocation_space
        return allocation_space(run, statement, recording)
    unconstrained = not recording.constraints and statement.least == 1
    form = separate(recording.cost.term, decision.sites) if unconstrained else None
    if form is not None and form.cost is not None and agrees(statement, form, None):
        with off_the_clock():
            from tabuloc_plugins.engines.fast_interchange.interchange_search import (
                nearest_site_space,
            )
        return nearest_site_space(
            run, statement, form.cost, form.fixed_cost, decision.decode, offset=form.offset
        )
    with off_the_clock():
        from tabuloc_plugins.models.search.site_search import site_space
    return site_space(run, statement, recording)
