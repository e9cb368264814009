import gzip
import json
import os
import pickle
from pathlib import Path

import attrs
import numpy as np
import pytest

import tabuloc
from tabuloc.files.storage import to_csv, write_atomically
from tabuloc_problems import UflpInstance
from tests.support import PROBLEMS, toy

MALFORMED = Path(__file__).parent.parent / "malformed"
#: Each file is named for its fault; the message must give the place and the cause.
FAULTS = {
    "uflp/native_cut_off.json": "line 1, column 55: not valid JSON",
    "uflp/native_newer_version.json": "format_version 3 is newer",
    "uflp/native_nan.json": "in cost: NaN is not allowed",
    "uflp/native_unknown_field.json": "'fixed_costs'; did you mean 'fixed_cost'",
    "uflp/native_ragged.json": "cost is ragged",
    "uflp/native_text_for_number.json": r"cost\[0\]\[1\] is '2'",
    "uflp/native_negative.json": r"cost\[1\]\[0\] is -3",
    "uflp/native_lengths_differ.json": "fixed_cost has 3 entries .* but cost has 2",
    "uflp/native_field_twice.json": "'p' is given twice",
    "uflp/native_other_problem.json": "its problem is 'dclp'",
    "uflp/native_open_and_closed.json": "1 must be open, but is in must_close",
    "uflp/orlib_cut_off.txt": "line 6: the file ends in the customers'",
    "uflp/orlib_word_for_number.txt": "line 5: 'x4' in the customers'",
    "uflp/orlib_extra_numbers.txt": "line 8: 2 more values follow",
    "uflp/orlib_billion_sites.txt": "line 1 announces would have 1,000,000,000",
    "uflp/simple_sites_out_of_order.txt": "line 4: expected site 2, found 3",
    "uflp/pmed_unknown_node.txt": "line 3: node 9 is not between 1 and 3",
    "uflp/tsplib_city_twice.tsp": "line 7: city 2 is listed twice",
    "uflp/tsplib_billion_cities.tsp": "DIMENSION: 1,000,000,000 sites and",
    "uflp/table_text_for_number.csv": "line 3: demand is 'many'",
    "uflp/table_ambiguous_mark.csv": "line 2: demand is '1.234', which could be 1.234 or 1234",
    "uflp/table_off_the_globe.csv": "line 3: latitude is 120",
    "uflp/table_unquoted_comma.csv": "line 3: 4 cells, but the header has 3",
    "uflp/table_two_demands.csv": "demand could be 'demand 2020' or 'demand 2021'",
    "uflp/table_pair_twice.csv": "line 4: A to B is listed again",
    "cflp/avella_boccia_cut_off.txt": "line 10: the file ends in the costs for one unit",
    "cflp/diaz_fernandez_negative.txt": "line 6: -8 in the demands is negative",
    "cflp/orlib_capacity_for_cost.txt": "line 5: 'capacity' in the customers'",
    "cflp/cpmp_cut_off.txt": "line 4: the file ends in the points",
    "cflp/pmedcap_point_twice.txt": "line 5: expected point 3, found 2",
    "hub-multi/triples_pair_missing.txt": "2 nodes need 4 lines, not 3",
    "hub-multi/ap_cut_off.txt": "the file ends in the flows",
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_malformed_file_gets_its_place_and_cause(cli, name):
    problem = name.partition("/")[0]
    with pytest.raises(tabuloc.InputError, match=FAULTS[name]) as caught:
        tabuloc.read(problem, MALFORMED / name, p=1)
    assert str(caught.value).startswith(str(MALFORMED / name))
    assert cli("solve", problem, MALFORMED / name, "--set", "p=1").exit_code == 2


def test_every_malformed_file_is_tested():
    assert {path.relative_to(MALFORMED).as_posix() for path in MALFORMED.glob("*/*")} == set(FAULTS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"[" * 100_000, "nested deeper"),
        (gzip.compress(b"2 2\n" * 1000)[:-12], "damaged or cut off"),
        (gzip.compress(b"0" * (1 << 22)) * 100, "expand more than"),
        (b"\x80\x04\x95pickle", "starts none of the formats"),
        (b"PK\x03\x04broken", "not a readable"),
    ],
    ids=["empty", "nested", "gzip cut off", "gzip without end", "pickle", "workbook"],
)
def test_unreadable_content_is_refused(tmp_path, content, cause):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(tabuloc.InputError, match=cause):
        tabuloc.read("uflp", tmp_path / "file")


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("name", ["a.json", "a.json.gz"])
def test_an_instance_survives_saving(tmp_path, problem, name):
    instance = tabuloc.generate(problem, seed=2, must_close=[1], must_open=["1"])
    tabuloc.write(instance, tmp_path / name)
    np.testing.assert_equal(
        attrs.asdict(tabuloc.read(problem, tmp_path / name)), attrs.asdict(instance)
    )
    assert instance.must_open == (0,)
    assert pickle.loads(pickle.dumps(instance)).site_names == instance.site_names


@pytest.mark.parametrize("problem", PROBLEMS)
def test_generators_are_seeded(problem):
    one, same, other = (tabuloc.generate(problem, seed=seed).coordinates for seed in (1, 1, 2))
    assert np.array_equal(one, same)
    assert not np.array_equal(one, other)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_sample_cut_off_anywhere_is_refused(tmp_path, problem):
    content = Path(tabuloc.Registry().problem(problem).sample).read_bytes()
    for length in np.linspace(1, len(content) - 3, 25).astype(int):
        (tmp_path / "cut").write_bytes(content[:length])
        with pytest.raises(tabuloc.InputError):
            tabuloc.read(problem, tmp_path / "cut")


def test_results_and_configurations_survive_saving(tmp_path):
    variant = toy()
    result = tabuloc.solve(variant.generate(0), iterations=5, plugins=[variant])
    result.save(tmp_path / "r.json")
    assert tabuloc.Result.load(tmp_path / "r.json") == result
    config = tabuloc.Config("ils", {"a.b": None, "c": 1e-7}, {"x-y": {"d": "é", "e": True}})
    config.save(tmp_path / "c.toml")
    assert tabuloc.Config.load(tmp_path / "c.toml") == config


def test_newer_results_and_configurations_are_refused(tmp_path):
    (tmp_path / "r.json").write_text(json.dumps({"format_version": 2, "solution": {}}))
    (tmp_path / "c.toml").write_text("format_version = 2")
    for load, name in ((tabuloc.Result.load, "r.json"), (tabuloc.Config.load, "c.toml")):
        with pytest.raises(tabuloc.InputError, match="is newer"):
            load(tmp_path / name)


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "r.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(tabuloc.InputError, match="No space left"):
        write_atomically(tmp_path / "r.json", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_names_that_look_like_formulas_stay_text_in_csv():
    assert to_csv([{"name": "=1+1", "value": -2}]).split() == ["name,value", "'=1+1,-2"]


@pytest.mark.parametrize("form", [lambda cost: cost, list, lambda cost: [*map(list, cost)]])
def test_masked_entries_are_nulls(form):
    cost = np.ma.masked_equal([[0, 5], [4, 2]], 0)
    assert UflpInstance(cost=form(cost), p=1).cost.tolist() == [[np.inf, 5], [4, 2]]
    with pytest.raises(tabuloc.InputError, match=r"fixed_cost\[0\] is null"):
        UflpInstance(cost=cost.data, fixed_cost=form(cost)[0])
