"""The benchmark formats, on files small enough to check by eye."""

import gzip

import numpy as np
import pytest

import tabuloc

COSTS = [[1, 2, 3], [4, 5, 6]]
WIDE = [[1, 2, 3, 4], [5, 6, 7, 8]]
TSPLIB = "NAME : a\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : "
TRIANGLE = [[0, 7, 8], [7, 0, 9], [8, 9, 0]]
FACILITY_FILES = {
    "orlib": ("2 3\ncapacity 10.\ncapacity 20.\n7\n1 4\n8\n2 5\n9\n3 6\n", COSTS),
    "holmberg": ("2 4\n50 10\n50 20\n7 8 9 1\n1 2 3 4\n5 6 7 8\n\0\0 12 13", WIDE),
    "simple": ("FILE: a\n2 3 0\n1 10 1 2 3\n2 20 4 5 6\n", COSTS),
    "pmed, where the last of a repeated edge holds": (
        "3 3 1\n1 2 1\n2 3 0\n2 1 7\n",
        [[0, 7, 7], [7, 0, 0], [7, 0, 0]],
    ),
    "lower diagonal rows": (
        f"{TSPLIB}EXPLICIT\nEDGE_WEIGHT_FORMAT: LOWER_DIAG_ROW\nEDGE_WEIGHT_SECTION\n0 "
        "7 0 8 9 0\nEOF",
        TRIANGLE,
    ),
    "upper rows": (
        f"{TSPLIB}EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n7 8 9",
        TRIANGLE,
    ),
    "birch": ("3 2\n0 0\n3 4\n-3 -4\n", [[0, 5, 5], [5, 0, 10], [5, 10, 0]]),
    "birch with its header on two lines": (
        "3 \n2 \n0 0\n0 7\n0 7.0",
        [[0, 7, 7], [7, 0, 0], [7, 0, 0]],
    ),
    "points": (
        f"{TSPLIB}EUC_2D\nNODE_COORD_SECTION\n1 0 0\n3 0 -2.6\n2 0 1.4\n",
        [[0, 1, 3], [1, 0, 4], [3, 4, 0]],
    ),
}
SAVED_AS = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
}


@pytest.fixture
def read(tmp_path):
    def read(problem, content, /, **settings):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return tabuloc.read(problem, tmp_path / "file", **settings)

    return read


@pytest.mark.parametrize("saved_as", SAVED_AS)
@pytest.mark.parametrize("name", FACILITY_FILES)
def test_facility_formats(read, name, saved_as):
    text, costs = FACILITY_FILES[name]
    instance = read("uflp", SAVED_AS[saved_as](text), p=1)
    assert instance.cost.tolist() == costs
    assert instance.fixed_cost.tolist() == ([10, 20] if len(costs) == 2 else [0, 0, 0])


def test_layouts_that_only_line_breaks_tell_apart_need_a_format(read):
    text = "2 3\n" + "\n".join("50 10 50 20 7 1 4 8 2 5 9 3 6".split())
    with pytest.raises(tabuloc.InputError, match="could be orlib or holmberg"):
        read("uflp", text)
    assert read("uflp", text, format="orlib").cost.tolist() == COSTS


def test_capacities_point_to_the_problem_that_has_them(read):
    with pytest.warns(tabuloc.Notice, match=r"capacity for each site is left out.*cflp"):
        read("uflp", FACILITY_FILES["holmberg"][0].replace("50 ", "9 "))
    with pytest.raises(tabuloc.InputError, match=r"capacitated p-median file.*cflp"):
        read("uflp", "1\n1 95\n2 1 60\n1 0 0 12\n2 40 5 30\n")


def test_holmberg_is_one_period(read):
    instance = read("dclp", FACILITY_FILES["holmberg"][0])
    assert instance.service_cost() == pytest.approx(np.array([WIDE]))
    assert (instance.p, instance.operating_cost.tolist()) == (2, [[10, 20]])


@pytest.mark.parametrize(
    "text",
    [
        "3\n\n0 1 2\n3 0 4\n5 6 0\n\n0 7 8\n7 0 9\n8 9 0\n",
        "3\n0 0\n1 7\n2 8\n3 7\n0 0\n4 9\n5 8\n6 9\n0 0\n",
        "Some prose.\nparam: W C :=\n1 1 0. 0\n1 2 1. 7\n1 3 2. 8\n2 1 3. 7\n2 2 0. 0\n2 3 4. "
        "9\n3 1 5. 8\n3 2 6. 9\n3 3 0. 0\n",
    ],
)
def test_cab_subsets_are_normalised_by_their_own_flow(read, text):
    instance = read("hub-multi", text, p=1, alpha=1, nodes=2, normalise=True)
    assert (instance.flow.tolist(), instance.distance.tolist()) == (
        [[0, 0.25], [0.75, 0]],
        [[0, 7], [7, 0]],
    )
    # Link costs are scaled by the largest ratio among all cities, here 7 over a flow of 4.
    assert read("hub-cover", text, alpha=1, time_bound=9).link_cost[1, 2] == pytest.approx(
        100 * 0.9 / 1.75
    )


def test_australia_post_with_appended_and_separate_columns(read, tmp_path):
    text = "3\n0 0\n3000 4000\n0 8000\n1 2 3\n4 5 6\n7 8 9\n2\n3\n0.75\n2\n"
    instance = read("hub-single", text + "10\n20\n30\n40\n50\n60\n")
    assert (instance.p, instance.collection, instance.alpha, instance.distribution) == (
        2,
        3,
        0.75,
        2,
    )
    assert (instance.distance[0, 1], instance.fixed_cost[2], instance.capacity[0]) == (5, 30, 40)
    (tmp_path / "costs").write_text("7\n8\n9\n")
    other = read("hub-single", text, fixed_cost="costs", p=None, distance_scale=1)
    assert (other.p, other.distance[0, 1], other.fixed_cost.tolist()) == (None, 5000, [7, 8, 9])


def test_every_public_facility_file_reads(data):
    folder = data / "data/facility"
    assert len([tabuloc.read("dclp", path) for path in folder.glob("holmberg/p*")]) == 71
    for family in ("bilde-krarup", "galvao-raggi", "kochetov-other", "m-ufllib", "orlib-uncap"):
        solutions = list((folder / family).glob("*.opt"))
        assert solutions
        for path in solutions:
            *assignment, stated = map(float, path.read_text().split())
            source = (
                path.with_suffix("") if path.with_suffix("").exists() else path.with_suffix(".gz")
            )
            solution = {
                "open": sorted(set(map(int, assignment))),
                "assignment": list(map(int, assignment)),
            }
            assert tabuloc.check(tabuloc.read("uflp", source), solution).objective == pytest.approx(
                stated, rel=1e-5
            )


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("3 2\n0 0\n3 4\n", "line 3: the file ends in the points"),
        ("3 2\n0 0\n3 x\n1 1\n", "line 3: 'x' in the points is not a number"),
        ("3\n2\n0 0\n3 4 5\n1 1\n2 2\n", "line 4: a point needs 2 numbers"),
        ("2 3\n0 0 0\n1 1 1\n", "line 1: the points must have 2 dimensions"),
        ("2000000 2\n0 0\n", "2,000,000 customers are too many"),
    ],
)
def test_damaged_birch_files(read, text, fault):
    with pytest.raises(tabuloc.InputError, match=fault):
        read("uflp", text, format="birch", p=1)


def test_birch_is_told_from_a_warehouse_file_with_two_customers(read):
    assert read("uflp", "3 2\n9 1\n9 2\n9 3\n1 4\n5 6\n1 7\n8 9\n", format="orlib").cost.shape == (
        3,
        2,
    )
    assert read("uflp", "2 2\n9 1\n9 2\n1\n4 5\n1\n7 8\n").cost.tolist() == [[4, 7], [5, 8]]
    with pytest.warns(tabuloc.Notice, match="announces 2 points, and the 1 after them"):
        assert read("uflp", "2 2\n0 0\n3 4\n5 5\n", p=1).cost.tolist() == [[0, 5], [5, 0]]
    with pytest.raises(tabuloc.InputError, match=r"BIRCH file.*uflp"):
        read("cflp", "2 2\n0 0\n3 4\n")


def test_the_largest_public_files_need_no_matrix(data):
    birch = tabuloc.read("uflp", data / "data/hard/birch/ds1n12.txt.gz", p=64)
    assert birch.costs.shape == (89_600, 89_600)
    usa = tabuloc.read("uflp", data / "data/hard/tsplib/usa13509.tsp.gz", p=9, rounding="floor")
    one, other = usa.coordinates[[0, -1]]
    assert usa.costs.block([0], [13_508]).tolist() == [[np.floor(np.hypot(*(one - other)))]]
