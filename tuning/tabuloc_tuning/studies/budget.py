"""How a study shares its runs and its time among its steps."""

import contextlib
import math
import time
from collections.abc import Callable
from typing import Any, Self, TypeVar

import attrs
import optuna

from tabuloc_tuning.folders.folder import RefusedRunError
from tabuloc_tuning.folders.storage import finished
from tabuloc_tuning.studies.ranges import Space
from tabuloc_tuning.studies.responses import Plan
from tabuloc_tuning.studies.rounds import ROUND

Returned = TypeVar("Returned")

#: Time is planned up to this share of the total, less these seconds for the report.
_MARGIN, _REPORT_SECONDS = 0.97, 2.5
_LEAST_WIDTH = 8


@attrs.frozen
class Shares:
    """The runs of each step, in a study of `trials` trials that are worth `width` runs each."""

    trials: int
    width: int
    least_test_pairs: int
    #: The parameters whose response is to be measured.
    sweeps: int
    #: Whether the study was begun by release 0.2 or earlier, whose steps it keeps.
    is_older: bool = False
    #: The runs that the responses get however short the study is.
    least_responses: int = 0

    @classmethod
    def of(cls, space: Space, train: int, test: int, seeds: int, is_older: bool = False) -> Self:
        """For these nominal numbers of instances, before any trial."""
        width = max(train * seeds, _LEAST_WIDTH)
        pairs, plan = max(test * max(seeds, 2), _LEAST_WIDTH), Plan(space, {})
        least = 0 if is_older else math.ceil(plan.least_blocks * plan.runs_a_block)
        return cls(0, width, pairs, len(plan.sweeps), is_older, least * bool(plan.sweeps))

    @property
    def step(self) -> int:
        """The runs of each entrant in a round, or in a round of the final or the ablation."""
        return self.width // 2

    @property
    def rounds(self) -> int:
        """With the defaults, the leader and its challenger in each."""
        return self.step * (self.trials + 3 * math.ceil(self.trials / ROUND))

    @property
    def final(self) -> int:
        return max(self._part(0.06), 3 * self.width) if self.trials > ROUND else 0

    @property
    def ablation(self) -> int:
        return max(self._part(0.28), 2 * self.width)

    @property
    def test_pairs(self) -> int:
        return max(self._part(0.05), self.least_test_pairs)

    @property
    def responses(self) -> int:
        return max(self._part(min(0.04 * self.sweeps, 0.15)), self.least_responses)

    @property
    def closing(self) -> int:
        return self.final + self.ablation + 2 * self.test_pairs + self.responses

    def _part(self, share: float) -> int:
        return round(share * self.trials * self.width)


class Clock:
    """A study's time. What its rounds took is stored with it, and counts when it resumes."""

    def __init__(self, study: optuna.Study, total: float | None, started: float) -> None:
        self._study, self.total = study, total
        self._record: dict[str, Any] = {
            "seconds": 0.0,
            "timed_seconds": 0.0,
            "timed_runs": 0,
            "ended_by": None,
        }
        self._record |= study.user_attrs.get("time", {})
        self._origin = started - self._record["seconds"]
        #: Seconds a run, until a round has been timed.
        self.guess = 0.0
        #: Whether the logged runs bound each step, as the time did when they were made.
        self.retracing = False

    def has_ended_rounds(self, trials: int | None) -> bool:
        """Whether a study with a total time already has all its trials."""
        enough = trials is not None and trials <= len(finished(self._study))
        return self.total is not None and (self.ended or enough)

    def at_most(self, amount: int, step: Callable[[int], Returned], least: int = 0) -> Returned:
        """`step(amount)`, or when retracing, the step with the largest amount that was logged."""
        if self.retracing:
            for smaller in range(amount, least, -1):
                with contextlib.suppress(RefusedRunError):
                    return step(smaller)
        return step(least if self.retracing else amount)

    @property
    def ended(self) -> bool:
        """Whether this same total has ended the rounds before."""
        return self.total is not None and self._record["ended_by"] == self.total

    @property
    def runs_left(self) -> float:
        if self.total is None or self.retracing:
            return math.inf
        runs = self._record["timed_runs"]
        pace = self._record["timed_seconds"] / runs if runs else self.guess
        seconds = _MARGIN * self.total - _REPORT_SECONDS - (time.monotonic() - self._origin)
        return float(max(seconds, 0.0) / max(pace, 1e-4))

    def note_round(self, seconds: float, runs: int) -> None:
        self._record["seconds"] = time.monotonic() - self._origin
        self._record["timed_seconds"] += seconds
        self._record["timed_runs"] += runs
        self._study.set_user_attr("time", self._record)

    def response_blocks(self, trials: int) -> int | None:
        """How many the responses got when this same total last ended a study of so many trials."""
        *ending, blocks = self._record.get("responses", (None, None, None))
        return blocks if ending == [self.total, trials] else None

    def end_responses(self, trials: int, blocks: int) -> None:
        self._record["responses"] = [self.total, trials, blocks]
        self._study.set_user_attr("time", self._record)

    def end_rounds(self) -> None:
        self._record["ended_by"] = self.total
        self._study.set_user_attr("time", self._record)
