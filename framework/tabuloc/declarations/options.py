"""The options of readers and generators, which users give with `--set`."""

import inspect
import numbers
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from tabuloc.base.errors import InputError, unknown

Entry = TypeVar("Entry")


def named_options(function: Callable[..., object]) -> dict[str, object]:
    """The defaults of a reader's or generator's arguments after the first."""
    arguments = list(inspect.signature(function).parameters.values())[1:]
    return {each.name: each.default for each in arguments if each.kind is not each.VAR_KEYWORD}


def check_option(name: str, value: Any, default: object) -> Any:
    """Hold an option to the type of its default."""
    if value is None or default is None or default is inspect.Parameter.empty:
        return value if value is not None or default is inspect.Parameter.empty else default
    if isinstance(default, bool | str):
        if not isinstance(value, type(default)):
            wanted = "true or false" if isinstance(default, bool) else "text"
            raise InputError(f"{name} must be {wanted}, not {value!r:.60}")
    elif isinstance(default, int | float):
        real = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not real or not 0 <= value < 1e100 or (isinstance(default, int) and value % 1):
            wanted = "a whole number" if isinstance(default, int) else "a number"
            raise InputError(f"{name} must be {wanted} of at least 0, not {value!r:.60}")
        return type(default)(value)
    return value


def choose(name: str, value: object, options: Mapping[str, Entry]) -> Entry:
    """Look up the value of a user's option. An unknown one raises an InputError.

    Args:
        name: The option's name, for the message.
        value: What the user gave.
        options: The entries by their names.

    Returns:
        The entry that `value` names.
    """
    if not isinstance(value, str) or value not in options:
        raise unknown(name, str(value), options)
    return options[value]
