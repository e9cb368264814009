"""What a problem is, apart from how it is searched."""

import inspect
import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from tabuloc.errors import InputError, unknown
from tabuloc.files.source import Source

#: A solution as plain lists and numbers, as it is stored.
Solution = dict[str, Any]
#: Relative slack on capacities and bounds, since optima often sit exactly on one.
TOLERANCE = 1e-9


def _as_floats(costs: Mapping[str, Any]) -> dict[str, float]:
    return {name: float(cost) for name, cost in costs.items()}


@attrs.frozen
class Evaluation:
    """A checker's verdict: cost by component, each broken rule in words, and further findings."""

    costs: dict[str, float] = attrs.field(converter=_as_floats)
    violations: Sequence[str] = ()
    details: dict[str, Any] = attrs.field(factory=dict)

    @property
    def objective(self) -> float:
        return sum(self.costs.values())

    @property
    def feasible(self) -> bool:
        return not self.violations and math.isfinite(self.objective)


@attrs.frozen
class Format:
    """A file format. `read(source, **options)` returns the instance's fields.

    The reader's other named arguments are its `--set` options. `recognise` should judge by the
    head of the file, so that a damaged file still reaches the reader that can say what is wrong.
    """

    name: str
    recognise: Callable[[Source], bool]
    read: Callable[..., dict[str, Any]]
    #: Options of a reader that takes `**options`.
    options: tuple[str, ...] = ()
    #: Whether it gives way to any other format that recognises the file.
    fallback: bool = False


@attrs.frozen
class Problem:
    """An instance class with its checker, and whatever else the commands can offer for it."""

    name: str
    instance: type[Any]
    #: Costs a solution from scratch. Raises InputError if it is not even of the right shape.
    check: Callable[[Any, Solution], Evaluation]
    summary: str = ""
    formats: Sequence[Format] = ()
    #: `generate(seed, **options)` returns an instance.
    generate: Callable[..., Any] | None = None
    #: Generator options for tuning and comparing; each is used with several seeds.
    suite: Sequence[Mapping[str, Any]] = ({},)
    #: Raises InfeasibleError where a quick argument shows that there is no solution.
    precheck: Callable[[Any], None] | None = None
    #: Lines for people, from (instance, solution, details).
    describe: Callable[[Any, Solution, dict[str, Any]], list[str]] | None = None
    #: Draws (figure, instance, solution) on a matplotlib figure.
    draw: Callable[[Any, Any, Solution], None] | None = None
    #: A solution's rows for CSV, from (instance, solution).
    rows: Callable[[Any, Solution], list[dict[str, Any]]] | None = None
    #: A solution's GeoJSON features, from (instance, solution).
    features: Callable[[Any, Solution], list[dict[str, Any]]] | None = None
    #: The path of a small instance that ships with the problem.
    sample: str | None = None


def named_options(function: Callable[..., Any]) -> dict[str, Any]:
    """The defaults of a reader's or generator's arguments after the first."""
    arguments = list(inspect.signature(function).parameters.values())[1:]
    return {each.name: each.default for each in arguments if each.kind is not each.VAR_KEYWORD}


def check_option(name: str, value: Any, default: Any) -> Any:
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


def choose(name: str, value: Any, options: Mapping[str, Any]) -> Any:
    """The entry that a user's option names."""
    if not isinstance(value, str) or value not in options:
        raise unknown(name, str(value), options)
    return options[value]


def solution_positions(
    values: Any, name: str, limit: int, length: int | None = None
) -> NDArray[np.int64]:
    """A solution's list of positions below `limit`: `length` of them, or else all different."""
    if not isinstance(values, list | tuple | np.ndarray):
        raise InputError(f"the solution needs a list of positions as {name}")
    for value in values:
        whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
        if not whole or not 0 <= value < limit:
            raise InputError(f"{name} holds {value!r:.60}; positions run from 0 to {limit - 1}")
    if length is not None and len(values) != length:
        raise InputError(f"{name} has {len(values)} entries instead of {length}")
    if length is None and len(set(values)) != len(values):
        raise InputError(f"{name} lists a position twice")
    return np.array(values, dtype=np.int64)
