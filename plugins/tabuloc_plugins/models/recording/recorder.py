"""Runs a model's functions on symbolic views, which leaves its cost and constraints as terms."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from tabuloc import Sites, Statement
from tabuloc_plugins.models.recording import operations as op
from tabuloc_plugins.models.recording.expression import (
    Expression,
    UnsupportedError,
    as_expression,
    unsupported,
    where,
    whole,
)
from tabuloc_plugins.models.recording.terms import Array, View


@attrs.frozen(eq=False)
class Constraint:
    excess: Expression
    #: What the checker lets pass, for each entry.
    tolerance: Array
    name: str = ""


@attrs.frozen(eq=False)
class Recording:
    #: The objective, as a number to minimise.
    cost: Expression
    constraints: list[Constraint]


class SymbolicViews:
    """The checker has run the model before, so the arguments here are known to be right."""

    def __init__(self, statement: Statement) -> None:
        self._decision = statement.decision
        self._views: list[View] = []
        #: Capacities with the demands that they hold, beyond which a load is shown as no greater.
        self.ceilings: Sequence[tuple[Array, Array]] = ()
        self._flags = View(op.OPEN, self._decision.sites)

    @property
    def open(self) -> Expression:
        return whole(self._flags, [self._flags.size])

    def nearest(self, cost: ArrayLike, k: int | None = None) -> Expression:
        given = self._data(cost)
        matrix = given.reshape(len(given), -1) if given.ndim != 2 else given
        view = self._view(op.NEAREST, (k or 1) * matrix.shape[1], matrix, matrix, k or 1)
        return whole(view, given.shape[1:] if k is None else (k, *given.shape[1:]))

    def separation(self, distance: ArrayLike) -> Expression:
        """The least, over the open sites, of the distance to the nearest other one."""
        matrix = self._data(distance)
        apart = np.minimum(matrix, matrix.T)
        np.fill_diagonal(apart, np.inf)
        return where(self.open, self.nearest(apart), np.inf).min()

    def assigned(self, cost: ArrayLike) -> Expression:
        customers = self._decision.assigned
        kind = op.ASSIGNED if self._key is None else op.NEAREST
        return whole(self._view(kind, customers, self._data(cost), self._key), [customers])

    def load(self, weight: ArrayLike) -> Expression:
        if np.ndim(self._data(weight)) > 1:
            unsupported("loads with several axes")
        weights = np.broadcast_to(self._data(weight), self._decision.assigned)
        sites = self._decision.sites
        load = whole(self._view(op.LOAD, sites, weights, self._key), [sites])
        for capacity, demand in self.ceilings:
            ratio = weights.sum() / demand.sum()
            if ratio > 0 and np.allclose(weights, ratio * demand, rtol=1e-12, atol=0):
                load = load.clip(max=ratio * capacity)
        return load

    def trunk(self, flow: ArrayLike) -> Expression:
        nodes = self._decision.sites
        return whole(self._view(op.TRUNK, nodes**2, self._data(flow), None), [nodes, nodes])

    @property
    def _key(self) -> Array | None:
        return self._decision.assign if isinstance(self._decision, Sites) else None

    def _data(self, value: ArrayLike) -> Array:
        if isinstance(value, Expression):
            unsupported("a view of what depends on the solution itself")
        return np.asarray(value, dtype=float)

    def _view(self, kind: int, size: int, data: Array, key: Array | None, depth: int = 1) -> View:
        """The same view twice is one view, and views of equal keys share that key."""
        for view in self._views:
            if key is not None and view.key is not None and _equal(view.key, key):
                key = view.key
            same = (view.kind, view.size) == (kind, size) and view.key is key
            if same and _equal(view.data, data):
                return view
        self._views.append(View(kind, size, data, key, depth))
        return self._views[-1]


def _equal(one: Array, other: Array) -> bool:
    return one is other or np.array_equal(one, other)


def record(statement: Statement, ceilings: Sequence[tuple[Array, Array]] = ()) -> Recording:
    """Raises UnsupportedError, from the model's own line, where it cannot be recorded."""
    views = SymbolicViews(statement)

    def objective(instance: object, views: SymbolicViews) -> object:
        views.ceilings = ceilings
        value = statement.objective(instance, views)
        views.ceilings = ()
        return value

    return run_on(statement, views, statement.instance, objective, statement.excess)


def run_on(
    statement: Statement,
    views: object,
    instance: object,
    cost: Callable[..., Any],
    limits: Callable[..., Any] | None,
) -> Recording:
    try:
        with np.errstate(all="ignore"):
            objective = cost(instance, views)
            excess = limits(instance, views) if limits else {}
        components = objective.values() if isinstance(objective, Mapping) else [objective]
        total = sum((as_expression(each).astype(float) for each in components), as_expression(0.0))
        amounts = {key: as_expression(excess[key]) for key in excess}
    except (UnsupportedError, MemoryError):
        raise
    except Exception as error:
        # The same code has just run on real arrays, so the fault is ours.
        reason = UnsupportedError(f"tabuloc cannot follow this use of a view ({error})")
        raise reason.with_traceback(error.__traceback__) from None
    return Recording(
        total if statement.sign > 0 else -total,
        [
            Constraint(each, statement.tolerance(key, each.shape), key)
            for key, each in amounts.items()
            if each.size
        ],
    )
