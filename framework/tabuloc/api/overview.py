"""What was read from a file, in words, whether or not that is enough to solve."""

import warnings
from collections.abc import Mapping

import attrs
import numpy as np

from tabuloc.api.instances import note_positions, read_fields
from tabuloc.base.errors import InputError, Notice
from tabuloc.declarations.instance import Instance, build, is_stored
from tabuloc.declarations.problem import Problem
from tabuloc.declarations.summary import field_in_words, is_blank, sizes_in_words
from tabuloc.files.report import Reading
from tabuloc.files.storage import FilePath, naming


def overview(
    problem: Problem, path: FilePath, settings: Mapping[str, object], format: str | None
) -> str:
    with warnings.catch_warnings(record=True, action="always", category=Notice) as caught:
        chosen, fields = read_fields(problem, path, settings, format)
        with naming(path):
            draft = _draft(problem.instance, fields)
        note_positions(draft, settings)
        fault = _fault(problem, fields)
    notes = [each.message for each in caught]
    reading = next((each for each in notes if isinstance(each, Reading)), Reading({}, ()))
    sources = {
        name.partition(".")[0]: "--set" for name in settings if name in fields or "." in name
    }
    sources |= {
        name: source
        for name, source in reading.sources.items()
        if name not in sources or name in chosen.options
    }
    rows = [
        (field.name, field_in_words(draft, field), sources.pop(field.name, origin))
        for field in attrs.fields(problem.instance)
        if is_stored(field) and _is_shown(draft, field, fields, settings)
        for origin in ["the file" if field.name in fields else "the default"]
    ]
    rows += [(name, "", source) for name, source in sources.items() if name in reading.sources]
    lines = [
        f"{path}: {problem.name}, format {chosen.name}",
        sizes_in_words(draft),
        "",
        *_table(rows),
    ]
    for title, entries in (
        ("left out", reading.left_out),
        ("notes", [*dict.fromkeys(str(each) for each in notes if each is not reading)]),
        ("not ready to solve", [fault] if fault else []),
    ):
        lines += ["", f"{title}:", *(f"  {entry}" for entry in entries)] if entries else []
    return "\n".join(lines)


def _draft(instance_class: type[Instance], fields: Mapping[str, object]) -> Instance:
    """The instance with None for any field that is missing, and without its own validation."""
    missing = {
        field.name: attrs.field(default=None, kw_only=True)
        for field in attrs.fields(instance_class)
        if field.init and field.default is attrs.NOTHING and field.name not in fields
    }
    body = {"validate": lambda _: None}
    draft = attrs.make_class(
        "Draft", missing, (instance_class,), body, frozen=True, slots=True, eq=False
    )
    instance: Instance = build(draft, fields)
    return instance


def _fault(problem: Problem, fields: Mapping[str, object]) -> str | None:
    try:
        instance = build(problem.instance, fields)
        if problem.precheck:
            problem.precheck(instance)
    except InputError as error:
        return str(error)
    return None


def _is_shown(
    draft: Instance,
    field: "attrs.Attribute[object]",
    fields: Mapping[str, object],
    settings: Mapping[str, object],
) -> bool:
    """Of the fields that nothing gave, only arrays are worth a line."""
    value = getattr(draft, field.name)
    if is_blank(value):
        return field.name in settings
    return field.name in fields or isinstance(value, np.ndarray)


def _table(rows: list[tuple[str, str, str]]) -> list[str]:
    rows = [("field", "values", "source"), *rows]
    first, second = (max(len(row[column]) for row in rows) for column in (0, 1))
    return [f"{name:{first}}  {values:{second}}  {source}" for name, values, source in rows]
