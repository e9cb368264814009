"""What the heats suggest about each parameter: a Bayesian additive model in which most are idle.

A score is its heat's level, plus a curve for each parameter, plus noise. Each curve is flat, slight
or strong, and Gibbs sampling weighs these. All curves are fitted together, so a value that merely
rode along with a good one gets no credit. The model steers the search, and proves nothing.
"""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray
from optuna.distributions import CategoricalDistribution

from tabuloc_tuning.space import Changes, Dimension, Space, Value

Vector = NDArray[np.float64]
#: A weight for each feature, by parameter.
Curves = Mapping[str, Vector]

#: A curve's standard deviation in scores, when flat, slight and strong, and the prior of each.
_SIZES, _PRIOR = np.array([0.0, 0.12, 0.4]), np.array([0.82, 0.1, 0.08])
_BURN_IN = 8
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

    def features(self, value: Value) -> Vector:
        return self._plain(value) - self._origin

    def _plain(self, value: Value) -> Vector:
        if isinstance(self.dimension.distribution, CategoricalDistribution):
            return np.array([0.8 * (value == choice) for choice in self.values])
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
    heats: Sequence[tuple[Sequence[Changes], Vector]],
    sweeps: int,
    random: np.random.Generator,
) -> Model:
    """Each heat gives its settings and their scores."""
    residual = np.concatenate([scores - scores.mean() for _, scores in heats])
    terms = {
        name: _Term(np.concatenate([_centred(name, axis, settings) for settings, _ in heats]))
        for name, axis in axes.items()
        if any(name in changes for settings, _ in heats for changes in settings)
    }
    freedom = len(residual) - len(heats) + _NOISE_WEIGHT
    relevance = dict.fromkeys(terms, 0.0)
    mean = {name: np.zeros_like(term.weights) for name, term in terms.items()}
    draws = []
    for sweep in range(-_BURN_IN, sweeps):
        noise = (residual @ residual + _NOISE * _NOISE_WEIGHT) / random.chisquare(freedom)
        for name, term in terms.items():
            chance, expected = term.draw(residual, noise, random)
            if sweep >= 0:
                relevance[name] += chance / sweeps
                mean[name] += expected / sweeps
        if sweep >= 0:
            draws.append({name: term.curve for name, term in terms.items() if term.weights.any()})
    return Model(axes, relevance, {name: terms[name].turn @ mean[name] for name in terms}, draws)


def _centred(name: str, axis: Axis, settings: Sequence[Changes]) -> Vector:
    features = np.zeros((len(settings), axis.table.shape[1]))
    for row, changes in enumerate(settings):
        if name in changes:
            features[row] = axis.features(changes[name])
    return np.asarray(features - features.mean(axis=0))


class _Term:
    """One parameter's features, turned so that their weights are independent given the rest."""

    def __init__(self, features: Vector) -> None:
        _, lengths, turn = np.linalg.svd(features.T @ features)
        self.turn = turn.T * np.where(turn[:, 0] < 0, -1, 1)
        self.lengths, self.features = lengths, features @ self.turn
        self.weights = np.zeros(len(lengths))

    @property
    def curve(self) -> Vector:
        return np.asarray(self.turn @ self.weights)

    def draw(
        self, residual: Vector, noise: float, random: np.random.Generator
    ) -> tuple[float, Vector]:
        """Redraw the curve and update `residual`. Returns its chance to matter, and its mean."""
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
        self.weights = weights
        return 1 - chances[0], chances @ variances * pull
