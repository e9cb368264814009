"""Marks, single numbers, orders and trips, and advice that can be followed."""

import numpy as np
import pandas as pd
import pytest

import tabuloc
from tests.tables.support import FLOW, PEOPLE, ROAD, TOWNS, Book, X, Y, advice_in, table, text

PLACES = table("name,x,y,demand", TOWNS, X, Y, PEOPLE)


def with_column(heading, *cells):
    return table(f"name,x,y,demand,{heading}", TOWNS, X, Y, PEOPLE, cells)


@pytest.mark.parametrize("field", ["must_open", "must_close"])
@pytest.mark.parametrize(
    "marks", [("yes", "", "", "Y", "no"), (1, 0, 0, 1, 0), ("TRUE", "FALSE", "", "x", "-")]
)
def test_a_column_of_marks_lists_places(read, field, marks):
    named = read("uflp", with_column("state", *marks), p=2, **{field: "main.csv:state"})
    assert getattr(named, field) == (0, 3)
    assert getattr(read("uflp", with_column(field, *marks), p=2), field) == (0, 3)
    assert getattr(read("uflp", with_column(field, *marks), p=2, **{field: None}), field) == ()


def test_marks_that_are_left_out_or_unclear(read):
    read("uflp", with_column("existing", 1, 0, 0, 1, 0), p=2)
    assert advice_in(read.notes) == [{"must_open": "main.csv:existing"}]
    with pytest.raises(tabuloc.InputError, match="line 3: open is 'soon', but must be yes or no"):
        read("uflp", with_column("open", "yes", "soon", "", "", ""), p=2, must_open="open")


@pytest.mark.parametrize(
    ("given", "found"),
    [("Bath,York", (2, 3)), ("Ely, Cambs", (0,)), ("Ely, Cambs, bath", (0, 2)), ("1,3", (1, 3))],
)
def test_names_may_be_joined_by_commas(read, given, found):
    names = ['"Ely, Cambs"', '"Ely, NV"', "Bath", "York", "Hull"]
    assert read("uflp", table("name,x,y", names, X, Y), p=3, must_open=given).must_open == found


def test_a_sheet_with_one_number_gives_a_field(read):
    sheets = {"flow": text(FLOW), "distance": text(ROAD), "p": "2", "a": "discount,0.6", "f": "70"}
    instance = read("hub-single", Book(sheets), alpha="a", fixed_cost="f")
    assert (instance.p, instance.alpha, set(instance.fixed_cost)) == (2, 0.6, {70})
    assert "p from table 'p'" in read.notes
    assert read("hub-single", Book(sheets), alpha=0.1, p=3).p == 3
    assert read("max-covering", Book({"towns": PLACES, "radius": "30"}), p=1).radius == 30


@pytest.mark.parametrize("header", ["order,customer,qty", "ref,to,kg"])
def test_orders_add_up_to_a_demand(read, header):
    orders = table(header, range(901, 905), ["Corby", "Arlow", "Corby", "Elsin"], [5, 7, 11, 2])
    files, places = {"orders.csv": orders}, table("name,x,y", TOWNS, X, Y)
    settings = {"demand": "orders.csv" + ":kg" * ("kg" in header), "p": 1}
    with pytest.raises(tabuloc.InputError, match="line 4: Corby is listed again") as refusal:
        read("p-median", places, files, **settings)
    instance = read("p-median", places, **settings, **advice_in(str(refusal.value))[0])
    assert instance.names == instance.customer_names == tuple(TOWNS)
    assert instance.demand.tolist() == [7, 0, 16, 0, 2]


def test_a_blank_capacity_is_no_limit_but_a_missing_row_is_an_error(read):
    instance = read("cflp", with_column("capacity", 5, "", 7, 8, 9), fixed_cost=1)
    assert instance.capacity.tolist() == [5, np.inf, 7, 8, 9]
    assert "no limit, for Brenn" in read.notes
    with pytest.raises(tabuloc.InputError, match="missing for Elsin"):
        read("cflp", with_column("fixed cost", *X), capacity=pd.Series(X[:4], TOWNS[:4]))


def test_radians(read):
    content = table("name,lat,lon", TOWNS, np.radians(40 + Y / 10), np.radians(X / 10))
    read("uflp", content, p=1)
    instance = read("uflp", content, p=1, **advice_in(read.notes)[0])
    assert instance.coordinates == pytest.approx(np.column_stack([X / 10, 40 + Y / 10]))
    assert "radians" not in read.notes


def test_trips_without_a_count_are_one_each(read):
    trips = "pickup_x,pickup_y,dropoff_x,dropoff_y\n0,0,3,4\n3,4,6,8\n0,0,3,4\n"
    instance = read("hub-multi", trips, repeated="sum", p=1, alpha=1)
    assert instance.flow.tolist() == [[0, 2, 0], [0, 0, 1], [0, 0, 0]]
    assert instance.distance[0].tolist() == [0, 5, 10]


@pytest.mark.parametrize(
    "content",
    [
        table("name,x,y,change,size", TOWNS, X, Y, X - 50, PEOPLE),
        table("name,x,y,lots,size", TOWNS, X, Y, [1, 2, 3, "?", 4], PEOPLE),
        table("name,population,a,b,c", TOWNS, PEOPLE, [1, "", 2, 3, 4], X, Y),
        table("name,x,y,demand,cost", TOWNS, X, Y, PEOPLE, X) + "\nname,sales\nNowhere,3\nElse,4\n",
        table("name,x,y,population,sales", TOWNS, X, Y, PEOPLE, X - 50),
    ],
)
def test_no_advice_names_a_column_that_is_then_refused(read, content):
    try:
        read("uflp", content, p=1)
        said = read.notes
    except tabuloc.InputError as error:
        said = str(error)
    for way in advice_in(said):
        if not any(value.endswith(("FILE", ".csv")) for value in way.values()):
            assert read("uflp", content, p=1, **way).size("site") == len(TOWNS)
    assert not {"change", "lots", "a", "sales"} & {
        value.partition(":")[2] for way in advice_in(said) for value in way.values()
    }


def test_a_hub_file_in_the_wrong_format_is_warned_of(read):
    content = "5\n" + text(np.vstack([FLOW, ROAD])).replace(",", " ")
    read("hub-single", content, p=2, alpha=0.5)
    assert read.notes == ""
    read("hub-single", content, p=2, alpha=0.5, format="cab-pairs")
    assert "at some distance from themselves; is that the right --format?" in read.notes
