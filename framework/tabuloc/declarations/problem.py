"""What a problem is, apart from how it is searched."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, SupportsFloat

import attrs
import numpy as np
from numpy.typing import NDArray

from tabuloc.base.errors import InputError
from tabuloc.base.values import Solution
from tabuloc.declarations.instance import Instance
from tabuloc.files.source import Source

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure


def _as_floats(costs: Mapping[str, SupportsFloat]) -> dict[str, float]:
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
    #: Whether it takes an object in place of a file, as `source.held`.
    takes_objects: bool = False


@attrs.frozen
class Problem:
    """An instance class with its checker, and whatever else the commands can offer for it."""

    name: str
    instance: type[Instance]
    # The functions below take that class, which only the plugin knows.
    #: Costs a solution from scratch. Raises InputError if it is not even of the right shape.
    check: Callable[[Any, Solution], Evaluation]
    summary: str = ""
    formats: Sequence[Format] = ()
    #: `generate(seed, **options)` returns an instance.
    generate: Callable[..., Instance] | None = None
    #: Generator options for tuning and comparing; each is used with several seeds.
    suite: Sequence[Mapping[str, object]] = ({},)
    #: Raises InfeasibleError where a quick argument shows that there is no solution.
    precheck: Callable[[Any], None] | None = None
    #: Lines for people, from (instance, solution, details).
    describe: Callable[[Any, Solution, dict[str, Any]], list[str]] | None = None
    #: Draws (figure, instance, solution) on a matplotlib figure.
    draw: Callable[["SubFigure", Any, Solution], None] | None = None
    #: A solution's rows for CSV, from (instance, solution).
    rows: Callable[[Any, Solution], list[dict[str, Any]]] | None = None
    #: A solution's GeoJSON features, from (instance, solution).
    features: Callable[[Any, Solution], list[dict[str, Any]]] | None = None
    #: The path of a small instance that ships with the problem.
    sample: str | None = None
    #: Whether a larger objective is better. The search's cost is then its negative.
    maximise: bool = False
    #: The `Model` that states the problem, if one does.
    model: Any = None
    #: The problem that this one extends, whose native files it reads too.
    parent: str | None = None
    #: The fields for this problem, from another's name and native file; None if it is no use.
    adopt: Callable[[Any, dict[str, Any]], dict[str, Any] | None] | None = None
    #: What else the literature calls it. Someone who asks for one of these is pointed here.
    other_names: Sequence[str] = ()
    #: Whether a later plugin may take its name, as a user's may that was there before it.
    gives_way: bool = False
    #: The columns of a table of sites and of one of customers, from (instance, solution).
    tables: Callable[[Any, Solution], tuple[dict[str, Any], dict[str, Any]]] | None = None

    @property
    def sign(self) -> float:
        """Turns an objective into a cost to minimise, and back."""
        return -1.0 if self.maximise else 1.0


def solution_positions(
    values: object, name: str, limit: int, length: int | None = None
) -> NDArray[np.int64]:
    """A solution's list of positions below `limit`: `length` of them, or else all different."""
    if not isinstance(values, list | tuple | np.ndarray):
        raise InputError(f"the solution needs a list of positions as {name}")
    plain = set(map(type, values)) == {int} and min(values) >= 0 and max(values) < limit
    if not plain:
        for value in values:
            whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
            if not whole or not 0 <= value < limit:
                raise InputError(f"{name} holds {value!r:.60}; positions run from 0 to {limit - 1}")
    if length is not None and len(values) != length:
        raise InputError(f"{name} has {len(values)} entries instead of {length}")
    if length is None and len(set(values)) != len(values):
        raise InputError(f"{name} lists a position twice")
    return np.array(values, dtype=np.int64)
