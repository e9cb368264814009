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
    """The best solution found, costed by the problem's checker, and how the run went."""

    problem: str = attrs.field(validator=instance_of(str))
    strategy: str = attrs.field(validator=instance_of(str))
    seed: int = attrs.field(validator=instance_of(int))
    feasible: bool = attrs.field(validator=instance_of(bool))
    objective: float | None = attrs.field(validator=optional(_NUMBER))
    costs: dict[str, float] = _table()
    lower_bound: float | None = attrs.field(default=None, validator=optional(_NUMBER))
    #: It takes the lower bound's place where the objective is maximised.
    upper_bound: float | None = attrs.field(default=None, validator=optional(_NUMBER), repr=False)
    #: Whether a larger objective is better.
    maximise: bool = attrs.field(default=False, validator=instance_of(bool), repr=False)
    iterations: int = attrs.field(default=0, validator=instance_of(int))
    #: Moves evaluated, those of nested searches included.
    evaluations: int = attrs.field(default=0, validator=instance_of(int))
    stop_reason: str = attrs.field(validator=instance_of(str))
    seconds: float = attrs.field(validator=_NUMBER)
    seconds_to_best: float = attrs.field(validator=_NUMBER)
    solution: Solution | None = attrs.field(validator=optional(instance_of(dict)), repr=False)
    violations: list[str] = attrs.field(factory=list, validator=instance_of(list))
    #: The checker's further findings, such as loads.
    details: dict[str, Any] = _table()
    parameters: dict[str, Any] = _table()
    #: The number that each parameter with the value `auto` stood for, where it mattered.
    resolved: dict[str, int] = _table()
    limits: dict[str, float | None] = _table()
    #: `improvements` as [seconds, objective] pairs, and columns of samples along the search.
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
        fields = attrs.asdict(self, recurse=False)
        return to_json({"format_version": FORMAT_VERSION, **fields, "gap": self.gap})

    def save(self, path: FilePath) -> None:
        write_atomically(path, self.to_json())

    @classmethod
    def load(cls, path: FilePath) -> Self:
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
