"""Distances along a network."""

import itertools

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

import tabuloc
from tests.tables.support import Book, advice_in, result_of, table

pytestmark = pytest.mark.filterwarnings("ignore::tabuloc.Notice")
LINKS = "from,to,km\nA,B,2\nB,C,3\nC,D,1\nA,D,9\n"
PATHS = np.array([[0, 2, 5, 6], [2, 0, 3, 4], [5, 3, 0, 1], [6, 4, 1, 0]])
NODES = "node,x,y\nD,6,0\nC,5,0\nB,2,0\nA,0,0\n"


def floyd_warshall(count, arcs):
    lengths = np.where(np.eye(count), 0, np.inf)
    for tail, head, length in arcs:
        lengths[tail, head] = min(lengths[tail, head], length)
    for via in range(count):
        lengths = np.minimum(lengths, lengths[:, via, None] + lengths[via])
    return lengths


@pytest.mark.parametrize("seed", range(30))
def test_paths_match_brute_force_with_parallel_one_way_and_zero_links(seed):
    random = np.random.default_rng(seed)
    arcs = np.column_stack([random.integers(7, size=(14, 2)), random.integers(4, size=14)]).tolist()
    kind = (nx.MultiDiGraph, nx.MultiGraph)[seed % 2]
    graph = kind()
    graph.add_nodes_from(range(7))
    graph.add_weighted_edges_from(arcs)
    expected = floyd_warshall(7, arcs + [(b, a, n) for a, b, n in arcs] * (seed % 2))
    assert tabuloc.read("p-median", graph, p=1).distance.tolist() == expected.tolist()
    used = np.unique(np.array(arcs)[:, :2])
    sites, customers = (random.permutation(used)[: random.integers(2, 6)] for _ in range(2))
    instance = tabuloc.read(
        "p-median",
        pd.DataFrame({"site": sites}),
        customers=pd.DataFrame({"customer": customers, "demand": 1}),
        network=pd.DataFrame(arcs, columns=["u", "v", "length"]),
        directed=not seed % 2,
        p=1,
    )
    assert instance.distance.tolist() == expected[np.ix_(sites, customers)].tolist()


@pytest.mark.parametrize(
    "content",
    [
        LINKS,
        LINKS.replace("from,to,km", "node1,node2,weight"),
        LINKS.replace("from,to,km", "p,q,r"),
        LINKS.partition("\n")[2],
        "id,source,target,lanes,length\n1,A,B,2,2\n2,B,C,1,3\n3,C,D,1,1\n4,A,D,2,9\n",
        LINKS + "B,A,2\nC,B,3\nD,C,1\nD,A,9\n",
        Book({"Roads": LINKS, "Notes": "made by,the survey"}),
    ],
)
def test_the_main_table_may_hold_the_links(read, content):
    instance = read("p-median", content, network=True, p=1)
    assert instance.distance.tolist() == PATHS.tolist()
    assert instance.names == instance.customer_names == tuple("ABCD")


def test_one_way_links(read):
    marked = "from,to,km,oneway\nA,B,2,yes\nC,B,3,-1\nC,A,4,no\n"
    assert read("p-median", marked, network=True, p=1).distance.tolist() == [
        [0, 2, 4],
        [7, 0, 3],
        [4, 6, 0],
    ]
    listed = "from,to,km\nA,B,2\nB,A,5\nB,C,3\nC,A,1\n"
    assert read("p-median", listed, network=True, p=1).distance[1].tolist() == [4, 0, 3]
    assert "taken to run one way; if not, --set directed=false" in read.notes
    with pytest.raises(tabuloc.InputError, match="line 2: oneway is 'maybe'"):
        read("p-median", marked.replace("yes", "maybe"), network=True, p=1)


def test_places_join_by_label_or_else_by_coordinates(read):
    places = "name,x,y,demand\nD,0,0,1\nMill,2,0.3,2\nFarm,4.9,-0.4,3\n"
    files = {"roads.csv": LINKS, "nodes.csv": NODES}
    instance = read("uflp", places, files, network="roads.csv", nodes="nodes.csv", p=1)
    assert instance.cost.tolist() == (PATHS[np.ix_([3, 1, 2], [3, 1, 2])] * [1, 2, 3]).tolist()
    assert (
        "joined their nearest nodes, 0.356 away on average and at most 0.412 (Farm)" in read.notes
    )
    assert "only by chance, --set join=coordinates" in read.notes
    assert instance.network_lines.shape == (4, 2, 2)
    near = read(
        "p-median", places, files, network="roads.csv", nodes="nodes.csv", join="coordinates", p=1
    )
    assert near.distance.tolist() == PATHS[:3, :3].tolist()
    with pytest.raises(tabuloc.InputError, match=r"unknown node 'Mill'.*--set nodes=FILE"):
        read("uflp", places, network="roads.csv", p=1)


def test_a_column_may_name_each_places_node(read):
    places = "name,nearest node\nMill,C\nFarm,C\nKiln,A\n"
    instance = read("p-median", places, {"roads.csv": LINKS}, network="roads.csv", p=1)
    assert instance.distance.tolist() == [[0, 0, 5], [0, 0, 5], [5, 5, 0]]


def test_with_customers_alone_the_nodes_are_the_sites(read):
    files = {"towns.csv": "name,demand\nD,5\nB,7\n"}
    instance = read("uflp", LINKS, files, network=True, customers="towns.csv", p=1)
    assert instance.cost.tolist() == (PATHS[:, [3, 1]] * [5, 7]).tolist()
    whole = read("p-median", LINKS, network=True, demand=pd.Series({"D": 5, "B": 7}), p=1)
    assert dict(zip(whole.customer_names, whole.demand, strict=True)) == {
        "A": 0,
        "B": 7,
        "C": 0,
        "D": 5,
    }


def test_places_that_are_cut_off_are_named(read):
    files = {"roads.csv": LINKS + "E,F,1\n", "nodes.csv": NODES + "E,9,0\nF,9,1\n"}
    places, settings = (
        "name,x,y\nMill,0,0\nFarm,2,0\nIsle,9,0\n",
        {"network": "roads.csv", "nodes": "nodes.csv", "p": 1},
    )
    assert read("p-median", places, files, **settings).distance[0].tolist() == [0, 2, np.inf]
    assert "1 places of main.csv are cut off" in read.notes
    assert "others: Isle; --set join=connected" in read.notes
    assert read("p-median", places, join="connected", **settings).distance[0].tolist() == [0, 2, 6]


def test_hubs_take_distances_or_times_from_the_links(read):
    files = {"roads.csv": "from,to,km,minutes\nA,B,2,1\nB,C,3,1\nA,C,4,9\n"}
    flows = "origin,destination,trips\nA,B,5\nC,A,2\n"
    hubs = read("hub-multi", flows, files, network="roads.csv", p=1, alpha=0.5)
    assert hubs.distance[hubs.names.index("A"), hubs.names.index("C")] == 4
    costs = {"hub_cost": 1, "link_cost": 1, "alpha": 0.5, "time_bound": 9}
    assert read("hub-cover", files["roads.csv"], network=True, **costs).time[0].tolist() == [
        0,
        1,
        2,
    ]
    assert (
        read("p-median", files["roads.csv"], network=True, distance="minutes", p=1).distance[0, 2]
        == 2
    )


def test_lines_join_at_shared_vertices_and_not_at_bridges():
    lines = [[(0, 0), (3, 4), (6, 0)], [(3, 4), (3, 9)], [(0, 6), (6, 6), (6, 0)]]
    roads = gpd.GeoDataFrame(
        {"lanes": [1, 2, 1]}, geometry=[*map(shapely.LineString, lines)], crs=32632
    )
    places = gpd.GeoDataFrame(geometry=gpd.points_from_xy([0, 3, 0], [0, 9, 6]), crs=32632)
    expected = [[0, 10, 22], [10, 0, 22], [22, 22, 0]]
    assert tabuloc.read("p-median", places, network=roads, p=1).distance.tolist() == expected
    elsewhere = roads.assign(minutes=[20, 10, 24]).to_crs(4326)
    timed = tabuloc.read("p-median", places, network=elsewhere, p=1)
    assert timed.distance == pytest.approx(2 * np.array(expected), rel=0.01)
    assert timed.network_lines[0] == pytest.approx(np.array(lines[0][:2]), abs=1e-6)


def test_a_graph_as_osmnx_makes_it():
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for node, x in enumerate((0, 0.01, 0.02), 5_000_000_001):
        graph.add_node(node, x=9 + x, y=45.0, street_count=2)
    one, two, three = graph
    for tail, head, metres in (
        (one, two, 800),
        (two, three, 900),
        (three, one, 2000),
        (one, two, 850),
    ):
        more = {"osmid": [1, 2], "oneway": True, "name": "Via Roma", "speed_kph": 36.0}
        graph.add_edge(tail, head, length=metres, travel_time=metres / 10, **more)
    places = pd.DataFrame({"name": ["P", "Q"], "lat": [45.001, 45], "lon": [9, 9.019]})
    instance = tabuloc.read("p-median", places, network=graph, p=1)
    assert instance.distance.tolist() == [[0, 1700], [2000, 0]]
    assert (
        tabuloc.read("p-median", places, network=graph, distance="travel_time", p=1).distance[0, 1]
        == 170
    )
    figure = tabuloc.plot(instance, result_of("p-median", {"open": [0]}))
    (roads,) = (line for line in figure.axes[0].lines if line.get_label() == "network")
    assert np.isfinite(roads.get_xdata()).sum() == 6
    assert tabuloc.read("p-median", nx.path_graph(3), p=1).distance[0].tolist() == [0, 1, 2]


@pytest.mark.parametrize("content", [LINKS, "u,v,metres\n1,2,2\n2,3,3\n3,4,1\n1,4,9\n"])
def test_rows_that_look_like_links_point_to_the_option(read, content):
    try:
        read("p-median", content, p=1)
    except tabuloc.InputError:
        pass
    (note,) = (line for line in read.notes.splitlines() if "look like the links" in line)
    assert read("p-median", content, p=1, **advice_in(note)[0]).distance.tolist() == PATHS.tolist()


def test_a_full_table_of_pairs_does_not(read):
    pairs = [*itertools.combinations("ABCD", 2)]
    read("p-median", table("from,to,km", *zip(*pairs, strict=True), range(1, 7)), p=1)
    assert "network" not in read.notes


@pytest.mark.parametrize(
    ("content", "settings", "words"),
    [
        (LINKS.replace(",3", ",-3"), {}, "line 3: km is -3"),
        (LINKS.replace(",3", ","), {}, "line 3: km is missing"),
        (LINKS.replace("B,C", "B,"), {}, "line 3: to is missing"),
        ("from,to,km,oneway\nA,B,about 2,no\nB,C,3,no\nC,A,1,no\n", {}, "line 2: km is 'about 2'"),
        (NODES, {}, "no two columns for the ends"),
        ("from,to,km,miles\nA,B,8,5\nB,C,16,10\n", {}, "could be 'km' or 'miles'"),
        (LINKS, {"nodes": "few.csv"}, "the node 'A'"),
        (LINKS, {"join": "connected"}, "needs coordinates"),
    ],
)
def test_a_damaged_network_is_refused(read, content, settings, words):
    with pytest.raises(tabuloc.InputError, match=words):
        read(
            "p-median",
            content,
            {"few.csv": NODES.replace("A,0,0\n", "")},
            network=True,
            p=1,
            **settings,
        )


def test_a_tntp_network(read):
    tags = "<NUMBER OF NODES> 3\n<FIRST THRU NODE> 1\n<END OF METADATA>\n\n"
    rows = ["~ init_node term_node capacity length b", " 1 2 9 4 0", " 2 1 9 5 0", " 2 3 9 1 0"]
    content = tags + "".join(f"{row} ;\n".replace(" ", "\t") for row in rows)
    files = {"nodes.tntp": "1 0 0\n2 4 0\n3 5 0\n"}
    instance = read("p-median", content, files, network=True, nodes="nodes.tntp", p=1)
    assert instance.distance.tolist() == [[0, 4, 5], [5, 0, 1], [np.inf, np.inf, 0]]
    assert instance.coordinates[:, 0].tolist() == [0, 4, 5]
