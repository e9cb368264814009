"""Models with flows: their checker, their mistakes, their search and their outputs."""

import csv
import json
import runpy

import attrs
import numpy as np
import pytest

import tabuloc
from tabuloc import Flows, Sites, fields
from tabuloc_plugins.models.linearisation.formulation import formulate
from tabuloc_plugins.models.search.flows.appraisal import Appraisal
from tabuloc_plugins.models.search.flows.recourse import Recourse
from tabuloc_tuning import compare
from tests.support import EXAMPLES

GALLERY = runpy.run_path(str(EXAMPLES / "models/two_stage.py"))
MODEL, Chain = GALLERY["model"], GALLERY["Chain"]
SIZES = {"plant_cost": 5, "depot_cost": 3, "plant_capacity": 100, "depot_capacity": 6}
SMALL = Chain(trunk=[[9, 8], [1, 2]], distance=[[1, 9, 2], [9, 1, 8]], demand=[4, 2, 3], **SIZES)
BEST = {
    "plants": {"open": [1]},
    "depots": {"open": [0, 1]},
    "supply": [[1, 0, 6.0], [1, 1, 3.0]],
    "delivery": [[0, 0, 4.0], [0, 2, 2.0], [1, 1, 2.0], [1, 2, 1.0]],
}


def chain(seed, plants=4, depots=7, customers=12):
    random = np.random.default_rng(seed)
    return Chain(
        trunk=random.integers(1, 30, (plants, depots)),
        distance=random.integers(1, 60, (depots, customers)),
        demand=random.integers(1, 10, customers),
        plant_cost=random.integers(200, 400, plants),
        depot_cost=random.integers(50, 200, depots),
        plant_capacity=random.integers(25, 50, plants),
        depot_capacity=random.integers(12, 30, depots),
    )


def check(solution, instance=SMALL):
    return tabuloc.check(instance, solution, plugins=[MODEL])


@pytest.mark.parametrize("strategy", ["tabu", "exact"])
def test_a_solution_lists_the_flows_that_are_not_zero(strategy):
    result = tabuloc.solve(SMALL, strategy, iterations=20, plugins=[MODEL])
    assert (result.solution, result.costs) == (BEST, {"fixed": 11, "transport": 30})


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        ([[1, 0, 6], [1, 1, 2]], "balance is exceeded by 1 at entry 2"),
        ([[1, 0, 6], [0, 1, 3]], "plant capacity is exceeded by 3 at plant 1"),
        ([[1, 0, 6], [1, 1, 4], [0, 1, -1]], "supply is negative at [0, 1]"),
        ([[1, 0, 6], [1, 0, 3]], "supply: [1, 0] is listed twice"),
        ([[1, 2, 6]], "supply: [1, 2, 6] holds 2; positions run from 0 to 1"),
        ([[1, 0.5, 6]], "supply: [1, 0.5, 6] holds 0.5; positions run from 0 to 1"),
        ([[1, 6]], "supply: [1, 6] is no row [position, position, amount] of finite numbers"),
        ([[1, 0, None]], "is no row"),
        ([[1, 0, 10**400]], "is no row"),
        (None, "supply: the solution needs a list of rows [position, position, amount]"),
    ],
)
def test_the_checker_names_a_fault_in_the_flows(rows, told):
    (violation,) = check(BEST | {"supply": rows}).violations
    assert told in violation


@pytest.mark.parametrize(("short", "feasible"), [(3.9e-6, True), (4.1e-6, False)])
def test_an_excess_with_flows_allows_a_millionth_of_its_larger_part(short, feasible):
    delivery = [[0, 0, 4 - short], *BEST["delivery"][1:]]
    assert check(BEST | {"delivery": delivery}).feasible == feasible


def test_an_excess_without_flows_stays_strict():
    def excess(i, s):
        return MODEL.excess(i, s) | {"budget": s.depots.open.sum() - (2 - 1e-7)}

    assert not tabuloc.check(SMALL, BEST, plugins=[attrs.evolve(MODEL, excess=excess)]).feasible


@pytest.mark.parametrize(
    ("cost", "told"),
    [
        (lambda i, s: np.sqrt(s.supply).sum(), "linear in the flows, and np.sqrt is not"),
        (
            lambda i, s: (s.supply**2).sum(),
            "linear in the flows, and this product or square is not",
        ),
        (lambda i, s: (s.supply > 0).sum(), "linear in the flows, and this comparison is not"),
        (lambda i, s: s.supply.sum(axis=0).max(), "and a maximum or minimum is not"),
        (lambda i, s: s.plants.nearest(s.supply).sum(), "linear in the flows, and tabuloc cannot"),
        (lambda i, s: (s.supply * [np.inf, 1]).sum(), "multiplied by infinity"),
    ],
)
@pytest.mark.parametrize("strategy", ["tabu", "exact"])
def test_what_is_not_linear_in_the_flows_is_an_error_at_its_line(cost, told, strategy):
    with pytest.raises(tabuloc.InputError, match=rf"test_flows.py, line \d+: .*{told}.*\n.*lambda"):
        tabuloc.solve(SMALL, strategy, plugins=[attrs.evolve(MODEL, minimise=cost)])


def test_other_mistakes_are_named():
    with pytest.raises(tabuloc.InputError, match="Flows needs sites beside it"):
        attrs.evolve(MODEL, decide=lambda i: Flows(2, 2)).state(SMALL)
    with pytest.raises(tabuloc.InputError, match="each length of Flows must be a whole number"):
        Flows(2, 0)
    endless = attrs.evolve(MODEL, minimise=lambda i, s: -s.supply.sum(), excess=None)
    with pytest.raises(tabuloc.InputError, match="without end; is a limit missing"):
        tabuloc.solve(SMALL, plugins=[endless])
    assert tabuloc.solve(SMALL, "exact", plugins=[endless]).stop_reason.startswith(
        "highs_unbounded"
    )


def test_sites_without_a_linear_form_are_searched_with_a_note():
    def cost(i, s):
        return MODEL.minimise(i, s) | {"risk": np.exp(s.plants.open @ [1, 1] + s.depots.load(1)[0])}

    decide = lambda i: MODEL.decide(i) | {"depots": Sites(2, assign=i.distance)}  # noqa: E731
    with pytest.warns(tabuloc.Notice, match=r"np.exp has no linear form\n.*\n.*which is slow"):
        result = tabuloc.solve(
            SMALL, iterations=10, plugins=[attrs.evolve(MODEL, minimise=cost, decide=decide)]
        )
    assert result.objective == pytest.approx(41 + np.exp(3))


@pytest.mark.parametrize("seed", range(3))
def test_cuts_never_exceed_the_shortfall_and_estimates_follow_the_costs(seed):
    appraisal = Appraisal(Recourse(formulate(MODEL.state(chain(seed)))), lambda: False)
    random, feasible, foreseen = np.random.default_rng(seed), [], 0
    for _ in range(60):
        states = (random.random(11) < 0.6).astype(int)
        excess = appraisal.cuts(states)[1].max()
        violation = appraisal.bound(states)[1]
        assert excess <= violation
        foreseen += excess > 0
        feasible += [states] * (violation == 0)
    assert foreseen >= 60 - len(feasible) - 3
    guessed, true = [], []
    for states in feasible[:5]:
        for site in np.flatnonzero(states == 0):
            guessed.append(appraisal.estimates(states).change[2 * site + 1])
            opened = states + (np.arange(11) == site)
            true.append(appraisal.bound(opened)[0] - appraisal.bound(states)[0])
    assert np.corrcoef(guessed, true)[0, 1] > 0.8


def test_the_search_finds_what_exact_proves_and_takes_a_start():
    instance = chain(5, 6, 12, 25)
    instance = attrs.evolve(instance, demand=instance.demand * 0.7)
    exact = tabuloc.solve(instance, "exact", time_limit=60, plugins=[MODEL])
    found = tabuloc.solve(instance, iterations=200, target=exact.objective + 1e-6, plugins=[MODEL])
    assert (exact.stop_reason, found.stop_reason) == ("optimal", "target")
    resumed = tabuloc.solve(instance, iterations=1, start=exact, plugins=[MODEL])
    assert resumed.trace["best"][0] == pytest.approx(exact.objective)


@attrs.frozen(eq=False)
class Placed(Chain):
    plant_names, depot_names = fields.names("plant"), fields.names("depot")
    plant_coordinates = fields.array("plant", 2, signed=True)
    depot_coordinates = fields.array("depot", 2, signed=True)
    customer_coordinates = fields.array("customer", 2, signed=True)
    geographic = fields.switch()


def test_the_outputs_name_where_each_flow_runs(tmp_path):
    places = {"plant_coordinates": [[0, 0], [0, 1]], "depot_coordinates": [[1, 0], [1, 1]]}
    places |= {"customer_coordinates": [[2, 0], [2, 1], [2, 2]], "geographic": True}
    names = {"plant_names": ["P", "Q"], "depot_names": ["D", "E"]}
    instance = Placed(**attrs.asdict(SMALL), **places, **names)
    plugins = [attrs.evolve(MODEL, instance=Placed)]
    result = tabuloc.solve(instance, iterations=20, plugins=plugins)
    for name in ("a.csv", "a.geojson"):
        tabuloc.export(instance, result, tmp_path / name, plugins=plugins)
    rows = [*csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines())]
    assert [(e["decision"], e["site"]) for e in rows[:3]] == [
        ("plants", "Q"),
        ("depots", "D"),
        ("depots", "E"),
    ]
    moved = [(e["from"], e["to"], float(e["amount"])) for e in rows[3:]]
    assert moved == [
        ("Q", "D", 6),
        ("Q", "E", 3),
        ("D", "1", 4),
        ("D", "3", 2),
        ("E", "2", 2),
        ("E", "3", 1),
    ]
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    assert features[7]["geometry"]["coordinates"] == [[0, 1], [1, 0]]
    assert features[7]["properties"] == {"kind": "supply", "from": "Q", "to": "D", "flow": 6}
    for shown, model in ((instance, plugins), (SMALL, [MODEL])):
        labels = tabuloc.plot(shown, result, plugins=model).axes[0].get_legend_handles_labels()[1]
        assert labels[:2] == ["supply (width by flow)", "delivery"]


def test_a_comparison_shows_gaps_to_the_bound_that_exact_proved(tmp_path):
    model = attrs.evolve(MODEL, generate=lambda seed: chain(seed, 5, 9, 8))
    options = {"problems": [model.name], "instances": 2, "seeds": 1, "jobs": 1, "time_limit": 60}
    options |= {"out": tmp_path, "plugins": [model], "evaluations": 200}
    runs = compare(["descent", "exact"], **options).runs
    proved = {run["instance"]: run["objective"] for run in runs if run["strategy"] == "exact"}
    for run in runs:
        assert run["best_bound"] == pytest.approx(proved[run["instance"]])
        assert run["gap_to_bound"] == pytest.approx(
            1 - run["best_bound"] / run["objective"], abs=1e-9
        )
        assert (run["bound"] is None) == (run["strategy"] == "descent")
    assert compare(["descent", "exact"], **options).runs == runs
    assert "bound,gap_to_bound" in (tmp_path / "instances.csv").read_text()
    assert "best proved bound, on the 2 of 2 instances" in (tmp_path / "report.html").read_text()
