"""What the rounds suggest about each parameter: a Bayesian additive model in which most are idle.

A score is its round's level, plus a curve for each parameter, plus noise. Each curve is flat,
slight or strong, and Gibbs sampling weighs these. All curves are fitted together, so a value that
merely rode along with a good one gets no credit. The model steers the search, and proves nothing.
"""

import itertools
import math
from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray
from optuna.distributions import CategoricalDistribution

from tabuloc_tuning.studies.ranges import Changes, Dimension, Space, Value
from tabuloc_tuning.studies.scores import RUIN

Vector = NDArray[np.float64]
#: A weight for each feature, by parameter.
Curves = Mapping[str, Vector]

#: A curve's standard deviation in scores, when flat, slight and strong, and the prior of each.
_SIZES, _PRIOR = np.array([0.0, 0.12, 0.4]), np.array([0.82, 0.1, 0.08])
#: The sweeps of a fit between two rounds, and those before any count.
SWEEPS, _BURN_IN = 32, 8
_GRID, _FEATURES = 25, 8
#: The noise's prior: a variance, and the observations that it counts for.
_NOISE, _NOISE_WEIGHT = 0.03, 4


def _smooth_curves() -> Vector:
    """By point of a grid, the main shapes of a broad trend with some finer detail."""
    distance = np.subtract.outer(*[np.linspace(0, 1, _GRID)] * 2)
    kernel = np.exp(-0.5 * (distance / 0.4) ** 2) + 0.3 * np.exp(-0.5 * (distance / 0.15) ** 2)
    variances, shapes = np.linalg.eigh(kernel)
    shapes = shapes[:, -_FEATURES:] * np.sqrt(variances[-_FEATURES:])
    # The library may return either sign, and a study should repeat on any machine.
    return np.asarray(shapes * np.sign(shapes[0]))


_SHAPES = _smooth_curves()


class Axis:
    """A parameter's values as features, which are all zero at its default."""

    def __init__(self, dimension: Dimension) -> None:
        self.dimension = dimension
        self.values = dimension.grid(_GRID)
        self._origin = self._plain(dimension.default)
        self.table = np.array([self.features(value) for value in self.values])
        #: Each choice matters or not by itself, since often one alone is good or ruinous.
        self.parts = [np.eye(_FEATURES)]
        if isinstance(dimension.distribution, CategoricalDistribution):
            self.parts = [column[:, None] for column in self.table if column.any()]

    def rows(self, name: str, settings: Sequence[Changes]) -> Vector:
        default = self.dimension.default
        return np.array([self.features(changes.get(name, default)) for changes in settings])

    def features(self, value: Value) -> Vector:
        return self._plain(value) - self._origin

    def _plain(self, value: Value) -> Vector:
        if isinstance(self.dimension.distribution, CategoricalDistribution):
            return np.array(
                [value == choice != self.dimension.default for choice in self.values], float
            )
        if not isinstance(value, int | float):
            return np.zeros(_FEATURES)
        place = self.dimension.position(value) * (_GRID - 1)
        below = min(int(place), _GRID - 2)
        return np.asarray(_SHAPES[below] + (place - below) * (_SHAPES[below + 1] - _SHAPES[below]))


def axes_of(space: Space) -> dict[str, Axis]:
    """A fixed value has an axis too, since the defaults run without it."""
    fixed = {
        name: Dimension(CategoricalDistribution([value]), "") for name, value in space.fixed.items()
    }
    return {name: Axis(dimension) for name, dimension in (space.dimensions | fixed).items()}


@attrs.frozen
class Model:
    axes: Mapping[str, Axis]
    #: The chance that each parameter matters.
    relevance: Mapping[str, float]
    mean: Curves
    #: Draws from the posterior, each without its flat curves.
    draws: Sequence[Curves]

    def predict(self, changes: Changes, curves: Curves | None = None) -> float:
        """The score against the defaults; lower is better."""
        curves = self.mean if curves is None else curves
        return sum(
            float(self.axes[name].features(value) @ curves[name])
            for name, value in changes.items()
            if name in curves
        )


def fit(
    axes: Mapping[str, Axis],
    rounds: Sequence[tuple[Sequence[Changes], Vector]],
    sweeps: int,
    random: np.random.Generator,
) -> Model:
    """Each round gives its settings and their scores."""
    sizes = [len(scores) for _, scores in rounds]
    settings = [changes for own, _ in rounds for changes in own]

    def centred(rows: Vector) -> Vector:
        return np.concatenate(
            [own - own.mean(axis=0) for own in np.split(rows, np.cumsum(sizes)[:-1])]
        )

    terms = {
        name: [_Term(centred(features @ part), part) for part in axis.parts]
        for name, axis in axes.items()
        if (features := axis.rows(name, settings)).any()
    }
    # How badly a ruined trial did says little about its other values, so it gets a term of its own.
    ruined = np.concatenate([scores > np.quantile(scores, 0.25) + RUIN for _, scores in rounds])
    shifts = np.eye(len(settings))[:, ruined]
    misfit = [_Term(centred(shifts), np.eye(ruined.sum()))] if ruined.any() else []
    residual = centred(np.concatenate([scores for _, scores in rounds]))
    freedom = len(residual) - len(rounds) + _NOISE_WEIGHT
    relevance = dict.fromkeys(terms, 0.0)
    mean = {name: np.zeros(axes[name].table.shape[1]) for name in terms}
    draws: list[dict[str, Vector]] = []
    for sweep in range(-_BURN_IN, sweeps):
        noise = (float(residual @ residual) + _NOISE * _NOISE_WEIGHT) / random.chisquare(freedom)
        for term in itertools.chain(*terms.values(), misfit):
            term.draw(residual, noise, random)
        if sweep < 0:
            continue
        draws.append({})
        for name, own in terms.items():
            relevance[name] += (1 - math.prod(term.flat for term in own)) / sweeps
            mean[name] += sum(term.turn @ term.expected for term in own) / sweeps
            if any(term.weights.any() for term in own):
                draws[-1][name] = np.sum([term.turn @ term.weights for term in own], axis=0)
    return Model(axes, relevance, mean, draws)


class _Term:
    """Features that matter together or not at all, turned so that their weights are independent."""

    def __init__(self, features: Vector, part: Vector) -> None:
        """`part` maps weights on `features` to weights on those of the whole axis."""
        _, self.lengths, turn = np.linalg.svd(features.T @ features)
        turn = turn.T * np.where(turn[:, 0] < 0, -1, 1)
        self.features, self.turn = features @ turn, part @ turn
        #: The last draw, and the mean and the chance of being flat that it was drawn with.
        self.weights = self.expected = np.zeros(len(self.lengths))
        self.flat = 1.0

    def draw(self, residual: Vector, noise: float, random: np.random.Generator) -> None:
        """Redraw the weights given all other terms, and update `residual`."""
        pull = (residual @ self.features + self.lengths * self.weights) / noise
        prior = _SIZES[:, None] ** 2
        shrink = 1 + prior * (self.lengths / noise)
        variances = prior / shrink
        evidence = 0.5 * (variances * pull**2 - np.log(shrink)).sum(axis=1)
        chances = _PRIOR * np.exp(evidence - evidence.max())
        chances /= chances.sum()
        variance = variances[chances[:-1].cumsum().searchsorted(random.random())]
        weights = variance * pull + np.sqrt(variance) * random.standard_normal(len(pull))
        residual -= self.features @ (weights - self.weights)
        self.weights, self.expected, self.flat = weights, chances @ variances * pull, chances[0]
