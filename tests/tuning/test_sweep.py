"""Sweeps against brute force."""

import csv
import itertools
import runpy

import attrs
import numpy as np
import pytest

import tabuloc
import tabuloc_tuning
from tabuloc_problems import UflpInstance
from tabuloc_tuning.sweeps.points import Point, with_dominance
from tests.support import EXAMPLES

BUDGET = runpy.run_path(str(EXAMPLES / "models/budget.py"))
RANDOM = np.random.default_rng(3)
COST, RENT = RANDOM.integers(1, 60, (8, 12)), RANDOM.integers(10, 40, 8)
#: The number of sites, the rent and the objective of every solution.
EVERY = [
    (count, RENT[[*sites]].sum(), RENT[[*sites]].sum() + COST[[*sites]].min(axis=0).sum())
    for count in range(1, 9)
    for sites in itertools.combinations(range(8), count)
]
INSTANCE = BUDGET["Budgeted"](cost=COST, fixed_cost=RENT, budget=1000)


class Starts(list):
    @tabuloc.hookimpl
    def tabuloc_run_finished(self, run, result):
        if result.strategy == "tabu":
            self.append(run.start)

    __hash__ = object.__hash__


def test_a_sweep_of_p_from_the_command_line(cli, tmp_path):
    tabuloc.write(UflpInstance(cost=COST, fixed_cost=RENT), "a.json")
    done = cli("sweep", "uflp", "a.json", "--vary", "p=1..9", "--iterations", 100)
    assert done.exit_code == 0, done.stderr
    rows = [*csv.DictReader((tmp_path / "sweep/sweep.csv").read_text().splitlines())]
    best = [min(total for count, _, total in EVERY if count == p) for p in range(1, 9)]
    assert [float(row["objective"]) for row in rows[:8]] == best
    beaten = [any(other <= own for other in best[:at]) for at, own in enumerate(best)]
    assert [row["status"] for row in rows] == [
        *np.where(beaten, "dominated", "feasible"),
        "infeasible",
    ]
    assert [row["started_from"] for row in rows] == ["", *map(str, range(1, 8)), ""]
    assert "only 8 sites" in rows[8]["reason"]
    assert cli("check", "uflp", "a.json", "sweep/result-3.json", "--set", "p=3").exit_code == 0
    assert b"/FontFile2" in (tmp_path / "sweep/sweep.pdf").read_bytes()


@pytest.mark.parametrize(("name", "cap"), [("budget", False), ("fixed", True)])
def test_a_budget_and_a_cap_give_the_same_front(name, cap):
    values, starts = [90, 5, 20, 40, 60, 500], Starts()
    found = tabuloc_tuning.sweep(
        INSTANCE, name, values, cap=cap, iterations=200, plugins=[BUDGET["model"], starts]
    )
    best = [
        min((total for _, rent, total in EVERY if rent <= e), default=None) for e in sorted(values)
    ]
    assert [point.objective for point in found.points] == best
    assert found.points[0].status == "no solution"
    assert starts[2:6] == [point.result.solution for point in found.points[1:-1]]
    assert {point.result.problem for point in found.points} == {"budget"}


def test_exact_proves_a_point_infeasible():
    found = tabuloc_tuning.sweep(
        INSTANCE, "fixed", [5], cap=True, strategy="exact", plugins=[BUDGET["model"]]
    )
    assert found.points[0].status == "infeasible"


@pytest.mark.parametrize(
    ("objectives", "sign", "dominated"),
    [([9, 7, 7, 8, 5], 1, [2, 3]), ([1, 3, 3, 2, 4], -1, [2, 3]), ([1, 2, 4, 3, 5], 1, [2])],
)
def test_dominance_follows_the_trade_off(objectives, sign, dominated):
    times = {"seconds": 0, "seconds_to_best": 0, "stop_reason": "", "solution": None}
    result = tabuloc.Result(problem="", strategy="", seed=0, feasible=True, objective=0, **times)
    points = [Point(at, attrs.evolve(result, objective=each)) for at, each in enumerate(objectives)]
    assert [
        each.value for each in with_dominance(points, sign, False) if each.dominated
    ] == dominated


@pytest.mark.parametrize(
    ("words", "fault"),
    [
        (["--vary", "q=1..3"], "did you mean 'p'"),
        (["--vary", "p=5..2"], "no range"),
        (["--vary", "p=1,two"], "finite numbers, not 'two'"),
        (["--vary", "p=1,1.5"], "whole number"),
        (["--cap", "fixed=1..3"], "no tabuloc.Model"),
        ([], "either --vary"),
    ],
)
def test_a_sweep_that_makes_no_sense_is_refused(cli, words, fault):
    done = cli("sweep", "uflp", "@sample", "--iterations", 1, *words)
    assert (done.exit_code, fault in done.stderr) == (2, True), done.stderr
