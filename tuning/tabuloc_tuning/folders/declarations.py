"""The bundled parameters as a folder stores them.

A logged run names only the values that differ from the defaults, and a study's steps follow from
its space. So a folder goes by the declarations that it was begun with. The user's own parts are
not stored, and count as they are today.
"""

import functools
import importlib.metadata
from collections.abc import Mapping
from typing import Any, TypeVar, cast

import attrs

from tabuloc import Method, Parameter, Registry, Strategy, Variant
from tabuloc.declarations.parameters import with_defaults, with_prefix
from tabuloc.declarations.strategy import RULE_PARAMETERS
from tabuloc.files.storage import plain
from tabuloc.running.plan import beside_searcher, level_parameters, make_plan

FORMAT_VERSION = 1
Stored = Mapping[str, Any]
Part = TypeVar("Part", bound=Method | Strategy)
_NESTED_DEFAULTS = {"restart": "none", "max_stall": "auto"}


def snapshot(registry: Registry) -> dict[str, Any]:
    rules = [
        rule for rule, owner in registry.parts("rules").values() if _is_bundled(registry, owner)
    ]
    methods = {
        key: _stored(method)
        for problem in registry.parts("problems")
        if (method := registry.method(problem)) and (key := _method_key(registry, method))
    }
    strategies = {
        _strategy_key(strategy): _stored(strategy)
        for strategy, owner in registry.parts("strategies").values()
        if _is_bundled(registry, owner)
    }
    return {
        "format_version": FORMAT_VERSION,
        "level": [*map(_stored_parameter, level_parameters(rules))],
        "methods": methods,
        "strategies": strategies,
    }


def declared_in(stored: Stored, registry: Registry, problem: str, name: str) -> list[Parameter]:
    """What a strategy took on a problem when the snapshot was made."""
    plan = make_plan(registry, registry.problem(problem), name)
    strategy, method = plan.strategy, plan.method
    # A strategy that is derived for a model has no entry.
    owner = registry.parts("strategies").get((strategy.problem, name), (None, ""))[1]
    if _is_bundled(registry, owner):
        own = stored["strategies"].get(_strategy_key(strategy)) or stored["strategies"].get(name)
        strategy = _restored(strategy, own)
    if method is None:
        return with_defaults(strategy.parameters, strategy.defaults)
    method = strategy.method or _restored(
        method, stored["methods"].get(_method_key(registry, method))
    )
    level = _level(stored, registry)
    declared = [*level, *method.parameters, *(() if strategy.searches else strategy.parameters)]
    for prefix in method.levels:
        declared += with_prefix(with_defaults(level, _NESTED_DEFAULTS), f"{prefix}.")
    defaults, names = {**method.defaults, **strategy.defaults}, {each.name for each in declared}
    declared = with_defaults(declared, {key: defaults[key] for key in defaults.keys() & names})
    return beside_searcher(strategy, declared) if strategy.searches else declared


def _level(stored: Stored, registry: Registry) -> list[Parameter]:
    """The parameters of one level of search, with those of the user's rules."""
    then = {each["name"]: _restored_parameter(each) for each in stored["level"]}
    own = [
        rule for rule, owner in registry.parts("rules").values() if not _is_bundled(registry, owner)
    ]
    if not own:
        return list(then.values())
    rules = [
        rule
        if rule in own
        else attrs.evolve(rule, parameters=[each for each in rule.parameters if each.name in then])
        for rule in registry.rules()
        if rule in own or rule.name in getattr(then.get(RULE_PARAMETERS[rule.kind]), "choices", ())
    ]
    added = {each.name for rule in own for each in rule.parameters}
    level = []
    for each in level_parameters(rules):
        if old := then.get(each.name):
            # A rule is one more choice, and one more case in which some parameters matter.
            chooses = each.name in RULE_PARAMETERS.values()
            choices: dict[str, Any] = (
                {"choices": each.choices, "tune": each.tune} if chooses else {}
            )
            level.append(attrs.evolve(old, when=each.when, **choices))
        elif each.name in added:
            level.append(each)
    return level


def _is_bundled(registry: Registry, plugin: str) -> bool:
    """A user's module may have the name of a bundled plugin, such as `models`."""
    names = [name.partition("#")[0] for name, _ in registry.manager.list_name_plugin()]
    return plugin in _bundled_names() and names.count(plugin) == 1


@functools.cache
def _bundled_names() -> set[str]:
    ours = importlib.metadata.distribution("tabuloc").entry_points.select(group="tabuloc")
    return {"tabuloc", *ours.names}


def _strategy_key(strategy: Strategy) -> str:
    return f"{strategy.name} on {strategy.problem}" if strategy.problem else strategy.name


def _method_key(registry: Registry, method: Method) -> str | None:
    """Nothing for a method that the user wrote."""
    if _is_bundled(registry, registry.parts("methods")[method.problem][1]):
        return method.problem
    if isinstance(getattr(method.build, "__self__", None), Variant):
        return "a variant"
    problem = registry.problem(method.problem)
    derived = problem.model and registry.manager.hook.tabuloc_model_method(problem=problem)
    ours = getattr(method.build, "__module__", "").startswith("tabuloc_plugins.")
    return "a model" if ours and method == derived else None


def _stored(part: Method | Strategy) -> dict[str, object]:
    fields = {"parameters": [*map(_stored_parameter, part.parameters)], "defaults": part.defaults}
    if isinstance(part, Method):
        return fields | {"levels": part.levels}
    return fields | {"method": part.method and _stored(part.method)}


def _restored(part: Part, stored: Stored | None) -> Part:
    if stored is None:
        return part
    fields = {**stored, "parameters": [*map(_restored_parameter, stored["parameters"])]}
    if isinstance(part, Strategy):
        fields["method"] = part.method and _restored(part.method, stored["method"])
    return cast("Part", attrs.evolve(cast("Any", part), **fields))


def _stored_parameter(parameter: Parameter) -> object:
    def is_needed(field: "attrs.Attribute[object]", value: object) -> bool:
        return field.name != "doc" and value is not field.default

    return plain(attrs.asdict(parameter, recurse=False, filter=is_needed))


def _restored_parameter(stored: Stored) -> Parameter:
    def with_tuples(value: Any) -> Any:
        return tuple(map(with_tuples, value)) if isinstance(value, list) else value

    return Parameter(**{name: with_tuples(value) for name, value in stored.items()})
