import csv
import json
import math
import os
import threading

import pytest

import tabuloc
from tabuloc.search import forbid
from tabuloc_tuning import compare
from tabuloc_tuning.comparisons.entrants import ABLATIONS, entrants
from tabuloc_tuning.folders.recall import recall
from tests.support import toy, wait_until

pytestmark = pytest.mark.filterwarnings("ignore::tabuloc.Notice")
QUICK = {"problems": ["toy"], "evaluations": 400, "seeds": 2, "instances": 3, "jobs": 2}
NO_LIST = {"tenure": 0, "hold": 0, "tenure_rule": "fixed", "aspiration": "always"}


def rows_of(folder):
    with (folder / "runs.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


class Trouble:
    @tabuloc.hookimpl
    def tabuloc_strategies(self):
        return [
            tabuloc.Strategy("raises", run=lambda run: 1 / 0),
            tabuloc.Strategy("dies", run=lambda run: os._exit(9)),
            tabuloc.Strategy("infeasible", run=lambda run: run.report({"open": [0]})),
        ]


def test_failed_and_infeasible_runs_are_counted(tmp_path):
    names = ["tabu", "raises", "dies", "infeasible"]
    with pytest.warns(tabuloc.Notice) as notes:
        (standing,) = compare(
            names, out=tmp_path, plugins=[toy(), Trouble()], **QUICK | {"seeds": 1}
        ).standings
    assert "--evaluations does not bound raises" in str(notes[0].message)
    statuses = {
        (row["strategy"], row["status"], bool(row["objective"])) for row in rows_of(tmp_path)
    }
    assert statuses == {
        ("tabu", "feasible", True),
        ("raises", "failed", False),
        ("dies", "failed", False),
        ("infeasible", "infeasible", False),
    }
    assert len(rows_of(tmp_path)) == 12
    assert standing.ranks.tolist() == [1, 3, 3, 3]
    report = (tmp_path / "report.html").read_text()
    assert "ZeroDivisionError" in report
    assert "too few instances to tell" in report


def test_strategies_take_turns_at_going_first(tmp_path):
    names = ["tabu", "ils", "descent"]
    compare(names, out=tmp_path, plugins=[toy()], **QUICK | {"seeds": 1, "jobs": 1})
    made = map(json.loads, (tmp_path / "runs.jsonl").read_text().splitlines())
    assert [run["strategy"] for run in made][::3] == names
    assert [row["strategy"] for row in rows_of(tmp_path)] == names * 3


def test_runs_are_paired_repeatable_and_not_made_twice(tmp_path):
    variant = toy()
    for _ in range(2):
        compare(["tabu", "annealing"], out=tmp_path, plugins=[variant], **QUICK)
    assert len((tmp_path / "runs.jsonl").read_text().splitlines()) == 12
    for row in rows_of(tmp_path):
        instance = variant.generate(int(row["instance"].removeprefix("seed=")))
        alone = tabuloc.solve(
            instance, row["strategy"], seed=int(row["seed"]), evaluations=400, plugins=[variant]
        )
        assert float(row["objective"]) == alone.objective
    with pytest.raises(tabuloc.InputError, match="seeds was 2 and is now 3"):
        compare(["tabu", "annealing"], out=tmp_path, plugins=[variant], **QUICK | {"seeds": 3})


def test_names_stay_text_in_every_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    variant, config, file = toy(), "=<b>50%_$x^{$&[red].toml", "@<script>.json"
    tabuloc.Config(parameters={"tenure": 2}).save(config)
    tabuloc.write(variant.generate(0), file, plugins=[variant])
    compare(["tabu", config], out="out", plugins=[variant], **QUICK | {"files": [file]})
    report = (tmp_path / "out/report.html").read_text()
    assert "&lt;script&gt;" in report
    assert not any(tag in report for tag in ("<script>", "<b>", "http"))
    assert r"50\%\_\$x\textasciicircum{}\{\$\&" in (tmp_path / "out/table.tex").read_text()
    assert {(row["strategy"], row["instance"]) for row in rows_of(tmp_path / "out")} == {
        ("tabu", f"'{file}"),
        (f"'{config}", f"'{file}"),
    }


def test_an_ablation_reaches_the_nested_levels(tmp_path):
    _, *ablated = entrants(recall(tabuloc.Registry(), tmp_path), ["hub-multi"], [], True)
    assert [each.parameters["hub-multi"] for each in ablated] == [
        {"aspiration": "none", "routes.aspiration": "none"},
        {"bounding": False, "routes.bounding": False},
        {"tenure_rule": "fixed", "routes.tenure_rule": "fixed"},
        {"intensification": False, "routes.intensification": False},
        {"restart": "kick"},
        {"oscillation": "none", "routes.oscillation": "none"},
        {prefix + name: value for prefix in ("", "routes.") for name, value in NO_LIST.items()},
    ]


def test_a_folder_keeps_what_an_ablation_meant(tmp_path, monkeypatch):
    options = QUICK | {"out": tmp_path, "ablation": True, "plugins": [toy()], "jobs": 1}
    options |= {"seeds": 1, "instances": 1}
    with monkeypatch.context() as earlier:
        earlier.setitem(ABLATIONS, "long-term memory", {"restart": "none"})
        runs = compare(**options).runs
    assert compare(**options).runs == runs


def test_without_a_tabu_list_not_even_a_kick_makes_a_move_tabu():
    def tabu_moves_met(parameters):
        met = []

        def watch(_, search):
            met.append(search.move.tabu.horizon > search.move.tabu.clock)
            return math.inf

        def kick(_, search):
            forbid(search.move.tabu, 0, search.hold + 3)

        class Rules:
            @tabuloc.hookimpl
            def tabuloc_rules(self):
                return [
                    tabuloc.Rule("acceptance", "watch", watch),
                    tabuloc.Rule("restart", "holding", kick),
                ]

        parameters |= {"acceptance": "watch", "restart": "holding", "restart_after": 3}
        plugins = [toy(), Rules()]
        tabuloc.solve(toy().generate(0), parameters=parameters, iterations=30, plugins=plugins)
        assert len(met) == 30
        return sum(met)

    assert tabu_moves_met(NO_LIST | {"aspiration": "best"}) > 0
    assert tabu_moves_met(dict(ABLATIONS["tabu list"])) == 0


def test_the_command_on_a_bundled_problem(cli, tmp_path):
    words = "compare --problem uflp --set sites=30 --instances 1 --seeds 1"
    words += " --time-limit 0.05 --jobs 1 --out o"
    done = cli(*words.split(), "--strategy", "paper", "--strategy", "exact")
    assert "paper v exact" in done.stdout
    assert [row["strategy"] for row in rows_of(tmp_path / "o")] == ["paper", "exact"]
    assert (
        "did you mean 'ils'"
        in cli(*words.split(), "--strategy", "tabu", "--strategy", "ilss").stderr
    )


def test_a_dask_cluster_survives_losing_a_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = QUICK | {"evaluations": 1500, "instances": 6, "plugins": [toy()]}
    log, done_at_kill = tmp_path / "cluster/runs.jsonl", []
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**settings) as cluster:

        def kill_a_worker():
            wait_until(lambda: log.exists() and log.read_text().count("\n") >= 3)
            os.kill(cluster.workers[0].pid, 9)
            done_at_kill.append(log.read_text().count("\n"))

        killer = threading.Thread(target=kill_a_worker)
        killer.start()
        remote = compare(
            ["tabu", "ils"], out=log.parent, scheduler=cluster.scheduler_address, **options
        )
        killer.join()
    local = compare(["tabu", "ils"], out=tmp_path / "local", **options)
    assert done_at_kill[0] < log.read_text().count("\n") == 24
    assert [run["objective"] for run in remote.runs] == [run["objective"] for run in local.runs]


def test_a_strategy_can_have_a_multiple_of_the_budget(tmp_path):
    options = QUICK | {"out": tmp_path, "plugins": [toy()], "instances": 1, "seeds": 1, "jobs": 1}
    first, second = compare(["tabu", "ils"], budget_factors={"ils": 2.5}, **options).runs
    assert (first["evaluations"] // 100, second["evaluations"] // 100) == (4, 10)
    assert "but ils 2.5 times that" in (tmp_path / "report.html").read_text()
    for factors, message in (
        ({}, "budget-factor was"),
        ({"exact": 2}, "unknown strategy for a budget factor 'exact'"),
        ({"ils": "long"}, "must be above 0, not 'long'"),
    ):
        with pytest.raises(tabuloc.InputError, match=message):
            compare(["tabu", "ils"], budget_factors=factors, **options)
