"""NumPy's operations on constants, tables and linear expressions."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from tabuloc_plugins.models.linearisation import piecewise
from tabuloc_plugins.models.linearisation.builder import Builder
from tabuloc_plugins.models.linearisation.choices import Choices, Table, alike, check_table_size
from tabuloc_plugins.models.linearisation.ladders import least_of
from tabuloc_plugins.models.linearisation.linear import Linear, stack
from tabuloc_plugins.models.recording import operations as op
from tabuloc_plugins.models.recording.terms import Array, Positions, Shape


class Sum(NamedTuple):
    """A linear expression that may be infinite, since that is how a model bars a pair.

    It is infinite where the count `above` is not zero, minus that where `below` is not, and no
    number where both are not.
    """

    finite: Linear
    above: Linear
    below: Linear

    @classmethod
    def of(cls, finite: Linear) -> "Sum":
        return cls(finite, *[Linear.of(np.zeros(finite.shape))] * 2)

    @property
    def shape(self) -> Shape:
        return self.finite.shape

    @property
    def is_finite(self) -> bool:
        return not (self.above.high.any() or self.below.high.any())

    def map(self, function: Callable[..., Linear], *others: "Sum") -> "Sum":
        if all(each.is_finite for each in (self, *others)):
            return Sum.of(function(self.finite, *(each.finite for each in others)))
        return Sum(*map(function, self, *others))

    def spread(self, shape: Shape) -> "Sum":
        check_table_size(*shape)
        return self.map(lambda each: each.spread(shape))

    def reshape(self, *shape: int) -> "Sum":
        return self.map(lambda each: each.reshape(*shape))

    def take(self, positions: Positions) -> "Sum":
        check_table_size(positions.size)
        return self.map(lambda each: each.take(positions))

    def clamped(self) -> Linear:
        """With infinities as numbers beyond all others on the last axis."""
        low, high = self.finite.low.min(axis=-1), self.finite.high.max(axis=-1)
        return self.finite + (self.above - self.below) * np.asarray(high - low)[..., None]


Form = Array | Table | Sum


class Algebra:
    def __init__(self, builder: Builder) -> None:
        self.builder, self.choices = builder, Choices(builder)

    def as_sum(self, form: Form) -> Sum:
        if isinstance(form, Sum):
            return form
        values = form.values if isinstance(form, Table) else np.asarray(form, float)[..., None]

        def linear(numbers: Any) -> Linear:
            if isinstance(form, Table):
                return self.choices.linear(Table(form.choice, numbers))
            return Linear.of(numbers[..., 0])

        if (usable := np.isfinite(values)).all():
            return Sum.of(linear(values))
        # The stand-ins keep the values in their order, which spares a ladder half of its rows.
        low = values.min(axis=-1, where=usable, initial=np.inf, keepdims=True)
        high = values.max(axis=-1, where=usable, initial=-np.inf, keepdims=True)
        finite = np.where(usable, values, np.where(values < 0, low, high))
        flags = ~(values < np.inf), ~(values > -np.inf)
        return Sum(linear(np.nan_to_num(finite, posinf=0, neginf=0)), *map(linear, flags))

    def apply(self, operation: int, *forms: Form) -> Form | None:
        """None where there is no linear form."""
        if not any(isinstance(form, Sum) for form in forms):
            tables = alike([form for form in forms if isinstance(form, Table)] or [_NO_CHOICE])
            if all(table.is_like(tables[0]) for table in tables[1:]):
                return _tabulate(operation, forms, tables)
        size = math.prod(np.broadcast_shapes(*(form.shape for form in forms)))
        forms = tuple(self.shared(form, size) for form in forms)
        rule = _RULES.get(operation)
        result = rule and rule(self, *forms)
        if result is None and any(map(self._is_flag, forms)):
            known = [self.choices.truth(e.finite) if self._is_flag(e) else e for e in forms]
            return self.apply(operation, *known)
        return result

    def shared(self, form: Any, size: int) -> Any:
        """The form, fit to be copied into this many entries."""
        if not isinstance(form, Sum) or not form.finite.size:
            return form
        return form.map(lambda each: piecewise.shared(self.builder, each, size / each.size))

    def total(self, form: Table | Sum) -> Table | Sum:
        """Over the last axis, as are the next two."""
        if isinstance(form, Table) and _has_one_choice(form):
            return Table(form.choice[..., 0], form.values.sum(axis=-2))
        return self.as_sum(form).map(Linear.sum)

    def greatest(self, form: Table | Sum) -> Table | Sum:
        if isinstance(form, Table):
            if _has_one_choice(form):
                return Table(form.choice[..., 0], form.values.max(axis=-2))
            negated = Table(form.choice, -form.values).reshape(-1, form.shape[-1])
            least = least_of(self.choices, negated)
            return Table(least.choice, 0 - least.values).reshape(*form.shape[:-1])
        if form.is_finite:
            return Sum.of(piecewise.maximum(self.builder, form.finite))
        present = form._replace(above=form.above * 0).clamped()
        below = -piecewise.maximum(self.builder, -form.below)
        return Sum(piecewise.maximum(self.builder, present), form.above.sum(), below)

    def ascending(self, form: Table | Sum) -> Sum:
        values = self.as_sum(form)
        if values.is_finite:
            return Sum.of(piecewise.ascending(self.builder, values.finite))
        above, below = (self._any(each) for each in values[1:])
        flagged = Sum(values.finite, above, below).clamped(), above, -below
        finite, above, below = (piecewise.ascending(self.builder, each) for each in flagged)
        return Sum(finite, above, -below)

    def select(self, table: Table, values: Sum) -> Sum:
        """For each entry of the table, the value of the option that holds."""
        holds = self.choices.indicators(table)
        check_table_size(*np.broadcast_shapes(holds.shape, values.shape))
        return values.map(lambda each: piecewise.select(self.builder, holds, each))

    def multiply(self, one: Form, other: Form) -> Form | None:
        if isinstance(one, Table | Sum) and isinstance(other, Table | Sum):
            one, other = self._two_valued(one), self._two_valued(other)
        one, other = sorted((one, other), key=_simplicity)
        if isinstance(one, Sum):
            return None
        if not isinstance(one, Table):
            return self._scale(self.as_sum(other), one)
        if isinstance(other, Table) and all(np.isin(e.values, (0, 1)).all() for e in (one, other)):
            return self.minimum(one, other)
        each = self.as_sum(other).map(lambda values: values[..., None])
        return self.select(one, self._scale(each, one.values))

    def divide(self, one: Form, other: Form) -> Form | None:
        if isinstance(other, Sum):
            return None
        return self.multiply(one, self.surely(op.DIVIDE, np.ones(()), other))

    def add(self, one: Form, other: Form) -> Sum:
        return self.as_sum(one).map(Linear.__add__, self.as_sum(other))

    def subtract(self, one: Form, other: Form) -> Sum:
        return self.add(one, self.negative(other))

    def maximum(self, *forms: Form) -> Form:
        tables = [form for form in forms if isinstance(form, Table)]
        if len(tables) < len(forms):
            return self.greatest(self._stack(forms))
        shape = np.broadcast_shapes(*(each.shape for each in tables))
        choice, values = zip(*(each.spread(shape) for each in alike(tables)), strict=True)
        return self.greatest(Table(np.stack(choice, axis=-1), np.stack(values, axis=-2)))

    def minimum(self, *forms: Form) -> Form:
        return self.negative(self.maximum(*map(self.negative, forms)))

    def absolute(self, form: Form) -> Sum:
        size = self.as_sum(self.maximum(form, self.negative(form)))
        return size._replace(finite=size.finite.within(0, np.inf)) if size.is_finite else size

    def at_most(self, one: Form, other: Form) -> Form:
        difference = self.subtract(one, other)
        holds = piecewise.at_most_zero(self.builder, difference.finite)
        if not difference.is_finite:
            above, below = self._any(difference.above), self._any(difference.below)
            holds = 1 - piecewise.at_most_zero(self.builder, holds - above + 2 * below)
        return self.choices.truth(holds)

    def less(self, one: Form, other: Form) -> Form:
        return self.surely(op.EQUAL, self.at_most(other, one), np.zeros(()))

    def equal(self, one: Form, other: Form) -> Form:
        if isinstance(one, Table) and isinstance(other, Table) and _are_positions(one, other):
            holds = self.choices.indicators(one), self.choices.indicators(other)
            return self.choices.truth(piecewise.select(self.builder, *holds))
        return self.minimum(self.at_most(one, other), self.at_most(other, one))

    def unequal(self, one: Form, other: Form) -> Form:
        return self.surely(op.EQUAL, self.equal(one, other), np.zeros(()))

    def floor(self, form: Form) -> Sum:
        values = self.as_sum(form)
        return values._replace(finite=piecewise.floor(self.builder, values.finite))

    def ceiling(self, form: Form) -> Form:
        return self.negative(self.floor(self.negative(form)))

    def where(self, condition: Form, one: Form, other: Form) -> Form:
        test = self._two_valued(self.surely(op.UNEQUAL, condition, np.zeros(())))
        if isinstance(test, Table):
            options = [
                self.where(test.values[..., each], one, other) for each in range(test.options)
            ]
            return self.select(test, self._stack(options))
        mask = np.asarray(test, dtype=bool)
        if isinstance(one, Table) and isinstance(other, Table):
            one, other = alike([one, other])
            values = np.where(mask[..., None], one.values, other.values)
            return Table(np.where(mask, one.choice, other.choice), values)
        return self.as_sum(one).map(lambda a, b: a * mask + b * ~mask, self.as_sum(other))

    def surely(self, operation: int, *forms: Form) -> Form:
        result = self.apply(operation, *forms)
        assert result is not None
        return result

    def least(self, form: Table | Sum) -> Sum:
        return self.as_sum(self.negative(self.greatest(self.as_sum(self.negative(form)))))

    def negative(self, form: Form) -> Form:
        if isinstance(form, Sum):
            return Sum(-form.finite, form.below, form.above)
        return Table(form.choice, 0 - form.values) if isinstance(form, Table) else 0 - form

    def _two_valued(self, form: Form) -> Form:
        """A table such as `s.nearest(d) <= radius`, with no more options than it has values."""
        if not isinstance(form, Table) or form.options <= 2:
            return form
        ends = np.stack([form.values.min(axis=-1), form.values.max(axis=-1)], axis=-1)
        is_high = form.values == ends[..., 1:]
        if not (is_high | (form.values == ends[..., :1])).all():
            return form
        return Table(
            self.choices.truth(self.choices.linear(Table(form.choice, is_high))).choice, ends
        )

    def _scale(self, values: Sum, factor: Array) -> Sum:
        usable = np.isfinite(factor)
        finite = values.finite * np.where(usable, factor, 0)
        if values.is_finite and usable.all():
            return Sum.of(finite)
        # Zero times infinity is no number, and so counts on both sides.
        same, turned = ~(factor < 0), ~(factor > 0)
        above, below = values.above, values.below
        if not usable.all():
            signed = values.finite * ~usable
            above, below = (
                count + piecewise.at_most_zero(self.builder, side) * ~usable
                for count, side in ((above, -signed), (below, signed))
            )
        return Sum(finite, above * same + below * turned, below * same + above * turned)

    def _stack(self, forms: Sequence[Form]) -> Sum:
        first, *others = map(self.as_sum, forms)
        return first.map(lambda *each: stack(each), *others)

    def _any(self, count: Linear) -> Linear:
        return count if count.high.max() <= 1 else 1 - piecewise.at_most_zero(self.builder, count)

    def _is_flag(self, form: Form) -> TypeGuard[Sum]:
        return (
            isinstance(form, Sum)
            and form.is_finite
            and bool(form.finite.low.min() >= 0 and form.finite.high.max() <= 1)
            and piecewise.is_whole(self.builder, form.finite)
        )


_NO_CHOICE = Table(np.zeros((), np.int64), np.zeros(1))
_RULES: dict[int, Callable[..., Form | None]] = {
    op.ADD: Algebra.add,
    op.SUBTRACT: Algebra.subtract,
    op.MULTIPLY: Algebra.multiply,
    op.DIVIDE: Algebra.divide,
    op.MINIMUM: Algebra.minimum,
    op.MAXIMUM: Algebra.maximum,
    op.LESS: Algebra.less,
    op.AT_MOST: Algebra.at_most,
    op.EQUAL: Algebra.equal,
    op.UNEQUAL: Algebra.unequal,
    op.ABSOLUTE: Algebra.absolute,
    op.FLOOR: Algebra.floor,
    op.CEILING: Algebra.ceiling,
    op.WHERE: Algebra.where,
}


def _tabulate(operation: int, forms: Sequence[Any], tables: list[Table]) -> Form:
    """The operation on constants, and on tables of the same choices."""
    own = iter(tables)
    values = [next(own).values if isinstance(e, Table) else np.asarray(e)[..., None] for e in forms]
    check_table_size(*np.broadcast_shapes(*(each.shape for each in values)))
    function = operation if isinstance(operation, op.Take) else op.FUNCTIONS[operation]
    result = np.asarray(function(*values), dtype=float)
    return result[..., 0] if tables[0] is _NO_CHOICE else Table(tables[0].choice, result)


def _simplicity(form: Form) -> float:
    return np.inf if isinstance(form, Sum) else form.options if isinstance(form, Table) else 0


def _has_one_choice(table: Table) -> bool:
    return bool((table.choice == table.choice[..., :1]).all())


def _are_positions(*tables: Table) -> bool:
    """Whether each value is its option's own position, as in an assignment."""
    return all(
        each.options == tables[0].options and (each.values == np.arange(each.options)).all()
        for each in tables
    )
