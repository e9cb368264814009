"""The fields with a value for each place."""

import shlex
from collections.abc import Sequence

import numpy as np

from tabuloc import InputError
from tabuloc.reading import as_array
from tabuloc_problems.definitions.sites import Array, Mask
from tabuloc_problems.reading.tables import headings, vocabulary
from tabuloc_problems.reading.tables.axes import Axis, Joined
from tabuloc_problems.reading.tables.dataset import Dataset
from tabuloc_problems.reading.tables.labels import sample
from tabuloc_problems.reading.tables.layouts.places import chosen_periods
from tabuloc_problems.reading.tables.leftovers import NO_DEMAND
from tabuloc_problems.reading.tables.matching import ABSENT
from tabuloc_problems.reading.tables.quantities import Quantity
from tabuloc_problems.reading.tables.wanted import TABLE_OPTIONS

#: A site with no value for one of these cannot be opened.
_COSTS = ("fixed_cost", "operating_cost", "switch_cost")


class PlaceFields:
    def __init__(self, data: Dataset, sites: Axis, customers: Axis) -> None:
        self.data, self.sites, self.customers = data, sites, customers
        self.closed = np.zeros(sites.labels.count, dtype=bool)
        self._periods: list[str] = []
        #: By option, the places that its table has a row for.
        self._listed: dict[str, Mask] = {}
        self._demands: dict[str, Array | None] = {}

    def axis(self, name: str) -> Axis:
        return self.sites if name == self.data.wanted.sites else self.customers

    def fields(self) -> dict[str, object]:
        wanted, found = self.data.wanted, dict[str, object]()
        options = {
            name: roles for name, roles in wanted.place_options.items() if name in wanted.arrays
        }
        # Costs come first, as a site that cannot be opened needs no other value.
        for name in sorted(options, key=lambda name: options[name][0] not in _COSTS):
            field = wanted.arrays[name]
            if options[name] == headings.DEMANDS:
                values = self.demand(name)
                if values is None and name == "weight" and field.required:
                    values = self.demand_or_one()
            else:
                values = self._column(name, options[name][0])
            if values is not None:
                found[name] = (
                    np.atleast_2d(values) if field.by_period and name == "demand" else values
                )
        return found

    def _column(self, name: str, role: str) -> Array | None:
        field, account = self.data.wanted.arrays[name], self.data.account
        axis = self.axis(field.axes[0])
        values = self._values(name, axis, signed=role not in headings.SITE_VALUES)
        if values is None:
            return None
        blank = np.atleast_2d(np.isnan(values)).any(axis=0)
        if role in _COSTS and axis is self.sites and "must_close" in self.data.wanted.others:
            self.closed |= blank
            if blank.any():
                names = sample([axis.names[place] for place in np.flatnonzero(blank)])
                account.note(f"{blank.sum()} places have no {name} and cannot be opened: {names}")
        if role == "capacity" and field.gaps:
            # A place that the table lacks is more likely misspelt.
            unlimited = blank & self._listed[name]
            unlimited &= ~self.closed if axis is self.sites else unlimited
            if unlimited.any():
                names = sample([axis.names[place] for place in np.flatnonzero(unlimited)])
                account.note(f"{account.sources[name]} is blank, so has no limit, for {names}")
            values, blank = (
                np.where(np.isnan(values) & unlimited, np.inf, values),
                blank & ~unlimited,
            )
        for place in np.flatnonzero(blank & ~self.closed if axis is self.sites else blank):
            raise InputError(f"{account.sources[name]} is missing for {axis.names[place]}")
        return np.where(np.isnan(values), 0.0, values)

    def demand(self, option: str = "demand") -> Array | None:
        """From a column, where a blank is none, or as the user gave it."""
        if option not in self._demands:
            field = self.data.wanted.arrays.get(option)
            axis = self.axis(field.axes[0]) if field else self.customers
            values = self._values(option, axis)
            if values is not None and np.isnan(values).any():
                self.data.account.note(
                    f"{self.data.account.sources[option]} is blank for {np.isnan(values).sum()} "
                    "places, which count as no demand"
                )
            if values is None and (given := self.data.options.value(option)) is not None:
                values = as_array(given, option)
                if values.ndim and values.shape[-1] != axis.labels.count:
                    raise InputError(
                        f"{option} needs one value, or one for each of the {axis.labels.count} "
                        "customers"
                    )
                values = values + np.zeros(axis.labels.count)
            if values is not None:
                values = np.nan_to_num(values, nan=0.0)
                if self.data.options.switch("normalise"):
                    values = values / (values.sum() or 1)
            self._demands[option] = values
        return self._demands[option]

    def multiplier(self) -> Array | None:
        """The demand that a cost for one unit is multiplied by.

        A field `weight` is that demand, unless it has a column under its own name.
        """
        wanted, sources = self.data.wanted, self.data.account.sources
        separate = "demand" in wanted.arrays or "demand" in self.data.options.given
        if "weight" in wanted.place_options and not separate:
            weight = self.demand("weight")
            if weight is not None and not sources.get("weight", "").lower().startswith("'weight'"):
                return weight
        return self.demand()

    def known_demand(self) -> Array | None:
        """The demand, if anything has read it."""
        return next((each for each in self._demands.values() if each is not None), None)

    def demand_or_one(self) -> Array:
        if (demand := self.multiplier()) is not None:
            return demand
        self.data.account.sources["demand"] = NO_DEMAND
        count = self.customers.labels.count
        return np.full(count, 1 / count if self.data.options.switch("normalise") else 1.0)

    def _values(self, option: str, axis: Axis, signed: bool = False) -> Array | None:
        """By place, or by period and place where the field and the table have periods."""
        data, field = self.data, self.data.wanted.arrays.get(option)
        by_period = field is not None and field.by_period
        owners, found = self._find(option, axis, by_period)
        if not found:
            return None
        one_table = len({owners[each].table for each in found}) == 1
        if are_periods := len(found) > 1 and by_period and one_table:
            found = self._in_order(found, option)
        elif not _are_both_ends([owners[each] for each in found]):
            found = [data.one_of(option, found)]
        data.account.sources[option] = data.account.use(option, (each.column for each in found))
        for joined in (owners[each] for each in found):
            data.account.use_labels(joined.table)
            data.account.use_match(axis.labels, joined.table.labels, joined.match)
            if (joined.match.positions != ABSENT).sum() < joined.table.labels.count:
                data.account.note(
                    f"{joined.table.sheet.address} has further places, which are left out"
                )
        self._listed[option] = np.any([owners[e].match.positions != ABSENT for e in found], axis=0)
        columns = [owners[each].spread(each.read(signed)) for each in found]
        if len(found) > 1:
            return np.array(columns) if are_periods else np.fmax(*columns)
        values, periods = columns[0], owners[found[0]].table.periods
        if not periods:
            return values
        if by_period:
            return values[self._order(periods)]
        if (np.fmax.reduce(values) > np.fmin.reduce(values)).any():
            raise InputError(
                f"{found[0].column} changes by period, but {option} has one value for each place; "
                f"choose a period, as with --set periods={shlex.quote(periods[-1])}"
            )
        return np.asarray(np.fmax.reduce(values))

    def _find(
        self, option: str, axis: Axis, several: bool
    ) -> tuple[dict[Quantity, Joined], list[Quantity]]:
        """A table that the user named comes before the axis's others, and those before the rest."""
        data, options = self.data, self.data.options
        if option not in data.wanted.place_options:
            return {}, []
        data.account.offered.update(
            (option, quantity)
            for joined in (*axis.tables, *axis.references)
            for quantity in joined.table.quantities
        )
        named = [
            each for each in axis.tables if options.singles_out(TABLE_OPTIONS, each.table.sheet)
        ]
        for tables in (named, axis.tables, axis.references):
            owners = {quantity: joined for joined in tables for quantity in joined.table.quantities}
            if found := data.choose(option, data.wanted.place_options[option], [*owners], several):
                return owners, found
        if option in options.choices:
            raise InputError(
                f"{option}: {options.given[option]} gives no one value for each of "
                f"{sample(axis.names)}; name their table with --set places=FILE or customers=FILE"
            )
        return {}, []

    def _in_order(self, found: list[Quantity], option: str) -> list[Quantity]:
        """Columns that each give a period. Those that the user lists keep that order."""
        options = self.data.options
        listed = [choice.heading for choice in options.choices.get(option, ()) if choice.heading]
        if len(listed) == len(found):
            ranks = {headings.words(heading): at for at, heading in enumerate(listed)}
            return sorted(found, key=lambda each: ranks.get(headings.words(each.column.title), 0))
        parts = [
            each
            for each in found
            if not headings.has(headings.words(each.column.heading), vocabulary.TOTAL)
        ]
        by_title = {each.column.title: each for each in parts or found}
        if len(by_title) < len(parts):
            return parts
        return [by_title[title] for title in chosen_periods([*by_title], found[0].column, options)]

    def _order(self, periods: list[str]) -> list[int]:
        """Every table's periods in the order of the first table's."""
        self._periods = self._periods or periods
        self.data.account.sources["periods"] = ", ".join(self._periods)
        if set(periods) != set(self._periods):
            raise InputError(
                f"one table has the periods {sample(self._periods, 12)}, "
                f"and another {sample(periods, 12)}"
            )
        return [periods.index(period) for period in self._periods]


def _are_both_ends(tables: Sequence[Joined]) -> bool:
    """Rows of pairs within one set give a place's value as an origin, or as a destination."""
    return (
        len(tables) == 2
        and tables[0] is not tables[1]
        and tables[0].table.sheet is tables[1].table.sheet
    )
