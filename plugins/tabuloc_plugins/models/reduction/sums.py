"""Takes a cost apart into a constant, a cost for each open site, and weighted sums of the rest."""

import attrs
import numpy as np

from tabuloc_plugins.models.recording import operations as op
from tabuloc_plugins.models.recording import terms
from tabuloc_plugins.models.recording.terms import (
    Apply,
    Array,
    Constant,
    Read,
    Reduction,
    Term,
    View,
)


@attrs.define(eq=False)
class Sum:
    fixed_cost: Array
    offset: float = 0.0
    #: Each stands for the sum of `weight * term`.
    rest: list[tuple[Term, Array]] = attrs.field(factory=list)

    def _add(self, term: Term, weight: Array) -> None:
        found = list(terms.reads(term))
        of_flags = all(e.source.kind == op.OPEN and terms.read_alike(e, found[0]) for e in found)
        if isinstance(term, Constant):
            self.offset += float((weight * term.value).sum())
        elif of_flags:
            closed = terms.value_of(term, lambda _: 0.0)
            change = weight * (terms.value_of(term, lambda _: 1.0) - closed)
            self.offset += float((weight * closed).sum())
            self.fixed_cost += gather(found[0], change, len(self.fixed_cost))
        elif not (
            self._add_read(term, weight)
            if isinstance(term, Read)
            else self._add_linear(term, weight)
        ):
            self.rest.append((term, weight))

    def _add_read(self, read: Read, weight: Array) -> bool:
        source = read.source
        if isinstance(source, Reduction) and source.kind == op.SUM:
            each = gather(read, weight, source.entries // source.length)
            self._add(source.term, each.repeat(source.length).reshape(source.shape))
        elif isinstance(source, View) and source.base is not None:
            each = gather(read, weight, source.size)
            self.offset += float(each @ source.base)
            self.fixed_cost += each @ source.data
        else:
            return False
        return True

    def _add_linear(self, term: Apply, weight: Array) -> bool:
        first, last = term.operands[0], term.operands[-1]
        if term.operation in (op.ADD, op.SUBTRACT):
            self._add(first, weight)
            self._add(last, weight if term.operation == op.ADD else -weight)
        elif term.operation == op.MULTIPLY and isinstance(first, Constant):
            self._add(last, weight * first.value)
        elif term.operation in (op.MULTIPLY, op.DIVIDE) and isinstance(last, Constant):
            self._add(first, op.FUNCTIONS[term.operation](weight, last.value))
        else:
            return False
        return True


def gather(read: Read, weight: Array, size: int) -> Array:
    """The total weight on each position of the source."""
    positions = np.broadcast_to(read.position, weight.shape)
    return np.bincount(positions.ravel(), weight.ravel(), size).astype(float)


def split_sum(cost: Term, sites: int) -> Sum:
    parts = Sum(np.zeros(sites))
    with np.errstate(all="ignore"):
        parts._add(cost, np.ones(()))
    return parts
