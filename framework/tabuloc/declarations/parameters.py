"""Search parameters, declared once for `--param`, `--config`, the docs and tuning."""

import math
import numbers
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs

from tabuloc.base.errors import InputError, unknown

AUTO = "auto"


def _as_tuple(values: Iterable[object]) -> tuple[object, ...]:
    return tuple(values)


@attrs.frozen
class Parameter:
    """A search parameter, declared once for `--param`, configurations and tuning.

    It is a number from `low` to `high`, a switch, or one of `choices`.

    Args:
        name: What `--param` calls it.
        default: Its value unless one is given. A whole number makes it a count.
        doc: What it means, in one sentence.
        low: The least value.
        high: The greatest value.
        choices: The values that it may take, in place of a range.
        log: Whether tuning draws it on a logarithmic scale.
        tune: True for the whole range, a narrower (low, high) or list of choices, or False.
        also: Further values that it may take, such as None.
        when: Another parameter's name, and the values for which this one matters.
    """

    name: str
    default: Any
    doc: str = ""
    low: float | None = attrs.field(default=None, kw_only=True)
    high: float | None = attrs.field(default=None, kw_only=True)
    choices: tuple[Any, ...] = attrs.field(default=(), converter=_as_tuple, kw_only=True)
    log: bool = attrs.field(default=False, kw_only=True)
    tune: bool | tuple[Any, ...] = attrs.field(default=True, kw_only=True)
    also: tuple[object, ...] = attrs.field(default=(), kw_only=True)
    when: tuple[str, tuple[object, ...]] | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        self.convert(self.default)

    @property
    def options(self) -> tuple[Any, ...]:
        return (True, False) if isinstance(self.default, bool) else self.choices

    @property
    def whole(self) -> bool:
        numeric = [v for v in (self.default, self.low, self.high) if isinstance(v, numbers.Real)]
        return all(isinstance(value, int) for value in numeric)

    def describe(self) -> str:
        """The values allowed, in words."""
        words = [spell(value) for value in (*self.options, *self.also)]
        if not self.options:
            text = "a whole number" if self.whole else "a number"
            text += "" if self.low is None else f" from {self.low:g}"
            words.insert(0, text + ("" if self.high is None else f" up to {self.high:g}"))
        return " or ".join(filter(None, (", ".join(words[:-1]), words[-1])))

    def convert(self, value: Any) -> Any:
        """The value as the search will use it, or an InputError."""
        if value is None and "none" in self.choices:
            return "none"
        for allowed in (*self.options, *self.also):
            if allowed == value and isinstance(allowed, bool) == isinstance(value, bool):
                return allowed
        if not self.options and self._in_range(value):
            return int(value) if self.whole else float(value)
        if self.choices and isinstance(value, str):
            raise unknown(self.name, value, map(str, self.choices))
        raise InputError(f"parameter {self.name} must be {self.describe()}, not {spell(value)}")

    def _in_range(self, value: object) -> bool:
        if isinstance(value, bool) or not isinstance(value, int | float | numbers.Real):
            return False
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        number: Any = value
        within = abs(number) < 2**53 and low <= number <= high
        return bool(within and (not self.whole or number == int(number)))


def spell(value: object) -> str:
    """A value as it is typed on the command line."""
    if value is None:
        return "null"
    return str(value).lower() if isinstance(value, bool) else str(value)


def size_parameters(
    name: str,
    doc: str,
    default: int | str | None = AUTO,
    *,
    low: int = 1,
    tune: bool = True,
    when: tuple[str, tuple[object, ...]] | None = None,
) -> tuple[Parameter, Parameter]:
    """Declare a count that scales with the instance, whose automatic value is in `Space.sizes`.

    Args:
        name: The count's name.
        doc: What it means, in one sentence.
        default: A number, `"auto"`, or None for off.
        low: The least count.
        tune: Whether tuning varies the factor.
        when: Another parameter's name, and the values for which this one matters.

    Returns:
        The parameter `name`, and the `name_factor` that multiplies its automatic value.
    """
    factor = f"Multiplies the instance's own `{name}` while that is auto."
    span = (0.125, 8.0) if tune else False
    return (
        Parameter(name, default, doc, low=low, also=(AUTO, None), tune=False, when=when),
        Parameter(
            f"{name}_factor",
            1.0,
            factor,
            low=1e-3,
            high=1e3,
            log=True,
            tune=span,
            when=(name, (AUTO,)),
        ),
    )


def with_defaults(declared: Iterable[Parameter], defaults: Mapping[str, object]) -> list[Parameter]:
    by_name = {parameter.name: parameter for parameter in declared}
    for name, default in defaults.items():
        if name not in by_name:
            raise unknown("parameter", name, by_name)
        by_name[name] = attrs.evolve(by_name[name], default=by_name[name].convert(default))
    return list(by_name.values())


def with_prefix(declared: Iterable[Parameter], prefix: str) -> Iterator[Parameter]:
    for parameter in declared:
        when = parameter.when and (prefix + parameter.when[0], parameter.when[1])
        yield attrs.evolve(parameter, name=prefix + parameter.name, when=when)


@attrs.frozen(init=False)
class Parameters(Mapping[str, Any]):
    """A checked value for every declared parameter."""

    declared: Mapping[str, Parameter]
    _values: dict[str, object]

    def __init__(self, declared: Iterable[Parameter], given: Mapping[str, object]) -> None:
        by_name = {parameter.name: parameter for parameter in declared}
        values = {name: parameter.default for name, parameter in by_name.items()}
        for name, value in given.items():
            if name not in by_name:
                raise unknown("parameter", name, by_name)
            values[name] = by_name[name].convert(value)
        self.__attrs_init__(by_name, values)

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def changed(self, changes: Mapping[str, object]) -> dict[str, Any]:
        return {**self._values, **changes}

    def matters(self, name: str) -> bool:
        """Whether the choices that the parameter depends on are made."""
        when = self.declared[name].when
        if when is None or when[0] not in self.declared:
            return True
        return self._values[when[0]] in when[1] and self.matters(when[0])

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


def markdown_table(declared: Iterable[Parameter]) -> str:
    rows = [("parameter", "default", "values", "meaning"), ("---",) * 4]
    rows += [
        (f"`{each.name}`", spell(each.default), each.describe(), each.doc) for each in declared
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
