"""Symbolic views of any model, as look-ups and reductions over the encoded solution itself."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tabuloc import Part, Sites, Statement
from tabuloc_plugins.models.recording import operations as op
from tabuloc_plugins.models.recording.expression import (
    Expression,
    UnsupportedError,
    as_expression,
    where,
    whole,
)
from tabuloc_plugins.models.recording.indexable import stand_in
from tabuloc_plugins.models.recording.recorder import Constraint, Recording, run_on
from tabuloc_plugins.models.recording.terms import Call, Least, Measure, Read, Scatter, View

#: What `Statement.measure` calls a violation is at least this, so anything below it is none.
_NO_VIOLATION = np.array(1e-9)


class GeneralViews:
    """Each is defined as in `tabuloc.modelling.views`, and its arguments may be views too."""

    def __init__(self, part: Part, variables: View) -> None:
        self._decision, sites = part.decision, part.decision.sites
        self._own = Expression(Read(variables, part.entries), part.entries.shape)
        self.open = self._own[:sites]
        self._assignment: Expression | None = None
        #: The views so far, with the arrays that they were given.
        self._made: dict[tuple[object, ...], tuple[object, Expression]] = {}

    @property
    def level(self) -> Expression:
        sites = self._decision.sites
        levels = np.arange(self._decision.levels or 0)
        return as_expression(self.open[:, None] * (self._own[sites : 2 * sites, None] == levels))

    @property
    def assignment(self) -> Expression:
        decision = self._decision
        if self._assignment is None and isinstance(decision, Sites):
            self._assignment = self._least(decision.assign, 1)[1]
        elif self._assignment is None:
            shape = decision.assignment_shape
            self._assignment = self._own[-math.prod(shape) :].reshape(shape)
        return self._assignment

    def nearest(self, cost: ArrayLike, k: int | None = None) -> Expression:
        least = self._least(cost, k or 1)
        return least[0] if k is None else least[:k]

    def separation(self, distance: ArrayLike) -> Expression:
        matrix = as_expression(distance)
        apart = where(np.eye(len(matrix), dtype=bool), np.inf, np.minimum(matrix, matrix.T))
        return where(self.open, self.nearest(apart), np.inf).min()

    def assigned(self, cost: ArrayLike) -> Expression:
        matrix, assignment = as_expression(cost).astype(float), self.assignment
        scenario = [np.arange(len(matrix))[:, None]] if matrix.ndim == 3 else []
        return matrix[*scenario, assignment, np.arange(assignment.shape[-1])]

    def farthest(self, cost: ArrayLike) -> Expression:
        return self._by_site(op.MAXIMUM_BY, self.assigned(cost))

    def load(self, weight: ArrayLike) -> Expression:
        key = op.SUM_BY, id(weight)
        if key not in self._made:
            self._made[key] = weight, self._by_site(op.SUM_BY, as_expression(weight))
        return self._made[key][1]

    def trunk(self, flow: ArrayLike) -> Expression:
        nodes, hub = self._decision.sites, self.assignment
        pair = hub[:, None] * nodes + hub
        sums = Scatter(op.SUM_BY, as_expression(flow).term, pair.shape, 1, pair.term, nodes**2)
        return whole(sums, pair.shape)

    def _least(self, cost: Any, depth: int) -> Expression:
        """A row for each of the least costs, and then one for each of their sites."""
        key = op.LEAST, id(cost), depth
        if key not in self._made:
            by_site = as_expression(cost).rearranged(lambda array: np.moveaxis(array, 0, -1))
            gate = self.open.term
            assert isinstance(gate, Read)
            least = Least(op.LEAST, by_site.term, by_site.shape, len(self.open), gate, depth)
            self._made[key] = cost, whole(least, (2 * depth, *by_site.shape[:-1]))
        return self._made[key][1]

    def _by_site(self, kind: int, values: Expression) -> Expression:
        sites, target = self._decision.sites, self.assignment
        shape = np.broadcast_shapes(values.shape, target.shape)
        rows = np.arange(math.prod(shape[:-1])).reshape(*shape[:-1], 1)
        target = target + sites * rows if rows.size > 1 else target
        reduction = Scatter(kind, values.term, shape, 1, target.term, sites * rows.size)
        return whole(reduction, (*shape[:-1], sites))


def _variables(statement: Statement) -> View:
    return View(op.VARIABLES, sum(len(part.entries) for part in statement.parts))


def flags_of(statement: Statement, part: Part) -> Expression:
    return GeneralViews(part, _variables(statement)).open


def symbolic_flows(statement: Statement) -> dict[str, Expression]:
    return {
        name: whole(View(op.FLOWS, math.prod(flows.shape), name=name), flows.shape)
        for name, flows in statement.flows.items()
    }


def record_generally(statement: Statement, kind: type[GeneralViews] = GeneralViews) -> Recording:
    """Raises UnsupportedError, from the model's own line, where it cannot be recorded."""
    variables = _variables(statement)
    each = [kind(part, variables) for part in statement.parts]
    views = statement.gather(each, symbolic_flows(statement))
    given = statement.instance, statement.objective, statement.excess
    try:
        return run_on(statement, views, *given)
    except UnsupportedError:
        return run_on(statement, views, *stand_in(given, {}))


def as_call(statement: Statement, measure: Measure) -> Recording:
    """A model that cannot be recorded, as one node that evaluates it whole."""
    variables = _variables(statement)
    everything = Read(variables, np.arange(variables.size))
    call = Call(op.CALL, everything, (variables.size,), variables.size, measure)
    cost, violation = whole(call, [2])
    return Recording(cost, [Constraint(violation, _NO_VIOLATION)])
