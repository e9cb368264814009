"""Asks an Optuna sampler for trials, and tells it their scores.

The sampler works on a study in memory. The stored one gets a trial only once it has run, and with
its gap, where a sampler does better with the robust score.
"""

from collections.abc import Sequence
from typing import Any

import optuna
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial

from tabuloc_tuning.studies.proposals import Proposal, as_trial
from tabuloc_tuning.studies.ranges import Space
from tabuloc_tuning.studies.sampler import AdditiveSampler


class Asking:
    def __init__(self, sampler: BaseSampler, space: Space, directions: int) -> None:
        self.sampler, self._space = sampler, space
        self._storage = optuna.storages.InMemoryStorage()
        self._study = optuna.create_study(
            storage=self._storage, sampler=sampler, directions=["minimize"] * directions
        )
        self._id = self._storage.get_study_id_from_name(self._study.study_name)

    def restore(self, trial: Proposal, stored: FrozenTrial | None) -> None:
        """The defaults, or a trial of an earlier process with what the sampler noted then."""
        space = self._space
        values, active = space.defaults | trial.changes, space.active(trial.changes)
        known = as_trial(space, {name: values[name] for name in values.keys() & active}, [0.0])
        running = optuna.trial.create_trial(
            state=optuna.trial.TrialState.RUNNING,
            params=known.params,
            distributions=known.distributions,
            system_attrs=stored.system_attrs if stored else {},
        )
        self._study.add_trial(running)
        for key, value in (stored.user_attrs.get("sampler", {}) if stored else {}).items():
            self._storage.set_study_system_attr(self._id, key, value)

    def ask(self) -> Proposal:
        trial = self._study.ask()
        changes = self._space.suggest(trial)
        if isinstance(self.sampler, AdditiveSampler):
            return Proposal(changes, self.sampler.proposal(trial.number).drawn)
        return Proposal(changes, [*trial.params])

    def notes(self, place: int) -> tuple[dict[str, Any], dict[str, Any]]:
        """What the sampler has noted on a trial, and on the study."""
        trial = self._study.get_trials(deepcopy=False)[place]
        return trial.system_attrs, self._storage.get_study_system_attrs(self._id)

    def tell(self, place: int, values: Sequence[float]) -> None:
        self._study.tell(place, [*values][: len(self._study.directions)])
