"""Which columns of a table of links have their ends, their direction and their lengths."""

import itertools
import re

import numpy as np

from tabuloc_problems.definitions.sites import Positions
from tabuloc_problems.reading.tables import headings, vocabulary
from tabuloc_problems.reading.tables.layouts.frames import Frame
from tabuloc_problems.reading.tables.layouts.roles import is_value_role, pair_role
from tabuloc_problems.reading.tables.options import Options
from tabuloc_problems.reading.tables.wanted import END_OPTIONS

_ENDS = ("u|a|1|tail|init|f|fnode|anode|fromnode", "v|b|2|head|term|t|tnode|bnode|tonode")
_OWN_ID = "link|edge|arc|road|street|segment|osmid|key"
_ONE_WAY = "one ?way|directed|einbahn\\w*|sens unique"
_MOST_TRIED = 6
#: What each kind of length is read from, in order. A graph calls any length its weight.
_LENGTHS = {
    "distance": ("distance", "weight", "cost", "time"),
    "time": ("time", "weight", "distance", "cost"),
}


def end_columns(frame: Frame, options: Options) -> tuple[int, int] | None:
    """Those that are named, or headed as ends, or else the first two that share their labels."""
    keys = [
        at
        for at, column in enumerate(frame.columns)
        if frame.may_be_key(at) and not frame.is_index(at)
        if not is_value_role(headings.place_role(column.heading))
        if headings.pair_role(column.heading) is None or frame.is_text(at)
    ]
    found = []
    for side, option in enumerate(END_OPTIONS):
        told = [at for at, each in enumerate(frame.columns) if options.names_column(option, each)]
        headed = [at for at in keys if _end_of(frame.columns[at].heading) == side]
        found.append(max(told or headed, key=lambda at: len(set(frame.keys(at))), default=None))
    if found[0] is not None and found[1] is not None and found[0] != found[1]:
        return found[0], found[1]
    if frame.sheet.lines or any(
        headings.place_role(e.heading) in headings.COORDINATES for e in frame.columns
    ):
        return None
    keys = [at for at in keys if not _is_own_id(frame.columns[at].heading)][:_MOST_TRIED]
    for one, other in itertools.combinations(keys, 2):
        if set(frame.keys(one)) & set(frame.keys(other)) and frame.keys(one) != frame.keys(other):
            return one, other
    return None


def _end_of(heading: str) -> int | None:
    text = headings.words(heading)
    for side, word in enumerate(_ENDS):
        if re.fullmatch(rf"((node|vertex|id) )?({word})( (node|vertex|id))*", text):
            return side
    return headings.end_of(heading)


def _is_own_id(heading: str) -> bool:
    text = headings.words(heading)
    return bool(re.fullmatch(rf"({_OWN_ID})( ?{vocabulary.ID})?|{vocabulary.ID}|fid", text))


def one_way_column(frame: Frame) -> int | None:
    texts = (headings.words(column.heading) for column in frame.columns)
    return next((at for at, text in enumerate(texts) if headings.has(text, _ONE_WAY)), None)


def directions(frame: Frame, column: int) -> Positions:
    """For each link: 0 for both ways, 1 for the listed way, and -1 for the opposite."""
    words = {f"{vocabulary.YES}|f|ft": 1, f"{vocabulary.NO}|b|both|nan|": 0, "-1|reverse|t|tf": -1}
    keys, found = frame.keys(column), {}
    for key in dict.fromkeys(keys):
        fitting = [way for pattern, way in words.items() if re.fullmatch(pattern, key)]
        if not fitting:
            title, row = frame.columns[column].title, frame.rows[keys.index(key)]
            raise frame.sheet.error(f"{title} is {key!r}, but must be yes, no or -1", row)
        found[key] = fitting[0]
    return np.array([found[key] for key in keys])


def length_column(frame: Frame, kind: str, taken: set[int], options: Options) -> int | None:
    """`kind` is distance or time. Where the instance has one length, either option may name it."""
    wanted, columns = options.wanted, frame.columns
    for option in (kind, *(each for each in _LENGTHS[kind] if each not in wanted.arrays)):
        for at, column in enumerate(columns):
            if options.names_column(option, column):
                return at
    free = [at for at in range(frame.width) if at not in taken and frame.is_numeric(at)]
    free = [at for at in free if not frame.is_index(at) and not _is_own_id(columns[at].heading)]
    free = [
        at for at in free if headings.place_role(columns[at].heading) not in headings.COORDINATES
    ]
    roles = {at: role_of(frame, at, options) for at in free}
    # A layer's other numbers are no lengths, since it can be measured.
    for role in (*_LENGTHS[kind], *[None] * (not frame.sheet.lines)):
        found = [at for at in free if roles[at] == role]
        if len(found) > 1:
            titles = " or ".join(repr(columns[at].title) for at in found)
            advice = " or ".join(options.advice(kind, columns[at]) for at in found)
            raise frame.sheet.error(f"the {kind} of a link could be {titles}; choose with {advice}")
        if found:
            return found[0]
    return None


def role_of(frame: Frame, at: int, options: Options) -> str | None:
    column = frame.columns[at]
    text = headings.words(column.heading)
    if headings.has(text, "speed|maxspeed|lanes|capacity|toll|type"):
        return "other"
    return "weight" if text == "weight" else pair_role(column, options)
