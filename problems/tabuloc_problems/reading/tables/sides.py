"""The sites and the customers, and whether they are the same places."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tabuloc import InputError, notify
from tabuloc_problems.definitions.sites import Mask
from tabuloc_problems.reading.tables import headings
from tabuloc_problems.reading.tables.axes import (
    NO_TABLE,
    Axis,
    fitting,
    join,
    main_table,
    with_names,
)
from tabuloc_problems.reading.tables.grouping import grouped
from tabuloc_problems.reading.tables.labels import Labels, sample
from tabuloc_problems.reading.tables.matching import ABSENT, Evidence, match, mismatch
from tabuloc_problems.reading.tables.options import Options
from tabuloc_problems.reading.tables.orientation import sites_end
from tabuloc_problems.reading.tables.quantities import Offer, Pairs, Places
from tabuloc_problems.reading.tables.wanted import TABLE_OPTIONS

#: Sequences with an entry for each side have the sites first.
SITES, CUSTOMERS = SIDES = 0, 1


class Sides(NamedTuple):
    sites: Axis
    customers: Axis
    #: Whether a site and a customer with one label are one place.
    shared: bool
    #: Which end holds the sites, in each table of pairs that has been looked at.
    ends: dict[Pairs, int]


def facility_sides(tables: Sequence[Places], offer: Offer | None, options: Options) -> Sides:
    """`offer` is the table of pairs that the instance is made from, if there is one."""
    groups = grouped(tables, options)
    listings = [[each for each in groups[side] if not _only_adds(each, options)] for side in SIDES]
    listings = listings if offer or groups.general or any(listings) else [*groups[:2]]
    mains = [main_table(listings[side], TABLE_OPTIONS[side], options) for side in SIDES]
    general = None if all(mains) else main_table(groups.general, "places", options)

    def axis(side: int, labels: Labels, margins: Sequence[Places] = ()) -> Axis:
        own = [*dict.fromkeys([*filter(None, [mains[side]]), *groups[side]])]
        listed = {main.sheet for main in mains if main}
        spare = [table for table in groups.general if table.sheet not in listed]
        others = fitting(labels, (each for each in tables if each not in own), Evidence.POSITION)
        # Numbers alone do not make the other side's places these, unless nothing else is given.
        references = [
            each
            for each in others
            if each.table in spare
            or each.match.evidence is Evidence.NAME
            or (offer is None and each.match.exact and each.table.labels.first.numeric)
        ]
        joined = join(labels, own, TABLE_OPTIONS[side], options)
        return Axis(labels, joined + fitting(labels, margins, Evidence.POSITION), references)

    named = [table.labels for table in groups.general]
    if offer is None:
        if not (either := general or mains[SITES] or mains[CUSTOMERS]):
            raise InputError(NO_TABLE)
        mains = [main or either for main in mains]
        sites, customers = (with_names((main or either).labels, named) for main in mains)
        return Sides(axis(SITES, sites), axis(CUSTOMERS, customers), False, {})
    pairs, one_set = offer.table, _is_one_set(offer)
    firsts = (
        main or next(iter(group), None) for main, group in zip(mains, groups[:2], strict=True)
    )
    own_labels = [table.labels if table else None for table in firsts]
    first = sites_end(pairs, own_labels[SITES], own_labels[CUSTOMERS], options, groups.general)
    ends = [pairs.ends[first], pairs.ends[1 - first]]
    mains = _borrowed(mains, general, ends, one_set)
    if one_set and not any(mains):
        ends = [pairs.union or pairs.ends[0]] * 2
    sites, customers = labels = [
        with_names(main.labels, [*named, end]) if main else end
        for main, end in zip(mains, ends, strict=True)
    ]
    axes = [
        axis(side, labels[side], pairs.margins if one_set else [pairs.margins[first ^ side]])
        for side in SIDES
    ]
    if any(mains):
        shared = sites.sheet is customers.sheet and (sites is customers or not sites.first.numeric)
    else:
        shared = one_set or (pairs.union is not None and not sites.first.numeric)
    return Sides(axes[SITES], axes[CUSTOMERS], shared, {pairs: first})


def _only_adds(table: Places, options: Options) -> bool:
    """A Series, or a list of orders, gives values for the places that other tables list."""
    field = options.singles_out(options.wanted.place_options, table.sheet)
    return table.summed or (bool(table.sheet.record) and field == table.sheet.file)


def _is_one_set(offer: Offer) -> bool:
    """Sites and customers that share a number need not be the same place."""
    pairs = offer.table
    first, second = (end.first for end in pairs.ends)
    sided = headings.sites_end(*(end.leaning for end in pairs.ends)) is not None
    if not pairs.is_one_set or pairs.union is None:
        return pairs.is_one_set
    if not first.numeric:
        return not sided or set(first.keys) == set(second.keys)
    values = offer.entries()
    itself = np.array([second.index.get(key, ABSENT) for key in first.keys])
    return not sided and not values.values[itself[values.rows] == values.columns].any()


def _borrowed(
    mains: list[Places | None], general: Places | None, ends: list[Labels], one_set: bool
) -> list[Places | None]:
    """A side with no table of its own has those rows of another table that its end names."""
    found = [*mains]
    for side in (side for side in SIDES if mains[side] is None):
        for table in filter(None, (general, mains[1 - side])):
            if _rows_at(table, ends[side], one_set) is None:
                needed = side == CUSTOMERS and table.roles & {*headings.DEMANDS}
                misspelt = table is general and not match(table.labels, ends[side])
                if (needed or misspelt) and _overlaps(table, ends[side]):
                    raise mismatch(table.labels, ends[side])
            elif one_set or table is not found[1 - side] or _has_both(table, ends, side):
                found[side] = table
                break
    if general and not any(found) and general.roles - {*headings.LABELS}:
        raise mismatch(general.labels, ends[SITES])
    return [
        _cut(table, ends, side)
        if table and not one_set and (table is general or table is found[1 - side])
        else table
        for side, table in enumerate(found)
    ]


def _rows_at(table: Places, end: Labels, one_set: bool = False) -> Mask | None:
    """Which of the table's places are at this end, if it has all of them."""
    found = match(table.labels, end)
    if found is None or (found.positions != ABSENT).sum() < end.count:
        return None
    if found.evidence is Evidence.POSITION and not (one_set or found.exact):
        return None
    return np.not_equal(found.positions, ABSENT)


def _has_both(table: Places, ends: list[Labels], side: int) -> bool:
    """Whether a table with the other end's places has this end's, and not just their numbers."""
    found = match(table.labels, ends[side])
    if found is None or found.evidence is not Evidence.NUMBER:
        return found is not None and found.evidence is Evidence.NAME
    apart = not set(ends[SITES].first.keys) & set(ends[CUSTOMERS].first.keys)
    return apart or bool(table.roles & {*(headings.SITE_VALUES, headings.DEMANDS)[side]})


def _overlaps(table: Places, end: Labels) -> bool:
    keys = set(end.first.keys)
    return not end.first.numeric and any(keys.intersection(f.keys) for f in table.labels.forms)


def _cut(table: Places, ends: list[Labels], side: int) -> Places:
    """The rows at one end. A place with demand is a customer even if no pair reaches it."""
    rows = [_rows_at(table, end) for end in ends]
    if (kept := rows[side]) is None:
        return table
    if side == CUSTOMERS:
        for quantity in table.quantities:
            if quantity.role in headings.DEMANDS:
                kept = kept | (np.atleast_2d(quantity.read(False)) > 0).any(axis=0)
    lost = ~np.any([kept, *(each for each in rows if each is not None)], axis=0)
    if lost.any() and (side == CUSTOMERS or rows[CUSTOMERS] is None):
        names = sample([table.labels.first.texts[row] for row in np.flatnonzero(lost)])
        notify(f"{table.sheet.address} has places in no pair, which are left out: {names}")
    return table if kept.all() else table.only(kept, "site" if side == SITES else "customer")
