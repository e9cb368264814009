"""The search without a matrix, forced on instances small enough to check."""

import itertools
import os
import signal
import subprocess
import sys

import attrs
import numpy as np
import pytest

import tabuloc
from tabuloc_plugins.engines import decomposition
from tabuloc_plugins.engines.balancing import balanced
from tabuloc_plugins.engines.decomposition import sweeps
from tabuloc_plugins.engines.decomposition.pairs import Pairs
from tabuloc_plugins.engines.decomposition.points import Points
from tabuloc_problems import UflpInstance
from tabuloc_problems.definitions.costs.pairs import PairCosts
from tabuloc_problems.definitions.costs.points import PointCosts
from tests.support import subsets


@pytest.fixture(autouse=True)
def _everything_is_large(monkeypatch):
    monkeypatch.setattr(decomposition, "MOST_DENSE_PAIRS", 0)
    monkeypatch.setattr(sweeps, "_MOST_OPEN", 16)


def scattered(seed, sites, customers=None, metric="euclidean", **fields):
    """With duplicates and zero weights. On the globe, around the date line and a pole."""
    random = np.random.default_rng(seed)

    def places(count):
        points = random.uniform(0, 100, (count, 2)).round(1)
        points[::7] = points[0]
        if metric == "great-circle":
            return np.column_stack([(points[:, 0] + 310) % 360 - 180, 90 - points[:, 1] ** 2 / 100])
        return points - 50

    weight = random.integers(0, 6, customers or sites) * 1.0
    ends = {"sites": places(sites), "customers": places(customers) if customers else None}
    return PointCosts(**ends, metric=metric, **{"weight": weight, **fields})


def as_pairs(costs):
    matrix, free = costs.block(None, None), np.flatnonzero(costs.weight == 0)
    site, customer = np.nonzero(np.isfinite(matrix))
    cost = matrix[site, customer]
    return PairCosts(shape=costs.shape, site=site, customer=customer, cost=cost, free=free)


def dense(instance):
    return attrs.evolve(instance, cost=instance.costs.block(None, None))


MEASURES = [
    {},
    {"rounding": "floor", "customers": 90},
    {"rounding": "nint", "scale": 1.5, "rate": 0.3},
    {"rounding": "ceil", "metric": "att"},
    {"metric": "manhattan", "max_distance": 30},
    {"metric": "maximum", "whole": True, "rate": 0.1},
    {"metric": "great-circle"},
    {"metric": "great-circle", "max_distance": 2000, "customers": 200},
    {"metric": "geo", "rounding": "geo"},
    {"rate": 0, "max_distance": 25},
]


@pytest.mark.parametrize("listed", [False, True])
@pytest.mark.parametrize("measure", MEASURES, ids=str)
def test_a_network_agrees_with_the_matrix(measure, listed):
    costs, random = scattered(1, 150, **measure), np.random.default_rng(2)
    allowed = random.random(150) < 0.9
    network = Pairs(as_pairs(costs), allowed) if listed else Points(costs, allowed)
    sites, customers = np.arange(len(network.sites)), np.arange(network.customer_count)
    matrix = network.block(sites, customers)
    true = costs.block(network.sites, np.flatnonzero(costs.weight))
    true = true[:, np.isfinite(true).any(axis=0)] if listed else true
    true = true if listed else true[:, network.customer_tree.order]
    np.testing.assert_allclose(matrix, true, rtol=1e-11, atol=1e-9)
    usable = np.where(np.isfinite(matrix), matrix, 0)
    assert network.dearest >= usable.max(axis=0).sum() * (1 - 1e-12)
    assert not (network.whole and (usable % 1).any())
    for share in (0.02, 0.3):
        is_open = random.random(len(sites)) < share
        is_open[:2] = True
        found = network.two_cheapest(is_open, customers)
        np.testing.assert_array_equal(found.cost, np.sort(matrix[is_open], axis=0)[:2])
        served = np.isfinite(found.cost)
        assert is_open[found.site[served]].all()
        assert (matrix[found.site, customers] == found.cost)[served].all()
        limit = np.minimum(found.cost[1], 1e6) + random.choice([0, 0.1], len(customers))
        savings, counts = network.savings(sites, limit)
        np.testing.assert_allclose(savings, np.maximum(limit - matrix, 0).sum(axis=1))
        assert (counts == (matrix < limit).sum(axis=1)).all()
        columns = network.columns(sites, limit)
        rebuilt = np.full(matrix.shape, np.inf)
        rebuilt[sites.repeat(counts), columns.customers()] = columns.cost[: counts.sum()]
        np.testing.assert_array_equal(rebuilt, np.where(matrix < limit, matrix, np.inf))


@pytest.mark.parametrize("seed", range(20))
def test_search_and_bound_against_brute_force(seed):
    measure = {key: value for key, value in MEASURES[seed // 2].items() if key != "customers"}
    if "max_distance" in measure:
        measure["max_distance"] *= 2
    costs = scattered(seed, 9, 14 if seed % 3 == 0 else None, **measure)
    matrix = costs.block(None, None)
    fixed_cost = np.random.default_rng(seed).integers(0, 60, 9) * (seed % 5 > 0)
    rules = {"must_open": [2], "must_close": [7]} if seed % 4 < 2 else {}
    p = 4 if seed % 2 else None
    best = min(
        matrix[each].min(axis=0).sum() + fixed_cost[each].sum()
        for each in subsets(range(9), p)
        if not rules or (2 in each and 7 not in each)
    )
    for cost in (costs, as_pairs(costs)):
        instance = UflpInstance(cost=cost, fixed_cost=fixed_cost, p=p, **rules)
        if np.isinf(matrix[instance.allowed]).all(axis=0).any():
            with pytest.raises(tabuloc.InfeasibleError):
                tabuloc.solve(instance)
            continue
        result = tabuloc.solve(instance, iterations=1500)
        assert result.feasible == np.isfinite(best)
        if result.feasible:
            assert result.objective == pytest.approx(best)
            assert result.lower_bound <= best * (1 + 1e-9)


MEDIUM = {
    "median": lambda: UflpInstance(cost=scattered(3, 400, rounding="floor"), p=70),
    "few sites": lambda: UflpInstance(cost=scattered(4, 500, metric="great-circle"), p=3),
    "fixed costs": lambda: UflpInstance(
        cost=scattered(5, 200, 600),
        fixed_cost=np.linspace(50, 150, 200),
        must_open=range(0, 200, 40),
        must_close=range(1, 200, 9),
    ),
    "near pairs": lambda: UflpInstance(cost=as_pairs(scattered(6, 400, max_distance=11)), p=42),
    "covering": lambda: UflpInstance(cost=scattered(7, 300, max_distance=12), fixed_cost=1e4),
}


@pytest.mark.parametrize("name", MEDIUM)
def test_regions_match_the_dense_search(name):
    instance = MEDIUM[name]()
    known = tabuloc.solve(dense(instance), iterations=4000)
    result = tabuloc.solve(instance, iterations=30_000, target=known.objective * 1.0002)
    assert known.lower_bound <= result.objective <= known.objective * 1.0002
    assert 0.9 * known.objective < tabuloc.solve(instance, iterations=1000).lower_bound
    assert result.lower_bound <= known.objective
    assert "expanded" not in vars(instance.costs)
    tabuloc.assert_conformance("uflp", instance, moves=12)


def test_regions_alone_mend_a_poor_start(monkeypatch):
    monkeypatch.setattr("tabuloc_plugins.engines.decomposition.schedule._OPENING_ROUNDS", 0)
    monkeypatch.setattr("tabuloc_plugins.engines.decomposition.schedule._PAIRS_AN_ITERATION", 0)
    instance = MEDIUM["median"]()
    start = {"open": np.arange(70), "assignment": np.zeros(400, int)}
    assert sorted(tabuloc.solve(instance, start=start, iterations=0).solution["open"]) == [
        *range(70)
    ]
    known = tabuloc.solve(dense(instance), iterations=1000).objective
    assert tabuloc.solve(instance, start=start, iterations=20_000).objective < 1.06 * known


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_seed_and_iterations_repeat_a_run(jobs):
    instance = MEDIUM["covering"]()
    one, other = (tabuloc.solve(instance, iterations=3000, seed=3, jobs=jobs) for _ in range(2))
    assert one.iterations == 3000
    assert (one.solution, one.evaluations) == (other.solution, other.evaluations)
    assert one.evaluations > 10_000


@pytest.mark.parametrize(
    ("strategy", "parameters"),
    [
        *((name, {}) for name in ("descent", "ils", "annealing", "late-acceptance")),
        ("tabu", {"restart_after": 2, "scan": "sample", "neighbours": 5}),
        ("tabu", {"start": "dbh", "scan": "first"}),
    ],
)
def test_other_strategies_search_the_regions(strategy, parameters):
    result = tabuloc.solve(MEDIUM["covering"](), strategy, parameters=parameters, iterations=4000)
    assert result.feasible
    assert result.trace["best"][-1] == pytest.approx(result.objective)
    assert result.objective < result.trace["improvements"][0][1]
    assert result.evaluations > 1000


@pytest.mark.parametrize("name", ["median", "fixed costs", "covering"])
def test_no_time_still_gives_a_solution(name):
    result = tabuloc.solve(MEDIUM[name](), time_limit=1e-6)
    assert (result.feasible, result.stop_reason) == (True, "time_limit")


def test_the_start_saves_sites_for_remote_customers(monkeypatch):
    monkeypatch.setattr("tabuloc_plugins.engines.decomposition.start._LEAST_PAIRS", 40_000)
    random = np.random.default_rng(0)
    points = np.vstack([random.uniform(0, 10, (1000, 2)), [[100, 0], [0, 100], [100, 100]]])
    instance = UflpInstance(cost=PointCosts(sites=points, max_distance=20), p=4)
    assert tabuloc.solve(instance, iterations=0).feasible


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_keeps_the_best(jobs):
    class Interrupter:
        sent = False

        @tabuloc.hookimpl
        def tabuloc_progress(self, run):
            if run.iterations > 2000 and not self.sent:
                self.sent = True
                os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = tabuloc.solve(
            MEDIUM["covering"](), time_limit=100, jobs=jobs, plugins=[Interrupter()]
        )
    finally:
        signal.signal(signal.SIGINT, before)
    assert (result.feasible, result.stop_reason) == (True, "interrupted")


@pytest.mark.parametrize(
    ("points", "fields", "best"),
    [
        ({"sites": [[0, 0]]}, {"p": 1}, 0),
        ({"sites": [[1, 1]] * 40}, {"p": 5}, 0),
        ({"sites": [[0, 0], [3, 4]]}, {"p": 2, "fixed_cost": 1}, 2),
        ({"sites": [[0, 0], [3, 4]]}, {"fixed_cost": [900, 800]}, 805),
        ({"sites": [[0, 0], [3, 4]]}, {"p": 1, "must_open": [0]}, 5),
        ({"sites": [[0, 0], [3, 4], [6, 8]], "weight": 0}, {"fixed_cost": [5, 2, 3]}, 2),
    ],
)
def test_degenerate_instances(points, fields, best):
    result = tabuloc.solve(UflpInstance(cost=PointCosts(**points), **fields), iterations=2000)
    assert result.objective == best >= result.lower_bound


@pytest.mark.parametrize("seed", range(10))
def test_the_offers_taken_are_the_best_that_keep_the_count(seed):
    random = np.random.default_rng(seed)
    opens = random.integers(-2, 3, 7)
    costs = random.normal(size=7) - 5 * opens
    every = np.array([*itertools.product((0, 1), repeat=7)])
    chosen = balanced(costs, opens, 0.0)
    assert opens[chosen].sum() == 0
    assert costs[chosen].sum() == pytest.approx((every @ costs)[every @ opens == 0].min())


def test_a_small_instance_loads_none_of_this():
    program = (
        "import sys, tabuloc; tabuloc.solve(tabuloc.generate('uflp'), iterations=1);"
        "sys.exit('tabuloc_plugins.engines.decomposition.outer_level' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
