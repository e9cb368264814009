"""Reads a CSV list of instances, each with its own settings and known value."""

import collections
import csv
import io
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import attrs

from tabuloc import InputError, Problem, Registry, notify
from tabuloc.base.values import parse_value
from tabuloc.declarations.options import named_options
from tabuloc.files.source import Source
from tabuloc.files.storage import FilePath, check_version, naming
from tabuloc_tuning.instances.known import Known, decimal_mark, read_known

FORMAT_VERSION = 1
#: The headings that each column may have.
_HEADINGS = {
    "file": ("file", "instance", "path"),
    "settings": ("settings", "params"),
    "value": ("value", "known", "optimum", "best_known", "bks"),
    **{name: (name,) for name in ("problem", "name", "status", "source", "format_version")},
}
_TITLE_LINES = 10
#: How tables in the literature say that distances are rounded. An explicit matrix is not.
_ROUNDINGS = {"explicit": None, "exact": "none"}


@attrs.frozen
class Row:
    line: int
    problem: str
    name: str
    file: Path
    settings: dict[str, object]
    known: Known | None


def read_list(
    registry: Registry, problems: Sequence[str], path: FilePath, encoding: str | None = None
) -> list[Row]:
    """The rows of these problems, or of all that are installed."""
    with naming(path):
        header, records = _records(Source(path, encoding).text_with_names())
        if "problem" not in header and len(problems) != 1:
            raise InputError("it has no problem column, so name its one problem with --problem")
        records = _chosen(records, problems, registry, path)
        mark = decimal_mark(cells.get("value", "") for cells in records.values())
        rows: dict[tuple[str, str], Row] = {}
        for line, cells in records.items():
            with naming(f"line {line}"):
                row = _row(registry.problem(cells["problem"]), line, cells, Path(path).parent, mark)
                if (first := rows.setdefault((row.problem, row.name), row)) is not row:
                    raise InputError(f"{row.name} is already on line {first.line}")
    used = {name for problem, _ in rows for name in _setting_names(registry.problem(problem))}
    if ignored := [name for name in header if name and name not in {*_HEADINGS, *used}]:
        notify(f"{path}: ignored the columns {', '.join(ignored)}")
    return list(rows.values())


def _records(text: str) -> tuple[list[str], dict[int, dict[str, str]]]:
    """The header, and by line the filled cells of each row below it."""
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error:
            continue
        rows = [(line, cells) for line, cells in lines if any(cells)]
        for place, (_, cells) in enumerate(rows[:_TITLE_LINES]):
            if "file" in (header := _header(cells)):
                below = [row for row in rows[place + 1 :] if not row[1][0].startswith("#")]
                return header, {line: _cells(header, line, cells) for line, cells in below}
    raise InputError("a list needs a header with a column named file or instance")


def _header(cells: list[str]) -> list[str]:
    names = [re.sub(r"[\s-]+", "_", cell.lower()) for cell in cells]
    # Beside a column of files, the instance is its name.
    if "instance" in names and {"file", "path"} & set(names):
        names[names.index("instance")] = "name"
    columns = {heading: column for column, headings in _HEADINGS.items() for heading in headings}
    header = [columns.get(name, name) for name in names]
    if "file" in header:
        for name in filter(None, header):
            if header.count(name) > 1:
                twins = [cell for cell, column in zip(cells, header, strict=True) if column == name]
                raise InputError(f"the columns {' and '.join(twins)} both give the {name}")
    return header


def _cells(header: list[str], line: int, cells: list[str]) -> dict[str, str]:
    if any(cells[len(header) :]):
        raise InputError(
            f"line {line}: {len(cells)} cells, but the header has {len(header)}; "
            "a cell that holds the separator needs quotation marks"
        )
    return {
        name: cell if name in ("file", "name") else unicodedata.normalize("NFKC", cell)
        for name, cell in sorted(zip(header, cells, strict=False))
        if cell
    }


def _chosen(
    records: dict[int, dict[str, str]], problems: Sequence[str], registry: Registry, path: FilePath
) -> dict[int, dict[str, str]]:
    every = {name: problem for name, (problem, _) in registry.parts("problems").items()}
    listed = {cells.get("problem", "").lower() for cells in records.values()}
    # Beside others, a classic problem counts only if asked for, so that a list means what it did.
    usual = {name.lower(): name for name in every if name in problems or not every[name].gives_way}
    installed = (
        usual if problems or listed & usual.keys() else {name.lower(): name for name in every}
    )
    chosen, others = {}, collections.Counter[str]()
    for line, cells in records.items():
        if "problem" not in cells and len(problems) != 1:
            raise InputError(f"line {line}: the problem is missing")
        name = installed.get(cells["problem"].lower()) if "problem" in cells else problems[0]
        if name is None:
            others[cells["problem"]] += 1
        elif not problems or name in problems:
            chosen[line] = cells | {"problem": name}
    counts = ", ".join(f"{name} ({count})" for name, count in others.items())
    found = {cells["problem"] for cells in chosen.values()}
    if missing := [
        name for name in problems or ["an installed problem"] * (not found) if name not in found
    ]:
        raise InputError(f"no row is of {missing[0]}" + f"; it has {counts}" * bool(others))
    if others:
        notify(f"{path}: skipped the rows of problems that are not installed: {counts}")
    return chosen


def _row(problem: Problem, line: int, cells: dict[str, str], folder: Path, mark: str | None) -> Row:
    check_version({"format_version": parse_value(cells.get("format_version", "1"))}, FORMAT_VERSION)
    if "file" not in cells:
        raise InputError("the file is missing")
    names = _setting_names(problem)
    given = {name: cell for name, cell in cells.items() if name in names - _HEADINGS.keys()}
    given = {
        name: re.sub(r"^(\d+),(\d+)$", r"\1.\2", cell) if mark == "," else cell
        for name, cell in given.items()
    }
    for pair in filter(str.strip, cells.get("settings", "").split(";")):
        key, equals, text = map(str.strip, pair.partition("="))
        if not (key and equals):
            raise InputError(f"{pair.strip()!r} is not of the form KEY=VALUE")
        if key in given:
            raise InputError(f"{key} is set twice")
        given[key] = text
    name = cells.get("name") or " ".join([cells["file"], *map("=".join, given.items())])
    settings = {key: parse_value(text) for key, text in given.items()}
    if "f" in settings and "f" not in names:
        settings["fixed_cost"] = settings.pop("f")
    if "dist" in settings and "dist" not in names:
        kind = str(settings.pop("dist"))
        settings |= {"rounding": rounding} if (rounding := _ROUNDINGS.get(kind, kind)) else {}
    proved = cells.get("status", "").lower() == "optimal"
    known = read_known(cells.get("value", ""), mark, proved)
    return Row(line, problem.name, name, folder / cells["file"].replace("\\", "/"), settings, known)


def _setting_names(problem: Problem) -> set[str]:
    options = (
        name for each in problem.formats for name in (*named_options(each.read), *each.options)
    )
    return {*attrs.fields_dict(problem.instance), *options}
