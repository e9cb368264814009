"""Keeps track of what was read as what, and tells the user what was not."""

from collections.abc import Iterable

from tabuloc import notify
from tabuloc.reading import report
from tabuloc_problems.reading.tables.labels import Labels, sample
from tabuloc_problems.reading.tables.layouts.recognition import Tables
from tabuloc_problems.reading.tables.leftovers import warnings_on
from tabuloc_problems.reading.tables.matching import Evidence, Match
from tabuloc_problems.reading.tables.options import Column, Options
from tabuloc_problems.reading.tables.quantities import Pairs, Places, Quantity
from tabuloc_problems.reading.tables.sheets import Sheet, text_of

_HIDDEN = "the sheet is hidden, but was read; --set hidden=skip leaves it out"


class Account:
    def __init__(self, tables: Tables, options: Options) -> None:
        self.tables, self.options = tables, options
        #: Where each field came from, and each thing that a field was worked out from.
        self.sources = {name: str(Column(sheet)) for name, sheet in options.single.items()}
        #: The option that each column has served.
        self.used: dict[Column, str] = {}
        #: Each option, with each column that it could name and that is about the right places.
        self.offered: set[tuple[str, Quantity]] = set()
        self._keys: set[tuple[Sheet, str]] = set()
        self._sheets: set[Sheet] = set()
        self._notes: list[str] = []

    def use(self, option: str, columns: Iterable[Column]) -> str:
        """Record the columns, and return their description."""
        columns = [*dict.fromkeys(columns)]
        for column in columns:
            if self.used.setdefault(column, option) != option:
                self.note(f"{column} serves as both {self.used[column]} and {option}, as asked")
            self._sheets.add(column.sheet)
        if len({column.sheet for column in columns}) > 1:
            return ", ".join(map(str, columns))
        return ", ".join([*(repr(column.title) for column in columns[:-1]), str(columns[-1])])

    def use_labels(self, table: Places | Pairs) -> None:
        self._sheets.add(table.sheet)
        for job, column in table.shaping.items():
            self._keys.add((column.sheet, column.title))
            if job in ("period", "kind"):
                self.sources.setdefault(job, str(column))

    def use_match(self, places: Labels, other: Labels, found: Match) -> None:
        """Record the key columns that joined two tables."""
        headed = [form.heading for form in found.forms if form.heading]
        self._keys.update((each.sheet, heading) for each in (places, other) for heading in headed)
        if places.sheet is other.sheet:
            return
        what = f"the {other.heading} of {other.sheet.address} are matched to {places.sheet.address}"
        if found.evidence is Evidence.POSITION:
            if places.named or other.named:
                self.note(f"{what} by their order")
        elif keys := [
            each.heading for each in places.forms[1:] if each in found.forms and each.heading
        ]:
            self.note(f"{what} by {keys[0]!r}")

    def note(self, message: str) -> None:
        self._notes += [message] * (message not in self._notes)

    def tell(self) -> None:
        left_out: list[str] = []
        quantities = self._quantities()
        for sheet in self.options.sheets:
            unused = [each for each in quantities if each.column.sheet is sheet]
            if sheet not in self._sheets:
                left_out.append(f"{'hidden ' * sheet.hidden}table {sheet.address!r}")
            else:
                left_out += [str(each.column) for each in unused] + self._rows_aside(sheet)
                for remark in [*sheet.remarks, *[_HIDDEN] * sheet.hidden]:
                    self.note(f"{sheet.address}: {remark}")
        report(self.sources, left_out)
        for warning in warnings_on(quantities, self.sources, self.options, self.offered):
            self.note(warning)
        for message in self._notes:
            notify(message)

    def _quantities(self) -> dict[Quantity, bool]:
        """Each column or matrix that was not used, and whether it is one for pairs."""
        margins = [margin for pairs in self.tables.pairs for margin in pairs.margins]
        tables: list[Places | Pairs] = [*self.tables.places, *margins, *self.tables.pairs]
        found: dict[Column, tuple[Quantity, bool]] = {}
        for table in tables:
            for each in table.quantities:
                column = each.column
                if column not in self.used and (column.sheet, column.title) not in self._keys:
                    found.setdefault(column, (each, isinstance(table, Pairs)))
        return dict(found.values())

    def _rows_aside(self, sheet: Sheet) -> list[str]:
        frame = self.tables.frames[sheet]
        lines = [f"{sheet.line(row)} ({text_of(row.first)[:30]!r})" for row in frame.notes]
        beyond = [sheet.line(row) for row in frame.rows if len(row.cells) > frame.width]
        lines += [f"the cells beyond the header in {sample(beyond)}"] * bool(beyond)
        return [f"{sample(lines, 5)} of {sheet.address}"] * bool(lines)
