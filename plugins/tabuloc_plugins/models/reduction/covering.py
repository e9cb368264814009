"""Finds whether a model is a covering, center or median problem, without making any matrix."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from tabuloc import fields
from tabuloc_plugins.models.recording import operations as op
from tabuloc_plugins.models.recording import terms
from tabuloc_plugins.models.recording.recorder import Constraint, Recording
from tabuloc_plugins.models.recording.terms import Array, Read, Term, View
from tabuloc_plugins.models.reduction.monotone import Monotone, monotone, under_maximum
from tabuloc_plugins.models.reduction.sums import Sum, gather
from tabuloc_problems.definitions.costs.base import Costs, as_costs
from tabuloc_problems.definitions.costs.pairs import PairCosts
from tabuloc_problems.definitions.costs.points import PointCosts


class Covering(NamedTuple):
    """The cost is `offset + fixed_cost @ s.open`, plus the demand of each uncovered row."""

    #: By row and site.
    covers: "csr_array[np.bool_]"
    #: None where every row must be covered.
    demand: Array | None
    fixed_cost: Array
    offset: float


class _Step(NamedTuple):
    """A term's entries as rows, each with one value if it is covered and another if not."""

    covers: "csr_array[np.bool_]"
    covered: Array
    uncovered: Array


def maximal_covering(parts: Sum, p: int) -> Covering | None:
    if not parts.rest or np.ptp(parts.fixed_cost) != 0:
        return None
    steps = []
    for term, weight in parts.rest:
        if (step := _as_step(_weighted(term, weight))) is None:
            return None
        steps.append(step)
    demand = np.concatenate([step.uncovered - step.covered for step in steps])
    offset = parts.offset + p * parts.fixed_cost[0] + sum(step.covered.sum() for step in steps)
    covers = _stacked([step.covers for step in steps])
    if not (demand > 0).all():
        covers, demand = covers[demand > 0], demand[demand > 0]
    return Covering(covers, demand, 0 * parts.fixed_cost, float(offset))


def set_covering(parts: Sum, constraints: list[Constraint]) -> Covering | None:
    if parts.rest or not ((parts.fixed_cost >= 0) & (parts.fixed_cost < np.inf)).all():
        return None
    rows = []
    for constraint in constraints:
        if (covers := _as_rows(constraint)) is None:
            return None
        rows.append(covers)
    return Covering(_stacked(rows), None, parts.fixed_cost, parts.offset)


def minimax(recording: Recording) -> tuple[Costs, Monotone] | None:
    """The distances, and each customer's cost by its own, where the greatest of those counts."""
    each = under_maximum(recording.cost.term)
    if each is None or each.falls or not (view := _view(each, op.NEAREST)):
        return None
    if not np.array_equal(each.positions, np.arange(view.size)):
        return None
    defined = not np.isnan(each.at(-np.inf)).any() and (each.at(np.inf) == np.inf).all()
    return (as_costs(view.data), each) if defined else None


def median(parts: Sum) -> PointCosts | PairCosts | None:
    """The costs, where they are weighted distances that have no matrix."""
    if len(parts.rest) != 1 or parts.offset or (parts.fixed_cost < 0).any():
        return None
    read, weight = parts.rest[0]
    if not (isinstance(read, Read) and isinstance(view := read.source, View)):
        return None
    if view.kind != op.NEAREST or not (weight >= 0).all():
        return None
    costs, demand = as_costs(view.data), gather(read, weight, view.size)
    if not isinstance(costs, PointCosts | PairCosts):
        return None
    if (demand == 1).all():
        return costs
    rounded = isinstance(costs, PointCosts) and costs.whole
    # Infinity times a weight of zero is not a number.
    barred = isinstance(costs, PairCosts) or costs.max_distance is not None
    return None if rounded or (barred and not weight.all()) else costs.weighted(demand)


def _weighted(term: Term, weight: Array) -> Monotone | None:
    return monotone(terms.apply(op.MULTIPLY, terms.constant(weight), term), weight.shape)


def _view(each: Monotone, kind: int) -> View | None:
    source = each.read.source
    return source if isinstance(source, View) and source.kind == kind else None


def _as_step(each: Monotone | None) -> _Step | None:
    if each is None:
        return None
    if (view := _view(each, op.NEAREST)) and not each.falls:
        covered, uncovered = each.at(-np.inf), each.at(np.inf)
        if not np.isfinite([covered, uncovered]).all():
            return None
        limits = np.where(covered < uncovered, each.limits(covered), -np.inf)
        if (each.just_above(limits) != uncovered).any():
            return None
        return _Step(as_costs(view.data).within(limits, each.positions), covered, uncovered)
    if (counted := _counted(each)) is None:
        return None
    covered, uncovered = each.at(1.0), each.at(0.0)
    saturates = np.isfinite([covered, uncovered]).all() and (each.at(np.inf) == covered).all()
    return _Step(counted, covered, uncovered) if saturates else None


def _as_rows(constraint: Constraint) -> "csr_array[np.bool_] | None":
    """The rows that must be covered for an excess to hold."""
    excess = constraint.excess
    each = under_maximum(excess.term) if excess.size == 1 else None
    if (each := each or monotone(excess.term, excess.shape)) is None:
        return None
    allowed = np.broadcast_to(constraint.tolerance.ravel(), len(each.positions))
    if (view := _view(each, op.NEAREST)) and not each.falls:
        if np.isnan([each.at(-np.inf), each.at(np.inf)]).any():
            return None
        limits = each.limits(allowed)
        return as_costs(view.data).within(limits[limits < np.inf], each.positions[limits < np.inf])
    if (counted := _counted(each)) is None or not (each.at(1.0) <= allowed).all():
        return None
    needed = ~(each.at(0.0) <= allowed)
    return counted if needed.all() else counted[needed]


def _counted(each: Monotone) -> "csr_array[np.bool_] | None":
    """The rows of a matrix of ones and zeros, if the term falls with `matrix @ s.open`."""
    if (view := _view(each, op.PRODUCT)) is None or each.rises or np.any(view.base):
        return None
    data: Any = view.data
    matrix = csr_array(data.matrix if isinstance(data, fields.SparseMatrix) else data)
    if not ((matrix.data == 0) | (matrix.data == 1)).all():
        return None
    covers = matrix.astype(bool)[each.positions]
    covers.eliminate_zeros()
    return covers


def _stacked(matrices: "list[csr_array[np.bool_]]") -> "csr_array[np.bool_]":
    return matrices[0] if len(matrices) == 1 else vstack(matrices, "csr")
