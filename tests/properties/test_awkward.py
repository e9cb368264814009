"""A quick sample of the sweep: every kind of problem and model against brute force."""

import pytest

from tests.properties import flows, problems
from tests.properties.claims import FALSEHOODS
from tests.properties.sweep import KINDS, run_case

BUNDLED = ["uflp", "cflp", "split_cflp", "dclp", "hub_multi", "hub_cover", "hub_single"]
WITH_FLOWS = [kind.__name__ for kind in flows.KINDS]
MODELS = [name for name in KINDS if KINDS[name] not in problems.KINDS]
#: Cases that once went wrong, beyond the first seeds.
KNOWN = {"cflp": [46, 69, 76, 321], "dclp": [343, 446], "capacitated": [177, 231, 410, 412]}
KNOWN["allocation"] = [816]


@pytest.mark.parametrize("kind", KINDS)
def test_tabu_search_finds_the_optimum_and_claims_no_more(kind):
    seeds = [*range(16 if kind in WITH_FLOWS else 22), *KNOWN.get(kind, ())]
    outcomes = {seed: run_case(kind, seed) for seed in seeds}
    assert {seed: found for seed, (_, found) in outcomes.items() if found} == {}
    assert sum(case.optimum < float("inf") for case, _ in outcomes.values()) >= 8


@pytest.mark.parametrize("strategy", ["descent", "ils", "annealing", "late-acceptance"])
def test_no_general_strategy_claims_what_is_false(strategy):
    for kind in KINDS:
        for seed in range(100, 102):
            assert run_case(kind, seed, strategy)[1].keys().isdisjoint(FALSEHOODS), (kind, seed)


@pytest.mark.parametrize("strategy", ["vns", "grasp", "memetic", "lns"])
def test_a_rival_claims_nothing_false_and_mostly_finds_the_optimum(strategy):
    found = [run_case(kind, 110, strategy)[1] for kind in KINDS]
    assert {fault for each in found for fault in each}.isdisjoint(FALSEHOODS)
    assert found.count({}) >= 0.9 * len(found)


@pytest.mark.parametrize(
    ("kind", "strategy"),
    [("uflp", name) for name in ("dbh", "dap", "pdap")]
    + [(kind, "paper") for kind in ("hub_multi", "hub_cover", "hub_single")],
)
def test_no_published_heuristic_claims_what_is_false(kind, strategy):
    for seed in range(12):
        assert run_case(kind, seed, strategy)[1].keys().isdisjoint(FALSEHOODS), seed


@pytest.mark.parametrize("kind", BUNDLED)
def test_the_exact_model_agrees_with_brute_force(kind):
    assert [run_case(kind, seed, "exact")[1] for seed in range(4)] == [{}] * 4


@pytest.mark.parametrize("kind", sorted({*MODELS} - {"variant", "unrecorded", "sampled"}))
def test_the_derived_program_agrees_with_brute_force_or_is_refused(kind):
    found = [run_case(kind, seed, "exact")[1] for seed in (0, 2, 3, 4)]
    assert found.count({}) >= 2
    assert {fault for each in found for fault in each} <= {"nonlinear"}
