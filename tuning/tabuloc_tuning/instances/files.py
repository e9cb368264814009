"""The user's instances: files, folders as they were published, and lists."""

import hashlib
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import attrs

from tabuloc import InputError, Problem, Registry, notify
from tabuloc.api.instances import load_instance, recognised_as_instance
from tabuloc.declarations.instance import Instance
from tabuloc.files.storage import FilePath, naming
from tabuloc_tuning.instances.cases import Case, problem_names
from tabuloc_tuning.instances.listing import read_list
from tabuloc_tuning.runs.jobs import digest

_NAMED_FILES = 4
#: Documents and solutions, which may begin like an instance by chance.
_COMPANION = re.compile(r"^(read.?me|licen[cs]e|notes\b)|\.(opt|bub|sol|md)$", re.IGNORECASE)


def given(
    registry: Registry,
    problems: Sequence[str],
    files: Sequence[FilePath],
    instance_list: FilePath | None,
    settings: Mapping[str, object],
) -> tuple[list[str], list[Case]]:
    """An experiment's problems, and its instances unless they are to be generated."""
    if files and instance_list is not None:
        raise InputError("give either --file or --list; a list can name the files too")
    names = problem_names(registry, problems, bool(files))
    if instance_list is None:
        return names, from_files(registry, names[0], files, settings) if files else []
    cases = _from_list(registry, names if problems else [], instance_list, settings)
    return list(dict.fromkeys(case.problem for case in cases)), cases


def from_files(
    registry: Registry, problem: str, paths: Sequence[FilePath], settings: Mapping[str, object]
) -> list[Case]:
    found = registry.problem(problem)
    loaded: dict[Path, Instance] = {}
    for path in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        if path.is_dir():
            loaded |= _from_folder(found, path, settings)
        else:
            loaded[path] = load_instance(found, path, settings)
    distinct = len({file.name for file in loaded}) == len(loaded)
    return [
        _case(found, file.name if distinct else str(file), file, instance)
        for file, instance in loaded.items()
    ]


def _from_list(
    registry: Registry, problems: Sequence[str], path: FilePath, settings: Mapping[str, object]
) -> list[Case]:
    """A row's own settings come before the shared ones."""
    cases, encoding = [], settings.get("encoding")
    for row in read_list(registry, problems, path, str(encoding) if encoding else None):
        found = registry.problem(row.problem)
        with naming(f"{path}: line {row.line}"):
            instance = load_instance(found, row.file, {**settings, **row.settings})
            case = _case(found, row.name, row.file, instance)
        recipe = {"digest": digest([case.recipe, row.settings])} if row.settings else case.recipe
        cases.append(attrs.evolve(case, recipe=recipe, known=row.known))
    return cases


def family(file: Path) -> str:
    """A name without its numbers: `1032GapAS.txt` and `1132GapAS.txt` are of one family."""
    return re.sub(r"\d+", "#", _unpacked(file))


def _case(problem: Problem, name: str, file: Path, instance: Instance) -> Case:
    with naming(file):
        if problem.precheck:
            problem.precheck(instance)
    content = hashlib.sha256(file.read_bytes()).hexdigest()[:16] if file.exists() else str(file)
    return Case(problem.name, name, {"digest": content}, instance, file=file)


def _from_folder(
    problem: Problem, folder: Path, settings: Mapping[str, object]
) -> dict[Path, Instance]:
    inside = sorted(folder.glob("[!.]*"))
    loaded, errors = {}, {}
    for file in filter(Path.is_file, inside):
        try:
            loaded[file] = load_instance(problem, file, settings)
        except InputError as error:
            if recognised_as_instance(problem, file) and not _COMPANION.search(file.name):
                raise
            errors[file] = error
    if not loaded:
        reason = f", such as {next(iter(errors.values()))}" if errors else ""
        held = "no instance that can be read" if errors else "no files"
        raise InputError(f"{folder}: the folder holds {held}{reason}")
    for file, refusal in errors.items():
        if _is_named_like(file, list(loaded)):
            raise refusal
    if skipped := [each.name + "/" * each.is_dir() for each in inside if each not in loaded]:
        more = len(skipped) - _NAMED_FILES
        names = ", ".join(skipped[:_NAMED_FILES]) + f" and {more} more" * (more > 0)
        notify(f"{folder}: skipped what is no {problem.name} instance: {names}")
    return loaded


def _is_named_like(file: Path, instances: list[Path]) -> bool:
    """Whether an unreadable file is a broken instance. `pmedopt.txt` is not like `pmed1.txt`."""

    def suffix(path: Path) -> str:
        return Path(_unpacked(path)).suffix.lower()

    def is_numbered(path: Path) -> bool:
        return "#" in family(path)

    alike = [each for each in instances if suffix(each) == suffix(file)]
    fits = is_numbered(file) or not all(map(is_numbered, alike))
    return not _COMPANION.search(file.name) and (
        family(file) in map(family, instances) or (bool(alike) and fits)
    )


def _unpacked(file: Path) -> str:
    return file.name.removesuffix(".gz").removesuffix(".xz")
