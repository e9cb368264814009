"""The kept solutions that beat a published value, costed without tabuloc's views."""

import csv
import gzip
import json
import lzma
import math

import numpy as np
import pytest
from scipy.spatial import cKDTree

from tabuloc.reading import Source
from tests.support import ROOT


def published(data, file, settings):
    with (data / "data/hard/known.csv").open() as table:
        rows = csv.DictReader(table)
        (row,) = (row for row in rows if file in row["file"] and row["settings"] == settings)
    return float(row["value"])


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tuning/benchmarks/solutions").glob("ordered-*")), ids=lambda p: p.stem
)
def test_an_ordered_median_record(data, path):
    _, family, name, kind = path.stem.split("-")
    (file,) = (data / "data/hard/domp" / family).glob(f"{name}.*")
    count, p = map(int, name.removeprefix("domp").removesuffix("v1").split("p"))
    words = Source(file).text.partition("COST_SECTION")[2].split()[: count**2]
    cost, kept = np.array(words, float).reshape(count, count), json.loads(path.read_text())
    opened = kept["solution"]["open"]
    ranks = {
        "median": slice(None),
        "centrum": slice(count // 2, None),
        "trimmed": slice(count // 4, 3 * count // 4),
        "alternating": slice(1, None, 2),
    }[kind]
    assert len(set(opened)) == p
    assert np.sort(cost[:, opened].min(axis=1))[ranks].sum() == kept["objective"]
    assert kept["objective"] < published(data, f"{family}/{name}.", f"lambda={kind}")


def test_the_capacitated_p_median_record(data):
    rows = np.loadtxt(data / "data/hard/cpmp/u724_010.txt", skiprows=1)
    kept = json.loads((ROOT / "tuning/benchmarks/solutions/cflp-u724_010.json").read_text())
    site_of = np.array(kept["solution"]["assignment"])
    assert len(set(site_of)) == 10
    assert (np.bincount(site_of, rows[:, 3], len(rows)) <= rows[:, 2]).all()
    cost = np.linalg.norm(rows[:, :2] - rows[site_of, :2], axis=1).sum()
    assert cost == pytest.approx(kept["objective"])
    assert cost < 181778.64


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tuning/benchmarks/solutions").glob("median-*")), ids=lambda p: p.stem
)
def test_a_large_p_median_record(data, path):
    _, name, p = path.name.removesuffix(".json.gz").split("-")
    file, kept = f"tsplib/{name}.tsp.gz", json.loads(gzip.decompress(path.read_bytes()))
    words = Source(data / "data/hard" / file).text.partition("NODE_COORD_SECTION")[2]
    points = np.array(words.partition("EOF")[0].split(), float).reshape(-1, 3)[:, 1:]
    opened = np.cumsum(kept["steps"])
    assert f"p{len(set(opened))}" == p
    assert np.floor(cKDTree(points[opened]).query(points)[0]).sum() == kept["objective"]
    assert kept["objective"] < published(data, file, f"p={p[1:]};dist=floor")


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tuning/benchmarks/solutions").glob("two-stage-*")), ids=lambda p: p.stem
)
def test_a_two_stage_record(data, path):
    name = path.name.removeprefix("two-stage-").removesuffix(".json.gz")
    with (data / "data/further/known.csv").open() as table:
        (row,) = (row for row in csv.DictReader(table) if f"/{name}.txt" in row["file"])
    numbers = np.array(
        lzma.decompress((data / "data/further" / row["file"]).read_bytes()).split(), float
    )
    several = name.count("-") == 3
    plants, depots, customers, products = [*numbers[: 3 + several].astype(int), 1][:4]
    shapes = [(customers, products), (plants, products + 1), (products, plants, depots)]
    shapes += [(depots, products + 1), (products, depots, customers)]
    parts = np.split(numbers[3 + several :], np.cumsum([*map(math.prod, shapes)])[:-1])
    demand, plant, trunk, depot, distance = map(np.reshape, parts, shapes)
    kept, cost, flows = json.loads(gzip.decompress(path.read_bytes())), 0.0, {}
    for sites, table, flow, price in (
        ("plants", plant, "supply", trunk),
        ("depots", depot, "delivery", distance),
    ):
        opened, flows[flow] = kept["solution"][sites]["open"], np.zeros(price.shape)
        for *place, amount in kept["solution"][flow]:
            flows[flow][*[0, *place][-3:]] = amount
        capacity = table[:, :-1].T * np.isin(range(len(table)), opened)
        assert (flows[flow] >= 0).all()
        assert (flows[flow].sum(axis=2) <= capacity + 1e-6).all()
        cost += table[opened, -1].sum() + (flows[flow] * price).sum()
    assert (flows["delivery"].sum(axis=1) >= demand.T - 1e-6).all()
    assert (flows["delivery"].sum(axis=2) <= flows["supply"].sum(axis=1) + 1e-6).all()
    assert cost == pytest.approx(kept["objective"], rel=1e-12)
    assert cost < float(row["value"])


def test_the_maximal_covering_record(data):
    path = ROOT / "tuning/benchmarks/solutions/max-covering-SanFrancisco-p100.json"
    kept = json.loads(path.read_text())
    text = Source(data / "data/further/max-covering/SanFrancisco.txt.xz").text
    places, demands = text.partition("NODE_COORD_SECTION")[2].split("DEMAND_SECTION")
    north, east = np.radians(np.array(places.split(), float).reshape(-1, 2).T)
    opened = np.unique(kept["solution"]["open"])[:, None]
    across = np.cos(north) * np.cos(north[opened]) * np.sin((east - east[opened]) / 2) ** 2
    metres = 2 * 6378100 * np.arcsin(np.sqrt(np.sin((north - north[opened]) / 2) ** 2 + across))
    assert len(opened) == 100
    covered = np.array(demands.split()[:-1], float) @ (metres <= 600).any(axis=0)
    assert covered == kept["objective"] > 802307
