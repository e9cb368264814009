"""Finds whether a cost is a sum over customers and sites, for which swap gains are exact."""

import attrs
import numpy as np

from tabuloc_plugins.models.recording import operations as op
from tabuloc_plugins.models.recording import terms
from tabuloc_plugins.models.recording.terms import (
    Array,
    Read,
    Term,
    View,
)
from tabuloc_plugins.models.reduction.sums import gather, split_sum


class _InseparableError(Exception):
    pass


@attrs.define(eq=False)
class Separable:
    """`offset + fixed_cost @ s.open + s.nearest(cost).sum()`, gathered term by term.

    Where customers are assigned freely, it is `s.assigned` in place of `s.nearest`.
    """

    fixed_cost: Array
    offset: float = 0.0
    cost: Array | None = None
    _key: Array | None = None
    #: Whether `cost` is known to rise with the key, so that cheapest and nearest are the same.
    _rises: bool = True

    def _add(self, term: Term, weight: Array) -> None:
        """Add the sum of `weight * term`."""
        found = list(terms.reads(term))
        kinds = {each.source.kind for each in found}
        alone = all(terms.read_alike(each, found[0]) for each in found)
        if isinstance(term, Read):
            self._add_read(term, weight)
        elif kinds in ({op.NEAREST}, {op.ASSIGNED}) and alone:
            self._add_by_customer(term, found, weight)
        else:
            raise _InseparableError

    def _add_read(self, read: Read, weight: Array) -> None:
        source = read.source
        if isinstance(source, View) and source.kind in (op.NEAREST, op.ASSIGNED):
            each = gather(read, weight, source.size)
            if source.depth > 1 or ((each <= 0).any() and not np.isfinite(source.data.max())):
                raise _InseparableError
            rises = source.data is source.key and bool((each >= 0).all())
            self._add_cost(source.data if (each == 1).all() else source.data * each, source, rises)
        elif isinstance(source, View) and source.kind == op.LOAD:
            self._add_cost(np.outer(gather(read, weight, source.size), source.data), source, False)
        else:
            raise _InseparableError

    def _add_by_customer(self, term: Term, found: list[Read], weight: Array) -> None:
        """Any function of one customer's nearest site is a cost for each site."""
        views = [each.source for each in found if isinstance(each.source, View)]
        if any(view.depth > 1 or view.key is not views[0].key for view in views):
            raise _InseparableError
        if weight.size > _MOST_LEVELS * views[0].size:
            raise _InseparableError
        customer = np.broadcast_to(found[0].position, weight.shape)
        data = {read: view.data for read, view in zip(found, views, strict=True)}
        values = weight * terms.value_of(term, lambda read: data[read][:, customer])
        cost = [np.bincount(customer.ravel(), row.ravel(), views[0].size) for row in values]
        self._add_cost(np.array(cost), views[0], False)

    def _add_cost(self, cost: Array, view: View, rises: bool) -> None:
        if self._key is not None and self._key is not view.key:
            raise _InseparableError
        self.cost = cost if self.cost is None else self.cost + cost
        self._key = view.key
        self._rises &= rises

    def _finish(self) -> bool:
        cost = self.cost
        if cost is None:
            return False
        least = cost.min(axis=0)
        if not np.isfinite([least.sum(), self.fixed_cost.sum(), self.offset]).all():
            return False
        if not self._rises and self._key is not None:
            order = np.argsort(self._key.T, axis=1, kind="stable")
            in_order = np.take_along_axis(cost.T, order, axis=1)
            if (in_order[:, 1:] < in_order[:, :-1]).any():
                return False
        if (least < 0).any():
            self.cost = cost - least
            self.offset += float(least.sum())
        return True


#: Entries for each customer, such as several radii, up to which a term is worked out for all sites.
_MOST_LEVELS = 16


def separate(cost: Term, sites: int, allocates: bool = False) -> Separable | None:
    """The cost in separable form, with no negative entry in its matrix; or None."""
    parts = split_sum(cost, sites)
    form = Separable(parts.fixed_cost, parts.offset)
    try:
        with np.errstate(all="ignore"):
            for term, weight in parts.rest:
                form._add(term, weight)
            # Where customers are assigned freely, the nearest site need not be their own.
            return form if not (allocates and form._key is not None) and form._finish() else None
    except _InseparableError:
        return None
