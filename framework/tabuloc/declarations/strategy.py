"""The parts of a search that plugins declare. None of this needs numba."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs

from tabuloc.base.mistakes import mistake
from tabuloc.declarations.parameters import Parameter

if TYPE_CHECKING:
    from tabuloc.compiled.state import State
    from tabuloc.declarations.run import Run
    from tabuloc.search.space import Space

#: Each kind of rule, and the parameter that chooses among its rules.
RULE_PARAMETERS = {
    "tenure": "tenure_rule",
    "aspiration": "aspiration",
    "oscillation": "oscillation",
    "restart": "restart",
    "acceptance": "acceptance",
}


@attrs.frozen
class Rule:
    """One exchangeable decision of the tabu loop, such as how long a move stays tabu.

    Args:
        kind: `tenure`, `aspiration`, `acceptance`, `oscillation` or `restart`.
        name: The value that chooses it, as in `--param tenure_rule=NAME`.
        function: `function(settings, search)`, in Python or as a kernel.
        parameters: The rule's own parameters.
        settings: Builds the `settings` state from the level's values, for a rule with memory of its
            own. By default that state has a field for each numeric parameter.
        tunable: Whether tuning may choose it.
    """

    kind: str = attrs.field(validator=attrs.validators.in_(RULE_PARAMETERS))
    name: str
    function: Callable[..., float | None]
    parameters: Sequence[Parameter] = ()
    settings: Callable[[Mapping[str, Any]], "State"] | None = None
    tunable: bool = True


@attrs.frozen
class Method:
    """How a problem is searched.

    Args:
        problem: The problem's name.
        build: `build(run)` returns a `Space` that holds a first solution.
        parameters: The method's own parameters, which it reads from `run.parameters`.
        defaults: Defaults for the core's parameters, a nested level's as `level.name`.
        levels: Names of nested searches. Each gets the core's parameters under its name.
        in_parts: Whether it searches an instance in parts. Several jobs then share one run's parts.
    """

    problem: str
    build: Callable[["Run"], "Space"]
    parameters: Sequence[Parameter] = ()
    defaults: Mapping[str, object] = attrs.field(factory=dict)
    levels: Sequence[str] = ()
    in_parts: Callable[[Any], bool] | None = None


@attrs.frozen
class Strategy:
    """A value for `--strategy`. It is a plugin of its own.

    Without `run`, it is the core's loop with other defaults. With `run`, it is any algorithm that
    works through `Run.searcher`, or that hands its solutions to `Run.report`.

    Args:
        name: What `--strategy` calls it.
        summary: One line, for `tabuloc plugins`.
        problem: The one problem that it is for; by default all.
        defaults: Its defaults for the loop's parameters.
        method: A search in place of the problem's own.
        run: A function of a `Run`, which works until `run.should_stop()`.
        parameters: Its own parameters, which it reads from `run.parameters`.
        program: For `exact`: the integer program as a file's content, from the instance and ".lp"
            or ".mps".
        searches: Whether `run` uses a searcher, and so takes the parameters of the problem's method
            too.
        gives_way: Whether a later plugin may take its name, as a user's may that was there before
            it.

    Examples:
        >>> def multistart(run):
        ...     search = run.searcher()
        ...     while not run.should_stop():
        ...         search.descend(search.construct(greed=0))
        >>> mine = tabuloc.Strategy("multistart", run=multistart)
        >>> sample = tabuloc.read("uflp", "@sample")
        >>> tabuloc.solve(sample, "multistart", iterations=50, plugins=[mine]).feasible
        True
    """

    name: str
    summary: str = ""
    problem: str | None = None
    defaults: Mapping[str, object] = attrs.field(factory=dict)
    method: Method | None = None
    run: Callable[["Run"], None] | None = None
    parameters: Sequence[Parameter] = ()
    program: Callable[[Any, str], bytes] | None = None
    searches: bool = attrs.field()
    gives_way: bool = False

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.summary, str):
            raise mistake("a strategy's second argument is its summary; give a function as run=")
        if not all(isinstance(each, Parameter) for each in self.parameters):
            raise mistake("a strategy's parameters are a list of tabuloc.Parameter")

    @searches.default
    def _calls_searcher(self) -> bool:
        return "searcher" in getattr(getattr(self.run, "__code__", None), "co_names", ())
