"""What a study may vary, derived from the parameters' declarations."""

import fnmatch
import math
from collections.abc import Mapping, Sequence
from typing import Any, cast

import attrs
import numpy as np
import optuna
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

from tabuloc import InputError, Parameter
from tabuloc.base.errors import unknown
from tabuloc.declarations.parameters import AUTO, with_defaults
from tabuloc.files.config import flatten, read_toml
from tabuloc.files.storage import FilePath, naming

FORMAT_VERSION = 1
#: Where the problems of a study have different defaults, this choice keeps each one's own.
OWN_DEFAULT = "default"
_RELATIVE_RANGE = (0.25, 4.0)

#: A parameter's value, as Optuna can store it.
Value = bool | int | float | str | None
#: A setting, as the values in which it departs from the defaults.
Changes = dict[str, Value]
Distribution = CategoricalDistribution | IntDistribution | FloatDistribution


@attrs.frozen
class Narrowing:
    """A user's file: patterns for the names to tune, and a range, choices or a value for some."""

    only: Sequence[str] = ("*",)
    space: Mapping[str, object] = attrs.field(factory=dict)

    def selects(self, name: str) -> bool:
        return any(fnmatch.fnmatchcase(name, pattern) for pattern in self.only)

    @classmethod
    def load(cls, path: FilePath) -> "Narrowing":
        content = read_toml(path, ("only", "space"), FORMAT_VERSION)
        with naming(path):
            only = content.get("only", ["*"])
            if not isinstance(only, list) or not all(isinstance(each, str) for each in only):
                raise InputError("only must be a list of names or patterns")
            return cls(only, flatten(content.get("space", {}), "space"))


@attrs.frozen
class Dimension:
    distribution: Distribution
    default: Value
    #: Whether the value multiplies each problem's own default.
    relative: bool = False

    def holds(self, value: Value) -> bool:
        spread = self.distribution
        if isinstance(spread, CategoricalDistribution):
            return value in spread.choices
        return isinstance(value, int | float) and spread.low <= value <= spread.high

    def suggest(self, trial: optuna.trial.BaseTrial, name: str) -> Value:
        spread = self.distribution
        if isinstance(spread, CategoricalDistribution):
            return trial.suggest_categorical(name, spread.choices)
        if isinstance(spread, IntDistribution):
            return trial.suggest_int(name, spread.low, spread.high, log=spread.log)
        return trial.suggest_float(name, spread.low, spread.high, log=spread.log)

    def position(self, value: float) -> float:
        """Where a number lies in the range, from 0 to 1, on the range's own scale."""
        spread = self.distribution
        assert not isinstance(spread, CategoricalDistribution)
        scale = math.log if spread.log else float
        span = scale(spread.high) - scale(spread.low)
        inside = min(max(value, spread.low), spread.high)
        return (scale(inside) - scale(spread.low)) / span if span else 0.0

    def grid(self, count: int) -> list[Value]:
        """All choices, or up to `count` evenly spread numbers that are short to write."""
        spread = self.distribution
        if isinstance(spread, CategoricalDistribution):
            return list(spread.choices)
        points = (np.geomspace if spread.log else np.linspace)(spread.low, spread.high, count)
        return list(dict.fromkeys(self.rounded(point) for point in points.tolist()))

    def rounded(self, value: Value) -> Value:
        """To a few digits, as no study can tell finer values apart."""
        spread = self.distribution
        if isinstance(spread, CategoricalDistribution) or not isinstance(value, int | float):
            return value
        if isinstance(spread, IntDistribution):
            return round(value)
        size = min(value if spread.log else math.inf, spread.high - spread.low)
        short = round(value, 2 - math.floor(math.log10(size or 1.0)))
        return min(max(short, spread.low), spread.high)

    def value_for(self, parameter: Parameter, drawn: Value) -> object:
        if not self.relative:
            return parameter.default if drawn == OWN_DEFAULT else drawn
        scaled = min(max(parameter.default * drawn, parameter.low or 0), parameter.high or 2**52)
        return round(scaled) if parameter.whole else scaled


class Space:
    def __init__(
        self,
        declared: Mapping[str, Sequence[Parameter]],
        narrowing: Narrowing,
        start: Mapping[str, Mapping[str, object]] | None = None,
    ) -> None:
        """`declared` holds each problem's parameters. Values in `start` stand in for defaults."""
        self._shipped = {
            problem: {each.name: each.default for each in declared[problem]} for problem in declared
        }
        self.declared = {
            problem: {
                each.name: each for each in with_defaults(own, (start or {}).get(problem, {}))
            }
            for problem, own in declared.items()
        }
        by_name: dict[str, list[Parameter]] = {}
        for parameter in (each for own in self.declared.values() for each in own.values()):
            by_name.setdefault(parameter.name, []).append(parameter)
        self.fixed: dict[str, Value] = {}
        self.dimensions: dict[str, Dimension] = {}
        for name, parameters in by_name.items():
            given = narrowing.space.get(name)
            off = any(own.get(name, AUTO) is None for own in self._shipped.values())
            if name in narrowing.space and not isinstance(given, list):
                self.fixed[name] = _valid_for_all(parameters, given)
            elif isinstance(given, list):
                self.dimensions[name] = _narrowed(parameters, given)
            elif narrowing.selects(name) and (dimension := _declared(parameters, off)):
                self.dimensions[name] = dimension
        if not self.dimensions:
            raise InputError(f"there is nothing to tune for {', '.join(declared)}")

    @property
    def defaults(self) -> dict[str, Value]:
        """The defaults as drawn values, where the space holds them."""
        return {
            name: each.default for name, each in self.dimensions.items() if each.holds(each.default)
        }

    def values(self, problem: str, changes: Changes) -> dict[str, object]:
        """The problem's values that differ from the strategy's own defaults."""
        declared, shipped = self.declared[problem], self._shipped[problem]
        values = {name: self._value(declared, name, changes) for name in declared}
        return {name: value for name, value in values.items() if value != shipped[name]}

    def parameters(self, changes: Changes) -> dict[str, dict[str, object]]:
        return {problem: self.values(problem, changes) for problem in self.declared}

    def active(self, changes: Changes) -> set[str]:
        """The dimensions that matter to some problem, once these changes are made."""
        return {
            name
            for own in self.declared.values()
            for name in self.dimensions
            if name in own and self._matters(own, name, changes)
        }

    def suggest(self, trial: optuna.trial.BaseTrial) -> Changes:
        """Ask a trial for each choice, and then for the values that matter under it."""
        changes = dict(self.fixed)
        depths = {name: len(self.switches(name)) for name in self.dimensions}
        for depth in sorted(set(depths.values())):
            active = self.active(changes)
            for name, dimension in self.dimensions.items():
                if depths[name] == depth and name in active:
                    changes[name] = dimension.rounded(dimension.suggest(trial, name))
        return self.effective(changes)

    def effective(self, changes: Changes) -> Changes:
        """Without the entries that leave every run as it is."""
        changed = {
            name
            for declared in self.declared.values()
            for name in changes
            if name in declared and self._value(declared, name, changes) != declared[name].default
        }
        return {name: changes[name] for name in sorted(changed)}

    def without(self, changes: Changes, *names: str) -> Changes:
        return self.effective({name: changes[name] for name in changes if name not in names})

    def concerned(self, one: Changes, other: Changes) -> set[str]:
        """The problems for which two settings differ."""
        first, second = self.parameters(one), self.parameters(other)
        return {problem for problem in first if first[problem] != second[problem]}

    def switches(self, name: str) -> dict[str, list[Value]]:
        """The choices on which a dimension depends, each with the values that let it matter."""
        declared = next(own for own in self.declared.values() if name in own)
        found: dict[str, list[Value]] = {}
        while when := declared[name].when:
            name = when[0]
            if name in self.dimensions:
                holds = self.dimensions[name].holds
                found[name] = [value for value in cast("list[Value]", when[1]) if holds(value)]
        return found

    def _value(self, declared: dict[str, Parameter], name: str, changes: Changes) -> object:
        if name in changes and name in self.fixed:
            return changes[name]
        if name in changes and self._matters(declared, name, changes):
            return self.dimensions[name].value_for(declared[name], changes[name])
        return declared[name].default

    def _matters(self, declared: dict[str, Parameter], name: str, changes: Changes) -> bool:
        when = declared[name].when
        return when is None or (
            self._matters(declared, when[0], changes)
            and self._value(declared, when[0], changes) in when[1]
        )


def check_names(narrowing: Narrowing, known: set[str]) -> None:
    for name in narrowing.space:
        if name not in known:
            raise unknown("parameter", name, known)
    for pattern in narrowing.only:
        if known and not fnmatch.filter(known, pattern):
            raise unknown("parameter", pattern, known)


def _declared(parameters: list[Parameter], off_by_default: bool) -> Dimension | None:
    first, defaults = parameters[0], list(dict.fromkeys(each.default for each in parameters))
    if AUTO in first.also and None in first.also:
        # A size is tuned through its factor; one that is off by default may be switched on.
        switchable = off_by_default or None in defaults
        return _categorical([None, AUTO], defaults) if switchable else None
    if not all(each.tune for each in parameters) or any(
        each.options != first.options for each in parameters
    ):
        return None
    if first.options:
        choices = first.tune if isinstance(first.tune, tuple) else first.options
        # A rule that tuning may not choose is what makes its strategy what it is.
        return (
            _categorical(list(choices), defaults)
            if len(choices) > 1 and set(defaults) <= set(choices)
            else None
        )
    if len(defaults) > 1:
        numeric = all(isinstance(default, int | float) for default in defaults)
        return (
            Dimension(FloatDistribution(*_RELATIVE_RANGE, log=True), 1.0, relative=True)
            if numeric
            else None
        )
    low, high = first.tune if isinstance(first.tune, tuple) else (first.low, first.high)
    if low is None or high is None:
        return None
    if isinstance(first.default, int | float):
        low, high = min(low, first.default), max(high, first.default)
    return Dimension(_interval(first, low, high), first.default)


def _valid_for_all(parameters: list[Parameter], value: object) -> Any:
    converted = [each.convert(None if value == "null" else value) for each in parameters]
    return converted[0]


def _narrowed(parameters: list[Parameter], given: list[object]) -> Dimension:
    first, defaults = parameters[0], list(dict.fromkeys(each.default for each in parameters))
    values = [_valid_for_all(parameters, value) for value in given]
    default = defaults[0] if len(defaults) == 1 else OWN_DEFAULT
    if not values:
        raise InputError(f"{first.name} has an empty list of values")
    if (
        first.options
        or len(values) != 2
        or not all(isinstance(value, int | float) for value in values)
    ):
        return Dimension(CategoricalDistribution(values), default)
    if values[0] > values[1]:
        raise InputError(
            f"the range of {first.name} starts at {values[0]}, above its end at {values[1]}"
        )
    return Dimension(_interval(first, *values), default)


def _categorical(choices: list[Value], defaults: list[Value]) -> Dimension:
    if len(defaults) == 1:
        return Dimension(CategoricalDistribution(choices), defaults[0])
    return Dimension(CategoricalDistribution([OWN_DEFAULT, *choices]), OWN_DEFAULT)


def _interval(parameter: Parameter, low: float, high: float) -> Distribution:
    log = parameter.log and low > 0
    return (
        IntDistribution(int(low), int(high), log)
        if parameter.whole
        else FloatDistribution(low, high, log)
    )
