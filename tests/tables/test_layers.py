"""GeoJSON, WKT, shapefiles, GeoPackages and GeoDataFrames."""

import json
import shutil
import sys

import geopandas as gpd
import numpy as np
import pytest

import tabuloc
from tests.tables.support import PEOPLE, STRAIGHT, TOWNS, X, Y, result_of, table

pytestmark = pytest.mark.filterwarnings("ignore::tabuloc.Notice")
UTM = "EPSG:32632"
FLAT = gpd.GeoDataFrame(
    {"name": TOWNS, "population": PEOPLE},
    geometry=gpd.points_from_xy(5e5 + 100 * X, 5e6 + 100 * Y),
    crs=UTM,
)
GLOBE = FLAT.to_crs(4326)
DEGREES = GLOBE.get_coordinates().to_numpy().tolist()
METRES = 100 * STRAIGHT


@pytest.fixture
def no_extra(monkeypatch):
    for module in ("geopandas", "pyproj", "shapely"):
        monkeypatch.setitem(sys.modules, module, None)


def assert_distances(instance, geographic):
    """The sphere is up to 0.3% off the ellipsoid."""
    assert (instance.names, instance.geographic) == (tuple(TOWNS), geographic)
    assert instance.demand.tolist() == PEOPLE.tolist()
    expected = (
        pytest.approx(METRES / 1000, rel=0.004, abs=1e-4)
        if geographic
        else pytest.approx(METRES, abs=0.01)
    )
    assert instance.distance == expected
    assert instance.crs == (None if geographic else UTM)


@pytest.mark.parametrize("ending", ["shp", "gpkg", "geojson", "fgb", "zip", "frame"])
@pytest.mark.parametrize("crs", [UTM, 4326, 4258, 3857])
@pytest.mark.parametrize("areas", [False, True])
def test_a_layers_coordinate_system_is_honoured(tmp_path, ending, crs, areas):
    layer = FLAT.set_geometry(FLAT.buffer(300)) if areas else FLAT
    source = layer = layer.to_crs(crs)
    if ending == "zip":
        (tmp_path / "in").mkdir()
        layer.to_file(tmp_path / "in/towns.shp")
        source = shutil.make_archive(tmp_path / "towns", "zip", tmp_path / "in")
    elif ending != "frame":
        layer.to_file(
            source := tmp_path / f"towns.{ending}",
            **{"SPATIAL_INDEX": "NO"} if ending == "fgb" else {},
        )
    assert_distances(tabuloc.read("p-median", source, p=1), crs != UTM)


def test_layers_in_different_systems_meet_in_that_of_the_sites(tmp_path):
    assert_distances(tabuloc.read("p-median", FLAT, customers=GLOBE, p=1), False)
    assert_distances(tabuloc.read("p-median", GLOBE, customers=FLAT.to_crs(3035), p=1), True)
    FLAT.drop(columns="population").to_file(tmp_path / "all.gpkg", layer="depots")
    GLOBE.to_file(tmp_path / "all.gpkg", layer="customers")
    assert_distances(tabuloc.read("p-median", tmp_path / "all.gpkg", p=1), False)


def test_the_geometry_comes_before_a_layers_own_columns():
    assert_distances(tabuloc.read("p-median", FLAT.assign(lat=1.0, lon=X), p=1), False)
    assert tabuloc.read("p-median", FLAT.geometry, p=1).distance == pytest.approx(METRES)


def test_points_need_no_extra(read, no_extra):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, "population": int(size)},
            "geometry": POINT | {"coordinates": point},
        }
        for name, size, point in zip(TOWNS, PEOPLE, DEGREES, strict=True)
    ]
    assert_distances(
        read("p-median", json.dumps({"type": "FeatureCollection", "features": features}), p=1), True
    )
    texts = [f"POINT ({x!r} {y!r})" for x, y in DEGREES]
    assert_distances(
        read("p-median", table("WKT,name,population", texts, TOWNS, PEOPLE), p=1), True
    )
    assert "taken as longitude and latitude; --set crs=false" in read.notes
    flat = read("p-median", table("WKT,name", texts, TOWNS), p=1, crs=False)
    assert (flat.geographic, flat.coordinates.tolist()) == (False, DEGREES)
    unnamed = read(
        "p-median",
        table("geom,demand", [f"SRID=4326;Point Z({x} {y} 9)" for x, y in DEGREES], PEOPLE),
        p=1,
    )
    assert (unnamed.geographic, unnamed.site_names[:2]) == (True, ["1", "2"])


def test_wkt_polygons_and_plain_columns_take_a_stated_system(read):
    assert_distances(
        read("p-median", FLAT.set_geometry(FLAT.buffer(50)).to_csv(), p=1, crs=32632), False
    )
    columns = table("name,x,y,demand", TOWNS, FLAT.geometry.x, FLAT.geometry.y, PEOPLE)
    assert_distances(read("p-median", columns, p=1, crs=UTM), False)
    assert_distances(
        read(
            "p-median",
            table("name,x,y,demand", TOWNS, *np.transpose(DEGREES), PEOPLE),
            p=1,
            crs=4326,
        ),
        True,
    )


@pytest.mark.parametrize(
    ("name", "words"),
    [("a.shp", "shapefile"), ("a.gpkg", "GeoPackage"), ("a.geojson", "polygons"), ("a.csv", "WKT")],
)
def test_without_the_extra_the_message_names_it_and_the_format(tmp_path, request, name, words):
    layer = FLAT.set_geometry(FLAT.buffer(50)).to_crs(4326)
    (layer.to_csv if name == "a.csv" else layer.to_file)(tmp_path / name)
    request.getfixturevalue("no_extra")
    with pytest.raises(tabuloc.InputError, match=f"{words}.* needs the gis extra"):
        tabuloc.read("uflp", tmp_path / name, p=1)


def collection(*geometries):
    features = [
        {"type": "Feature", "properties": {"name": f"N{at}"}, "geometry": each}
        for at, each in enumerate(geometries)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


POINT = {"type": "Point", "coordinates": [7.5, 50]}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (collection(), "no features"),
        (collection(POINT, None), "feature 2: longitude is missing"),
        (collection(POINT, {"type": "Point", "coordinates": ["7", 5]}), "feature 2 has no valid"),
        (collection(POINT, POINT)[:-9], "not valid JSON"),
        ("name,wkt\nA,POINT (1 2)\nB,POINT (1 x)\n", "line 3: 'POINT \\(1 x\\)' is not valid WKT"),
        ("name,wkt\nA,POINT (1 2)\nB,POINT (1 3\n", "line 3"),
        ("name,wkt\nA,POINT (1 2)\nB,POINT EMPTY\n", "line 3: x is missing"),
        (
            "name,wkt\nA,SRID=4326;POINT (1 2)\nB,SRID=3857;POINT (1 2)\n".replace(",", "\t"),
            "mixes",
        ),
    ],
)
def test_a_damaged_layer_is_refused(read, content, words):
    with pytest.raises(tabuloc.InputError, match=words):
        read("uflp", content, p=1)


@pytest.mark.parametrize("lost", ["dbf", "shx"])
def test_a_shapefile_needs_its_parts(tmp_path, lost):
    FLAT.to_file(tmp_path / "a.shp")
    (tmp_path / f"a.{lost}").unlink()
    with pytest.raises(tabuloc.InputError, match=f".{lost}"):
        tabuloc.read("uflp", tmp_path / "a.shp", p=1)


@pytest.mark.parametrize("layer", [FLAT, GLOBE, FLAT.set_crs(None, allow_override=True)])
def test_a_solution_is_one_call_from_a_map(tmp_path, layer):
    tabuloc.write(tabuloc.read("p-median", layer, p=1), tmp_path / "a.json")
    instance, result = (
        tabuloc.read("p-median", tmp_path / "a.json"),
        result_of("p-median", {"open": [1]}),
    )
    frame = tabuloc.to_geoframe(instance, result)
    assert frame.crs == layer.crs
    assert frame.kind.value_counts().to_dict() == {
        "customer": 5,
        "assignment": 5,
        "closed site": 4,
        "open site": 1,
    }
    assert frame.geometry[frame.kind == "open site"].item().distance(layer.geometry[1]) < 1e-6
    assert "Brenn" in frame.explore("kind").get_root().render()
    if layer.crs:
        tabuloc.export(instance, result, tmp_path / "a.geojson")
        first = json.loads((tmp_path / "a.geojson").read_text())["features"][0]
        assert first["geometry"]["coordinates"] == pytest.approx(DEGREES[0])
