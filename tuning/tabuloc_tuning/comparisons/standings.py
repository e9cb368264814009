"""What a comparison shows: each run's gap, and how the strategies rank."""

import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from tabuloc.declarations.run import Limits
from tabuloc.files.notebook import html_table
from tabuloc_tuning import statistics
from tabuloc_tuning.instances.known import Known
from tabuloc_tuning.runs.jobs import Outcome

#: A run with no larger a gap has hit its reference.
HIT = 1e-9


@attrs.frozen
class Entry:
    """One run, with the best objective that is known or that any run found on its instance."""

    problem: str
    instance: str
    strategy: str
    seed: int
    outcome: Outcome
    best: float | None
    #: The seconds over which the primal integral is taken.
    horizon: float = 1.0
    known: Known | None = None
    #: The best that any run proved on the instance.
    best_bound: float | None = None

    @property
    def gap(self) -> float:
        """The score in the tests, which is capped so that no solution is worse than any."""
        return self.outcome.gap(self.best)

    @property
    def true_gap(self) -> float:
        """Not a number where the run has no solution."""
        objective = self.outcome.objective
        if objective is None or self.best is None:
            return math.nan
        return self.outcome.excess(objective, self.best)

    @property
    def gap_to_known(self) -> float | None:
        objective = self.outcome.objective
        if objective is None or self.known is None:
            return None
        return (
            0.0
            if self.known.is_met(objective)
            else self.outcome.excess(objective, self.known.value)
        )

    @property
    def gap_to_bound(self) -> float | None:
        """As a share of the objective, like a solver's gap."""
        objective = self.outcome.objective
        if objective is None or self.best_bound is None:
            return None
        return abs(self.outcome.excess(self.best_bound, objective))

    @property
    def primal_integral(self) -> float:
        return self.outcome.primal_integral(self.best, self.horizon)

    @property
    def integral_after_first(self) -> float:
        """From the run's first solution on, which leaves out the noise of setting up."""
        first = self.outcome.curve[0][0] if self.outcome.curve else 0.0
        return self.outcome.primal_integral(self.best, self.horizon, first)


@attrs.frozen(eq=False)
class Measure:
    """One measure of the runs, and the tests on it."""

    name: str
    #: The mean over the seeds, by instance and strategy.
    scores: NDArray[np.float64] = attrs.field(repr=False)
    #: The first strategy against each other one, and every pair.
    against_first: list[statistics.Pair]
    pairs: list[statistics.Pair] = attrs.field(repr=False)


@attrs.frozen(eq=False)
class Standing:
    """The strategies' standing on one problem, or on all."""

    title: str
    strategies: list[str]
    entries: list[Entry] = attrs.field(repr=False)
    #: The mean gap over the seeds, by instance and strategy.
    gaps: NDArray[np.float64] = attrs.field(repr=False)
    ranks: NDArray[np.float64]
    friedman: statistics.Friedman | None
    #: The first strategy against each other one, and every pair.
    against_first: list[statistics.Pair]
    pairs: list[statistics.Pair] = attrs.field(repr=False)
    #: The primal integral over the whole budget, and from each run's first solution on.
    anytime: list[Measure] = attrs.field(factory=list, repr=False)

    @property
    def measures(self) -> list[Measure]:
        return [Measure("gap", self.gaps, self.against_first, self.pairs), *self.anytime]

    def runs_of(self, strategy: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.strategy == strategy]


@attrs.frozen
class Comparison:
    """What `compare` returns.

    Attributes:
        limits: The budget of each run.
        seeds: The runs on each instance.
        standings: The `gaps`, `ranks` and tests of all problems together, if there are several, and
            then of each.
        runs: The rows of runs.csv, as `pandas.DataFrame` takes them.
        budget_factors: The strategies that had a multiple of the budget.
        notes: What the reader must know of the code that made the runs.
    """

    limits: Limits
    seeds: int
    standings: list[Standing]
    runs: list[dict[str, Any]] = attrs.field(repr=False)
    budget_factors: dict[str, float] = attrs.field(factory=dict)
    notes: list[str] = attrs.field(factory=list)

    def _repr_html_(self) -> str:
        first = self.standings[0]
        verdicts = {pair.second: pair.verdict for pair in first.against_first}
        rows = []
        for name, rank in zip(first.strategies, first.ranks, strict=True):
            runs = first.runs_of(name)
            gaps = [run.true_gap for run in runs if not math.isnan(run.true_gap)]
            counts = (f"{count}/{len(runs)}" for count in (len(gaps), sum(e <= HIT for e in gaps)))
            mean = f"{np.mean(gaps):.4%}" if gaps else "-"
            rows.append((name, mean, f"{rank:.2f}", *counts, verdicts.get(name, "")))
        header = (
            "strategy",
            "mean gap",
            "rank",
            "solved",
            "best",
            f"against {first.strategies[0]}",
        )
        return html_table(f"{first.title}: {len(first.gaps)} instances", rows, header)


def by_instance(entries: list[Entry]) -> dict[tuple[str, str], dict[str, list[Entry]]]:
    """The runs by problem and instance, and then by strategy."""
    groups: dict[tuple[str, str], dict[str, list[Entry]]] = {}
    for entry in entries:
        runs = groups.setdefault((entry.problem, entry.instance), {})
        runs.setdefault(entry.strategy, []).append(entry)
    return groups


def standing(title: str, strategies: list[str], entries: list[Entry]) -> Standing:
    groups = by_instance(entries).values()

    def means(value: Callable[[Entry], float]) -> NDArray[np.float64]:
        return np.array(
            [[np.mean([*map(value, runs[name])]) for name in strategies] for runs in groups]
        )

    gaps = means(lambda entry: entry.gap)
    final = _measure("gap", strategies, gaps, means(lambda entry: entry.true_gap))
    integrals = {
        "primal integral": means(lambda entry: entry.primal_integral),
        "after first": means(lambda entry: entry.integral_after_first),
    }
    return Standing(
        title,
        strategies,
        entries,
        gaps,
        statistics.mean_ranks(gaps),
        statistics.friedman(gaps),
        final.against_first,
        final.pairs,
        [_measure(name, strategies, scores, scores) for name, scores in integrals.items()],
    )


def _measure(
    name: str, strategies: list[str], scores: NDArray[np.float64], amounts: NDArray[np.float64]
) -> Measure:
    """The tests rank `scores`. Leads come from `amounts`, where a penalty is not a number."""

    def with_lead(pair: statistics.Pair) -> statistics.Pair:
        leads = amounts[:, strategies.index(pair.second)] - amounts[:, strategies.index(pair.first)]
        return attrs.evolve(pair, lead=statistics.interval(leads[~np.isnan(leads)]))

    tests = statistics.against_first(strategies, scores), statistics.all_pairs(strategies, scores)
    return Measure(name, scores, *([*map(with_lead, pairs)] for pairs in tests))
