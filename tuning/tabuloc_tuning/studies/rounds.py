"""The search: rounds of new trials, in which the leader has to earn its place again.

A round runs on instances and seeds that none of its entrants has met. Everything follows from the
stored trials and the logged runs, so a study resumes by going through its rounds once more.
"""

from collections.abc import Sequence

import attrs
import numpy as np
import optuna
from numpy.typing import NDArray
from optuna.samplers import BaseSampler
from optuna.trial import FrozenTrial

from tabuloc_tuning.folders.storage import finished
from tabuloc_tuning.studies import first_version, model
from tabuloc_tuning.studies.asking import Asking
from tabuloc_tuning.studies.bench import Bench, Step, gaps
from tabuloc_tuning.studies.proposals import Proposal, as_trial
from tabuloc_tuning.studies.sampler import AdditiveSampler, Evidence
from tabuloc_tuning.studies.scores import Batch, kind_of, scores

#: New trials in a round. Long studies have larger rounds, of a tenth of the trials so far.
ROUND = 8


@attrs.frozen
class Round:
    #: Places in the list of trials: the defaults, then those that return, then the new ones.
    entrants: list[int]
    returning: int
    gaps: NDArray[np.float64]
    kinds: list[str]


class Rounds:
    def __init__(
        self, study: optuna.Study, bench: Bench, blocks: int, sampler: BaseSampler
    ) -> None:
        """Each round has `blocks` runs of each entrant."""
        self.study, self.bench, self._blocks = study, bench, blocks
        self._space, self._axes = bench.space, model.axes_of(bench.space)
        self._asking = Asking(sampler, bench.space, len(study.directions))
        #: The finished trials in order. Their numbers in the study skip any that failed.
        self.trials: list[Proposal] = []
        #: The place of the leader after each round, and of the last round's best new trial.
        self.leaders, self.challenger = [0], 0
        self._model = model.Model(self._axes, {}, {}, [{}])
        self._rounds: list[Round] = []
        self._scores: list[NDArray[np.float64]] = []
        self._usual_seconds = 0.0
        if earlier := first_version.trials(study):
            self.trials = self._stored(len(earlier))
            table = first_version.shared_gaps(earlier)
            self._judge(Round(list(range(len(earlier))), 1, table, [""] * table.shape[1]), 0)

    @property
    def next_size(self) -> int:
        return max(ROUND, len(self.trials) // 10)

    def run(self, count: int) -> None:
        """A round of `count` new trials. One that is cut short is the start of the full one."""
        done, stored = len(self.trials), self._stored(count)
        if isinstance(self._asking.sampler, AdditiveSampler) and len(stored) < count:
            self._asking.sampler.inform(self._evidence())
        self.trials += stored
        if not self.trials:
            self._asking.restore(Proposal({}), None)
            self.trials.append(Proposal({}))
        self.trials += [self._asking.ask() for _ in range(done + count - len(self.trials))]
        returning = list(dict.fromkeys([0, self.leaders[-1], self.challenger]))
        entrants = list(dict.fromkeys([*returning, *range(done, done + count)]))
        blocks = self.bench.blocks(Step.ROUNDS, len(self._rounds) * self._blocks, self._blocks)
        outcomes = self.bench.run([self.trials[place].changes for place in entrants], blocks)
        table = gaps(outcomes)
        seconds = np.array([[run.seconds for run in own] for own in outcomes]).mean(axis=1)
        # Rounds differ in their instances, so times are scaled by those of the defaults.
        self._usual_seconds = self._usual_seconds or seconds[0]
        seconds *= self._usual_seconds / seconds[0] if seconds[0] else 1.0
        for place in range(done + len(stored), done + count):
            row = entrants.index(place)
            self._store(place, table[row] - table[0], seconds[row])
        kinds = [kind_of(case) for case, _ in blocks]
        self._judge(Round(entrants, len(returning), table, kinds), done)

    def fit(self, sweeps: int, further: Sequence[Batch] = ()) -> model.Model:
        every = [
            Batch([self.trials[place].changes for place in each.entrants], each.gaps, each.kinds)
            for each in self._rounds
        ]
        settings, tables, kinds = zip(*every, *further, strict=True)
        observed = [*zip(settings, scores(tables, kinds), strict=True)]
        random = np.random.default_rng([self.bench.seed, len(self._rounds), 1])
        return model.fit(self._axes, observed, sweeps, random)

    def _stored(self, count: int) -> list[Proposal]:
        """Those of the next `count` trials that the study already holds."""
        space, done, found = self._space, len(self.trials), []
        for place, trial in enumerate(finished(self.study)[done : done + count], done):
            known = {name: trial.params[name] for name in trial.params.keys() & space.dimensions}
            changes = space.effective(known | space.fixed) if place else {}
            found.append(Proposal(changes, trial.user_attrs.get("drawn", ())))
            self._asking.restore(found[-1], trial)
        return found

    def _store(self, place: int, lags: NDArray[np.float64], seconds: float) -> None:
        trial, (on_trial, on_study) = self.trials[place], self._asking.notes(place)
        space, active = self._space, self._space.active(trial.changes)
        values = space.defaults | trial.changes
        self.study.add_trial(
            as_trial(
                space,
                {name: value for name, value in values.items() if name in active},
                [float(lags.mean()), float(seconds)][: len(self.study.directions)],
                intermediate_values=dict(enumerate(lags.tolist())),
                user_attrs={"parameters": space.parameters(trial.changes), "drawn": trial.drawn}
                | ({"sampler": on_study} if on_study else {}),
                system_attrs=on_trial,
            )
        )

    def _evidence(self) -> Evidence:
        batches = [
            [(self.trials[place], float(score - own[0])) for place, score in new]
            for race_round, own in zip(self._rounds, self._scores, strict=True)
            for new in [[*zip(race_round.entrants, own, strict=True)][race_round.returning :]]
        ]
        done, timed = len(self.trials), len(self.study.directions) > 1
        front = _front(finished(self.study)[:done]) if timed else []
        leader = self.trials[self.leaders[-1]].changes if done else {}
        settings = [self.trials[place].changes for place in front]
        return Evidence(self._space, self._model, done, batches, leader, settings)

    def _judge(self, race_round: Round, first: int) -> None:
        """The trials from the place `first` on are new."""
        self._rounds.append(race_round)
        self._scores = scores(*zip(*((h.gaps, h.kinds) for h in self._rounds), strict=True))
        self._model = self.fit(model.SWEEPS)
        self.leaders.append(min(race_round.entrants[: race_round.returning], key=self._standing))
        lags, stored = self._scores[-1] - self._scores[-1][0], finished(self.study)
        for place in range(first, len(self.trials)):
            times = (stored[place].values or [0.0] * 2)[1:]
            self._asking.tell(place, [float(lags[race_round.entrants.index(place)]), *times])
        if len(new := lags[race_round.returning :]):
            self.challenger = race_round.entrants[race_round.returning + int(new.argmin())]

    def _standing(self, place: int) -> float:
        """The lead over the defaults, without the round whose luck got the trial noticed."""
        lags = [
            own[race_round.entrants.index(place)] - own[0]
            for race_round, own in zip(self._rounds, self._scores, strict=True)
            if place in race_round.entrants[: race_round.returning]
        ]
        # One good round counts for less than a long record.
        return float(sum(lags) / (len(lags) + 0.5))


def _front(trials: Sequence[FrozenTrial]) -> list[int]:
    """The places of the trials that no other beats on both gap and time."""
    front, least = [], np.inf
    for place, trial in sorted(enumerate(trials), key=lambda pair: pair[1].values):
        if trial.values[1] < least:
            front.append(place)
            least = trial.values[1]
    return front
