"""Saved search configurations, in TOML."""

import json
import tomllib
from collections.abc import Mapping
from typing import Any, Self

import attrs

from tabuloc.base.errors import InputError, unknown
from tabuloc.files.source import Source
from tabuloc.files.storage import FilePath, check_version, naming, write_atomically

FORMAT_VERSION = 1


def read_toml(path: FilePath, keys: tuple[str, ...], newest: int) -> dict[str, Any]:
    """A TOML file with the given top-level keys. One typed without a version counts as 1."""
    with naming(path):
        try:
            content = tomllib.loads(Source(path).text)
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"not valid TOML: {error}") from None
        except RecursionError:
            raise InputError("nested too deeply") from None
        check_version({"format_version": content.pop("format_version", 1)}, newest)
        for key in content:
            if key not in keys:
                raise unknown("key", key, keys)
        return content


def flatten(table: object, name: str) -> dict[str, object]:
    """A table of parameters, with `routes.tenure = 3` read as one name and "null" as None."""
    if not isinstance(table, dict):
        raise InputError(f"{name} must be a table")
    flat: dict[str, object] = {}
    for key, value in table.items():
        parts = (
            {f"{key}.{part}": entry for part, entry in value.items()}
            if isinstance(value, dict)
            else {key: value}
        )
        flat |= {part: None if entry == "null" else entry for part, entry in parts.items()}
    return flat


@attrs.frozen
class Config:
    """A strategy with parameters for all problems, and further ones for each problem.

    Args:
        strategy: The strategy's name.
        parameters: Search parameters for every problem.
        problems: By a problem's name, parameters that hold for it alone.

    Examples:
        >>> config = tabuloc.Config("tabu", {"tenure": 5}, {"uflp": {"tenure": 9}})
        >>> config.save("mine.toml")
        >>> tabuloc.Config.load("mine.toml").parameters_for("uflp")
        {'tenure': 9}
    """

    strategy: str = attrs.field(default="tabu", validator=attrs.validators.instance_of(str))
    parameters: Mapping[str, object] = attrs.field(factory=dict)
    problems: Mapping[str, Mapping[str, object]] = attrs.field(factory=dict)

    def parameters_for(self, problem: str) -> dict[str, object]:
        """The parameters that hold for the problem of this name."""
        if self.problems and not self.parameters and problem not in self.problems:
            raise InputError(
                f"the configuration has nothing for {problem}, only for {', '.join(self.problems)}"
            )
        return {**self.parameters, **self.problems.get(problem, {})}

    @classmethod
    def load(cls, path: FilePath) -> Self:
        """Read a TOML file, such as a study's `best.toml`."""
        content = read_toml(path, ("strategy", "parameters", "problems"), FORMAT_VERSION)
        with naming(path):
            problems = content.get("problems", {})
            if not isinstance(problems, dict):
                raise InputError("problems must be a table")
            return cls(
                str(content.get("strategy", "tabu")),
                flatten(content.get("parameters", {}), "parameters"),
                {name: flatten(table, f"problems.{name}") for name, table in problems.items()},
            )

    def save(self, path: FilePath) -> None:
        """Write a TOML file, for `--config` or as a strategy of `compare`."""
        lines = [f"format_version = {FORMAT_VERSION}", f"strategy = {_toml(self.strategy)}"]
        tables = {"parameters": self.parameters} if self.parameters else {}
        tables |= {f"problems.{_toml(name)}": table for name, table in self.problems.items()}
        for title, table in tables.items():
            lines += ["", f"[{title}]", *(f"{_toml(key)} = {_toml(table[key])}" for key in table)]
        write_atomically(path, "\n".join(lines) + "\n")


def _toml(value: object) -> str:
    text = json.dumps("null" if value is None else value, ensure_ascii=False)
    # The one control character that JSON leaves as it is, and TOML forbids.
    return text.replace("\x7f", "\\u007f")
