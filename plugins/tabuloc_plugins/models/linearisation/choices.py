"""Values that depend on one choice each: a site's state, a customer's site, the truth of a test.

Any function of such a value is again a table of numbers, and so is linear in the choice.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from tabuloc_plugins.models.linearisation.builder import Builder
from tabuloc_plugins.models.linearisation.linear import Linear, join
from tabuloc_plugins.models.recording.expression import MOST_ENTRIES
from tabuloc_plugins.models.recording.terms import Array, Positions, Shape
from tabuloc_problems.mip.model import check_model_size


class Table(NamedTuple):
    #: Each entry's choice, and its value under each option, on the last axis. They broadcast.
    choice: Positions
    values: Array

    @property
    def shape(self) -> Shape:
        return np.broadcast_shapes(self.choice.shape, self.values.shape[:-1])

    @property
    def options(self) -> int:
        return int(self.values.shape[-1])

    def spread(self, shape: Shape) -> "Table":
        check_table_size(*shape, self.options)
        values = np.broadcast_to(self.values, (*shape, self.options))
        return Table(np.broadcast_to(self.choice, shape), values)

    def reshape(self, *shape: int) -> "Table":
        whole = self.spread(self.shape)
        return Table(whole.choice.reshape(shape), whole.values.reshape(*shape, self.options))

    def take(self, positions: Positions) -> "Table":
        check_table_size(positions.size, self.options)
        flat = self.reshape(-1)
        return Table(np.asarray(flat.choice[positions]), flat.values[positions])

    def padded(self, options: int) -> "Table":
        """With more options, which never occur."""
        return Table(self.choice, self.values[..., np.arange(options).clip(max=self.options - 1)])

    def is_like(self, other: "Table") -> bool:
        return bool((self.choice == other.choice).all())


def check_table_size(*lengths: int) -> None:
    check_model_size(math.prod(lengths), "terms", MOST_ENTRIES)


def alike(tables: Sequence[Table]) -> list[Table]:
    """The tables with equally many options."""
    options = max(each.options for each in tables)
    return [each if each.options == options else each.padded(options) for each in tables]


class Family(Protocol):
    """Choices that are made in the same way. Of each one's options, exactly one holds."""

    count: int
    options: int

    def indicator(self, choice: Positions, option: Positions) -> Linear: ...
    def weigh(self, choice: Positions, values: Array) -> Linear: ...


class Indicators:
    """Choices given by an expression for each option, which is 1 where that holds and else 0."""

    def __init__(self, holds: Linear) -> None:
        self._holds = holds
        self.count, self.options = holds.shape

    def indicator(self, choice: Positions, option: Positions) -> Linear:
        return self._holds.take(choice * self.options + option)

    def weigh(self, choice: Positions, values: Array) -> Linear:
        # A value that most options share needs no term, so that `s.open` is one variable.
        last = values[:, -1]
        base = np.where(2 * (values == last[:, None]).sum(axis=1) > self.options, last, 0)
        entry, option = np.nonzero(values != base[:, None])
        terms = self.indicator(choice[entry], option) * (values[entry, option] - base[entry])
        return terms.totals(entry, len(choice)) + base


class Choices:
    """Numbers the choices of all families in one sequence."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self._families: list[Family] = []
        self._firsts = [0]

    def add(self, family: Family) -> Positions:
        self._families.append(family)
        self._firsts.append(self._firsts[-1] + family.count)
        return np.arange(*self._firsts[-2:])

    def truth(self, holds: Linear) -> Table:
        """An expression that is 0 or 1, as a table."""
        flat = holds.within(0, 1).reshape(-1, 1)
        choice = self.add(Indicators(flat * np.array([-1, 1]) + np.array([1, 0])))
        return Table(
            choice.reshape(holds.shape), (np.stack([holds.low, holds.high], -1) > 0).astype(float)
        )

    def indicator(self, choice: Positions, option: Positions) -> Linear:
        choice, option = np.broadcast_arrays(choice, option)
        flat = option.ravel()

        def own(family: Family, local: Positions, entries: Positions) -> Linear:
            real = flat[entries] < family.options
            return family.indicator(local, flat[entries] * real) * real

        return self._by_family(choice, own).within(0, 1)

    def indicators(self, table: Table) -> Linear:
        """For each entry and option, whether it holds."""
        check_table_size(table.choice.size, table.options)
        return self.indicator(table.choice[..., None], np.arange(table.options))

    def linear(self, table: Table) -> Linear:
        """The values must be finite."""
        values = table.reshape(-1).values.astype(float, copy=False)
        total = self._by_family(
            table.spread(table.shape).choice,
            lambda family, local, entries: family.weigh(local, values[entries, : family.options]),
        )
        low, high = values.min(axis=1), values.max(axis=1)
        return total.within(low.reshape(total.shape), high.reshape(total.shape))

    def joint(self, one: Table, other: Table) -> Positions:
        """Two choices as one, by a variable for each pair of options.

        This is the first level of Adams and Sherali (Management Science 32, 1986).
        """
        both = np.stack(np.broadcast_arrays(one.choice, other.choice), axis=-1)
        pairs, pair = np.unique(both.reshape(-1, 2), axis=0, return_inverse=True)
        shape = len(pairs), one.options, other.options

        def define(down: Positions, up: Positions) -> None:
            used = np.unique(np.union1d(down, up) // (one.options * other.options))
            for side, turned in enumerate([columns[used], columns[used].swapaxes(1, 2)]):
                margin = self.indicator(pairs[used, side, None], np.arange(turned.shape[1]))
                self.builder.require("margin", Linear.variables(turned).sum() - margin, equal=True)

        columns = self.builder.columns("both", shape, define)
        choice = self.add(Indicators(Linear.variables(columns.reshape(len(pairs), -1))))
        return np.asarray(choice[pair.reshape(both.shape[:-1])])

    def _by_family(
        self, choice: Positions, work: Callable[[Family, Positions, Positions], Linear]
    ) -> Linear:
        flat = choice.ravel()
        owners = np.searchsorted(self._firsts, flat, "right") - 1
        groups = {owner: np.flatnonzero(owners == owner) for owner in np.unique(owners)}
        parts = [
            work(self._families[owner], flat[entries] - self._firsts[owner], entries)
            for owner, entries in groups.items()
        ]
        if len(parts) > 1:
            parts = [join(parts).take(np.concatenate([*groups.values()]).argsort())]
        return parts[0].reshape(*choice.shape) if parts else Linear.of(0 * choice)
