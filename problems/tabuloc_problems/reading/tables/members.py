"""The fields that list some of the places, such as `must_open`, from a column that marks them."""

import re

import numpy as np

from tabuloc_problems.definitions.sites import Mask
from tabuloc_problems.reading.tables import headings, vocabulary
from tabuloc_problems.reading.tables.axes import Axis, Joined
from tabuloc_problems.reading.tables.dataset import Dataset
from tabuloc_problems.reading.tables.labels import key_of
from tabuloc_problems.reading.tables.quantities import Quantity
from tabuloc_problems.reading.tables.sheets import fold


def members(data: Dataset, field: str, axis: Axis) -> object:
    """What was given, unless that is the heading of a column of marks and no place's name.

    Where nothing was given, a column under the field's own name counts.
    """
    given = data.options.passed.get(field, field)
    wanted = fold(given) if isinstance(given, str) else ""
    if wanted in map(fold, axis.names) and field in data.options.passed:
        return given
    for joined in (each for each in axis.tables if each.table.rows):
        for quantity in joined.table.quantities:
            column = quantity.column
            if quantity.role in headings.COORDINATES or not column.number:
                continue
            titles = column.title, f"{column.sheet.address}:{column.title}"
            is_own = given == field and headings.words(column.heading) == headings.words(field)
            named = bool(wanted) and wanted in map(fold, titles) and field in data.options.passed
            marks = _marks(joined, quantity, strict=named)
            if marks is not None and (named or is_own):
                data.account.sources[field] = data.account.use(field, [column])
                return np.flatnonzero(joined.spread(marks.astype(float)) == 1).tolist()
            if marks is not None:
                data.account.offered.add((field, quantity))
    return data.options.passed.get(field)


def _marks(joined: Joined, quantity: Quantity, strict: bool) -> Mask | None:
    """None if the column has other things than yes and no, which `strict` makes an error."""
    column, found = quantity.column, []
    own = re.escape(fold(column.heading))
    for place, row in enumerate(joined.table.rows):
        mark = key_of(row.at(column.number - 1))
        found.append(bool(re.fullmatch(f"{vocabulary.YES}|{own}", mark)))
        if not (found[-1] or re.fullmatch(f"{vocabulary.NO}|closed|-|", mark)):
            if strict:
                raise joined.table.error(
                    f"{column.title} is {mark!r}, but must be yes or no", place
                )
            return None
    return np.array(found)
