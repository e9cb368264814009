"""A value for each place that comes in several rows, such as its orders."""

import functools

import numpy as np

from tabuloc import notify
from tabuloc_problems.definitions.sites import Array, Positions
from tabuloc_problems.reading.tables import headings
from tabuloc_problems.reading.tables.labels import Form, Labels
from tabuloc_problems.reading.tables.layouts.frames import Frame
from tabuloc_problems.reading.tables.layouts.roles import column_roles
from tabuloc_problems.reading.tables.options import Options
from tabuloc_problems.reading.tables.quantities import Places, Quantity


def read_orders(frame: Frame, options: Options) -> Places | None:
    """The totals, if the table is named for a demand alone, and repeats the others' places."""
    wanted, sheet = options.wanted, frame.sheet
    naming = {option for option, own in options.choices.items() if own[0].sheets == [sheet]}
    demands = {each for each in naming if wanted.place_options.get(each) == headings.DEMANDS}
    if sheet.main or not demands or not frame.headers or naming - demands - {"key", "name"}:
        return None
    roles = column_roles(frame, options)
    keys = [
        at
        for at, role in enumerate(roles)
        if role in (None, "key", *headings.LABELS) and frame.may_be_key(at)
        if role == "key" or frame.is_known(frame.keys(at))
    ]

    def fitness(at: int) -> tuple[bool, int, bool, bool]:
        heading = frame.columns[at].heading
        is_destination = headings.end_of(heading) == 1
        return roles[at] == "key", -headings.leaning(heading), is_destination, frame.is_text(at)

    summed = options.word("repeated", "sum", "least") == "sum"
    if not keys or ("period" in roles and (wanted.has_periods or not summed)):
        return None
    key, found = max(keys, key=fitness), dict[str, int]()
    places = np.array([found.setdefault(each, len(found)) for each in frame.keys(key)])
    firsts = np.unique(places, return_index=True)[1]
    numeric = [
        at
        for at, role in enumerate(roles)
        if frame.is_numeric(at) and at != key and not frame.is_index(at)
        if role not in (*headings.LABELS, *headings.COORDINATES, "period")
    ]
    amounts = [at for at in numeric if roles[at] in headings.DEMANDS] or numeric
    if not amounts:
        return None
    if not summed:
        values = np.nan_to_num(frame.numbers(amounts[0], signed=True))
        for row in np.flatnonzero(values != values[firsts[places]]):
            title = frame.columns[amounts[0]].title
            message = f"{frame.texts(key)[row]} is listed again; --set repeated=sum adds up {title}"
            raise sheet.error(message, frame.rows[row])
        return None
    names = np.take(frame.texts(key), firsts).tolist()
    return Places(
        Labels(sheet, len(names), (Form(frame.columns[key].title, names),)),
        [
            Quantity(frame.columns[at], "demand", functools.partial(_totals, frame, at, places))
            for at in amounts
        ],
        [frame.rows[row] for row in firsts],
        side="customer",
        summed=True,
    )


def _totals(frame: Frame, column: int, places: Positions, signed: bool) -> Array:
    values = frame.numbers(column, signed)
    if blanks := np.isnan(values).sum():
        notify(f"{frame.columns[column]} is blank in {blanks:,} rows, which add nothing")
    return np.asarray(np.bincount(places, np.nan_to_num(values)), float)
