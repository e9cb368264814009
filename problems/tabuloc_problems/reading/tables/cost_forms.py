"""The steps from distances to costs, for a matrix and for the forms that need none."""

import attrs
import numpy as np

from tabuloc_problems.definitions.costs.base import FEW_PAIRS, Costs, MatrixCosts
from tabuloc_problems.definitions.costs.pairs import PairCosts
from tabuloc_problems.definitions.costs.points import PointCosts
from tabuloc_problems.definitions.sites import Array, Mask, exceeds, priced, scaled
from tabuloc_problems.reading.tables.entries import Entries

Form = Array | PointCosts | PairCosts
#: A listed pair takes the memory of this many entries of a matrix.
_ENTRIES_A_PAIR = 3


def smaller_form(entries: Entries) -> Array | PairCosts:
    """A pair without a value cannot be used."""
    count = len(entries.values)
    if count + entries.blanks <= max(FEW_PAIRS, _ENTRIES_A_PAIR * count):
        return entries.matrix(np.inf)
    return PairCosts(
        shape=entries.shape, site=entries.rows, customer=entries.columns, cost=entries.values
    )


def with_scale(scale: float, distances: Form) -> Form:
    if isinstance(distances, PointCosts):
        return attrs.evolve(distances, scale=scale)
    return at_rate(scale, distances)


def at_rate(rate: float, lengths: Form) -> Form:
    if isinstance(lengths, PointCosts):
        return attrs.evolve(lengths, rate=rate)
    if isinstance(lengths, PairCosts):
        return attrs.evolve(lengths, cost=rate * lengths.cost)
    return scaled(rate, lengths)


def for_demand(demand: Array, values: Form) -> Form:
    """A customer without demand costs nothing, even at a site that could not serve it."""
    if isinstance(values, PointCosts | PairCosts):
        return values.weighted(demand)
    return priced(demand, values)


def within(limit: float, lengths: Form, values: Form, held: Mask) -> Form:
    """Bar the pairs that are longer than the limit, for the customers that are held to it."""
    if isinstance(values, PointCosts):
        return attrs.evolve(values, max_distance=limit)
    if isinstance(values, PairCosts):
        measured = (
            lengths
            if isinstance(lengths, Costs)
            else MatrixCosts(np.broadcast_to(lengths, values.shape))
        )
        far = exceeds(measured.at(values.site, values.customer), limit) & held[values.customer]
        return attrs.evolve(values, cost=np.where(far, np.inf, values.cost))
    return np.where(exceeds(np.asarray(lengths), limit) & held, np.inf, values)


def to_nearest(lengths: Form, closed: Mask) -> Array:
    """Each customer's length to the nearest site that is not closed, by period if it has any."""
    if not isinstance(lengths, Costs):
        nearest: Array = np.where(closed[:, None], np.inf, lengths).min(axis=-2)
        return nearest
    if closed.all():
        return np.full(lengths.shape[1], np.inf)
    return lengths.nearest(1, np.flatnonzero(~closed))[1][:, 0]
