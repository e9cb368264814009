"""What a finished study shows: its history, what mattered, and the test of its advice."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
import optuna
from numpy.typing import NDArray
from optuna.trial import FrozenTrial, TrialState

from tabuloc import Config
from tabuloc.declarations.parameters import spell
from tabuloc.declarations.run import Limits
from tabuloc.files.notebook import html_table
from tabuloc_tuning import statistics
from tabuloc_tuning.folders.storage import finished
from tabuloc_tuning.instances.cases import Case
from tabuloc_tuning.runs.jobs import Outcome
from tabuloc_tuning.studies.ablation import Change
from tabuloc_tuning.studies.bench import Block
from tabuloc_tuning.studies.effects import ENOUGH_INSTANCES, LEVEL, Effect
from tabuloc_tuning.studies.responses import Response


@attrs.frozen
class TrialSummary:
    number: int
    #: The mean gap to the defaults in per cent; for a pruned trial of format 1, an estimate.
    gap: float
    seconds: float | None
    pruned: bool


@attrs.frozen
class TestRow:
    """Means over the seeds, for the defaults and then the winner."""

    __test__ = False

    problem: str
    instance: str
    gaps: list[float]
    seconds_to_best: list[float]
    unsolved: list[int]


@attrs.frozen
class Findings:
    problems: list[str]
    #: The trial that led at the end. The ablation may start from the model's refinement of it.
    winner: int
    #: By problem, the advised parameters that differ from the defaults, as in best.toml.
    parameters: dict[str, dict[str, object]]
    history: list[TrialSummary] = attrs.field(repr=False)
    #: The trials that no other beats on both gap and time, in a study of both.
    front: list[int]
    #: Each parameter's share of the gain that the ablation measured, the largest first.
    importance: dict[str, float] = attrs.field(repr=False)
    test: list[TestRow] = attrs.field(repr=False)
    #: The changes that went to the test, and their joint effect there.
    tested: Mapping[str, object]
    gain: Effect
    #: Every change that the ablation measured.
    changes: Sequence[Change] = attrs.field(default=(), repr=False)
    responses: Sequence[Response] = attrs.field(default=(), repr=False)
    #: The trials that led at some time, the defaults first.
    leaders: Sequence[int] = attrs.field(default=(), repr=False)
    #: The runs on which all this rests. A study of format 1 did not count them.
    runs: int | None = None
    baseline: str = "the defaults"

    @property
    def test_gaps(self) -> NDArray[np.float64]:
        return np.array([row.gaps for row in self.test])

    @property
    def significance(self) -> statistics.Pair:
        return statistics.signed_rank(
            "winner", "defaults", self.test_gaps[:, 1], self.test_gaps[:, 0]
        )

    @property
    def better(self) -> bool:
        """Whether the test instances show that the winner beats the defaults."""
        return self.gain.shown

    @property
    def verdict(self) -> str:
        cost = f" The study made {self.runs} runs for {len(self.history)} trials." * bool(self.runs)
        if not self.tested:
            return f"No change was shown to beat {self.baseline}, so none is advised.{cost}"
        gain, count = self.gain, len(self.tested)
        sample = f"{len(self.test)} unseen instance{'s' * (len(self.test) > 1)}"
        if len(self.test) < ENOUGH_INSTANCES:
            sample += ", too few to speak for others,"
        advice = ", so no change is advised" * bool(self.runs and not self.better)
        ruin = " But a few large losses or failed runs leave no gain on average." * (
            gain.p_value < LEVEL and not gain.shown
        )
        return (
            f"The winner, with {count} change{'s' * (count > 1)}, is "
            f"{'' if self.better else 'not shown to be '}better than {self.baseline}{advice}. "
            f"On {sample} it gains {gain.describe()}, with {gain.wins} wins, {gain.ties} ties and "
            f"{gain.losses} losses (one-sided Wilcoxon p = {gain.p_value:.2g}).{ruin}{cost}"
        )

    def _repr_html_(self) -> str:
        fate = "advised" if self.better else "failed the test"
        rows = [
            (each.name, spell(each.value), each.effect.describe(), fate if each.kept else "dropped")
            for each in self.changes
        ]
        header = ("parameter", "value", "gain", "") * bool(rows)
        return html_table(f"{', '.join(self.problems)}: {self.verdict}", rows, header)


@attrs.frozen
class Tuning:
    """What `tune` returns.

    Attributes:
        config: The advice, as in best.toml.
        limits: The budget of each run.
        studies: For each study its `verdict`, whether it found something `better`, the advised
            `parameters`, the `changes` with their effects, the `responses`, and the test's `gain`.
        notes: What the reader must know of the runs: of the code that made them, and of late ones.
    """

    config: Config
    limits: Limits
    studies: list[Findings]
    notes: list[str] = attrs.field(factory=list)

    def _repr_html_(self) -> str:
        return "".join(study._repr_html_() for study in self.studies)


def history(study: optuna.Study) -> list[TrialSummary]:
    trials, timed = finished(study), len(study.directions) > 1
    return [
        TrialSummary(
            trial.number,
            _mean_gap(trial, trials[0]),
            trial.values[1] if timed else None,
            trial.state == TrialState.PRUNED,
        )
        for trial in trials
    ]


def _mean_gap(trial: FrozenTrial, defaults: FrozenTrial) -> float:
    if "drawn" in trial.user_attrs:
        return float(trial.values[0])
    # Format 1 measured from longer runs, and its pruned trials made only the first of theirs.
    if trial.state == TrialState.COMPLETE:
        return float(trial.values[0] - defaults.values[0])
    steps = trial.intermediate_values
    return float(np.mean([steps[step] - defaults.intermediate_values[step] for step in steps]))


def front(study: optuna.Study) -> list[int]:
    return [trial.number for trial in study.best_trials] if len(study.directions) > 1 else []


def importance(changes: Sequence[Change], relevance: Mapping[str, float]) -> dict[str, float]:
    """Only a kept change has a share. The rest follow in the order of the model's suspicion."""
    gains = {each.name: each.effect.gain for each in changes if each.kept and each.effect.gain > 0}
    names = sorted(
        {*relevance, *gains}, key=lambda name: (-gains.get(name, 0), -relevance.get(name, 0), name)
    )
    return {name: gains.get(name, 0.0) / (sum(gains.values()) or 1.0) for name in names}


def test_rows(
    blocks: Sequence[Block], outcomes: Sequence[Sequence[Outcome]], gaps: NDArray[np.float64]
) -> list[TestRow]:
    """`outcomes` and `gaps` are by side and block, and the gaps in per cent."""
    places: dict[Case, list[int]] = {}
    for place, block in enumerate(blocks):
        places.setdefault(block.case, []).append(place)
    return [
        TestRow(
            case.problem,
            case.name,
            (gaps[:, own].mean(axis=1) / 100).tolist(),
            [float(np.mean([side[place].seconds_to_best for place in own])) for side in outcomes],
            [sum(side[place].objective is None for place in own) for side in outcomes],
        )
        for case, own in places.items()
    ]
