"""DataFrames in place of files, labels in instance classes, and solutions as frames."""

import sys

import attrs
import numpy as np
import pandas as pd
import pytest

import tabuloc
from tabuloc_problems import CflpInstance, HubSingleInstance, PMedianInstance, UflpInstance
from tests.support import PROBLEMS
from tests.tables.support import (
    COST,
    DEMAND,
    FIXED,
    FLOW,
    KM,
    PEOPLE,
    ROAD,
    SHOPS,
    SITES,
    STRAIGHT,
    TOWNS,
    X,
    Y,
    result_of,
)

pytestmark = pytest.mark.filterwarnings("ignore::tabuloc.Notice")
PLACES = pd.DataFrame({"name": TOWNS, "x": X, "y": Y, "demand": PEOPLE})
MATRIX = pd.DataFrame(KM, SITES, SHOPS)
NEEDS, RENTS = pd.Series(DEMAND, SHOPS), pd.Series(FIXED, SITES)
LONG = MATRIX.stack().rename_axis(["site", "customer"]).rename("km")


@pytest.mark.parametrize(
    "frame",
    [
        PLACES,
        PLACES.set_index("name"),
        PLACES.set_index("name").rename_axis(None),
        PLACES.set_axis([3, 9, 4, 20, 7]),
        pd.concat([PLACES[:2], PLACES[2:].reset_index(drop=True)]),
        PLACES.convert_dtypes(),
        PLACES.astype({"name": "category", "x": "float32", "demand": str}),
        PLACES.set_index("name").T,
    ],
)
def test_a_frame_of_places_reads_as_its_file_would(frame):
    instance = tabuloc.read("uflp", frame, p=1)
    assert instance.names == tuple(TOWNS)
    assert instance.cost == pytest.approx(STRAIGHT * PEOPLE)


@pytest.mark.parametrize(
    "distances",
    [MATRIX, MATRIX.T, MATRIX.iloc[::-1, ::-1], LONG, LONG.reset_index(), LONG.unstack()],
)
@pytest.mark.parametrize("as_main", [True, False])
def test_frames_are_joined_by_their_labels(distances, as_main):
    if as_main:
        instance = tabuloc.read("uflp", distances, demand=NEEDS[::-1], fixed_cost=RENTS[::-1])
    else:
        sites = RENTS.rename("fixed cost").rename_axis("site").reset_index()
        shops = NEEDS.rename("demand").rename_axis("customer").reset_index()
        instance = tabuloc.read("uflp", sites, customers=shops, distance=distances)
    found = pd.DataFrame(instance.cost, instance.names, instance.customer_names)
    assert found.loc[SITES, SHOPS].to_numpy() == pytest.approx(COST)
    assert dict(zip(instance.names, instance.fixed_cost, strict=True)) == dict(RENTS)


def test_a_frames_header_is_never_guessed():
    counting = np.array([[0, 1, 2, 3], [5, 4, 9, 1], [2, 8, 1, 6]])
    bare = tabuloc.read("p-median", pd.DataFrame(counting), p=1)
    ids = tabuloc.read("p-median", pd.DataFrame(counting, [7, 8, 9], [31, 12, 45, 14]), p=1)
    half = tabuloc.read("p-median", pd.DataFrame(counting, columns=[31, 12, 45, 14]), p=1)
    assert (
        bare.distance.tolist()
        == ids.distance.tolist()
        == half.distance.tolist()
        == counting.tolist()
    )
    assert ids.customer_names == half.customer_names == ("31", "12", "45", "14")


def test_a_last_row_is_a_place_unless_it_is_the_total():
    odd = pd.DataFrame({"name": ["A", "B", "C", "Note: D"], "x": [1, 2, 3, 6], "y": [1, 1, 2, 4]})
    assert tabuloc.read("uflp", odd, p=1).size("site") == 4
    trips = pd.DataFrame(FLOW, TOWNS, TOWNS).stack().rename_axis(["a", "b"]).reset_index(name="n")
    pivot = trips.pivot_table("n", "a", "b", "sum", margins=True)
    hubs = tabuloc.read("hub-multi", PLACES.drop(columns="demand"), flow=pivot, p=2, alpha=0.5)
    assert hubs.flow.tolist() == FLOW.tolist()


def test_values_without_labels_go_by_position_and_ids_by_label():
    assert tabuloc.read("p-median", PLACES, demand=pd.Series(X), p=1).demand.tolist() == X.tolist()
    some = PLACES.iloc[[4, 1, 2]]
    assert tabuloc.read("p-median", some, demand=some.x[::-1], p=1).demand.tolist() == [*some.x]
    numbered = PLACES.assign(name=[11, 12, 13, 14, 15])
    demand = pd.Series(X[::-1], [15, 14, 13, 12, 11])
    assert tabuloc.read("p-median", numbered, demand=demand, p=1).demand.tolist() == X.tolist()
    with pytest.raises(tabuloc.InputError, match="'16'"):
        tabuloc.read("p-median", numbered, demand=demand.rename({15: 16}), p=1)


@pytest.mark.parametrize(
    ("main", "settings", "words"),
    [
        (PLACES, {"customers": {"name": TOWNS}}, "customers: a table must be .* not dict"),
        (PLACES, {"customers": np.eye(3)}, "not ndarray"),
        (PLACES, {"name": X}, "name must name a column"),
        (KM, {}, "not ndarray"),
        (PLACES[:0], {}, "empty"),
        (PLACES.assign(demand=[1, 2, "many", 4, 5]), {}, r"row 2 \(from 0\): demand is 'many'"),
        (PLACES, {"format": "orlib"}, "unknown format 'orlib'"),
        ("@sample", {"customers": PLACES}, "unknown setting 'customers'"),
    ],
)
def test_what_is_no_table_is_refused(main, settings, words):
    with pytest.raises(tabuloc.InputError, match=words):
        tabuloc.read("uflp", main, p=1, **settings)


def test_an_instance_class_aligns_labels_and_takes_names():
    points = pd.DataFrame({"lat": [50, 51, 52], "lon": [1, 2, 3]}, SITES)
    instance = CflpInstance(
        cost=MATRIX,
        fixed_cost=RENTS[::-1],
        demand=NEEDS.sort_values(),
        coordinates=points[::-1],
        must_open="Pell",
    )
    assert (instance.names, instance.customer_names) == (tuple(SITES), tuple(SHOPS))
    assert (instance.fixed_cost.tolist(), instance.demand.tolist()) == ([*FIXED], [*DEMAND])
    assert instance.coordinates.tolist() == [[1, 50], [2, 51], [3, 52]]
    assert instance.must_open == (2,)
    assert attrs.evolve(instance, fixed_cost=2 * RENTS[::-1]).fixed_cost.tolist() == [*2 * FIXED]
    named = UflpInstance(cost=MATRIX, fixed_cost=FIXED[::-1], names=RENTS.index[::-1])
    assert named.cost.tolist() == KM[::-1].tolist()


def test_both_axes_of_a_square_matrix_follow_its_rows():
    flow, road = (pd.DataFrame(each, TOWNS, TOWNS) for each in (FLOW, ROAD))
    instance = HubSingleInstance(flow=flow.iloc[:, ::-1], distance=road[::-1], p=2, alpha=0.5)
    assert (instance.flow.tolist(), instance.distance.tolist()) == (FLOW.tolist(), ROAD.tolist())


def test_what_filtering_or_sorting_left_of_an_index_is_no_name():
    rents = pd.Series(FIXED, [8, 3, 5])
    assert UflpInstance(cost=KM, fixed_cost=rents, names=SITES).fixed_cost.tolist() == [*FIXED]
    shuffled = pd.Series(FIXED).sort_values()
    instance = UflpInstance(cost=KM, fixed_cost=shuffled)
    assert (instance.names, instance.fixed_cost.tolist()) == (None, sorted(FIXED))
    with pytest.warns(tabuloc.Notice, match="order of its index"):
        assert UflpInstance(cost=pd.DataFrame(KM), fixed_cost=shuffled).fixed_cost.tolist() == [
            *FIXED
        ]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"fixed_cost": RENTS.rename({"Pell": "Pelle"})}, "lacks 'Pell'; it alone has 'Pelle'"),
        ({"fixed_cost": RENTS[:2]}, "fixed_cost along its site axis .* lacks 'Pell'"),
        ({"fixed_cost": RENTS.set_axis(["Pell", "Pell", "Ostby"])}, "repeat: 'Pell'"),
        ({"cost": MATRIX.T}, "do not match those of cost"),
        ({"names": ["a", "b", "c"]}, "do not match those of names"),
        ({"cost": KM, "fixed_cost": RENTS, "capacity": RENTS[::-1]}, "different orders"),
    ],
)
def test_labels_that_do_not_match_are_an_error(fields, words):
    with pytest.raises(tabuloc.InputError, match=words):
        CflpInstance(**{"cost": MATRIX, "demand": NEEDS} | fields)


@pytest.mark.parametrize("problem", ["uflp", "p-median", "cflp"])
def test_a_solution_has_names_loads_distances_and_coordinates(problem):
    rate = {} if problem == "p-median" else {"cost_per_distance": 3}
    instance = tabuloc.read(problem, PLACES, p=2, **rate)
    solution = {"open": [1, 4], "assignment": [1, 1, 1, 1, 4]}
    sites, customers = tabuloc.to_frames(instance, result_of(problem, solution))
    assert sites[["name", "x", "y"]].to_numpy().tolist() == PLACES.iloc[:, :3].to_numpy().tolist()
    assert (sites.open.tolist(), [*sites.customers]) == ([0, 1, 0, 0, 1], [0, 4, 0, 0, 1])
    assert sites.load.tolist() == [0, PEOPLE[:4].sum(), 0, 0, PEOPLE[4]]
    assert customers.site.tolist() == [*["Brenn"] * 4, "Elsin"]
    assert customers.distance.tolist() == pytest.approx([*STRAIGHT[1, :4], 0])
    assert customers.demand.tolist() == PEOPLE.tolist()
    if rate:
        assert customers.cost.sum() == pytest.approx(tabuloc.check(instance, solution).objective)
        other = attrs.evolve(instance, cost=instance.cost + 1)
        assert "distance" not in tabuloc.to_frames(other, result_of(problem, solution))[1]


def test_split_and_uncovered_customers():
    split = CflpInstance(cost=MATRIX.iloc[:, :1], demand=[40], split=True)
    solution = {"open": [0, 2], "shares": [[0, 0, 0.25], [2, 0, 0.75]]}
    sites, customers = tabuloc.to_frames(split, result_of("cflp", solution))
    assert sites.load.tolist() == [10, 0, 30]
    assert customers.loc[0, ["site", "share", "cost"]].tolist() == ["Pell", 0.75, 7.25]
    covering = tabuloc.read("max-covering", MATRIX, demand=NEEDS, p=1, radius=3)
    sites, customers = tabuloc.to_frames(covering, result_of("max-covering", {"open": [0]}))
    assert (sites.load[0], customers.covered.tolist()) == (65, [1, 1, 0, 0, 0])


@pytest.mark.parametrize("problem", [*PROBLEMS, "p-center", "set-covering", "p-dispersion"])
def test_every_problem_has_a_row_for_each_site(problem):
    instance = tabuloc.read(problem, "@sample")
    result = tabuloc.solve(instance, "exact" if problem == "p-dispersion" else "tabu", iterations=5)
    sites, customers = tabuloc.to_frames(instance, result)
    opened = next(
        result.solution[key] for key in ("open", "hubs", "built") if key in result.solution
    )
    assert (sites.name.tolist(), [*sites.index[sites.open]]) == (
        instance.site_names,
        sorted(opened),
    )
    for column in customers.filter(regex="^site"):
        assert set(customers[column].dropna()) <= set(sites.name[sites.open])


def test_a_models_solution_as_frames():
    @attrs.frozen(eq=False)
    class Rented(PMedianInstance):
        rent: np.ndarray = tabuloc.fields.array("site")

    @attrs.frozen(eq=False)
    class Plain(tabuloc.Instance):
        distance: np.ndarray = tabuloc.fields.array("site", "customer")
        demand: np.ndarray = tabuloc.fields.array("customer")
        names: tuple = tabuloc.fields.names("site")

    for instance in (
        Rented(distance=MATRIX, demand=NEEDS, rent=RENTS, p=2),
        Plain(distance=MATRIX, demand=NEEDS[::-1]),
    ):
        model = tabuloc.Model(
            "own",
            type(instance),
            decide=lambda i: tabuloc.Sites(3),
            minimise=lambda i, s: s.nearest(i.distance).sum(),
        )
        sites, customers = tabuloc.to_frames(
            instance, result_of("own", {"open": [0, 1]}), plugins=[model]
        )
        assert sites.load.tolist() == [65, 435, 0]
        assert customers.distance.tolist() == KM[:2].min(axis=0).tolist()


def test_pandas_is_optional(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(tabuloc.InputError, match="to_frames needs the frames extra"):
        tabuloc.to_frames(UflpInstance(cost=KM, p=1), result_of("uflp", None))
