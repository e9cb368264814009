"""What takes part in a comparison: strategies, saved configurations, and ablations."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import attrs

from tabuloc import Config, InputError, Registry, notify
from tabuloc.base.errors import unknown
from tabuloc.declarations.parameters import Parameters
from tabuloc.declarations.run import Limits
from tabuloc.files.storage import FilePath, naming
from tabuloc.running.plan import make_plan
from tabuloc_tuning.folders.recall import Recalled

#: A comparison that names no strategy has these, which every problem with moves on sites offers.
DEFAULT_STRATEGIES = ("tabu", "ils", "vns")
#: What each ablation sets, on every level of the search.
ABLATIONS: dict[str, dict[str, object]] = {
    "aspiration": {"aspiration": "none"},
    "bounding": {"bounding": False},
    "dynamic tenure": {"tenure_rule": "fixed"},
    "intensification": {"intensification": False},
    # The kicks and the relaxation stay, but go on from the present solution.
    "long-term memory": {"restart": "kick", "frequency_penalty": 0.0},
    "oscillation": {"oscillation": "none"},
    # Kicks hold what they change even at a tenure of 0, which only this aspiration overrides.
    "tabu list": {"tenure": 0, "hold": 0, "tenure_rule": "fixed", "aspiration": "always"},
}


@attrs.frozen
class Entrant:
    label: str
    strategy: str
    #: By problem, the parameters that differ from the strategy's defaults.
    parameters: dict[str, dict[str, object]]
    #: Whether it is the core's loop on every problem. No other algorithm counts evaluations.
    counts_moves: bool


def entrants(
    registry: Recalled,
    problems: Sequence[str],
    names: Sequence[FilePath],
    ablation: bool,
) -> list[Entrant]:
    labels = [names] if isinstance(names, str) else [*map(str, names)]
    labels = labels or (["tabu"] if ablation else [*DEFAULT_STRATEGIES])
    if len(set(labels)) < len(labels):
        raise InputError("a strategy is named twice")
    if len(labels) < 2 and not ablation:
        raise InputError("name at least two strategies with --strategy, or ask for --ablation")
    configs = {label: _config(registry, problems[0], label) for label in labels}
    found = [_entrant(registry, problems, label, config, {}) for label, config in configs.items()]
    if ablation:
        for part in registry.ablations(ABLATIONS):
            label = f"{labels[0]} without {part}"
            new = _entrant(registry, problems, label, configs[labels[0]], ABLATIONS[part])
            # A folder keeps what the ablation meant when it was begun.
            _, stored = (registry.settings.get("strategy") or {}).get(label, (None, {}))
            found.append(attrs.evolve(new, parameters=new.parameters | stored))
    return found


def budgets_of(
    field: Sequence[Entrant], limits: Limits, factors: Mapping[str, float]
) -> dict[str, Limits]:
    """By label, the budget of a run."""
    budgets = {entrant.label: limits for entrant in field}
    for label, factor in factors.items():
        if label not in budgets:
            raise unknown("strategy for a budget factor", label, budgets)
        if type(factor) is bool or not (isinstance(factor, int | float) and 0 < factor < math.inf):
            raise InputError(f"the budget factor of {label} must be above 0, not {factor!r}")
        budgets[label] = Limits(
            time_limit=limits.time_limit and factor * limits.time_limit,
            evaluations=limits.evaluations and math.ceil(factor * limits.evaluations),
        )
    if limits.time_limit is None:
        for entrant in field:
            if not entrant.counts_moves:
                notify(f"--evaluations does not bound {entrant.label}; add --time-limit for that")
    return budgets


def _config(registry: Registry, problem: str, label: str) -> Config:
    is_file = label not in registry.strategies(problem) and (
        label.endswith(".toml") or Path(label).is_file()
    )
    return Config.load(label) if is_file else Config(label)


def _entrant(
    registry: Recalled,
    problems: Sequence[str],
    label: str,
    config: Config,
    settings: dict[str, object],
) -> Entrant:
    parameters, counts_moves = {}, True
    for problem in problems:
        plan = make_plan(registry, registry.problem(problem), config.strategy)
        if settings and (plan.method is None or plan.strategy.searches):
            raise InputError(
                f"{config.strategy} on {problem} is no tabu search, so it has no "
                "parts to switch off"
            )
        counts_moves &= plan.method is not None
        declared = registry.declared(problem, config.strategy)
        given = {each.name: each.default for each in declared} | config.parameters_for(problem)
        # A level that has no restarts must not gain any.
        forced = {
            each.name: settings[name]
            for each in declared
            if (name := each.name.rpartition(".")[2]) in settings
            and (name, given[each.name]) not in (("restart", "none"), ("restart", None))
        }
        with naming(f"{label} on {problem}"):
            values = Parameters(declared, config.parameters_for(problem) | forced)
        parameters[problem] = {
            name: value for name, value in values.items() if value != values.declared[name].default
        }
    return Entrant(label, config.strategy, parameters, counts_moves)
