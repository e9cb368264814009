"""Random expressions over all views: the tape's values and deltas against plain NumPy."""

import numpy as np
import pytest

import tabuloc
from tests.models.expressions import DECISIONS, SITES, Data, data, draw, expression

pytestmark = pytest.mark.filterwarnings("error::tabuloc.Notice")


@pytest.mark.parametrize("seed", range(28))
@pytest.mark.parametrize("decision", DECISIONS)
def test_a_random_model_conforms_and_reports_what_numpy_gives(decision, seed):
    random, (decide, views) = np.random.default_rng([seed, len(decision)]), DECISIONS[decision]
    instance = data(random, SITES if decision == "hubs" else int(random.integers(3, 12)))
    first, second, limited = (expression(random, views, int(random.integers(5))) for _ in range(3))
    size = draw(random, [None, 3, 4])

    def objective(i, s):
        return {"first": first(i, s).sum(), "second": second(i, s).max()}

    model = tabuloc.Model(
        "random",
        Data,
        lambda i: decide(i, size),
        **{draw(random, ["minimise", "maximise"]): objective},
        excess=draw(random, [None, lambda i, s: {"limit": limited(i, s) - 5.0123}]),
    )
    registry = tabuloc.Registry([model])
    tabuloc.assert_conformance("random", instance, moves=25, seed=seed, plugins=registry)
    result = tabuloc.solve(instance, iterations=30, seed=seed, plugins=registry)
    # The trace holds the search's own values, and the result the checker's.
    if result.feasible:
        assert result.trace["best"][-1] == pytest.approx(result.objective, rel=1e-9, abs=1e-9)
    else:
        assert result.trace["best"][-1] is None


COMPOSED = {
    "median": lambda x: np.median(x),
    "medians": lambda x: np.median(x, axis=1),
    "percentiles": lambda x: np.percentile(x, [10, 50, 95], axis=0),
    "quantile": lambda x: np.quantile(x, 0.9),
    "product": lambda x: np.prod(1 - x / 4, axis=0),
    "whole product": lambda x: (x[0] / 10 + 0.5).prod(),
    "running sums": lambda x: x.cumsum(1) + np.cumsum(x, axis=0) + np.cumsum(x)[3],
    "norms": lambda x: np.linalg.norm(x) + np.linalg.norm(x, 1, 0) + np.linalg.norm(x[0], np.inf),
    "stack": lambda x: np.stack([x[0], 2 * x[1], np.ones(5)], axis=1),
    "stacked numbers": lambda x: np.stack([x.sum(), 9 * x.max()]).max(),
    "concatenate": lambda x: np.concatenate([x, x[:, :2] ** 2, np.eye(2)], axis=1),
    "trace": lambda x: np.trace(x),
    "elementwise": lambda x: np.tanh(x / 9) + np.sign(x - 4) + x % 3 + np.hypot(x, 2),
    "logarithms": lambda x: np.log2(x + 1) + np.log10(x + 2) + np.expm1(-np.reciprocal(x + 1)),
}


@pytest.mark.filterwarnings("error::tabuloc.Notice")
@pytest.mark.parametrize("name", COMPOSED)
def test_a_composed_function_is_followed_and_gives_what_numpy_does(name):
    cost = np.random.default_rng(0).integers(0, 12, (6, 5))

    def objective(i, s):
        values = COMPOSED[name](s.nearest(cost, 2))
        return (values * np.arange(1, values.size + 1).reshape(values.shape)).sum()

    model = tabuloc.Model("composed", Data, lambda _: tabuloc.Sites(6, 3), objective)
    tabuloc.assert_conformance("composed", data(np.random.default_rng(0), 5), plugins=[model])
