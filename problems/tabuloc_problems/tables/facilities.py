"""The two sides of a facility problem in a user's tables."""

from tabuloc import InputError
from tabuloc_problems.tables.matching import Axis, axis_from, axis_of, fits
from tabuloc_problems.tables.pairs import Pairs
from tabuloc_problems.tables.places import Places
from tabuloc_problems.tables.sheets import fold


def sides(
    places: Places | None, customers: Places | None, table: Pairs | None
) -> tuple[Axis, Axis]:
    """Sites and customers. They are one and the same Axis where every place is both."""
    if places is not None:
        sites = axis_of(places)
        if customers is not None:
            return sites, axis_of(customers)
        if table is None or (fits(table, 0, sites) and fits(table, 1, sites)):
            return sites, sites
        side = 0 if not fits(table, 0, sites) and fits(table, 1, sites) else 1
        # Labels that are partly the places' own are misspelt ones, which matching will name.
        known = {fold(key) for keys in sites.keys for key in keys}
        shared = any(known.intersection(map(fold, form)) for form in table.labels[side])
        return sites, sites if shared else axis_from(table, side)
    if table is None:
        raise InputError("found no table of places, no matrix and no origin–destination rows")
    rows, columns = axis_from(table, 0), axis_from(table, 1)
    if customers is not None:
        return rows, axis_of(customers)
    shared = bool(set(map(fold, rows.names)) & set(map(fold, columns.names)))
    if shared and (table.listed or set(map(fold, rows.names)) == set(map(fold, columns.names))):
        every = axis_from(table, 0, 1)
        return every, every
    return rows, columns
