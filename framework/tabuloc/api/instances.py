"""Instances from files and generators, and back to the native format."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from tabuloc.base.errors import InputError, notify, unknown
from tabuloc.base.stages import progress
from tabuloc.declarations.compact import Compact
from tabuloc.declarations.fields import as_tuple, is_position, listed_members
from tabuloc.declarations.instance import Instance, build, implied_fields, is_stored
from tabuloc.declarations.matrices import SparseMatrix
from tabuloc.declarations.options import check_option, choose, named_options
from tabuloc.declarations.problem import Format, Problem
from tabuloc.files.source import Source
from tabuloc.files.storage import FilePath, check_version, naming, to_json, write_atomically

#: Version 2 adds compact arrays. A file without any is written as version 1.
FORMAT_VERSION = 2
#: In place of a path: the sample that ships with the problem.
SAMPLE = "@sample"
#: What messages call an object that stands in place of a file.
_HELD = "frame"


def load_instance(
    problem: Problem, path: Any, settings: Mapping[str, Any], format: str | None = None
) -> Instance:
    fields = read_fields(problem, path, settings, format)[1]
    with naming(path if _is_path(path) else _HELD):
        instance = build(problem.instance, fields)
    note_positions(instance, settings)
    return instance


def read_fields(
    problem: Problem, path: Any, settings: Mapping[str, Any], format: str | None
) -> tuple[Format, dict[str, object]]:
    """The file's format, and the fields that it gives with the settings."""
    settings = dict(settings)
    is_file, held = _is_path(path), path
    path = path if is_file else _HELD
    if path == SAMPLE:
        if problem.sample is None:
            raise InputError(f"{problem.name} ships no sample")
        path = problem.sample
    with naming(path), progress(f"reading {Path(path).name}"):
        encoding = settings.pop("encoding", None)
        source = Source(path, encoding) if is_file else Source.holding(held, path, encoding)
        chosen = _choose_format(problem, source, format)
        defaults = named_options(chosen.read) | dict.fromkeys(chosen.options)
        options, overrides = _split(problem, settings, defaults)
        return chosen, _overridden(chosen.read(source, **options), overrides)


def _is_path(path: object) -> bool:
    return isinstance(path, str | os.PathLike)


def recognised_as_instance(problem: Problem, path: FilePath) -> bool:
    """Whether a file begins as one of the formats. A fallback, which takes much, does not count."""
    formats = [each for each in (_native(problem), *problem.formats) if not each.fallback]
    try:
        source = Source(path)
        return any(each.recognise(source) for each in formats)
    except InputError:
        return False


def note_positions(instance: Instance, settings: Mapping[str, object]) -> None:
    """Say which member a number in a setting stands for, where it is also another's name."""
    for field in attrs.fields(type(instance)):
        if "members_of" in field.metadata and settings.get(field.name) is not None:
            labels = instance.labels(field.metadata["members_of"])
            known = set(labels)
            for member in listed_members(as_tuple(settings[field.name], field.name), labels):
                if is_position(member, labels) and labels[member] != str(member) in known:
                    notify(
                        f"{field.name}: {member} is the position, from 0, of {labels[member]!r}; "
                        f"for the one named {member}, write it in quotes: "
                        f"--set {field.name}='\"{member}\"'"
                    )


def generate_instance(problem: Problem, seed: int, settings: Mapping[str, object]) -> Instance:
    if problem.generate is None:
        raise InputError(f"{problem.name} has no generator")
    check_option("seed", seed, 0)
    options, overrides = _split(problem, settings, named_options(problem.generate))
    instance = problem.generate(seed, **options)
    if not isinstance(instance, Instance):
        fault = "nothing; is a return missing?" if instance is None else type(instance).__name__
        raise InputError(f"the generator of {problem.name} must return an instance, not {fault}")
    # A problem may use the generator of the class that it extends.
    if not overrides and isinstance(instance, problem.instance):
        return instance
    return build(problem.instance, _overridden(_fields(instance), overrides))


def save_instance(problem: Problem, instance: Instance, path: FilePath) -> None:
    fields = _given(instance, problem.instance)
    compact = {name: value for name, value in fields.items() if isinstance(value, Compact)}
    fields |= {
        name: each.stored() if isinstance(each, SparseMatrix) else _given(each, type(each))
        for name, each in compact.items()
    }
    for name, implied in implied_fields(instance).items():
        if np.array_equal(getattr(instance, name), implied):
            del fields[name]
    header = {"format_version": FORMAT_VERSION if compact else 1, "problem": problem.name}
    write_atomically(path, to_json(header | fields))


def _given(instance: Any, declaring: type[Any]) -> dict[str, object]:
    """The fields, less the switches, lists and nulls that are at their defaults."""
    defaults = {field.name: field.default for field in attrs.fields(declaring)}
    return {
        name: value
        for name, value in _fields(instance).items()
        if is_stored(attrs.fields_dict(type(instance))[name])
        if not (isinstance(value, tuple | bool | None) and value == defaults[name])
    }


def _fields(instance: attrs.AttrsInstance) -> dict[str, object]:
    return attrs.asdict(instance, recurse=False, filter=lambda field, _: field.init)


def _native(problem: Problem) -> Format:
    def read(source: Source) -> dict[str, object]:
        content = source.json()
        check_version(content, FORMAT_VERSION)
        del content["format_version"]
        if "solution" in content and "objective" in content:
            raise InputError("this is a result, not an instance")
        stated = content.pop("problem", None)
        if stated is not None and stated in (problem.name, problem.parent):
            return dict(content)
        if problem.adopt is None or (adopted := problem.adopt(stated, dict(content))) is None:
            raise InputError(f"its problem is {stated!r}, not {problem.name!r}")
        return adopted

    def recognise(source: Source) -> bool:
        """GeoJSON is JSON too, but has a type and no version."""
        text = source.text
        is_layer = re.search(r'"type"\s*:\s*"Feature', text) and '"format_version"' not in text
        return bool(re.match(r"\s*[{\[]", text)) and not is_layer

    return Format("native", recognise, read)


def _choose_format(problem: Problem, source: Source, name: str | None) -> Format:
    formats = {each.name: each for each in (_native(problem), *problem.formats)}
    if not source.data:
        formats = {key: each for key, each in formats.items() if each.takes_objects}
        if not formats:
            raise InputError(f"{problem.name} reads only files, and this is no file's name")
        name = name or next(iter(formats))
    if name is not None:
        return choose("format", name, formats)
    found = [each for each in formats.values() if each.recognise(source)]
    found = [each for each in found if not each.fallback] or found
    if len(found) == 1 or (found and found[0].name == "native"):
        return found[0]
    if found:
        options = " or ".join(each.name for each in found)
        raise InputError(f"the content could be {options}; choose with --format")
    if "\0" in source.text[:1024]:
        raise InputError(f"it is a binary file in none of the formats ({', '.join(formats)})")
    first = " ".join(source.head[0])[:60] if source.head else ""
    raise InputError(
        f"line 1 ({first!r}) starts none of the formats of {problem.name} "
        f"({', '.join(formats)}); name one with --format to see where it fails"
    )


def _split(
    problem: Problem, settings: Mapping[str, object], defaults: Mapping[str, object]
) -> tuple[dict[str, object], dict[str, object]]:
    """Settings as a reader's or generator's options, and as overrides of fields."""
    fields = [field.name for field in attrs.fields(problem.instance)]
    options, overrides = {}, {}
    for key, value in settings.items():
        if key in defaults:
            options[key] = check_option(key, value, defaults[key])
        elif key.partition(".")[0] in fields:
            overrides[key] = value
        else:
            raise unknown("setting", key, [*fields, *defaults])
        # An option with a default cannot be null, but the field of the same name can.
        if value is None and key in fields and defaults.get(key) is not None:
            overrides[key] = None
    return options, overrides


def _overridden(fields: dict[str, Any], overrides: Mapping[str, object]) -> dict[str, Any]:
    for key, value in overrides.items():
        name, _, part = key.partition(".")
        if part:
            whole: Any = fields.get(name) or {}
            whole = _fields(whole) if attrs.has(type(whole)) else whole
            if not isinstance(whole, dict):
                raise InputError(f"{name} has no part {part!r}")
            value = whole | {part: value}
        fields[name] = value
    return fields
