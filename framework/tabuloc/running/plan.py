"""A strategy fitted to a problem: its method, its rules and every parameter it takes."""

import functools
from collections.abc import Callable, Sequence

import attrs

from tabuloc.base.errors import InputError
from tabuloc.declarations.parameters import Parameter, size_parameters, with_defaults, with_prefix
from tabuloc.declarations.problem import Problem
from tabuloc.declarations.strategy import RULE_PARAMETERS, Method, Rule, Strategy
from tabuloc.running.registry import Registry

_RULE_DOCS = {
    "tenure": ("random", "How long a move stays tabu."),
    "aspiration": ("best", "When a tabu move is allowed after all."),
    "oscillation": ("adaptive", "How the search crosses into infeasibility."),
    "restart": ("elite", "Where the search goes on after a stall."),
    "acceptance": ("none", "A ceiling on a move's cost, for strategies such as annealing."),
}
#: A searcher's strategy decides these itself.
_NOT_FOR_SEARCHERS = ("restart", "acceptance", "bounding", "max_iterations", "max_stall")
_SAMPLED = ("scan", ("sample",))
_LOOP = (
    Parameter(
        "scan",
        "best",
        "Take the best move, the first improving one, or the best of a random sample.",
        choices=("best", "first", "sample"),
    ),
    *size_parameters("neighbours", "Moves in a sample.", when=_SAMPLED),
    Parameter(
        "resample", False, "Sample again if no move was feasible.", tune=False, when=_SAMPLED
    ),
    Parameter(
        "draw",
        "uniform",
        "Under an `acceptance` rule: sample all moves alike, or those that could pass.",
        choices=("uniform", "estimates"),
        tune=False,
        when=_SAMPLED,
    ),
    *size_parameters("tenure", "Iterations for which what a move drops stays out.", low=0),
    *size_parameters("hold", "Iterations for which what a move adds stays in.", low=0),
    Parameter(
        "all_tabu",
        "best",
        "If every move is tabu: take the best of them, or restart.",
        choices=("best", "restart"),
        tune=False,
    ),
    Parameter(
        "frequency_penalty",
        0.0,
        "Weight against worsening moves whose attributes have moved often.",
        low=0.0,
        high=100.0,
        tune=(0.0, 2.0),
    ),
    *size_parameters("restart_after", "Restart after this many iterations without improvement."),
    *size_parameters("restart_every", "Restart after this many iterations in any case.", None),
    Parameter("bounding", True, "Work on the lower bound before each restart.", tune=False),
    Parameter(
        "intensification", True, "Let the problem spend more on promising solutions.", tune=False
    ),
    *size_parameters("max_iterations", "Stop after this many iterations.", None),
    *size_parameters("max_stall", "Stop after this many iterations without a new best.", None),
)


@attrs.frozen
class Plan:
    problem: Problem
    strategy: Strategy
    method: Method | None
    rules: Sequence[Rule]
    declared: Sequence[Parameter]
    #: For a strategy of plain Python, the plan of the loop that its searcher would call.
    loop: "Callable[[], Plan] | None" = attrs.field(default=None, eq=False)

    def searches_in_parts(self, instance: object) -> bool:
        in_parts = self.method.in_parts if self.method and not self.strategy.run else None
        return in_parts is not None and in_parts(instance)


def make_plan(registry: Registry, problem: Problem, name: str) -> Plan:
    strategy = registry.strategy(problem.name, name)
    if strategy.run is None:
        return _loop_plan(registry, problem, strategy)
    loop = functools.partial(_loop_plan, registry, problem, Strategy(name, method=strategy.method))
    if strategy.searches:
        inner = loop()
        declared = beside_searcher(strategy, inner.declared)
        return Plan(problem, strategy, inner.method, inner.rules, declared, loop)
    if strategy.method is not None:
        return attrs.evolve(_loop_plan(registry, problem, strategy), loop=loop)
    declared = with_defaults(strategy.parameters, strategy.defaults)
    return Plan(problem, strategy, None, (), declared, loop)


def _loop_plan(registry: Registry, problem: Problem, strategy: Strategy) -> Plan:
    method, rules = strategy.method or registry.method(problem.name), registry.rules()
    if method is None:
        raise InputError(f"{problem.name} has no method, so there are no moves to search with")
    level = level_parameters(rules)
    declared = [*level, *method.parameters, *strategy.parameters]
    for prefix in method.levels:
        nested = with_defaults(level, {"restart": "none", "max_stall": "auto"})
        declared += with_prefix(nested, f"{prefix}.")
    declared = with_defaults(declared, {**method.defaults, **strategy.defaults})
    return Plan(problem, strategy, method, rules, declared)


def beside_searcher(strategy: Strategy, of_loop: Sequence[Parameter]) -> list[Parameter]:
    """The strategy's parameters, and those of the loop that apply. Only the former are tuned."""
    unused = set(_NOT_FOR_SEARCHERS)
    # Twice, for a parameter that depends on one which is declared after it.
    for each in 2 * list(of_loop):
        unused |= {each.name} if each.when and each.when[0] in unused else set()
    kept = (attrs.evolve(each, tune=False) for each in of_loop if each.name not in unused)
    return with_defaults([*strategy.parameters, *kept, *strategy.parameters], strategy.defaults)


def level_parameters(rules: Sequence[Rule]) -> list[Parameter]:
    """The parameters of one level of search: the loop's, and those of the rules on offer."""
    declared = {parameter.name: parameter for parameter in _LOOP}
    for kind, chooser in RULE_PARAMETERS.items():
        offered = [rule for rule in rules if rule.kind == kind]
        default, doc = _RULE_DOCS[kind]
        optional = () if kind == "tenure" else ("none",)
        tunable = (*(rule.name for rule in offered if rule.tunable), *optional)
        choices = (*(rule.name for rule in offered), *optional)
        declared[chooser] = Parameter(chooser, default, doc, choices=choices, tune=tunable)
        for rule in offered:
            for parameter in rule.parameters:
                users = tuple(other.name for other in offered if parameter in other.parameters)
                when = parameter.when or (chooser, users)
                declared.setdefault(parameter.name, attrs.evolve(parameter, when=when))
    restarts = ("restart", declared["restart"].choices[:-1])
    for name in ("restart_after", "restart_every"):
        declared[name] = attrs.evolve(declared[name], when=restarts)
    return list(declared.values())
