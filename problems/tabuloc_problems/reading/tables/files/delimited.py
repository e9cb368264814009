"""Text whose cells are split by commas, tabs or the like."""

import csv
import io
import re

from tabuloc import InputError, notify, progress
from tabuloc.reading import Source
from tabuloc_problems.reading.benchmark_files.numbers import is_number
from tabuloc_problems.reading.tables.sheets import Row, check_cells, rows_of

_DELIMITERS = ("\t", ";", "|", ",")


def is_delimited(source: Source) -> bool:
    lines = source.text[:65536].split("\n")
    if sum(any(mark in line for mark in _DELIMITERS) for line in lines) > 1:
        return True
    if len(source.head) < 2:
        return False
    if source.path.suffix.lower() == ".csv":
        return True
    first, second = source.head[:2]
    headed = len(first) == len(second) > 2 and all(map(is_number, second[1:]))
    return headed or all(map(is_number, first + second))


def read_delimited(source: Source) -> tuple[list[Row], str]:
    """The rows, and the mark between their cells."""
    text = source.text_with_names().replace("\0", "").replace("\x1a", "")
    text = _without_metadata(text) if text.startswith("<NUMBER OF") else text
    declared = re.match(r'"?sep=(.)"?[ ]*\n', text, re.IGNORECASE)
    text = text[declared.end() - 1 :] if declared else text
    delimiter = declared[1] if declared else _delimiter(text)
    check_cells(sum(map(text.count, {delimiter, "\n"})))
    if delimiter == " ":
        return rows_of(enumerate(map(str.split, text.split("\n")), 1)), delimiter
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        with progress("splitting the lines", text.count("\n")) as advance:
            return rows_of(((reader.line_num, row) for row in reader), advance=advance), delimiter
    except csv.Error as error:
        raise InputError(
            f"line {reader.line_num}: {error}; is a quotation mark left open?"
        ) from None


def _without_metadata(text: str) -> str:
    """A TNTP network begins with tags, marks its header with ~ and ends each line with ;."""
    tags, _, table = text.rpartition("<END OF METADATA>")
    if re.search(r"<FIRST THRU NODE>\s*(?!1\b)\d", tags):
        notify("FIRST THRU NODE is not kept to, so a path may lead through a zone")
    return "\n" * tags.count("\n") + re.sub(r"(?m)^~|;[ \t]*$", "", table)


def _delimiter(text: str) -> str:
    """The mark found on most lines. Commas come last, as names and numbers hold them too."""
    lines = [
        line
        for line in re.sub(r'"[^"]*"|SRID=\d+;', "", text[:65536]).split("\n")[:200]
        if line.strip()
    ]
    lines_with = {mark: sum(mark in line.strip(" ") for line in lines) for mark in _DELIMITERS}
    most = max(lines_with.values())
    return next(mark for mark in _DELIMITERS if lines_with[mark] >= 0.6 * most) if most else " "
