"""What a table holds, whatever its layout: quantities for each place, or for each pair."""

import functools
from collections.abc import Callable
from typing import Literal, NamedTuple

import attrs
import numpy as np

from tabuloc import InputError
from tabuloc_problems.definitions.sites import Array, Mask, Positions
from tabuloc_problems.reading.tables.entries import Entries
from tabuloc_problems.reading.tables.labels import Labels
from tabuloc_problems.reading.tables.options import Column
from tabuloc_problems.reading.tables.sheets import Row, Sheet

Side = Literal["site", "customer"]
#: The share of all places that both ends must have, for rows of pairs to be within one set.
MOSTLY = 0.75


@attrs.frozen(eq=False)
class Quantity:
    column: Column
    role: str | None
    #: From whether negative values are allowed: the values, with NaN for a blank. They are by
    #: place, by period and place, by both ends of a matrix, or by listed pair.
    read: Callable[[bool], Array]
    numeric: bool = True

    def is_usable(self, signed: bool = False, whole: bool = False) -> bool:
        """Whether advice may name it. With `whole`, it must have no blank."""
        try:
            return self.numeric and not (np.isnan(self.read(signed)).any() and whole)
        except InputError:
            return False


@attrs.frozen(eq=False)
class Places:
    """A table with a row for each place, or what a table of pairs says of one of its ends."""

    labels: Labels
    quantities: list[Quantity]
    #: The first row of each place.
    rows: list[Row]
    #: If the table has a row for each place and period, the periods in order.
    periods: list[str] = attrs.field(factory=list)
    #: Set where the table itself marks its places as sites or as customers.
    side: Side | None = None
    #: The columns that shaped the table, by their jobs.
    shaping: dict[str, Column] = attrs.field(factory=dict)
    #: Whether its values are the totals of several rows for each place.
    summed: bool = False

    @property
    def sheet(self) -> Sheet:
        return self.labels.sheet

    @property
    def roles(self) -> set[str]:
        return {each.role for each in self.quantities if each.role}

    @property
    def spare_coordinates(self) -> list[Column]:
        """The columns without a role that could be read as coordinates."""
        spare = (each for each in self.quantities if not each.role)
        return [each.column for each in spare if each.is_usable(signed=True, whole=True)]

    def error(self, message: str, place: int) -> InputError:
        return self.sheet.error(message, self.rows[place] if self.rows else None)

    def only(self, kept: Mask, side: Side) -> "Places":
        chosen = np.flatnonzero(kept)
        quantities = [
            attrs.evolve(each, read=functools.partial(_of_places, each, chosen))
            for each in self.quantities
        ]
        rows = [self.rows[row] for row in chosen]
        labels = self.labels.only(chosen)
        return attrs.evolve(self, labels=labels, quantities=quantities, rows=rows, side=side)


def _of_places(quantity: Quantity, chosen: Positions, signed: bool) -> Array:
    return quantity.read(signed)[..., chosen]


@attrs.frozen(eq=False)
class Pairs:
    """A matrix, or a table with a row for each pair."""

    ends: tuple[Labels, Labels]
    quantities: list[Quantity]
    #: What it says of the places at each end, such as a row of demands beneath a matrix.
    margins: tuple[Places, Places]
    #: For rows of pairs, the pairs that have a row. Its values say nothing.
    listed: Entries | None = None
    #: For rows of pairs, the places at either end.
    union: Labels | None = None
    #: Whether nothing but their order tells the two ends apart.
    unmarked: bool = False
    shaping: dict[str, Column] = attrs.field(factory=dict)

    @property
    def sheet(self) -> Sheet:
        return self.ends[0].sheet

    @functools.cached_property
    def is_one_set(self) -> bool:
        """Whether the labels show pairs among one set of places, and not between two."""
        first, second = (end.first for end in self.ends)
        if self.listed is None:
            return sorted(first.keys) == sorted(second.keys)
        shared = sorted(first.index.keys() & second.index.keys())
        if not shared or len(shared) == len(first.keys) == len(second.keys):
            return bool(shared)
        among = self.listed.take(
            *(np.array([form.index[key] for key in shared]) for form in (first, second))
        )
        to_itself = int((among.rows == among.columns).sum())
        complete = self.listed.blanks == len(shared) - to_itself
        if among.is_one_way and not (complete and to_itself):
            return True
        union = len(first.keys) + len(second.keys) - len(shared)
        return not complete and len(shared) >= MOSTLY * union


class Offer(NamedTuple):
    """A matrix, or one column in rows of pairs."""

    table: Pairs
    quantity: Quantity

    def entries(self, signed: bool = False) -> Entries:
        values, listed = self.quantity.read(signed), self.table.listed
        if listed is None:
            return Entries.of_matrix(values)
        return listed._replace(values=values).only(~np.isnan(values))
