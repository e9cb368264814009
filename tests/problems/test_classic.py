"""The classic problems by name: their files, answers, reports and names."""

import csv
import itertools
import json
import lzma

import attrs
import numpy as np
import pytest
from scipy.sparse import csr_array

import tabuloc
from tabuloc_problems import (
    MaxCoveringInstance,
    PCenterInstance,
    PDispersionInstance,
    PMedianInstance,
    PointCosts,
    SetCoveringInstance,
)
from tests.support import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::tabuloc.Notice")
#: A to B is exactly 5, and so is B to C.
TOWNS = "name,x,y,population\nA,0,0,10\nB,3,4,20\nC,6,8,30\nD,6,20,40\n"
ANSWERS = {
    "p-median": ({"p": 2}, 200),
    "p-center": ({"p": 2}, 5),
    "max-covering": ({"p": 1, "radius": 5}, 60),
    "set-covering": ({"radius": 5}, 2),
    "p-dispersion": ({"p": 3}, 10),
}
SCP = "3 4\n2 3 1 9\n2\n1 4\n3\n2 3 4\n2\n2 4\n"
CITY = (
    "NAME : T\nTYPE : MCLP\nEDGE_WEIGHT_TYPE : COORD\nDIMENSION : 3\nNODE_COORD_SECTION\n"
    "0.0 -070.000\n0.0 -070.003\n0.0 -070.010\nDEMAND_SECTION\n4\n5\n7\nEOF\n"
)


def options(settings):
    return [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]


def written(folder, text, name="towns.csv"):
    path = folder / name
    path.write_bytes(lzma.compress(text.encode()) if name.endswith(".xz") else text.encode())
    return path


@pytest.mark.parametrize("problem", ANSWERS)
def test_a_table_goes_to_an_answer_a_map_and_exports(cli, tmp_path, problem):
    settings, objective = ANSWERS[problem]
    words = ["solve", problem, written(tmp_path, TOWNS), *options(settings)]
    outputs = ["--plot", "a.png", "--export", "a.csv", "--export", "a.geojson", "--out", "a.json"]
    assert cli(*words, "--iterations", 200, *outputs).exit_code == 0
    assert tabuloc.Result.load("a.json").objective == objective
    assert cli("check", *words[1:3], "a.json", *words[3:]).exit_code == 0
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        distances = [float(row["distance"]) for row in csv.DictReader(file)]
    others = {"p-dispersion": [10, 10, 12], "max-covering": [5, 0, 5, 265**0.5]}
    assert distances == others.get(problem, [5, 0, 5, 0])
    assert json.loads((tmp_path / "a.geojson").read_text())["features"]


@pytest.mark.parametrize("problem", ANSWERS)
def test_exact_and_tabu_agree_on_a_stored_instance(tmp_path, problem):
    tabuloc.write(tabuloc.generate(problem, seed=1, sites=16), tmp_path / "a.json.xz")
    instance = tabuloc.read(problem, tmp_path / "a.json.xz")
    proof = tabuloc.solve(instance, "exact", time_limit=100)
    assert (proof.stop_reason, proof.bound) == ("optimal", pytest.approx(proof.objective))
    assert tabuloc.solve(instance, iterations=2000).objective == pytest.approx(proof.objective)
    assert tabuloc.solve(tabuloc.read(problem, "@sample"), iterations=50).feasible


def test_planners_figures(cli, tmp_path):
    words = ["solve", "max-covering", written(tmp_path, TOWNS), *options({"p": 1, "radius": 5})]
    assert "covered: 60.00% of the demand, 3 of 4 customers" in cli(*words).stdout
    assert json.loads(cli(*words, "--json").stdout)["details"] == pytest.approx(
        {
            "covered_share": 0.6,
            "covered_customers": 3,
            "mean_distance": (50 + 150 + 40 * 265**0.5) / 100,
            "greatest_distance": 265**0.5,
        }
    )


@pytest.mark.parametrize("scale", [1, 1000])
@pytest.mark.parametrize("metric", ["euclidean", "great-circle"])
def test_the_map_shows_the_radius_in_any_unit(metric, scale):
    places = [[10, 50], [10.1, 50], [10.2, 50.1], [12, 52]]
    distance = PointCosts(sites=places, metric=metric, scale=scale)
    radius = 1.5 * distance.expanded[0, 1]
    instance = MaxCoveringInstance(distance=distance, radius=radius, p=1, must_open=[0])
    axes = tabuloc.plot(instance, tabuloc.solve(instance, iterations=1)).axes[0]
    (circles,) = (each for each in axes.collections if each.get_label().startswith("radius"))
    rim = attrs.evolve(distance, customers=circles.get_paths()[0].vertices, weight=1)
    assert rim.expanded[0] == pytest.approx(radius)


def test_impossible_covering_names_the_customers_and_a_radius_that_works(cli, tmp_path):
    words = ["solve", "set-covering", written(tmp_path, TOWNS), "--set", 'must_close=["C","D"]']
    refused = cli(*words, "--set", "radius=4")
    assert refused.exit_code == 2
    assert "2 customers: D (nearest 16.2788); C (nearest 5)" in refused.stderr
    assert "the least radius that works is 16.2789" in refused.stderr
    assert cli(*words, "--set", "radius=16.2789").exit_code == 0


def test_a_distance_that_equals_the_radius_but_for_rounding_is_covered():
    instance = SetCoveringInstance(distance=[[0.1 + 0.2]], radius=0.3)
    assert tabuloc.solve(instance, iterations=1).feasible


def test_a_customer_without_demand_needs_no_median_but_a_center():
    given = {"distance": [[1, np.inf], [2, np.inf]], "demand": [3, 0], "p": 1}
    assert tabuloc.solve(PMedianInstance(**given), iterations=5).objective == 3
    with pytest.raises(tabuloc.InfeasibleError, match="1 customer: 2"):
        tabuloc.solve(PCenterInstance(**given))


@pytest.mark.parametrize(
    ("make", "given", "message"),
    [
        (SetCoveringInstance, {"distance": [[1]]}, "give radius"),
        (SetCoveringInstance, {"covers": [[1]], "radius": 1}, "either radius or covers"),
        (SetCoveringInstance, {"covers": csr_array([[2.0]])}, "only ones and zeros"),
        (MaxCoveringInstance, {"covers": [[1]], "p": 2}, "only 1 sites"),
        (PDispersionInstance, {"distance": np.eye(2), "p": 1}, "at least 2"),
    ],
)
def test_bad_instances(make, given, message):
    with pytest.raises(tabuloc.InputError, match=message):
        make(**given)


@pytest.mark.parametrize(
    ("problem", "text", "settings", "objective"),
    [
        ("set-covering", SCP, {}, 5),
        ("set-covering", SCP, {"fixed_cost": 1}, 1),
        ("set-covering", "site,a,b,c\nN,1,1,0\nS,0,1,0\nE,0,0,1\nW,0,1,1\n", {}, 2),
        ("set-covering", "site,customer,covers\nN,a,1\nN,b,1\nS,c,1\nE,a,1\n", {}, 2),
        ("p-dispersion", "name,x,y,kind\nA,0,0,site\nB,5,0,site\nc,9,9,customer\n", {"p": 2}, 5),
        ("p-dispersion", ",A,B,C\nA,0,4,6\nB,4,0,3\nC,6,3,0\n", {"p": 2}, 6),
        ("p-dispersion", "from,to,km\nA,B,4\nA,C,6\nB,C,3\n", {"p": 2}, 6),
        ("set-covering", "4 3 1\n1 2 5\n2 3 5\n3 4 5\n", {"radius": 5}, 2),
        ("max-covering", "3 9999 p S\n0 0 4\n3 4 5\n9 9 7\n", {"p": 1, "radius": 5}, 9),
        # 0.003 degrees are 333.96 m on the earth of these files, and 333.59 m on ours.
        ("max-covering", CITY, {"p": 1, "radius": 334}, 9),
        ("max-covering", CITY, {"p": 1, "radius": 333.8}, 7),
        ("max-covering", CITY, {"p": 1, "radius": 0.334}, 9),
    ],
)
def test_benchmark_files_and_covering_tables(tmp_path, problem, text, settings, objective):
    instance = tabuloc.read(problem, written(tmp_path, text, "a.txt.xz"), **settings)
    assert tabuloc.solve(instance, iterations=100).objective == objective


@pytest.mark.parametrize(
    ("text", "format", "message"),
    [
        (SCP[:-4], "scp", "line 7: the file ends in a row's columns"),
        (SCP.replace("2 3 4", "2 3 5"), "scp", "line 6: column 5 is not between 1 and 4"),
        (CITY.replace("7\n", ""), None, "ends in the DEMAND_SECTION"),
    ],
)
def test_damaged_files(tmp_path, text, format, message):
    with pytest.raises(tabuloc.InputError, match=message):
        tabuloc.read("set-covering", written(tmp_path, text, "a.txt"), format=format)


def test_damaged_xz(tmp_path):
    path = written(tmp_path, SCP, "a.xz")
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(tabuloc.InputError, match="xz data are damaged or cut off"):
        tabuloc.read("set-covering", path)


def test_the_native_files_of_related_problems_are_read(tmp_path):
    towns = tabuloc.generate("uflp", kind="towns", sites=20, p=3, fixed_cost=0)
    tabuloc.write(towns, tmp_path / "a.json")
    median = tabuloc.read("p-median", tmp_path / "a.json")
    assert median.distance * median.demand == pytest.approx(towns.cost)
    tabuloc.write(median, tmp_path / "b.json")
    assert tabuloc.read("set-covering", tmp_path / "b.json", radius=9).demand[0] > 1
    assert tabuloc.read("p-dispersion", tmp_path / "a.json").distance == pytest.approx(
        median.distance
    )
    with pytest.raises(tabuloc.InputError, match="its problem is 'p-median', not 'uflp'"):
        tabuloc.read("uflp", tmp_path / "b.json")


@pytest.mark.parametrize(
    ("problem", "file", "settings", "value"),
    [
        ("p-median", "facility/orlib-pmed/pmed1.txt", {}, 5819),
        ("p-center", "facility/orlib-pmed/pmed1.txt", {}, 127),
        ("set-covering", "further/set-covering/scp61.txt", {}, 138),
        ("set-covering", "further/set-covering/scpclr11.txt.xz", {"fixed_cost": 1}, 23),
        ("max-covering", "further/max-covering/NewYork.txt.xz", {"p": 50, "radius": 400}, 1153640),
    ],
)
def test_published_values(data, problem, file, settings, value):
    instance = tabuloc.read(problem, data / "data" / file, **settings)
    assert tabuloc.solve(instance, target=value, iterations=1_000_000).objective == value


@pytest.mark.parametrize(
    ("asked", "meant"),
    [
        ("mclp", "max-covering"),
        ("MCLP", "max-covering"),
        ("maximal_covering", "max-covering"),
        ("lscp", "set-covering"),
        ("capacitated-p-median", "cflp"),
        ("pmedian", "p-median"),
        ("p-centre", "p-center"),
        ("p-hub-median", "hub-single"),
    ],
)
def test_other_names_get_the_right_suggestion(asked, meant):
    with pytest.raises(tabuloc.InputError, match=f"did you mean '{meant}'"):
        tabuloc.generate(asked)


@pytest.mark.parametrize(
    ("name", "file"),
    [("max-covering", "max_covering.py"), ("p-center", "p_center/tabuloc_p_center.py")],
)
def test_a_plugin_with_one_of_these_names_wins(name, file):
    registry = tabuloc.Registry([EXAMPLES / file])
    assert registry.problem(name).instance.__name__ in ("Covering", "PCenter")
    assert "exact" not in registry.strategies(name)
    assert registry.faults == []


@attrs.frozen(eq=False)
class TwoRadii(MaxCoveringInstance):
    far = tabuloc.fields.number(12)


def test_a_model_that_extends_one_keeps_its_readers_and_its_export(tmp_path):
    def partly_covered(i, s):
        distance = s.nearest(i.distance)
        return (1.0 * (distance <= i.radius) + (distance <= i.far)) @ i.demand / 2

    model = tabuloc.Model("two", TwoRadii, lambda i: tabuloc.Sites(4, 1), maximise=partly_covered)
    instance = tabuloc.read("two", written(tmp_path, TOWNS), p=1, radius=5, plugins=[model])
    result = tabuloc.solve(instance, iterations=100, plugins=[model])
    assert (result.objective, result.solution) == (75, {"open": [2]})
    tabuloc.export(instance, result, tmp_path / "a.csv", plugins=[model])
    assert "D,C,40.0,12.0,False" in (tmp_path / "a.csv").read_text()


@pytest.mark.parametrize("seed", range(3))
def test_a_center_on_a_sample_of_sites_is_right_and_claims_no_bound(monkeypatch, seed):
    monkeypatch.setattr("tabuloc_plugins.engines.covering.center_rows._FEW_SITES", 5)
    monkeypatch.setattr("tabuloc_plugins.engines.covering.center_rows._SITES_A_CENTER", 2)
    monkeypatch.setattr(PointCosts, "FEW_PAIRS", 0)
    distance = PointCosts(sites=np.random.default_rng(seed).random((12, 2)))
    result = tabuloc.solve(PCenterInstance(distance=distance, p=2), iterations=600)
    pairs = itertools.combinations(distance.expanded, 2)
    least = min(np.minimum(*pair).max() for pair in pairs)
    assert least <= result.objective <= 1.2 * least
    assert result.bound is None
