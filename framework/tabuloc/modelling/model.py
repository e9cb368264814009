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
    """A variant stated in NumPy. It is a whole plugin, with a search and an integer program.

    Its functions get the instance as `i`, and the views of a solution as `s`. With a dict of
    decisions, each one's views are under its name.

    Args:
        name: What the commands call the problem.
        instance: The instance class.
        decide: `decide(i)` returns a decision such as `Sites`, or a dict of decisions.
        minimise: `minimise(i, s)` returns a number, or a dict of components that add up to it.
        maximise: The same, in place of `minimise`.
        excess: `excess(i, s)` returns a dict of numbers or arrays that must be at most zero.
        generate: `generate(seed, **options)` returns an instance, for tuning and comparing.
        suite: The options to call `generate` with. They take turns.
        formats: Readers of your own.

    Examples:
        >>> from tabuloc_problems import UflpInstance
        >>> model = tabuloc.Model(
        ...     "small-budget",
        ...     UflpInstance,
        ...     decide=lambda i: tabuloc.Sites(i.size("site")),
        ...     minimise=lambda i, s: s.nearest(i.cost).sum(),
        ...     excess=lambda i, s: {"budget": s.open @ i.fixed_cost - 9},
        ... )
        >>> instance = UflpInstance(cost=[[1, 5, 19], [8, 2, 3]], fixed_cost=[4, 6])
        >>> tabuloc.solve(instance, iterations=20, plugins=[model]).solution
        {'open': [1]}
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
