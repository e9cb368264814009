"""What goes into a paper: the example's files, the parameters that apply, and their values."""

import json
import re
import runpy
import shutil

import numpy as np
import pytest

import tabuloc
import tabuloc_tuning
from tabuloc_tuning.reports.curves import joined_ranks
from tabuloc_tuning.reports.instances import _short_names
from tabuloc_tuning.statistics import critical_difference
from tests.support import EXAMPLES

BUDGET = EXAMPLES / "models/budget.py"


@pytest.mark.rendered
@pytest.mark.filterwarnings("ignore::tabuloc.Notice")
def test_the_example_goes_from_a_model_to_a_paper(tmp_path):
    runpy.run_path(str(EXAMPLES / "paper.py"))["main"](tmp_path, 0.02, 2)
    named = re.findall(
        r"\\(?:input|includegraphics)(?:\[.*?\])?\{(.*?)\}", (tmp_path / "paper.tex").read_text()
    )
    assert len(named) == 14
    assert [name for name in named if not any(tmp_path.glob(f"{name}.*"))] == []
    assert (tmp_path / "paper.pdf").exists() == bool(shutil.which("pdflatex"))
    for figure in (each for each in tmp_path.rglob("*.pdf") if each.name != "paper.pdf"):
        assert b"/FontFile2" in figure.read_bytes()
        assert b"/Type3" not in figure.read_bytes()
    assert "Wilcoxon" in (tmp_path / "comparison/tests.tex").read_text()
    table = (tmp_path / "comparison/instances.tex").read_text()
    rows = [
        line.split("&") for line in table.splitlines() if line.count("&") > 5 and "best" not in line
    ]
    assert len(rows) == 32
    for column in list(zip(*rows, strict=True))[2:]:
        assert len({len(digits) for cell in column for digits in re.findall(r"\.(\d+)", cell)}) <= 1


def test_a_short_study_measures_all_three_curves_on_what_applies(tmp_path, cli):
    study = tabuloc_tuning.tune(
        out=tmp_path / "study", problems=["budget"], settings={"sites": 30, "budget": 9000},
        trials=2, evaluations=200, instances=2, jobs=1, plugins=[BUDGET],
    ).studies[0]  # fmt: skip
    curves = {each.topic: each for each in study.responses}
    assert [*curves] == ["iteration limit", "neighbour count", "tenure"]
    assert all(len(each.values) == 5 <= len(each.gaps[0]) for each in curves.values())
    assert curves["tenure"].counts == [1, 3, 8, 23, 64]
    assert "assignment." not in (tmp_path / "study/study.log").read_text()
    idle = json.loads((tmp_path / "study/settings.json").read_text())["idle"]["budget"]
    assert {"assignment.tenure", "near_sites", "noise"} <= set(idle)
    listed = cli("parameters", "budget", "--plugin", BUDGET).stdout
    assert ("`shortlist`" in listed, "`assignment." in listed) == (True, False)
    assert "`assignment." in cli("parameters", "budget", "--all", "--plugin", BUDGET).stdout
    assert "`assignment." in cli("parameters", "depots", "--plugin", EXAMPLES / "paper.py").stdout


def test_a_result_says_what_auto_stood_for(tmp_path):
    instance = tabuloc.generate("hub-single", nodes=12, p=4)
    found = tabuloc.solve(instance, iterations=20, parameters={"tenure_factor": 2.0, "hold": 3})
    assert {key: found.resolved[key] for key in ("tenure", "tenure_min", "tenure_max")} == {
        "tenure": 10, "tenure_min": 5, "tenure_max": 15,
    }  # fmt: skip
    assert {"hold", "neighbours", "cooling"}.isdisjoint(found.resolved)
    assert "allocation.tenure" in found.resolved
    again = tabuloc.solve(instance, iterations=20, parameters={"hold": 3, **found.resolved})
    assert (again.evaluations, again.trace["cost"], again.resolved) == (
        found.evaluations,
        found.trace["cost"],
        {},
    )
    found.save(tmp_path / "a.json")
    assert tabuloc.Result.load(tmp_path / "a.json").resolved == found.resolved


def test_the_critical_difference_is_demsars():
    """His example has four classifiers on 14 data sets."""
    assert critical_difference(4, 14) == pytest.approx(1.25, abs=0.005)
    assert joined_ranks(np.array([1.0, 1.5, 2.2, 2.4, 4.0]), 1.0) == [(0, 1), (1, 3)]


def test_short_names_are_unique():
    files = [
        "orlib/cap71.txt.gz",
        "tsplib/fl1400.tsp p=5",
        "a/x.json",
        "b/x.json",
        "sites=9 seed=3",
    ]
    names = _short_names([("uflp", each) for each in files])
    assert names == ["cap71", "fl1400 p=5", "uflp-3", "uflp-4", "uflp-5"]


def test_a_map_without_the_trace(cli):
    cli("solve", "uflp", "@sample", "--iterations", 5, "--out", "a.json")
    assert (
        cli(
            "plot", "uflp", "@sample", "a.json", "--no-trace", "--title", "Plan", "--out", "a.svg"
        ).exit_code
        == 0
    )
    figure = tabuloc.plot(
        tabuloc.read("uflp", "@sample"), tabuloc.Result.load("a.json"), trace=False
    )
    assert (len(figure.axes), figure.get_suptitle()) == (1, "uflp")


def test_plain_commands_have_defaults_and_say_how_long_they_take(cli, tmp_path):
    small = (
        "--problem uflp --set sites=12 --set p=3 --instances 2 --seeds 1 --jobs 1 --time-limit 0.01"
    )
    done = cli("compare", *small.split())
    assert done.stderr.startswith("About 6 runs on 1 process will take about 1 s")
    assert "tabu v vns" in (tmp_path / "comparison/tests.tex").read_text()
