"""Follows a recording step by step, and gives each step its linear form."""

import contextlib
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from tabuloc import InputError
from tabuloc_plugins.models.linearisation.algebra import Algebra, Form, Sum
from tabuloc_plugins.models.linearisation.choices import Table, check_table_size
from tabuloc_plugins.models.linearisation.ladders import least_of, nearest_open
from tabuloc_plugins.models.linearisation.linear import Linear
from tabuloc_plugins.models.linearisation.variables import Variables
from tabuloc_plugins.models.linearisation.views import Trunk
from tabuloc_plugins.models.recording import operations as op
from tabuloc_plugins.models.recording import terms
from tabuloc_plugins.models.recording.terms import (
    Apply,
    Constant,
    Gather,
    Least,
    Positions,
    Read,
    Reduction,
    Scatter,
    Shape,
    Term,
    View,
)

Source = Callable[[Positions], Table | Sum]


class NoLinearFormError(InputError):
    """The model cannot be written as an integer program."""


class Translation:
    def __init__(self, algebra: Algebra, variables: Variables, flows: Mapping[str, Linear]) -> None:
        self._algebra, self._choices, self._variables = algebra, algebra.choices, variables
        self._flows = flows
        self._forms: dict[Term, Form] = {}
        self._sources: dict[View | Reduction, Source] = {}

    def form(self, term: Term) -> Form:
        """Its shape broadcasts to the term's."""
        for part in terms.parts(term):
            if part not in self._forms:
                self._algebra.builder.poll()
                self._forms[part] = self._translate(part)
        return self._forms[term]

    def _translate(self, term: Term) -> Form:
        if isinstance(term, Constant):
            return terms.compact(term.value)
        if isinstance(term, Read):
            if term.source not in self._sources:
                self._sources[term.source] = self._source(term.source)
            return self._sources[term.source](terms.compact(np.asarray(term.position)))
        with _at(term):
            operands = (self._forms[each] for each in term.operands)
            form = self._algebra.apply(term.operation, *operands)
            form = self._jointly(term) if form is None else form
        if form is None:
            raise NoLinearFormError(
                term.origin(f"{op.described(term.operation)} has no linear form")
            )
        return form

    def _jointly(self, term: Term) -> Table | None:
        """Any function of two choices, as a table of their pairs of options."""
        reads = {read: self.form(read) for read in terms.reads(term)}
        tables = {read: form for read, form in reads.items() if isinstance(form, Table)}
        sides: list[Table] = []
        for table in sorted(tables.values(), key=lambda each: -each.options):
            sides += [] if any(map(table.is_like, sides)) else [table]
        if len(tables) < len(reads) or len(sides) != 2:
            return None
        one, other = sides
        constants: list[Term] = [each for each in terms.parts(term) if isinstance(each, Constant)]
        shape = np.broadcast_shapes(*(self.form(each).shape for each in [*tables, *constants]))
        check_table_size(*shape, one.options, other.options)

        def by_pair(leaf: Constant | Read) -> Constant:
            if isinstance(leaf, Constant):
                return Constant(terms.compact(leaf.value)[..., None, None])
            if tables[leaf].is_like(one):
                return Constant(tables[leaf].padded(one.options).values[..., None])
            return Constant(tables[leaf].padded(other.options).values[..., None, :])

        choice = self._choices.joint(one, other)
        paired = terms.replace(term, by_pair)
        assert isinstance(paired, Constant)
        values = paired.value
        values = np.broadcast_to(values, (*shape, one.options, other.options))
        return Table(choice, values.reshape(*shape, -1))

    def _source(self, source: View | Reduction) -> Source:
        if isinstance(source, View):
            flows = source.kind == op.FLOWS
            return Sum.of(self._flows[source.name]).take if flows else self._variables.take
        self.form(source.term)
        with _at(source):
            if isinstance(source, Least):
                return self._least(source)
            if isinstance(source, Gather):
                return self._gather(source).take
            if isinstance(source, Trunk):
                return Sum.of(self._variables.trunk(source)).take
            if isinstance(source, Scatter):
                return self._scatter(source).take
            if source.kind == op.MAXIMUM_OF:
                members = self._members(source.term, source.shape, source.length)
                return self._algebra.greatest(members).take
            members = self._spread(self.form(source.term), source.shape).reshape(-1, source.length)
            reduce = self._algebra.total if source.kind == op.SUM else self._algebra.ascending
            reduced = reduce(members)
            return lambda at: self._algebra.shared(reduced, at.size).take(at)

    def _spread(self, form: Form, shape: Shape) -> Table | Sum:
        return (form if isinstance(form, Table) else self._algebra.as_sum(form)).spread(shape)

    def _members(self, term: Term, shape: Shape, length: int) -> Table | Sum:
        """Those of a maximum or minimum. Ones that may be absent bound better as tables."""
        form = self.form(term)
        if isinstance(form, Sum) and not form.is_finite:
            form = self._jointly(term) or form
        return self._spread(form, shape).reshape(-1, length)

    def _least(self, least: Least) -> Source:
        depth, groups = least.depth, least.entries // least.length
        if isinstance(least.term, Constant):
            check_table_size(depth, least.entries)
            cost = np.broadcast_to(least.term.value, least.shape).reshape(groups, -1)
            is_open = self._algebra.as_sum(self.form(least.gate)).finite
            fewest = self._variables.fewest_open(least.gate.position)
            costs, sites = nearest_open(self._choices, cost, is_open, fewest, depth)
            count = depth * groups
            return lambda at: costs.take(at) if at.max() < count else sites.take(at - count)
        gated = Apply(op.WHERE, (least.gate, least.term, terms.constant(np.inf)), least.origin)
        members = self._members(gated, least.shape, least.length)
        if isinstance(members, Table):
            return least_of(self._choices, members, depth).take
        if depth == 1:
            return self._algebra.least(members).take
        ordered = self._algebra.ascending(members)
        return lambda at: ordered.take(at % groups * least.length + at // groups)

    def _table(self, term: Term, origin: Reduction) -> Table:
        form = self.form(term)
        table = form if isinstance(form, Table) else self._jointly(term)
        if table is None:
            raise NoLinearFormError(origin.origin(f"{op.described(op.TAKE)} has no linear form"))
        return table.spread(origin.shape)

    def _gather(self, gather: Gather) -> Sum:
        index = self._table(gather.term, gather)
        options = self.form(Read(gather.source, index.values.astype(np.int64)))
        return self._algebra.select(index, self._algebra.as_sum(options))

    def _scatter(self, scatter: Scatter) -> Table | Sum:
        """Each entry goes to the cell of the option that holds."""
        algebra, target = self._algebra, self._table(scatter.target, scatter)
        cells, value = target.values.astype(np.int64), self.form(scatter.term)
        goes = self._choices.truth(self._choices.indicators(target))
        if isinstance(value, Table) and value.is_like(target):
            value = value.padded(target.options).values
        else:
            each = self._spread(value, scatter.shape) if isinstance(value, Table | Sum) else None
            value = np.asarray(value)[..., None] if each is None else each.reshape(*each.shape, 1)
        if scatter.kind == op.SUM_BY:
            shares = algebra.as_sum(algebra.surely(op.WHERE, goes, value, np.zeros(())))
            return shares.spread(cells.shape).map(lambda each: each.totals(cells, scatter.size))
        parts = self._spread(algebra.surely(op.WHERE, goes, value, np.array(-np.inf)), cells.shape)
        entries, real = _by_cell(cells.ravel(), scatter.size)
        members = algebra.surely(op.WHERE, real, parts.take(entries), np.array(-np.inf))
        greatest = algebra.greatest(self._spread(members, real.shape))
        if isinstance(greatest, Table):
            return Table(greatest.choice, np.where(greatest.values == -np.inf, 0, greatest.values))
        empty, present = Sum.of(greatest.below), greatest._replace(below=greatest.below * 0)
        return self._spread(algebra.surely(op.WHERE, empty, np.zeros(()), present), empty.shape)


def _by_cell(cells: Positions, size: int) -> tuple[Positions, terms.Array]:
    """The entries of each cell, in rows of one length, and which of them are no filling."""
    order, counts = np.argsort(cells, kind="stable"), np.bincount(cells, minlength=size)
    check_table_size(size, counts.max())
    place = np.arange(counts.max())
    real = place < counts[:, None]
    return order[((counts.cumsum() - counts)[:, None] + place) * real], real.astype(float)


@contextlib.contextmanager
def _at(step: Apply | Reduction) -> Iterator[None]:
    """Put a refusal for size at the user's line."""
    try:
        yield
    except NoLinearFormError:
        raise
    except InputError as error:
        raise NoLinearFormError(step.origin(str(error))) from None
