"""Where a study starts, and what it may vary."""

from collections.abc import Collection, Mapping, Sequence

from tabuloc import Config, Parameter, Registry
from tabuloc.api.relevance import idle_parameters
from tabuloc.declarations.parameters import Parameters
from tabuloc.files.storage import FilePath, naming
from tabuloc_tuning.folders.recall import Recalled
from tabuloc_tuning.instances.cases import Case
from tabuloc_tuning.studies.ranges import Narrowing, Space, check_names

#: How many instances of a model are looked at to see which parameters apply.
_TRIED = 4


def starting_values(
    registry: Recalled, names: list[str], strategy: str | None, config: Config | FilePath | None
) -> tuple[str, dict[str, dict[str, object]]]:
    """The strategy, and by problem the checked values that the studies start from."""
    loaded = config if isinstance(config, Config) else Config.load(config) if config else Config()
    strategy, start = strategy or loaded.strategy, {}
    for name in names:
        declared = registry.declared(name, strategy)
        with naming("config" if isinstance(config, Config | None) else config):
            given = loaded.parameters_for(name)
            checked = Parameters(declared, given)
        start[name] = {key: checked[key] for key in given}
    return strategy, start


def idle_in(registry: Registry, strategy: str, cases: Sequence[Case]) -> dict[str, list[str]]:
    """By problem, the parameters that do nothing for its instances."""
    found = {}
    for name in dict.fromkeys(case.problem for case in cases):
        own = [case for case in cases if case.problem == name][:_TRIED]
        instances = (case.load(registry) for case in own)
        if idle := idle_parameters(registry, registry.problem(name), strategy, instances):
            found[name] = idle
    return found


def spaces_of(
    registry: Recalled,
    groups: list[list[str]],
    strategy: str,
    start: Mapping[str, Mapping[str, object]],
    idle: Mapping[str, Collection[str]],
    path: FilePath | None,
) -> tuple[Narrowing, list[Space]]:
    """A space for each group of problems, as the file at `path` narrows it."""
    narrowing = Narrowing() if path is None else Narrowing.load(path)
    declared = {name: registry.declared(name, strategy) for group in groups for name in group}
    with naming(path or strategy):
        check_names(narrowing, {parameter.name for each in declared.values() for parameter in each})
        for name in idle.keys() & declared.keys():
            declared[name] = _without(declared[name], idle[name], {*narrowing.space, *start[name]})
        return narrowing, [
            Space({name: declared[name] for name in group}, narrowing, start) for group in groups
        ]


def _without(
    declared: Sequence[Parameter], idle: Collection[str], named: set[str]
) -> list[Parameter]:
    """What the user has named stays, with the choices that it depends on."""
    by_name = {each.name: each for each in declared}
    for name in named & by_name.keys():
        while when := by_name[name].when:
            named.add(name := when[0])
    return [each for each in declared if each.name not in idle or each.name in named]
