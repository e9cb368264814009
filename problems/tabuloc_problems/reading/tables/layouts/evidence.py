"""The signs by which a table of places is told from a matrix."""

import itertools
import math
import string

from tabuloc_problems.reading.tables import headings, vocabulary
from tabuloc_problems.reading.tables.labels import is_serial, prefix_of, stem_of
from tabuloc_problems.reading.tables.layouts.blocks import Block
from tabuloc_problems.reading.tables.layouts.matrices import matrix_role
from tabuloc_problems.reading.tables.layouts.roles import column_roles, is_value_role, place_role
from tabuloc_problems.reading.tables.options import Column, Options
from tabuloc_problems.reading.tables.periods import is_period
from tabuloc_problems.reading.tables.sheets import Sheet, text_of
from tabuloc_problems.reading.tables.values import is_number, is_text, rough_number
from tabuloc_problems.reading.tables.wanted import TABLE_OPTIONS, WORD_OPTIONS

#: A table of places has few columns of numbers, unlike a matrix with as many rows.
NARROW = 4


def runs_across(sheet: Sheet, options: Options) -> bool:
    """Whether a table of places has a column for each place, and a row for each quantity."""
    rows = [row for row in sheet.rows if row.filled > 1]
    if not rows or rows[-1].filled < 3 or options.singles_out(options.wanted.pair_options, sheet):
        return False
    below = [text_of(row.first) for row in rows[1:]]
    roles = (place_role(Column(sheet, label), options) for label in below)
    if below and all(map(is_value_role, roles)) and not stem_of(below):
        return True
    if any(is_text(cell) and headings.place_role(cell) for cell in rows[0].cells[1:]):
        return False
    if len(rows) <= 2:
        return _is_named_for_places(sheet, options) and all(map(is_number, rows[-1].cells))
    dated = headings.place_role(rows[0].cells[0]) == "period" or all(map(is_period, below))
    return dated and options.wanted.has_periods and len(set(below)) == len(below)


def _is_named_for_places(sheet: Sheet, options: Options) -> bool:
    if options.singles_out((*TABLE_OPTIONS, *options.wanted.place_options), sheet):
        return True
    role = place_role(Column(sheet, sheet.name), options)
    if role == "fixed_cost":
        # A sheet that is just called Costs is more often a matrix.
        said = headings.is_fixed_cost(sheet.name) or headings.leaning(sheet.name) > 0
        return said and headings.pair_role(sheet.name) != "link_cost"
    return is_value_role(role) or headings.has(headings.words(sheet.name), vocabulary.POINTS)


def shows_places(block: Block, options: Options) -> bool:
    frame, names = block.frame, block.column_names
    if frame.width == 1 or options.singles_out(TABLE_OPTIONS, frame.sheet):
        return True
    lettered = len(names) > 3 and "".join(names).lower() in string.ascii_lowercase
    if not lettered and set(column_roles(frame, options)) & {*headings.COORDINATES, "period"}:
        return True
    if len(names) > 1 and all(map(is_period, names)):
        return True
    if _are_alternatives(block, options):
        return True
    may_be_flows = "flow" in options.wanted.arrays and len(block.rows) == len(names) > 1
    is_tableau = _has_margin(block.beneath, options)
    return _is_named_for_places(frame.sheet, options) and not (may_be_flows or is_tableau)


def _are_alternatives(block: Block, options: Options) -> bool:
    """Such as the low and the high capacity of known places, of which the user has named one."""
    frame, names, fields = block.frame, block.column_names, options.wanted.place_options
    told = [each for each in block.beside if any(options.names_column(f, each) for f in fields)]
    return (
        bool(told)
        and frame.is_known(frame.keys(0))
        # Another table may have the same headings, but has no place under the one that is named.
        and (not frame.is_known(names) or frame.is_known([each.heading for each in told]))
        and len(names) <= NARROW
        and all(map(is_text, names))
        and not (stem_of(names) or _has_margin(block.beneath, options))
        and not _is_named_for_pairs(block, options)
    )


def shows_matrix(block: Block, options: Options) -> bool:
    frame, names = block.frame, block.column_names
    worded = [name for name in names if is_text(name)]
    if frame.is_known(worded) and not any(map(headings.is_label_heading, worded)):
        return True
    if _has_margin(block.beneath, options):
        return True
    if frame.headers and block.labels and not block.corner and frame.is_text(block.labels[-1]):
        return len(names) > 1 or not block.beside
    if len(names) < 2:
        return False
    said = [options.said_of(option, frame.sheet) in words for option, words in WORD_OPTIONS.items()]
    if any(said) or any(mark in block.corner for mark in "/\\"):
        return True
    if not frame.headers:
        return len(block.rows) == len(names) or _is_named_for_pairs(block, options)
    numbered = (
        not worded or stem_of(names) is not None or bool(headings.pair_role(prefix_of(names)))
    )
    return numbered or (_is_named_for_pairs(block, options) and not block.beside)


def _has_margin(margins: list[Column], options: Options) -> bool:
    return any(is_value_role(place_role(column, options)) for column in margins)


def _is_named_for_pairs(block: Block, options: Options) -> bool:
    return matrix_role(block, options) not in (None, "amount")


def is_matrix_after_all(block: Block, has_pairs: bool, options: Options) -> bool:
    """For unknown headings over numbers, which may be places or quantities in any language.

    `has_pairs` says that another sheet is surely a table of pairs.
    """
    frame, alone = block.frame, len(options.sheets) == 1
    points = _coordinate_columns(block)
    if has_pairs and frame.headers:
        return False
    if _has_margin(block.beside, options):
        wide = alone and len(block.columns) > 2
        return not points and (wide or _is_named_for_pairs(block, options))
    rows, columns = len(block.rows), len(block.columns)
    bare = not frame.headers and not block.labels
    # Bare numbers are mostly a matrix, unless a first column counts the rows.
    bare &= not is_serial(frame.keys(block.columns[0]))
    tall = columns <= NARROW and rows > columns * (3 if bare else 1)
    if (points and (alone or frame.headers)) or (
        tall and alone and headings.leaning(block.corner) < 2
    ):
        first = int(columns > 2 and is_serial(frame.keys(block.columns[0])))
        across, up = (frame.columns[at] for at in points or block.columns[first:][:2])
        raise frame.sheet.error(
            "it could be a matrix, or a table of places under headings that are not known; for a "
            f"matrix add {options.advice('distance', Column(frame.sheet))}; for places name the "
            f"columns, as in {options.advice('x', across)} {options.advice('y', up)} "
            "(or latitude and longitude)"
        )
    return True


def _coordinate_columns(block: Block) -> list[int]:
    """Two neighbours with negative numbers, or with fine fractions that no other column has."""
    if len(block.columns) > 3 * NARROW or len(block.rows) < 3:
        return []
    fine, negative = [], set()
    for at in block.columns:
        numbers = map(rough_number, block.frame.sample(at))
        values = [*itertools.filterfalse(math.isnan, numbers)]
        if values and min(values) < 0:
            negative.add(at)
        fractions = sum(value != round(value, 1) and abs(value) <= 180 for value in values)
        fine += [at] * (2 * fractions > len(values))
    neighbours = [[*pair] for pair in itertools.pairwise(block.columns)]
    signed = (pair for pair in neighbours if negative and negative <= {*pair})
    return fine if fine in neighbours else next(signed, [])
