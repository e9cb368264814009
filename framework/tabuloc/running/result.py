"""The outcome of a run, and its stored form."""

import math
import reprlib
from typing import Any, Self

import attrs
from attrs.validators import instance_of, optional

from tabuloc.base.errors import InputError
from tabuloc.base.values import Solution
from tabuloc.declarations.instance import build
from tabuloc.files.notebook import html_table
from tabuloc.files.source import Source
from tabuloc.files.storage import FilePath, check_version, naming, to_json, write_atomically

FORMAT_VERSION = 1
_NUMBER = instance_of((int, float))


def _table() -> Any:
    return attrs.field(factory=dict, validator=instance_of(dict), repr=False)


@attrs.frozen(kw_only=True)
class Result:
    """The best solution found, costed by the problem's checker, and how the run went.

    Attributes:
        problem: The problem's name.
        strategy: The strategy's name.
        seed: The seed that repeats the run.
        feasible: Whether the solution keeps every rule.
        objective: The solution's value.
        costs: The components that add up to `objective`.
        lower_bound: A proven bound where the problem minimises, or None.
        upper_bound: The same where it maximises.
        maximise: Whether a larger objective is better.
        iterations: Iterations of the outermost level.
        evaluations: Moves evaluated on all levels.
        stop_reason: Why the run ended, such as `optimal`, `time_limit` or `stall`.
        seconds: The run's time, without reading and compiling.
        seconds_to_best: When it found the solution.
        solution: The decisions, with positions from 0; None if there is no solution.
        violations: Each broken rule, in words.
        details: The checker's further findings, such as loads.
        parameters: The search parameters, as they were given or by default.
        resolved: The number that each `auto` size came to, such as the tenure.
        limits: The run's limits.
        trace: The `improvements` as seconds and objective, and samples of the search.
    """

    problem: str = attrs.field(validator=instance_of(str))
    strategy: str = attrs.field(validator=instance_of(str))
    seed: int = attrs.field(validator=instance_of(int))
    feasible: bool = attrs.field(validator=instance_of(bool))
    objective: float | None = attrs.field(validator=optional(_NUMBER))
    costs: dict[str, float] = _table()
    lower_bound: float | None = attrs.field(default=None, validator=optional(_NUMBER))
    upper_bound: float | None = attrs.field(default=None, validator=optional(_NUMBER), repr=False)
    maximise: bool = attrs.field(default=False, validator=instance_of(bool), repr=False)
    iterations: int = attrs.field(default=0, validator=instance_of(int))
    evaluations: int = attrs.field(default=0, validator=instance_of(int))
    stop_reason: str = attrs.field(validator=instance_of(str))
    seconds: float = attrs.field(validator=_NUMBER)
    seconds_to_best: float = attrs.field(validator=_NUMBER)
    solution: Solution | None = attrs.field(validator=optional(instance_of(dict)), repr=False)
    violations: list[str] = attrs.field(factory=list, validator=instance_of(list))
    details: dict[str, Any] = _table()
    parameters: dict[str, Any] = _table()
    resolved: dict[str, int] = _table()
    limits: dict[str, float | None] = _table()
    trace: dict[str, Any] = _table()

    @property
    def bound(self) -> float | None:
        """What no solution's objective can beat."""
        return self.upper_bound if self.maximise else self.lower_bound

    @property
    def gap(self) -> float | None:
        """How far the objective can be from the optimum, as a share of the objective."""
        if not self.feasible or self.objective is None or self.bound is None:
            return None
        shortfall = self.bound - self.objective if self.maximise else self.objective - self.bound
        return shortfall / (abs(self.objective) or 1.0)

    def _repr_html_(self) -> str:
        rows: list[tuple[str, object]] = [("feasible", "yes" if self.feasible else "no")]
        figures = {"objective": self.objective}
        if len(self.costs) > 1:
            figures |= {f"of which {name}": cost for name, cost in self.costs.items()}
        figures["upper bound" if self.maximise else "lower bound"] = self.bound
        rows += [(name, f"{value:,.10g}") for name, value in figures.items() if value is not None]
        rows += [] if self.gap is None else [("gap", f"{self.gap:.3%}")]
        rows += [("violation", each) for each in self.violations[:3]]
        rows += [(name, reprlib.repr(value)) for name, value in (self.solution or {}).items()]
        rows += [
            ("seconds", f"{self.seconds:.3g}, and {self.seconds_to_best:.3g} to the best"),
            ("stopped", f"{self.stop_reason}, after {self.iterations:,} iterations"),
        ]
        return html_table(f"{self.problem}: {self.strategy}, seed {self.seed}", rows)

    def to_json(self) -> str:
        """The text that `save` writes."""
        fields = attrs.asdict(self, recurse=False)
        return to_json({"format_version": FORMAT_VERSION, **fields, "gap": self.gap})

    def save(self, path: FilePath) -> None:
        """Write the result as a JSON file."""
        write_atomically(path, self.to_json())

    @classmethod
    def load(cls, path: FilePath) -> Self:
        """Read a result that this release or an earlier one saved."""
        content = read_result(path)
        known = attrs.fields_dict(cls)
        with naming(path):
            try:
                return build(cls, {key: content[key] for key in content if key in known})
            except TypeError as error:
                raise InputError(error.args[0]) from None


def bound_fields(least_cost: float, maximise: bool) -> dict[str, Any]:
    """A result's bounds, from one on the search's cost."""
    bound = None if math.isinf(least_cost) else float(0 - least_cost if maximise else least_cost)
    return {"upper_bound" if maximise else "lower_bound": bound}


def read_result(path: FilePath, problem: str | None = None) -> dict[str, Any]:
    """A result file's fields. Other programs' results need no more than a `solution`."""
    with naming(path):
        content = Source(path).json()
        if not isinstance(content, dict) or "solution" not in content:
            raise InputError("this is not a result: it has no solution field")
        check_version({"format_version": 1} | content, FORMAT_VERSION)
        if problem is not None and content.get("problem", problem) != problem:
            raise InputError(f"its problem is {content['problem']!r}, not {problem!r}")
        return content
