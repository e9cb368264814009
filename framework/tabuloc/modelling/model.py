"""A new problem from NumPy over the views of a solution."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import attrs

from tabuloc.base.mistakes import mistake
from tabuloc.declarations.problem import Format, Problem
from tabuloc.modelling.decisions import Decision
from tabuloc.modelling.flows import Flows
from tabuloc.modelling.returns import Function
from tabuloc.modelling.statement import Statement
from tabuloc.running.hookspecs import hookimpl


@attrs.frozen(eq=False)
class Model:
    """A whole plugin: `minimise(instance, s)` or `maximise` it, over `decide(instance)`.

    `decide` returns a decision, or a dict of them. `s` holds the views of a solution, in that case
    under each decision's name.
    The objective returns a number or a dict of components.
    `excess(instance, s)` returns a dict of numbers or arrays that must be at most zero.
    """

    is_plugin: ClassVar[bool] = True

    name: str
    instance: type[Any]
    decide: Callable[[Any], Decision | Mapping[str, Decision | Flows]]
    minimise: Function | None = None
    maximise: Function | None = attrs.field(default=None, kw_only=True)
    excess: Function | None = attrs.field(default=None, kw_only=True)
    generate: Callable[..., Any] | None = attrs.field(default=None, kw_only=True)
    suite: Sequence[Mapping[str, Any]] = attrs.field(default=({},), kw_only=True)
    formats: Sequence[Format] = attrs.field(default=(), kw_only=True)

    def __attrs_post_init__(self) -> None:
        if (self.minimise is None) == (self.maximise is None):
            raise mistake("a model takes either minimise= or maximise=")
        if not isinstance(self.instance, type) or "__attrs_attrs__" not in vars(self.instance):
            raise mistake("a model takes an instance class that has @attrs.frozen(eq=False) on it")
        for name in ("decide", "minimise", "maximise", "excess", "generate"):
            value = getattr(self, name)
            if not callable(value) and (value is not None or name == "decide"):
                raise mistake(f"{name} must be a function, not a {type(value).__name__}")

    @property
    def _objective(self) -> Function:
        return self.minimise or self.maximise  # type: ignore[return-value]

    def state(self, instance: object) -> Statement:
        """The model for one instance."""
        sign = 1.0 if self.maximise is None else -1.0
        return Statement(instance, self.decide, self._objective, self.excess, sign)

    @hookimpl
    def tabuloc_problems(self) -> list[Problem]:
        described = self._objective.__doc__ or self.instance.__doc__ or ""
        return [
            Problem(
                self.name,
                self.instance,
                lambda instance, solution: self.state(instance).check(solution),
                described.strip().partition("\n")[0],
                self.formats,
                self.generate,
                self.suite,
                maximise=self.maximise is not None,
                model=self,
            )
        ]
