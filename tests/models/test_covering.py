"""Which models get the sparse searches, and that those need no matrix."""

import attrs
import numpy as np
import pytest
from scipy.sparse import coo_matrix, csr_array, random_array

import tabuloc
from tabuloc import fields
from tabuloc_plugins.engines.covering.crossover import merge
from tabuloc_plugins.engines.covering.dominance import drop_dominated
from tabuloc_problems import PairCosts, PointCosts, UflpInstance
from tabuloc_problems.definitions.costs import points
from tabuloc_problems.definitions.costs.base import Costs, MatrixCosts
from tests.properties.models import Closed

RANDOM = np.random.default_rng(0)
D, W = RANDOM.integers(0, 30, (9, 12)) * 1.0, RANDOM.integers(1, 9, 12) * 1.0
D[np.arange(12) % 9, np.arange(12)] = 0
COVERS = D <= 8
GENERAL = "add, drop or swap"


@pytest.mark.parametrize(
    ("size", "cost", "excess", "moves"),
    [
        (3, lambda s: -((s.nearest(D) <= 8) @ W), None, "swap"),
        (3, lambda s: np.where(s.nearest(D) > W, W, 0).sum() + s.open.sum(), None, "swap"),
        (3, lambda s: (~(s.nearest(D) < 8)).mean(), None, "swap"),
        (3, lambda s: -np.minimum(s.open @ COVERS, 1) @ W, None, "swap"),
        (3, lambda s: (csr_array(COVERS.T) @ s.open == 0) @ W, None, "swap"),
        (None, lambda s: s.open @ W[:9], lambda s: s.nearest(D) - 8, "cover a row"),
        (None, lambda s: s.open.sum(), lambda s: s.nearest(D).max() > 8, "cover a row"),
        (None, lambda s: s.open.sum(), lambda s: 1 - s.open @ coo_matrix(COVERS), "cover a row"),
        (3, lambda s: s.nearest(D).max(), None, "covering"),
        (3, lambda s: 2 * (W * s.nearest(D)).max() + 1, None, "covering"),
        (3, lambda s: -np.minimum(s.open @ COVERS, 2) @ W, None, GENERAL),
        (3, lambda s: np.maximum(s.nearest(D) - 8, 0) @ W, None, GENERAL),
        (3, lambda s: abs(s.nearest(D) - 8).max(), None, GENERAL),
        (None, lambda s: s.open.sum(), lambda s: 2 - s.open @ csr_array(COVERS), GENERAL),
    ],
)
def test_each_form_gets_its_search_whose_moves_are_exact(size, cost, excess, moves):
    model = tabuloc.Model(
        "form",
        Closed,
        lambda i: tabuloc.Sites(9, size),
        lambda i, s: cost(s),
        excess=excess and (lambda i, s: {"rows": excess(s)}),
    )
    report = tabuloc.check_conformance("form", Closed(), moves=50, plugins=[model])
    assert (list(report.moves), report.mismatches) == ([moves], [])


@pytest.fixture
def _no_matrices(monkeypatch):
    def refuse(_):
        raise MemoryError("a matrix was made")

    monkeypatch.setattr(Costs, "expand", refuse)
    monkeypatch.setattr(fields.SparseMatrix, "expand", refuse)


@pytest.mark.usefixtures("_no_matrices")
@pytest.mark.parametrize("problem", ["p-median", "p-center", "max-covering", "set-covering"])
def test_the_classic_problems_need_no_matrix(tmp_path, problem):
    instance = tabuloc.generate(problem, kind="towns", sites=2100)
    result = tabuloc.solve(instance, iterations=200)
    assert result.feasible
    tabuloc.export(instance, result, tmp_path / "a.csv")
    assert len((tmp_path / "a.csv").read_text().splitlines()) > 2100


@pytest.mark.usefixtures("_no_matrices")
def test_nor_does_a_model_of_ones_own(tmp_path):
    cost = PointCosts(sites=RANDOM.random((1100, 2)))
    model = tabuloc.Model(
        "own",
        UflpInstance,
        lambda i: tabuloc.Sites(1100, i.p),
        maximise=lambda i, s: (s.open @ (i.cost <= 0.1) > 0).sum(),
    )
    instance = UflpInstance(cost=cost, p=5)
    result = tabuloc.solve(instance, iterations=200, plugins=[model])
    assert result.objective == (cost.block(result.solution["open"], None) <= 0.1).any(axis=0).sum()
    tabuloc.export(instance, result, tmp_path / "a.csv", plugins=[model])


@pytest.mark.parametrize(
    "cost",
    [
        lambda i, s: s.nearest(np.sqrt(i.cost[:, ::2]) * 2).sum(),
        lambda i, s: s.nearest(i.cost.T).sum() + s.open @ (i.cost > 0.5).sum(axis=1),
        lambda i, s: s.nearest(i.cost, 2).sum(),
        lambda i, s: s.nearest(np.ndarray.copy(i.cost)).sum(),
    ],
)
def test_any_other_use_of_a_large_matrix_means_what_it_did(monkeypatch, cost):
    monkeypatch.setattr(PointCosts, "FEW_PAIRS", 0)
    compact = PointCosts(sites=RANDOM.random((8, 2)))
    model = tabuloc.Model("own", UflpInstance, lambda i: tabuloc.Sites(8, 2), cost)
    found = [
        tabuloc.solve(UflpInstance(cost=each, p=2), iterations=50, plugins=[model]).objective
        for each in (compact, compact.expand())
    ]
    assert found[0] == pytest.approx(found[1])


@attrs.frozen(eq=False)
class Sparse(tabuloc.Instance):
    covers = fields.array("site", "customer")
    distance = fields.array("site", "customer", gaps=True, default=None)


def sparse_model(objective):
    return tabuloc.Model("sparse", Sparse, lambda i: tabuloc.Sites(i.size("site"), 2), objective)


@pytest.mark.usefixtures("_no_matrices")
def test_a_sparse_field_stays_sparse_in_a_search_and_in_a_file(tmp_path):
    model = sparse_model(lambda i, s: (i.covers.T @ s.open < 1).sum())
    tabuloc.write(Sparse(covers=csr_array(COVERS)), tmp_path / "a.json", plugins=[model])
    instance = tabuloc.read("sparse", tmp_path / "a.json", plugins=[model])
    least = (~COVERS[:, None] & ~COVERS).sum(axis=2).min()
    assert tabuloc.solve(instance, iterations=200, plugins=[model]).objective == least


def test_what_a_sparse_matrix_of_distances_lacks_cannot_be_used():
    given = csr_array(([0.0, 4.0], ([0, 1], [0, 1])))
    assert Sparse(covers=given, distance=given).distance.tolist() == [[0, np.inf], [np.inf, 4]]
    assert UflpInstance(cost=given, p=2).cost.tolist() == [[0, np.inf], [np.inf, 4]]
    with pytest.raises(tabuloc.InputError, match="gaps=True"):
        sparse_model(lambda i, s: s.nearest(i.covers).sum()).state(Sparse(covers=given))
    with pytest.raises(tabuloc.InputError, match=r"covers.value\[1\] is -4"):
        Sparse(covers=-given)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"rounding": "nint", "scale": 3},
        {"metric": "manhattan", "rounding": "ceil", "weight": np.arange(40) % 4, "rate": 0.3},
        {"metric": "maximum", "whole": True, "weight": 0.1, "max_distance": 6},
        {"metric": "att", "rounding": "floor"},
        {"metric": "great-circle", "scale": 1000},
        {"metric": "geo", "rounding": "geo"},
    ],
)
def test_the_pairs_within_a_limit_are_those_of_the_matrix(monkeypatch, options):
    monkeypatch.setattr(points, "_FEW_TO_MEASURE", 0)
    monkeypatch.setattr(points, "_PAIRS_A_PART", 100)
    random = np.random.default_rng(1)
    costs = PointCosts(sites=random.integers(0, 12, (40, 2)), **options)
    matrix = costs.expand()
    site, customer = np.nonzero(np.isfinite(matrix))
    listed = PairCosts(shape=(40, 40), site=site, customer=customer, cost=matrix[site, customer])
    for customers in np.arange(40), random.integers(40, size=25):
        # Each limit is the very cost of some pair.
        limits = np.minimum(matrix[random.integers(40, size=len(customers)), customers], 1e300)
        limits[:2] = -np.inf, 0
        for form in costs, listed, MatrixCosts(matrix):
            found = form.within(limits, customers).toarray()
            assert (found == (matrix[:, customers] <= limits).T).all()


@pytest.mark.parametrize("larger", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_exactly_the_dominated_sets_are_dropped(seed, larger):
    sets = csr_array(random_array((40, 7), density=0.5, random_state=seed) > 0)
    kept = np.diff(sets.indptr) > 0
    distinct = {frozenset(np.flatnonzero(row)) for row in sets.toarray()[kept]}
    drop_dominated(sets, np.zeros(40), larger, kept)
    left = [frozenset(np.flatnonzero(row)) for row in sets.toarray()[kept]]
    best = {a for a in distinct if not any(b < a if larger else a < b for b in distinct)}
    assert (set(left), len(left)) == (best, len(best))


@pytest.mark.parametrize("seed", range(10))
def test_a_merged_solution_is_no_worse_than_either(seed):
    random = np.random.default_rng(seed)
    covers, demand = abs(np.arange(40)[:, None] - np.arange(40)) <= 1, random.random(40)
    own, other = (1 * (random.permutation(40) < 8) for _ in range(2))
    merged = merge(csr_array(covers), demand, own, other, 0.0)
    covered = [(each @ covers > 0) @ demand for each in (merged, own, other)]
    assert merged.sum() == 8
    assert covered[0] >= max(covered) - 1e-12
