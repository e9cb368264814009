"""Refuses a list of too many places from its header and its length, before it is split up."""

import re
from collections.abc import Mapping

from tabuloc.reading import Source
from tabuloc_problems.definitions.costs.base import MAX_PLACES, check_shape
from tabuloc_problems.reading.tables import headings
from tabuloc_problems.reading.tables.files.layers import binary_layer, is_geojson
from tabuloc_problems.reading.tables.files.workbooks import is_workbook
from tabuloc_problems.reading.tables.wanted import END_OPTIONS, TABLE_OPTIONS, Wanted

#: Titles and notes may hold digits too.
_OTHER_LINES = 100


def check_length(source: Source, given: Mapping[str, object], wanted: Wanted) -> None:
    """Only where each row is plainly both a site and a customer. Other tables are judged later."""
    if not source.data or binary_layer(source) or is_geojson(source) or "network" in given:
        return
    if is_workbook(source) or wanted.has_periods or source.text.count("\n") <= MAX_PLACES:
        return
    shaping = (*TABLE_OPTIONS, *END_OPTIONS, *wanted.pair_options, "sites", "kind", "period")
    header = re.split(r"[\t;|,]", source.text[: source.text.index("\n")][:4096])
    roles = [headings.place_role(cell.strip('" ')) for cell in header]
    if (
        sum(role in headings.COORDINATES for role in roles) == 2
        and not {"kind", "period"} & set(roles)
        and not any(headings.pair_role(cell) in ("distance", "time") for cell in header)
        and all(given.get(option) is None for option in shaping)
    ):
        rows = sum(1 for _ in re.finditer(r"\d.*", source.text))
        if rows > MAX_PLACES + _OTHER_LINES:
            check_shape(rows, rows)
