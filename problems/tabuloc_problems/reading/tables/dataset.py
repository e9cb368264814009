"""A user's tables taken together, and the choice of a column or matrix for an option."""

import re
from collections.abc import Mapping, Sequence

from tabuloc import InputError
from tabuloc.reading import Source
from tabuloc_problems.reading.tables import headings, vocabulary
from tabuloc_problems.reading.tables.account import Account
from tabuloc_problems.reading.tables.axes import has_points
from tabuloc_problems.reading.tables.labels import Labels, sample
from tabuloc_problems.reading.tables.layouts.recognition import Tables, recognise
from tabuloc_problems.reading.tables.network.links import Network
from tabuloc_problems.reading.tables.options import Options
from tabuloc_problems.reading.tables.quantities import Offer, Pairs, Places, Quantity
from tabuloc_problems.reading.tables.wanted import WORD_OPTIONS, Wanted

MOST_OFFERED = 8
_MEASURES = ("distance", "time", "cost", "unit_cost", None)


class Dataset:
    def __init__(self, source: Source, given: Mapping[str, object], wanted: Wanted) -> None:
        self.wanted, self.options = wanted, Options(source, given, wanted)
        tables = recognise(self.options)
        self.account = Account(tables, self.options)
        self.places = [
            table
            for table in tables.places
            if self._is_named(table)
            or (self._is_meant(table, tables.places) and not _is_outdone(table, tables.places))
        ]
        self.offers = [
            Offer(table, quantity)
            for table in tables.pairs
            if self._is_named(table)
            or not (_is_outdone(table, tables.pairs) or self._is_of_things(table, tables))
            for quantity in table.quantities
        ]
        self.account.offered.update(
            (option, offer.quantity) for option in wanted.pair_options for offer in self.offers
        )
        self.network = tables.network and Network(tables.network, self.account)
        if self.network and self._lacks_places():
            self.places.insert(0, self.network.as_places())
        margins = (margin for offer in self.offers for margin in offer.table.margins)
        self.has_points = any(map(has_points, (*self.places, *margins)))

    def _is_named(self, table: Places | Pairs) -> bool:
        options = self.options
        return options.singles_out(options.choices, table.sheet) is not None or any(
            options.names_column(option, each.column)
            for option in (*self.wanted.place_options, *self.wanted.pair_options)
            for each in table.quantities
        )

    def _lacks_places(self) -> bool:
        """A table that is named for the customers or for one field does not list the sites."""
        options = self.options
        added = ("customers", *self.wanted.place_options)
        listings = (each for each in self.places if not options.singles_out(added, each.sheet))
        return not any(listings) and not (self.offers and self.wanted.is_network)

    def _is_of_things(self, table: Pairs, tables: Tables) -> bool:
        """Whether an end has products or the like, whose numbers may well be those of places."""
        unused = {_stem(each.sheet.name) for each in tables.places if each not in self.places}

        def is_thing(end: Labels, listed: set[str]) -> bool:
            stem = _stem(end.heading)
            unplaced = not headings.is_label_heading(end.heading) and not end.leaning
            return unplaced and (stem in listed or bool(re.fullmatch(vocabulary.THING, stem)))

        # A table of their own shows that they are things only beside pairs that are of places.
        rivals = any(not any(is_thing(end, unused) for end in each.ends) for each in tables.pairs)
        return any(is_thing(end, unused if rivals else set()) for end in table.ends)

    def _is_meant(self, table: Places, tables: Sequence[Places]) -> bool:
        """A table of settings is not, nor one that adds nothing to the one that `places` names."""
        roles = table.roles & {*self.wanted.place_roles, *headings.COORDINATES}
        for other in tables:
            if self.options.singles_out(["places"], other.sheet) and roles <= other.roles:
                return headings.leaning(table.sheet.name) in (-1, -3) and not self.wanted.is_network
        listing = table.sheet.is_whole_file or headings.is_label_heading(table.sheet.name)
        return bool(roles) or (listing and table.labels.named)

    def choose(
        self,
        option: str,
        roles: Sequence[str],
        quantities: Sequence[Quantity],
        several: bool = False,
    ) -> list[Quantity]:
        """What the option names, or else has its name or best role and is free.

        With `several`, a column under the option's own name does not displace the others.
        """
        options = self.options
        if options.is_off(option):
            return []
        if named := [each for each in quantities if options.names_column(option, each.column)]:
            return named
        if option in options.choices:
            quantities = [
                each
                for each in quantities
                if options.names_table(option, each.column.sheet) and each.numeric
                if each.role not in (*headings.LABELS, "period")
            ]
        free = [each for each in quantities if self.is_free(each, option)]
        tiers = [[each for each in free if each.role == role] for role in roles]
        if not several:
            tiers.insert(0, [each for each in free if each.role and _name(each) == option.lower()])
        if option in options.choices:
            tiers += [[each for each in free if each.role in _MEASURES], free, [*quantities]]
        return next(filter(None, tiers), [])

    def is_free(self, quantity: Quantity, option: str) -> bool:
        """Whether no other option has taken the column, names it, or has its heading as a name."""
        column, options, wanted = quantity.column, self.options, self.wanted
        others = options.choices.keys() - {option, *WORD_OPTIONS}
        kin = wanted.pair_options if option in wanted.pair_options else wanted.place_options
        owners = {name for name in kin if name in wanted.arrays and name not in options.given}
        return not (
            self.account.used.get(column, option) != option
            or any(options.names_column(other, column) for other in others)
            or (not column.title and options.singles_out(others & kin.keys(), column.sheet))
            or _name(quantity) in owners - {option}
        )

    def one_of(self, option: str, found: Sequence[Quantity]) -> Quantity:
        if len(found) == 1:
            return found[0]
        columns = [each.column for each in found]
        titles = [repr(each.heading or each.title or each.sheet.name) for each in columns]
        usable = [each.column for each in found[: 2 * MOST_OFFERED] if each.is_usable()] or columns
        advice = [self.options.advice(option, each) for each in usable[:MOST_OFFERED]]
        raise InputError(
            f"{option} could be {sample(titles, MOST_OFFERED, ' or ')}; "
            f"choose with {' or '.join(advice)}"
        )


def _stem(heading: str) -> str:
    """What a column of ids, or a sheet, is a list of."""
    words = re.sub(rf"\b({vocabulary.ID}|name)\b", "", headings.words(heading))
    return words.strip().removesuffix("s")


def _name(quantity: Quantity) -> str:
    return headings.words(quantity.column.heading).replace(" ", "_")


def _is_outdone(table: Places | Pairs, others: Sequence[Places | Pairs]) -> bool:
    """A hidden sheet is read only for what no visible one gives."""
    shown = {each.role for other in others if not other.sheet.hidden for each in other.quantities}
    own = {each.role for each in table.quantities} - {None, *headings.LABELS}
    return table.sheet.hidden and bool(shown) and own <= shown
