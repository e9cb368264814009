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
    """One exchangeable decision of the loop: `function(settings, search)`, a kernel or not.

    `settings` is a state. By default it has a field for each of the rule's numeric parameters;
    a rule with memory of its own gives a function that builds it from the level's values.
    """

    kind: str = attrs.field(validator=attrs.validators.in_(RULE_PARAMETERS))
    name: str
    function: Callable[..., float | None]
    parameters: Sequence[Parameter] = ()
    settings: Callable[[Mapping[str, Any]], "State"] | None = None
    #: Whether tuning may choose it.
    tunable: bool = True


@attrs.frozen
class Method:
    """How a problem is searched: `build(run)` returns its search space."""

    problem: str
    build: Callable[["Run"], "Space"]
    parameters: Sequence[Parameter] = ()
    #: Defaults for the core's parameters, a nested level's as `level.name`.
    defaults: Mapping[str, object] = attrs.field(factory=dict)
    #: Names of nested searches. Each gets the core's parameters under its name.
    levels: Sequence[str] = ()
    #: Whether it searches an instance in parts. Several jobs then share one run's parts.
    in_parts: Callable[[Any], bool] | None = None


@attrs.frozen
class Strategy:
    """A value for `--strategy`, for one problem or for all.

    Without `run`, it is the core loop on the problem's method (or on `method`) with these
    `defaults`. With `run`, it is any algorithm that works through `Run.searcher`, or that hands
    its solutions to `Run.report`. A strategy is a plugin of its own.
    """

    name: str
    summary: str = ""
    problem: str | None = None
    defaults: Mapping[str, object] = attrs.field(factory=dict)
    method: Method | None = None
    run: Callable[["Run"], None] | None = None
    parameters: Sequence[Parameter] = ()
    #: For `exact`: the integer program as a file's content, from the instance and ".lp" or ".mps".
    program: Callable[[Any, str], bytes] | None = None
    #: Whether `run` uses a searcher, and so takes the parameters of the problem's method too.
    searches: bool = attrs.field()
    #: Whether a later plugin may take its name, as a user's may that was there before it.
    gives_way: bool = False

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.summary, str):
            raise mistake("a strategy's second argument is its summary; give a function as run=")
        if not all(isinstance(each, Parameter) for each in self.parameters):
            raise mistake("a strategy's parameters are a list of tabuloc.Parameter")

    @searches.default
    def _calls_searcher(self) -> bool:
        return "searcher" in getattr(getattr(self.run, "__code__", None), "co_names", ())
