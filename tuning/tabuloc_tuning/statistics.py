"""Rank tests over instances. Each instance gives one score for each strategy; lower is better."""

import itertools
import math
from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

LEVEL = 0.05
#: Scores this close are tied. A gap is rounded to 1e-10, and a difference of differences has four.
_NOISE = 5e-10
_RELATIVE_NOISE = 1e-9
#: The exact p takes time with the cube of the instances. By here the normal curve is as good.
_MOST_EXACT = 400


@attrs.frozen
class Interval:
    """A mean with its 95% interval, which is endless for a single value."""

    mean: float
    low: float
    high: float


def interval(values: ArrayLike) -> Interval | None:
    """Student's interval. None if there are no values."""
    sample = np.asarray(values, float)
    if len(sample) < 2:
        return Interval(float(sample[0]), -math.inf, math.inf) if len(sample) else None
    mean, error = float(sample.mean()), sample.std(ddof=1) / math.sqrt(len(sample))
    reach = float(stats.t.ppf(1 - LEVEL / 2, len(sample) - 1) * error)
    return Interval(mean, mean - reach, mean + reach)


@attrs.frozen
class Pair:
    """Wilcoxon's signed-rank test of two strategies."""

    first: str
    second: str
    #: Instances on which the first is better, tied and worse.
    wins: int
    ties: int
    losses: int
    #: The matched rank-biserial correlation: 1 if the first always wins, -1 if it always loses.
    effect: float
    p_value: float
    #: After Holm's correction, and the least it could be with this many instances.
    adjusted: float
    attainable: float
    #: In a comparison, by how much the first is lower. For gaps, only where both have solutions.
    lead: Interval | None = None

    @property
    def verdict(self) -> str:
        if self.adjusted < LEVEL:
            return f"{self.first if self.effect > 0 else self.second} is better"
        if self.attainable >= LEVEL:
            return "too few instances to tell"
        one_sided = (self.wins == 0) != (self.losses == 0)
        return "too few instances differ to tell" if one_sided else "no clear difference"


def signed_rank(first: str, second: str, one: ArrayLike, other: ArrayLike, tests: int = 1) -> Pair:
    ours, theirs = np.asarray(one, float), np.asarray(other, float)
    lead = np.where(_tied(ours, theirs), 0.0, theirs - ours)
    differing = lead[lead != 0]
    ranks = _ranks(np.abs(differing))
    effect = float(ranks @ np.sign(differing) / ranks.sum()) if len(differing) else 0.0
    p_value = _signed_rank_p(ranks, ranks[differing > 0].sum())
    return Pair(
        first,
        second,
        wins=int((lead > 0).sum()),
        ties=int((lead == 0).sum()),
        losses=int((lead < 0).sum()),
        effect=effect,
        p_value=p_value,
        adjusted=p_value,
        attainable=min(1.0, tests * 2 * 0.5 ** len(lead)),
    )


def _signed_rank_p(ranks: NDArray[np.float64], won: float) -> float:
    """Twice the chance that random signs on these very ranks give a sum as far to one side."""
    return min(1.0, 2 * rank_sum_chance(ranks, min(won, ranks.sum() - won)))


def rank_sum_chance(ranks: NDArray[np.float64], most: float) -> float:
    """The chance that the ranks picked by fair coins add up to at most `most`."""
    if len(ranks) > _MOST_EXACT:
        return float(stats.norm.cdf(most, ranks.sum() / 2, math.sqrt(ranks @ ranks) / 2))
    # Tied ranks are whole or half, so the sums are counted in halves.
    chances = np.zeros(round(2 * most) + 1)
    chances[0] = 1.0
    for halves in np.rint(2 * ranks).astype(int):
        chances[halves:] += chances[:-halves].copy()
        chances /= 2
    return float(chances.sum())


def _tied(one: NDArray[np.float64], other: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.isclose(one, other, rtol=_RELATIVE_NOISE, atol=_NOISE)


def _ranks(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Neighbours are compared, since rounding would part two values on either side of a digit."""
    order = np.argsort(values)
    groups = np.zeros(len(values))
    groups[order[1:]] = np.cumsum(~_tied(values[order[:-1]], values[order[1:]]))
    return np.asarray(stats.rankdata(groups), float)


def holm(p_values: Sequence[float]) -> list[float]:
    adjusted, running = [0.0] * len(p_values), 0.0
    for rank, index in enumerate(np.argsort(p_values)):
        running = adjusted[index] = min(1.0, max(running, (len(p_values) - rank) * p_values[index]))
    return adjusted


def against_first(names: Sequence[str], scores: NDArray[np.float64]) -> list[Pair]:
    """The first strategy against each of the others, for scores by instance and strategy."""
    tests = len(names) - 1
    pairs = [
        signed_rank(names[0], names[other], scores[:, 0], scores[:, other], tests)
        for other in range(1, len(names))
    ]
    return _corrected(pairs)


def all_pairs(names: Sequence[str], scores: NDArray[np.float64]) -> list[Pair]:
    couples = list(itertools.combinations(range(len(names)), 2))
    return _corrected(
        [
            signed_rank(names[one], names[other], scores[:, one], scores[:, other], len(couples))
            for one, other in couples
        ]
    )


def _corrected(pairs: list[Pair]) -> list[Pair]:
    adjusted = holm([pair.p_value for pair in pairs])
    return [attrs.evolve(pair, adjusted=value) for pair, value in zip(pairs, adjusted, strict=True)]


def mean_ranks(scores: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(np.apply_along_axis(_ranks, 1, scores).mean(axis=0))


@attrs.frozen
class Friedman:
    p_value: float
    #: Kendall's W: 0 if the instances do not agree on the order at all, 1 if they agree fully.
    concordance: float


def friedman(scores: NDArray[np.float64]) -> Friedman | None:
    """None where it does not apply: under three strategies, or under two instances."""
    scores = np.apply_along_axis(_ranks, 1, scores)
    instances, strategies = scores.shape
    if strategies < 3 or instances < 2:
        return None
    if (scores == scores[:, :1]).all():
        return Friedman(1.0, 0.0)
    test = stats.friedmanchisquare(*scores.T)
    return Friedman(float(test.pvalue), float(test.statistic) / (instances * (strategies - 1)))


def critical_difference(strategies: int, instances: int) -> float:
    """The least difference of two mean ranks that Nemenyi's test calls significant."""
    reach = stats.studentized_range.ppf(1 - LEVEL, strategies, math.inf) / math.sqrt(2)
    return float(reach * math.sqrt(strategies * (strategies + 1) / (6 * instances)))
