"""The places along one axis of an instance, with the tables that speak of them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from tabuloc import InputError
from tabuloc_problems.definitions.sites import Array
from tabuloc_problems.reading.tables.headings import COORDINATES
from tabuloc_problems.reading.tables.labels import Labels
from tabuloc_problems.reading.tables.matching import ABSENT, Evidence, Match, match, mismatch
from tabuloc_problems.reading.tables.options import Column, Options
from tabuloc_problems.reading.tables.quantities import Pairs, Places

NO_TABLE = "found no table of places, no matrix and no origin–destination rows"


class Joined(NamedTuple):
    table: Places
    match: Match

    def spread(self, values: Array) -> Array:
        """The table's values in the order of the axis, with NaN for a place that it lacks."""
        rows = self.match.positions
        return np.where(rows == ABSENT, np.nan, values[..., rows])


@attrs.frozen(eq=False)
class Axis:
    labels: Labels
    #: Its own tables, the main one first.
    tables: list[Joined]
    #: Tables of other places as well, which are consulted for what its own tables lack.
    references: list[Joined] = attrs.field(factory=list)

    @property
    def names(self) -> list[str]:
        return self.labels.first.texts


def has_points(table: Places) -> bool:
    return bool(table.roles & {*COORDINATES})


def main_table(tables: Sequence[Places], option: str, options: Options) -> Places | None:
    """The table that lists the places: the one that is named, or else the fullest."""
    named = [table for table in tables if options.singles_out([option], table.sheet)]
    rivals = [table for table in tables if has_points(table)]
    if not named and len(rivals) > 1:
        raise _choice(rivals, option, options)
    return max(
        named or tables,
        key=lambda table: (table.labels.named, table.labels.count, len(table.roles)),
        default=None,
    )


def _choice(tables: Sequence[Places], option: str, options: Options) -> InputError:
    names = " or ".join(repr(table.sheet.address) for table in tables)
    advice = " or ".join(options.advice(option, Column(table.sheet)) for table in tables)
    if option == "places" and not options.wanted.is_network:
        advice += "; the option customers names a table of customers"
    return InputError(f"the {option} could be in {names}; choose with {advice}")


def join(labels: Labels, tables: Iterable[Places], option: str, options: Options) -> list[Joined]:
    """A table that does not fit is an error, unless it adds nothing or the user named another."""
    joined: list[Joined] = []
    for table in sorted(tables, key=lambda table: table.labels is not labels):
        found = match(labels, table.labels)
        named = any(options.names_table(each, table.sheet) for each in options.choices)
        if found:
            joined.append(Joined(table, found))
        elif named or (table.roles & options.wanted.place_roles and option not in options.choices):
            alike = joined and table.roles & joined[0].table.roles & options.wanted.place_roles
            if alike and not options.singles_out(options.wanted.place_options, table.sheet):
                raise _choice([joined[0].table, table], option, options)
            raise mismatch(labels, table.labels)
    return joined


def fitting(labels: Labels, tables: Iterable[Places], least: Evidence) -> list[Joined]:
    found = ((table, match(labels, table.labels)) for table in tables if table.quantities)
    return [Joined(table, fit) for table, fit in found if fit and fit.evidence >= least]


def with_names(labels: Labels, others: Iterable[Labels]) -> Labels:
    """A bare list of values takes the names that another table has for as many places."""
    named = (each for each in others if each.count == labels.count and not each.first.numeric)
    return labels if labels.forms else next(named, labels)


def network_axis(tables: Sequence[Places], pairs: Sequence[Pairs], options: Options) -> Axis:
    main = main_table(tables, "places", options)
    # A labelled matrix names every node, whereas rows may leave some out.
    ordered = sorted(pairs, key=lambda each: (not each.ends[0].named, each.union is not None))
    in_pairs = [each.union or each.ends[0] for each in ordered]
    labels = max(in_pairs, key=lambda each: each.count, default=None)
    if main is not None:
        # A table of costs may list the candidates alone.
        found = match(main.labels, labels) if labels and labels.count > main.labels.count else None
        if not found or has_points(main) or "fixed_cost" not in main.roles:
            labels = with_names(main.labels, in_pairs)
    if labels is None:
        raise InputError(NO_TABLE)
    margins = fitting(
        labels, (table for each in pairs for table in each.margins), Evidence.POSITION
    )
    return Axis(labels, join(labels, tables, "places", options) + margins)
