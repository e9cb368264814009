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
    """A checker's verdict on a solution.

    Args:
        costs: The objective's components by name.
        violations: Each broken rule, in words.
        details: Further findings, such as loads.
    """

    costs: dict[str, float] = attrs.field(converter=_as_floats)
    violations: Sequence[str] = ()
    details: dict[str, Any] = attrs.field(factory=dict)

    @property
    def objective(self) -> float:
        """The sum of the costs."""
        return sum(self.costs.values())

    @property
    def feasible(self) -> bool:
        """Whether no rule is broken, and the objective is finite."""
        return not self.violations and math.isfinite(self.objective)


@attrs.frozen
class Format:
    """A file format that a problem can read.

    Args:
        name: What `--format` calls it.
        recognise: `recognise(source)` says whether a file has this format. It should judge by the
            head of the file, so that a damaged file still reaches the reader that can say what is
            wrong.
        read: `read(source, **options)` returns the instance's fields. Its other named arguments are
            its `--set` options.
        options: Options of a reader that takes `**options`.
        fallback: Whether it gives way to any other format that recognises the file.
        takes_objects: Whether it takes an object in place of a file, as `source.held`.
    """

    name: str
    recognise: Callable[[Source], bool]
    read: Callable[..., dict[str, Any]]
    options: tuple[str, ...] = ()
    fallback: bool = False
    takes_objects: bool = False


@attrs.frozen
class Problem:
    """An instance class with its checker, and whatever else the commands can offer for it.

    Args:
        name: What the commands call it.
        instance: The instance class.
        check: `check(instance, solution)` costs a solution from scratch, and returns an
            `Evaluation`. It raises InputError if the solution is not even of the right shape.
        summary: One line, for `tabuloc plugins`.
        formats: The file formats that it reads, besides the native one.
        generate: `generate(seed, **options)` returns an instance.
        suite: Generator options for tuning and comparing; each is used with several seeds.
        precheck: Raises InfeasibleError where a quick argument shows that there is no solution.
        describe: Lines for people, from (instance, solution, details).
        draw: Draws (figure, instance, solution) on a matplotlib figure.
        rows: A solution's rows for CSV, from (instance, solution).
        features: A solution's GeoJSON features, from (instance, solution).
        sample: The path of a small instance that ships with the problem.
        maximise: Whether a larger objective is better. The search's cost is then its negative.
        model: The `Model` that states the problem, if one does.
        parent: The problem that this one extends, whose native files it reads too.
        adopt: The fields for this problem, from another's name and native file; None if it is no
            use.
        other_names: What else the literature calls it. Someone who asks for one of these is pointed
            here.
        gives_way: Whether a later plugin may take its name, as a user's may that was there before
            it.
        tables: The columns of a table of sites and of one of customers, from (instance, solution).
    """

    name: str
    instance: type[Instance]
    # The functions below take that class, which only the plugin knows.
    check: Callable[[Any, Solution], Evaluation]
    summary: str = ""
    formats: Sequence[Format] = ()
    generate: Callable[..., Instance] | None = None
    suite: Sequence[Mapping[str, object]] = ({},)
    precheck: Callable[[Any], None] | None = None
    describe: Callable[[Any, Solution, dict[str, Any]], list[str]] | None = None
    draw: Callable[["SubFigure", Any, Solution], None] | None = None
    rows: Callable[[Any, Solution], list[dict[str, Any]]] | None = None
    features: Callable[[Any, Solution], list[dict[str, Any]]] | None = None
    sample: str | None = None
    maximise: bool = False
    model: Any = None
    parent: str | None = None
    adopt: Callable[[Any, dict[str, Any]], dict[str, Any] | None] | None = None
    other_names: Sequence[str] = ()
    gives_way: bool = False
    tables: Callable[[Any, Solution], tuple[dict[str, Any], dict[str, Any]]] | None = None

    @property
    def sign(self) -> float:
        """Turns an objective into a cost to minimise, and back."""
        return -1.0 if self.maximise else 1.0


def solution_positions(
    values: object, name: str, limit: int, length: int | None = None
) -> NDArray[np.int64]:
    """Read a list of positions from a solution, in a checker. A faulty list raises an InputError.

    Args:
        values: The list as the solution has it.
        name: Its key, for the message.
        limit: Each position must be below this.
        length: How many there must be. Without it, they must all differ.

    Returns:
        The positions as an array.
    """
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
