"""A new problem from an objective function over a stock encoding."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from tabuloc.base import clock
from tabuloc.base.errors import InputError
from tabuloc.base.values import TOLERANCE, Solution
from tabuloc.declarations import fields
from tabuloc.declarations.problem import Evaluation, Format, Problem, solution_positions
from tabuloc.declarations.strategy import Method
from tabuloc.modelling.decisions import Positions
from tabuloc.modelling.returns import as_components, as_number, wrong_return
from tabuloc.running.hookspecs import hookimpl

if TYPE_CHECKING:
    from tabuloc.declarations.run import Run
    from tabuloc.modelling.black_box import Measure
    from tabuloc.search.space import Space


@attrs.frozen
class Subset:
    """The encoding of a `Variant` that opens sites. Its objective gets their positions, in order.

    Args:
        sites: The number of candidate sites.
        size: Exactly this many are open. By default, any number from one.
        must_open: The positions of sites that must be open.
        must_close: Those of sites that must stay closed.
    """

    sites: int = attrs.field(converter=int)
    size: int | None = fields.number(None, whole=True, positive=True, optional=True)
    must_open: Sequence[int] = attrs.field(default=(), kw_only=True)
    must_close: Sequence[int] = attrs.field(default=(), kw_only=True)

    def __attrs_post_init__(self) -> None:
        least, most = len(set(self.must_open)), self.sites - len(set(self.must_close))
        if set(self.must_open) & set(self.must_close):
            raise InputError("a site is in both must_open and must_close")
        if not least <= (self.size or max(least, 1)) <= most:
            raise InputError(
                f"cannot open {self.size or 'any'} sites: {least} must be and {most} can be"
            )

    def argument(self, encoded: Positions) -> Positions:
        return np.asarray(encoded).nonzero()[0]

    def read(self, solution: Solution) -> tuple[Positions, list[str]]:
        """The objective's argument, and the encoding's own rules that it breaks."""
        chosen = np.sort(solution_positions(solution.get("open"), "open", self.sites))
        if len(chosen) == 0:
            raise InputError("no site is open")
        broken = [f"site {site + 1} must be open" for site in self.must_open if site not in chosen]
        broken += [f"site {site + 1} must be closed" for site in self.must_close if site in chosen]
        if self.size not in (None, len(chosen)):
            broken.append(f"{len(chosen)} sites are open instead of {self.size}")
        return chosen, broken

    def space(self, measure: "Measure", seed: int) -> "Space":
        with clock.paused():
            from tabuloc.modelling.subsets import subset_space

        every = np.arange(self.sites)
        allowed, required = ~np.isin(every, self.must_close), np.isin(every, self.must_open)
        return subset_space(allowed, required, self.size, measure, seed)


@attrs.frozen
class Assignment:
    """The encoding of a `Variant` that groups items. Its objective gets each item's group.

    Args:
        items: The number of items.
        groups: The number of groups.
    """

    items: int = attrs.field(converter=int, validator=attrs.validators.gt(0))
    groups: int = attrs.field(converter=int, validator=attrs.validators.gt(0))

    def argument(self, encoded: Positions) -> Positions:
        return encoded.copy()

    def read(self, solution: Solution) -> tuple[Positions, list[str]]:
        assignment = solution.get("assignment")
        return solution_positions(assignment, "assignment", self.groups, self.items), []

    def space(self, measure: "Measure", seed: int) -> "Space":
        with clock.paused():
            from tabuloc.modelling.assignments import assignment_space

        return assignment_space(self.items, self.groups, measure, seed)


@attrs.frozen(eq=False)
class Variant:
    """A whole plugin for an objective in any Python, which is called for every move.

    Args:
        name: What the commands call the problem.
        instance: The instance class.
        objective: `objective(instance, choice)` returns a number to minimise, or a dict of
            components.
        encoding: `encoding(instance)` returns a `Subset` or an `Assignment`.
        violation: `violation(instance, choice)` is zero for a feasible choice, and grows with the
            distance from one.
        generate: `generate(seed, **options)` returns an instance, for tuning and comparing.
        suite: The options to call `generate` with. They take turns.
        formats: Readers of your own.
    """

    is_plugin: ClassVar[bool] = True

    name: str
    instance: type[Any]
    objective: Callable[[Any, Any], float | Mapping[str, float]]
    encoding: Callable[[Any], Subset | Assignment]
    violation: Callable[[Any, Any], float] | None = attrs.field(default=None, kw_only=True)
    generate: Callable[..., Any] | None = attrs.field(default=None, kw_only=True)
    suite: Sequence[Mapping[str, Any]] = attrs.field(default=({},), kw_only=True)
    formats: Sequence[Format] = attrs.field(default=(), kw_only=True)

    @hookimpl
    def tabuloc_problems(self) -> list[Problem]:
        summary = (self.objective.__doc__ or "").strip().partition("\n")[0]
        return [
            Problem(
                self.name,
                self.instance,
                self._check,
                summary,
                self.formats,
                self.generate,
                self.suite,
            )
        ]

    @hookimpl
    def tabuloc_methods(self) -> list[Method]:
        return [Method(self.name, self._build)]

    def _measure(self, instance: Any, choice: Positions) -> tuple[Mapping[str, float], float]:
        value = self.objective(instance, choice)
        costs, violation = as_components(value, self.objective), 0.0
        if self.violation:
            violation = as_number(self.violation(instance, choice), self.violation, "the violation")
        if not math.isfinite(sum(costs.values()) + violation):
            raise InputError(
                f"{self.name} gave objective {value} and violation {violation} for {choice}; "
                "both must be finite, and a violation above zero marks an infeasible choice"
            )
        return costs, violation if violation > TOLERANCE else 0.0

    def _encoding(self, instance: object) -> Subset | Assignment:
        encoding = self.encoding(instance)
        if not hasattr(encoding, "space"):
            raise wrong_return(self.encoding, "the encoding", "a Subset or an Assignment", encoding)
        return encoding

    def _check(self, instance: Any, solution: Solution) -> Evaluation:
        choice, broken = self._encoding(instance).read(solution)
        costs, violation = self._measure(instance, choice)
        return Evaluation(costs, broken + [f"the violation is {violation:g}"] * (violation > 0))

    def _build(self, run: "Run") -> "Space":
        encoding = self._encoding(run.instance)

        def measure(encoded: Positions) -> tuple[float, float]:
            costs, violation = self._measure(run.instance, encoding.argument(encoded))
            return sum(costs.values()), violation

        return encoding.space(measure, run.seed)
