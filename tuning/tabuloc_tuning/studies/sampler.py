"""Our proposals as an Optuna sampler, and the choice among samplers."""

import importlib.util
import math
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial, TrialState

from tabuloc import InputError, Parameter
from tabuloc.declarations.options import choose
from tabuloc_tuning.studies import model
from tabuloc_tuning.studies.proposals import Proposal, Proposer, best_under
from tabuloc_tuning.studies.ranges import Changes, Narrowing, Space
from tabuloc_tuning.studies.scores import RUIN, scores

DEFAULT = "additive"
#: Optuna's samplers, each with the package that it needs.
_OPTUNAS = {
    "tpe": ("TPESampler", None),
    "cmaes": ("CmaEsSampler", "cmaes"),
    "gp": ("GPSampler", "torch"),
    "qmc": ("QMCSampler", None),
    "random": ("RandomSampler", None),
}
#: How many parameters the first trials draw. Later ones draw more, unless many were ruined.
_FIRST_VARY, _GROWTH = 10, 1.5
_RUINED_SHARE = 1 / 3
#: At most this share of the idle parameters is drawn; the others keep their inherited values.
_MOST_DRAWN = 0.85
#: In a study of the user's own, the trials between two fits of the model.
_BATCH = 8


@attrs.frozen
class Evidence:
    """What is known before a batch of trials, of which the first has the place `done`."""

    space: Space
    model: model.Model
    done: int
    #: By batch, each new trial with its score against the defaults.
    batches: Sequence[Sequence[tuple[Proposal, float]]]
    leader: Changes
    #: In a study of gap and time, the settings that no other beats on both.
    front: Sequence[Changes] = ()


class AdditiveSampler(BaseSampler):
    """Thompson sampling from an additive model in which most parameters do not matter.

    A trial takes the best values under one draw from the model, and varies a few of the others. In
    your own study, the first trial stands for the defaults, and only the first objective counts.

    Args:
        seed: Makes the proposals repeatable.
        vary: How many parameters a trial draws afresh; 0 for all. By default the number adapts.
    """

    def __init__(self, seed: int = 0, vary: int | None = None) -> None:
        self._seed, self._vary = seed, vary
        self._random = optuna.samplers.RandomSampler(seed)
        self._informed = False
        self._batch: tuple[Evidence, Proposer, list[Proposal]] | None = None

    def inform(self, evidence: Evidence) -> None:
        """A race knows more than its trials show, since it runs the best of them again."""
        self._informed = True
        self._begin(evidence)

    def proposal(self, place: int) -> Proposal:
        """Each depends on those before it in its batch."""
        assert self._batch is not None
        evidence, proposer, made = self._batch
        while len(made) <= place - evidence.done:
            made.append(self._propose(evidence, proposer, evidence.done + len(made)))
        return made[place - evidence.done]

    def infer_relative_search_space(
        self, study: optuna.Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        stale = self._batch is None or trial.number >= self._batch[0].done + _BATCH
        if stale and not self._informed and (evidence := self._gather(study, trial.number)):
            self._begin(evidence)
        return {}

    def sample_relative(
        self, study: optuna.Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        return {}

    def sample_independent(
        self,
        study: optuna.Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        self.infer_relative_search_space(study, trial)
        if self._batch is not None:
            evidence = self._batch[0]
            known = evidence.space.dimensions.get(param_name)
            if known and known.distribution == param_distribution:
                place = max(trial.number, evidence.done)
                value = self.proposal(place).changes.get(param_name, known.default)
                if known.holds(value):
                    return value
        return self._random.sample_independent(study, trial, param_name, param_distribution)

    def _begin(self, evidence: Evidence) -> None:
        past = [each for batch in evidence.batches for each in batch]
        self._batch = evidence, Proposer(evidence.space, past, evidence.model.relevance), []

    def _gather(self, study: optuna.Study, done: int) -> Evidence | None:
        """From the trials alone. A pruned one counts with the mean of what it reported."""
        values, sign = {}, -1 if study.directions[0].name == "MAXIMIZE" else 1
        for each in study.get_trials(
            deepcopy=False, states=(TrialState.COMPLETE, TrialState.PRUNED)
        ):
            own = (
                each.values[:1]
                if each.state == TrialState.COMPLETE
                else [*each.intermediate_values.values()]
            )
            if own and math.isfinite(value := sign * float(np.mean(own))):
                values[each.number] = each, value
        declared: dict[str, Parameter] = {}
        for each, _ in values.values():
            for name in each.params.keys() - declared.keys():
                if parameter := _declared(name, each.params[name], each.distributions[name]):
                    declared[name] = parameter
        if not declared:
            return None
        space = Space({"": [declared[name] for name in sorted(declared)]}, Narrowing())
        settings = [
            space.effective(
                {name: each.params[name] for name in each.params.keys() & space.dimensions}
            )
            for each, _ in values.values()
        ]
        (own,) = scores([np.array([[value] for _, value in values.values()])], [[""]])
        random = np.random.default_rng([self._seed, done])
        fitted = model.fit(model.axes_of(space), [(settings, own)], model.SWEEPS, random)
        past = [
            (Proposal(each, [*each]), float(score - own[0]))
            for each, score in zip(settings, own, strict=True)
        ]
        batches = [past[at : at + _BATCH] for at in range(1, len(past), _BATCH)]
        return Evidence(space, fitted, done, batches, settings[int(own.argmin())])

    def _breadth(self, evidence: Evidence) -> int:
        axes, breadth = len(evidence.model.axes), float(_FIRST_VARY)
        if self._vary is not None:
            return self._vary or axes
        for batch in filter(None, evidence.batches):
            ruined = float(np.mean([lag > RUIN for _, lag in batch]))
            breadth = min(max(breadth * _GROWTH ** (1 - ruined / _RUINED_SHARE), 2), axes)
        return round(breadth)

    def _propose(self, evidence: Evidence, proposer: Proposer, place: int) -> Proposal:
        if place == 0:
            return Proposal({})
        space, fitted, count = evidence.space, evidence.model, self._breadth(evidence)
        random = np.random.default_rng([self._seed, place])
        if evidence.front and place % 2:
            # The model knows only gaps, and would never trade one for time.
            parent = evidence.front[int(random.integers(len(evidence.front)))]
            return proposer.vary(parent, int(random.integers(min(count, 3))) + 1, (), random)
        # Act on one plausible model, and explore what it takes to be idle.
        curves = fitted.draws[int(random.integers(len(fitted.draws)))]
        # Some of the leader's other values come along, since they may work only together.
        inherited = {
            name: value
            for name, value in evidence.leader.items()
            if name not in curves and random.random() < 0.5
        }
        parent = inherited | best_under(space, fitted, curves)
        if self._vary is not None:
            return proposer.vary(parent, count, list(curves), random)
        idle = space.active(parent) - curves.keys()
        # Every other trial or so, one of those that matter is proposed afresh too.
        again = [name for name in curves if name in space.active(parent)]
        chosen = random.permutation(again)[: int(random.random() < 0.5)].tolist()
        count = min(count, math.ceil(_MOST_DRAWN * len(idle)))
        return proposer.vary(parent, count, list(curves), random, chosen)


def _declared(name: str, first: Any, spread: Any) -> Parameter | None:
    """A distribution as a parameter whose default is its first value. None if it has steps."""
    if isinstance(spread, CategoricalDistribution):
        return Parameter(name, first, choices=spread.choices) if len(spread.choices) > 1 else None
    whole = isinstance(spread, IntDistribution)
    if spread.step != (1 if whole else None) or not spread.low <= first <= spread.high:
        return None
    first = first if whole else float(first)
    return Parameter(name, first, low=spread.low, high=spread.high, log=spread.log)


def sampler_name(sampler: object) -> str:
    """As a folder stores it."""
    if isinstance(sampler, BaseSampler):
        return type(sampler).__name__
    names: Mapping[str, str] = {name: name for name in (DEFAULT, *_OPTUNAS)}
    spelt = sampler.lower().replace("-", "") if isinstance(sampler, str) else sampler
    return choose("sampler", DEFAULT if sampler is None else spelt, names)


def make_sampler(
    sampler: BaseSampler | str | None, seed: int, vary: int | None, two_objectives: bool
) -> BaseSampler:
    if (name := sampler_name(sampler)) == DEFAULT:
        return AdditiveSampler(seed, vary)
    if vary is not None:
        raise InputError(
            f"vary is a setting of the sampler {DEFAULT}, and {name} has no use for it"
        )
    if two_objectives and name in ("cmaes", "CmaEsSampler"):
        raise InputError("CMA-ES has one objective, so it cannot go with --two-objectives")
    if isinstance(sampler, BaseSampler):
        return sampler
    kind, package = _OPTUNAS[name]
    if package and not importlib.util.find_spec(package):
        raise InputError(f"the sampler {name} needs the package {package}: pip install {package}")
    options = {"scramble": True} if name == "qmc" else {}
    made: BaseSampler = getattr(optuna.samplers, kind)(seed=seed % 2**32, **options)
    return made
