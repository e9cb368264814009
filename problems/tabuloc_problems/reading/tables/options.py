"""What the user's options say of the tables, and how to advise on more."""

import json
import re
import shlex
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from tabuloc import InputError
from tabuloc.reading import Source, as_array, choose, naming, unknown
from tabuloc_problems.reading.tables.files.loading import read_sheets
from tabuloc_problems.reading.tables.files.records import Origin, has_labels, is_frame, is_graph
from tabuloc_problems.reading.tables.sheets import Sheet, fold
from tabuloc_problems.reading.tables.values import Values, is_number
from tabuloc_problems.reading.tables.wanted import (
    COLUMN_OPTIONS,
    END_OPTIONS,
    NETWORK_OPTIONS,
    TABLE_OPTIONS,
    WORD_OPTIONS,
    Wanted,
)

GRAVITY = "gravity"
#: The rows in which a header is looked for.
TITLE_ROWS = 20
_PER_TABLE = (*COLUMN_OPTIONS, *END_OPTIONS, *WORD_OPTIONS)


class Column(NamedTuple):
    """A column or a matrix's margin. With no heading and no number, a whole table."""

    sheet: Sheet
    heading: str = ""
    number: int = 0
    #: Whether another column has the same heading.
    repeated: bool = False

    @property
    def title(self) -> str:
        """How an option names it within its table."""
        by_number = self.number and (self.repeated or not self.heading)
        return f"#{self.number}" if by_number else self.heading

    def __str__(self) -> str:
        if self.title:
            return f"{self.title!r} in {self.sheet.address}"
        return self.sheet.address if self.sheet.is_whole_file else f"table {self.sheet.address!r}"


class Choice(NamedTuple):
    """A part of an option's value: a heading in the given sheets, or with none, those sheets."""

    text: str
    sheets: list[Sheet]
    heading: str = ""

    def number_of(self, column: Column) -> str:
        """On a sheet that has several tables, the columns are counted across all of them."""
        return f"#{column.number + column.sheet.offset * (len(self.sheets) > 1)}"


def setting(option: str, heading: str, sheet: Sheet, before: Iterable[str] = ()) -> str:
    """The words that give an option a column of a table, or with no heading the table."""
    value = f"{sheet.address}:{heading}" if heading else sheet.address
    try:
        # `--set` would take these for values. It reads more spellings of numbers than JSON does.
        float(value) if re.fullmatch(r"[-+.\deE]+", value) else json.loads(value)
        value = f"{sheet.file}:{value}"
    except ValueError:
        pass
    return f"--set {option}={shlex.quote(','.join([*before, value]))}"


class Options:
    """Loads the files that options name, so `sheets` holds every table that the user gave."""

    def __init__(self, source: Source, given: Mapping[str, object], wanted: Wanted) -> None:
        self.source, self.wanted = source, wanted
        #: The numbers and lists of places, which go to the instance unless they name a table.
        self.passed = {
            key: given[key] for key in given if key in (*wanted.numbers, *wanted.members)
        }
        self.given = {key: given[key] for key in given if key not in self.passed}
        self.decimal = self.word("decimal", ".", ",")
        self.skip_hidden = self.word("hidden", "read", "skip") == "skip"
        self.sheets = self._read(source, source.path.name, main=True)
        self._files = {source.path.resolve(): [*self.sheets]}
        self.choices: dict[str, list[Choice]] = {}
        self._table_options = (*TABLE_OPTIONS, *filter(wanted.takes, NETWORK_OPTIONS))
        if wanted.takes("network") and (is_graph(source.held) or given.get("network") is True):
            self._choose("network", source.path.name, [*self.sheets])
        options = (*self._table_options, *wanted.pair_options, *wanted.place_options, *_PER_TABLE)
        for option in options:
            self._hold(option)
        texts = {
            option: text
            for option in options
            if option not in self.choices and (text := self._text(option))
        }
        numbers = map(self.passed.get, wanted.numbers)
        for text in (*texts.values(), *(e for e in numbers if isinstance(e, str))):
            for part in (text, *text.split(",")):
                for table, _ in _divisions(part):
                    self._load(table)
        #: The sheet that gave each field that has one number.
        self.single = self._single_numbers(texts)
        self.choices |= {
            option: self._choices(option, text)
            for option, text in texts.items()
            if option not in self.single
        }
        if any(not choice.heading for choice in self.choices.get("sites", ())):
            self.choices["places"] = self.choices.pop("sites")

    def own(self, option: str) -> object:
        """The value of one of the reader's options, unless a user's field has that name."""
        return self.given.get(option) if self.wanted.takes(option) else None

    def _read(self, source: Source, file: str, main: bool = False) -> list[Sheet]:
        origin = Origin(source.path.stem, file, main, self.own("crs"))
        return read_sheets(source, origin, self.skip_hidden)

    def _choose(self, option: str, text: str, sheets: list[Sheet]) -> None:
        self.given[option], self.choices[option] = text, [Choice(text, sheets)]

    def _hold(self, option: str) -> None:
        """A DataFrame is a table under its option's name, or without labels a field's values."""
        value = self.given.get(option)
        if value is None or value is False or option in self.choices or self._text(option):
            return
        is_table = option in (*self._table_options, "sites")
        if is_table or (is_frame(value) and has_labels(value)):
            name = "places" if option == "sites" else option
            with naming(option):
                sheets = self._read(Source.holding(value, option), option)
            self.sheets += sheets
            self.given.pop(option)
            self._choose(name, option, sheets)
        elif option in _PER_TABLE and self.wanted.takes(option):
            raise InputError(f"{option} must name a column, not be {type(value).__name__}")

    def _single_numbers(self, texts: Mapping[str, str]) -> dict[str, Sheet]:
        """A sheet with one number gives it to the field that names it, or whose name it has."""
        found = {}
        for option in (
            *self.wanted.numbers,
            *(each for each in texts if each in self.wanted.arrays),
        ):
            home = self.passed if option in self.wanted.numbers else self.given
            text = home.get(option, option)
            sheets = self._tables(text) if isinstance(text, str) else []
            rows = sheets[0].rows if len(sheets) == 1 else []
            cells = [
                (row, at) for row in rows[:3] for at, c in enumerate(row.cells) if is_number(c)
            ]
            if len(cells) == 1 and sum(row.filled for row in rows) <= 2:
                home[option] = Values(sheets[0], self.decimal).number(*cells[0], option)
                found[option] = sheets[0]
        self.sheets = [sheet for sheet in self.sheets if sheet not in found.values()]
        return found

    def word(self, option: str, *allowed: str) -> str | None:
        value = self.given.get(option)
        return None if value is None else choose(option, value, {each: each for each in allowed})

    def number(self, option: str) -> float | None:
        if (value := self.given.get(option)) is None:
            return None
        if (number := as_array(value, option)).ndim:
            raise InputError(f"{option} must be one number")
        return float(number)

    def switch(self, option: str) -> bool | None:
        value = self.given.get(option)
        if value is None or isinstance(value, bool):
            return value
        raise InputError(f"{option} must be true or false, not {value!r:.60}")

    def value(self, option: str) -> object:
        """An option's value where it is the data itself, and not the name of a table or column."""
        value = self.given.get(option)
        return None if option in self.choices or isinstance(value, str) else value

    def is_off(self, option: str) -> bool:
        """Whether a value or null was given, so that no column is looked for."""
        return option in self.given and option not in self.choices

    def names_column(self, option: str, column: Column) -> bool:
        return any(
            column.sheet in choice.sheets
            and fold(choice.heading) in (fold(column.heading), choice.number_of(column))
            for choice in self.choices.get(option, ())
            if choice.heading
        )

    def names_table(self, option: str, sheet: Sheet) -> bool:
        """Whether it names the sheet or its file."""
        choices = self.choices.get(option, ())
        return any(sheet in choice.sheets and not choice.heading for choice in choices)

    def singles_out(self, options: Iterable[str], sheet: Sheet) -> str | None:
        """The first of these options that names this table, and not a workbook with others."""
        for option in options:
            if any(
                each.sheets == [sheet] and not each.heading for each in self.choices.get(option, ())
            ):
                return option
        return None

    def said_of(self, option: str, sheet: Sheet) -> str | None:
        """What an option such as `labels` says of a table."""
        said = [each.heading for each in self.choices.get(option, ()) if sheet in each.sheets]
        return fold(said[-1]) if said else None

    @property
    def network_sheets(self) -> list[Sheet]:
        choices = (each for option in NETWORK_OPTIONS for each in self.choices.get(option, ()))
        sheets = [sheet for choice in choices for sheet in choice.sheets]
        return [*dict.fromkeys(sheets)] if self.wanted.takes("network") else []

    def advice(self, option: str, column: Column) -> str:
        """An option that serves several tables keeps what it says of the others."""
        choices = self.choices.get(option, ()) if option in _PER_TABLE else ()
        before = [choice.text for choice in choices if choice.sheets != [column.sheet]]
        return setting(option, column.title, column.sheet, before)

    def check_headings(self, headings: Mapping[Sheet, list[str]]) -> None:
        for option, choices in self.choices.items():
            for choice in choices:
                known = [each for sheet in choice.sheets for each in headings.get(sheet, ())]
                known = [*WORD_OPTIONS.get(option, ()), *(known if option != "labels" else ())]
                if choice.heading and not re.fullmatch(r"#\d+", choice.heading):
                    if fold(choice.heading) not in map(fold, known):
                        kind = "value" if option == "labels" else "file, sheet or column"
                        known += [each.address for each in choice.sheets if option != "labels"]
                        raise InputError(f"{option}: {unknown(kind, choice.heading, known)}")

    def _text(self, option: str) -> str | None:
        value = self.given.get(option)
        if isinstance(value, list | tuple) and value and all(isinstance(v, str) for v in value):
            return ",".join(value)
        if (
            isinstance(value, int)
            and value is not False
            and option in (*TABLE_OPTIONS, *_PER_TABLE)
        ):
            return str(value)
        if isinstance(value, str | Path) and (option, value) != ("flow", GRAVITY):
            return str(value)
        return None

    def _path(self, reference: str) -> Path | None:
        """A file here, or beside the main file."""
        for path in (Path(reference), self.source.path.parent / reference):
            try:
                if path.is_file():
                    return path.resolve()
            except (OSError, ValueError):
                pass
        return None

    def _load(self, reference: str) -> None:
        if not self._tables(reference) and (path := self._path(reference)):
            with naming(reference):
                source = Source(path, self.source.encoding)
                self._files[path] = self._read(source, reference)
            self.sheets += self._files[path]

    def _tables(self, reference: str) -> list[Sheet]:
        found = [
            sheet
            for sheet in self.sheets
            for name in {sheet.name, sheet.part_of} - {""}
            if fold(reference) in (fold(name), fold(f"{sheet.file}:{name}"))
        ]
        return found or self._files.get(self._path(reference) or Path(), [])

    def _choices(self, option: str, text: str) -> list[Choice]:
        """The text is one choice if it can be, and else several with commas between."""
        whole = self._choice(option, text)
        if "," not in text or not whole.heading or self._is_heading(whole):
            return [whole]
        return [self._choice(option, part.strip()) for part in text.split(",")]

    def _choice(self, option: str, text: str) -> Choice:
        anywhere = Choice(text, self.sheets, text)
        wants_table = option in (*self._table_options, *self.wanted.pair_options)
        # A CSV file's name without its ending gives way to a heading.
        is_stem = all(each.is_whole_file and each.file != text for each in self._tables(text))
        if (is_stem or not wants_table) and self._is_heading(anywhere):
            if option not in self._table_options:
                return anywhere
        for table, heading in _divisions(text):
            if sheets := self._tables(table):
                return Choice(text, sheets, heading)
        if option in self._table_options:
            known = [sheet.address for sheet in self.sheets]
            raise InputError(f"{option}: {unknown('file or sheet', text, known)}")
        return anywhere

    def _is_heading(self, choice: Choice) -> bool:
        rows = (row for sheet in choice.sheets for row in sheet.rows[:TITLE_ROWS] if row.filled > 1)
        return any(fold(choice.heading) in map(fold, row.cells) for row in rows)


def _divisions(text: str) -> list[tuple[str, str]]:
    """Each way to read the text as TABLE or TABLE:HEADING."""
    colons = [found.start() for found in re.finditer(":", text)]
    return [(text, ""), *((text[:at], text[at + 1 :]) for at in reversed(colons))]
