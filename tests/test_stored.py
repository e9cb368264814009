"""Files written in each released format version. Add to them; never change them."""

import csv
import json
import math
import shutil
from pathlib import Path

import attrs
import pytest

import tabuloc
from tabuloc.declarations.parameters import with_defaults
from tabuloc.declarations.run import Limits
from tabuloc.rules import tenure
from tabuloc.running import plan
from tabuloc_tuning import compare, tune
from tabuloc_tuning.comparisons.entrants import ABLATIONS
from tabuloc_tuning.folders.declarations import snapshot
from tabuloc_tuning.folders.folder import Folder
from tabuloc_tuning.folders.recall import recall, spelt_out
from tabuloc_tuning.instances.cases import Case
from tabuloc_tuning.reports.tuning import write_report
from tabuloc_tuning.runs.jobs import Job
from tests.support import EXAMPLES, PROBLEMS, toy

pytestmark = pytest.mark.filterwarnings("ignore::tabuloc.Notice")
STORED = Path(__file__).parent / "stored/version-1"
RELEASED = STORED.with_name("release-0.1.0")
EXPERIMENT = {"problems": ["toy"], "evaluations": 60, "instances": 2, "jobs": 1}


@pytest.mark.parametrize("problem", PROBLEMS)
def test_instances_and_results_open(problem):
    instance = tabuloc.read(problem, STORED / f"{problem}.json")
    result = tabuloc.Result.load(STORED / f"{problem}-result.json")
    verdict = tabuloc.check(instance, result)
    assert verdict.feasible
    assert verdict.costs == pytest.approx(result.costs)
    again = tabuloc.solve(instance, parameters=result.parameters, iterations=0)
    assert again.parameters.items() >= result.parameters.items()


@pytest.mark.parametrize(
    ("name", "cost", "coordinates"),
    [
        ("points", [[15, 0, 0], [12, math.inf, 0]], [[0, 0], [6, 8]]),
        ("towns", [[0, 20016], [10008, 0]], [[0, 0], [90, 0]]),
        ("pairs", [[5, 1.5, 0], [4, math.inf, 0]], None),
    ],
)
def test_instances_without_a_matrix_open(name, cost, coordinates):
    instance = tabuloc.read("uflp", STORED.parent / f"version-2/uflp-{name}.json")
    assert instance.cost.tolist() == cost
    assert (coordinates and instance.coordinates.tolist()) == coordinates
    assert instance.geographic == (name == "towns")


def test_an_instance_with_a_matrix_is_still_written_as_version_1(tmp_path):
    tabuloc.write(tabuloc.read("uflp", STORED / "uflp.json"), tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (STORED / "uflp.json").read_text()


def test_a_study_and_its_configuration_open_and_extend(tmp_path):
    folder = shutil.copytree(STORED / "study", tmp_path / "study")
    config = tabuloc.Config.load(folder / "best.toml")
    assert tune(trials=3, out=folder, plugins=[toy()], **EXPERIMENT).config == config
    assert (folder / "runs.jsonl").read_text() == (STORED / "study/runs.jsonl").read_text()
    assert len(tune(trials=4, out=folder, plugins=[toy()], **EXPERIMENT).studies[0].history) == 4


def test_a_study_of_version_2_opens_with_its_trials(tmp_path):
    stored = STORED.parent / "version-2/study"
    folder = shutil.copytree(stored, tmp_path / "study")
    tuning = tune(trials=3, out=folder, plugins=[toy()], **EXPERIMENT)
    records = map(json.loads, (stored / "study.log").read_text().splitlines())
    values = [record["value"] for record in records if "intermediate_values" in record]
    assert [trial.gap for trial in tuning.studies[0].history] == values
    assert (folder / "runs.jsonl").read_text().startswith((stored / "runs.jsonl").read_text())


def test_a_comparison_opens(tmp_path):
    folder = shutil.copytree(STORED / "comparison", tmp_path / "comparison")
    stored = (folder / "runs.jsonl").read_text()
    with pytest.warns(tabuloc.Notice, match="before the code of runs was recorded"):
        runs = compare(["tabu", "ils"], out=folder, seeds=1, plugins=[toy()], **EXPERIMENT).runs
    assert [run["seconds"] for run in runs] == [
        json.loads(line)["outcome"]["seconds"] for line in stored.splitlines()
    ]


def test_a_comparison_with_a_record_opens_under_later_code(tmp_path):
    folder = shutil.copytree(STORED.with_name("version-2") / "comparison", tmp_path / "comparison")
    stored = (folder / "runs.jsonl").read_text()
    options = EXPERIMENT | {"out": folder, "seeds": 1, "plugins": [toy()]}
    assert len(compare(["tabu", "ils"], allow_changes=True, **options).runs) == 4
    assert (folder / "runs.jsonl").read_text() == stored


def test_an_interrupted_ablation_resumes_on_its_own_suite_and_sample(tmp_path):
    folder = shutil.copytree(STORED / "ablation", tmp_path / "ablation")
    *kept, lost = (folder / "runs.jsonl").read_text().splitlines(keepends=True)
    (folder / "runs.jsonl").write_text("".join(kept))
    options = {"problems": ["uflp"], "seeds": 1, "evaluations": 1, "jobs": 1}
    assert len(compare(ablation=True, out=folder, **options).runs) == 8 * 5
    *same, made = (folder / "runs.jsonl").read_text().splitlines(keepends=True)
    assert same == kept
    assert json.loads(made)["key"] == json.loads(lost)["key"]
    assert json.loads(made)["outcome"]["status"] == "feasible"


def test_a_first_version_folder_keeps_the_defaults_of_its_time():
    today = tabuloc.Registry([toy()])
    method, owner = today.parts("methods")["hub-cover"]
    changed = {**method.defaults, "shortlist": 3, "links.scan": "first", "elites": 9}
    today.parts("methods")["hub-cover"] = attrs.evolve(method, defaults=changed), owner
    then = recall(today, STORED / "ablation")

    def sent(problem, strategy):
        job = Job(Case(problem, "", {}), strategy, {"tenure": 7}, 0, Limits())
        return spelt_out(then, job).parameters.items()

    old = {"shortlist": 32, "links.scan": "best", "links.restart": "none", "tenure": 7}
    assert sent("hub-cover", "tabu") >= (old | {"elites": 4}).items()
    assert sent("hub-cover", "ils") >= (old | {"elites": 1}).items()
    assert sent("hub-cover", "paper") >= {"scan": "sample", "penalty_step": 0.2}.items()
    assert sent("toy", "tabu") >= {"tenure_rule": "random"}.items()


@pytest.fixture(params=["today", "later"])
def released(request, cli, tmp_path, monkeypatch):
    """Repeats the command that made a folder of 0.1.0, under today's or later parameters."""
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    if request.param == "later":
        change_the_bundled_parameters(monkeypatch)
    commands = json.loads((RELEASED / "commands.json").read_text())
    return lambda name, *more: cli(*commands[name].split(), "--jobs", 1, "--out", name, *more)


def change_the_bundled_parameters(monkeypatch):
    """One more parameter of the loop, a rule, a level and an ablation, and other defaults."""
    added = tabuloc.Parameter("novelty", 0.5, low=0.0, high=1.0)
    loop = with_defaults(plan._LOOP, {"frequency_penalty": 0.5})
    monkeypatch.setattr(plan, "_LOOP", (added, *loop))
    monkeypatch.setattr(tenure, "RULES", [*tenure.RULES, attrs.evolve(tenure.RULES[0], name="new")])
    monkeypatch.setitem(ABLATIONS, "novelty", {"novelty": 0.0})
    method = tabuloc.Method
    monkeypatch.setattr(
        tabuloc,
        "Method",
        lambda problem, build, parameters=(), defaults=(), levels=(), **more: method(
            problem, build, parameters, dict(defaults) | {"elites": 7}, [*levels, "new"], **more
        ),
    )


def logged(folder):
    return [json.loads(line) for line in Path(folder, "runs.jsonl").read_text().splitlines()]


def table(folder):
    with Path(folder, "runs.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", ["study", "plugin-study", "timed-study"])
def test_a_released_study_gives_its_findings_again(released, name, monkeypatch):
    """`found.json` has what the release's own `tune` returned."""
    reported = []
    monkeypatch.setattr(
        "tabuloc_tuning.studies.study.write_report",
        lambda tuning, folder: (reported.extend(tuning.studies), write_report(tuning, folder)),
    )
    done = released(name)
    assert done.exit_code == 0, done.stderr
    (study,) = reported
    assert json.loads((RELEASED / name / "found.json").read_text()) == {
        "verdict": study.verdict,
        "changes": [[each.name, each.value, each.kept] for each in study.changes],
        "responses": {each.name: each.values for each in study.responses},
    }
    for file in ("best.toml", "runs.jsonl", "settings.json", "code.json"):
        assert Path(name, file).read_text() == (RELEASED / name / file).read_text()
    assert "since its runs were made" in Path(name, "report.html").read_text()


def test_a_released_study_extends_only_when_allowed(released):
    refused = released("plugin-study", "--trials", 13)
    assert (refused.exit_code, "--allow-changes" in refused.stderr) == (2, True)
    assert "for 13 trials" in released("plugin-study", "--trials", 13, "--allow-changes").stdout
    runs, before = logged("plugin-study"), logged(RELEASED / "plugin-study")
    assert runs[: len(before)] == before
    assert {run["outcome"]["status"] for run in runs[len(before) :]} == {"feasible"}


def test_an_interrupted_study_is_not_taken_for_one_whose_time_ran_out(released):
    Path("timed-study/best.toml").unlink()
    lines = Path("timed-study/runs.jsonl").read_text().splitlines(keepends=True)
    Path("timed-study/runs.jsonl").write_text("".join(lines[:-10]))
    assert "give --allow-changes" in released("timed-study").stderr
    assert not Path("timed-study/best.toml").exists()


NEW_COLUMNS = dict.fromkeys(["late_objective", "bound", "best_bound", "gap_to_bound"], "")


def test_a_released_ablation_opens_with_the_same_table(released):
    assert released("ablation").exit_code == 0
    assert table("ablation") == [row | NEW_COLUMNS for row in table(RELEASED / "ablation")]


def test_a_released_comparison_is_scored_in_time_and_resumes(released):
    name = "plugin-comparison"
    assert "2 of the 2 runs of dawdle" in released(name).stderr
    for row, before in zip(table(name), table(RELEASED / name), strict=True):
        if row["strategy"] == "dawdle":
            assert (row["status"], row["late_objective"]) == ("late", before["objective"])
        else:
            assert row == before | NEW_COLUMNS
    *kept, lost = Path(name, "runs.jsonl").read_text().splitlines(keepends=True)
    Path(name, "runs.jsonl").write_text("".join(kept))
    assert released(name).exit_code == 2
    assert released(name, "--allow-changes").exit_code == 0
    assert logged(name)[-1]["key"] == json.loads(lost)["key"]
    assert not logged(name)[-1]["outcome"]["error"]


def test_a_new_folder_keeps_its_own_parameters(tmp_path, monkeypatch):
    def declared(registry):
        pairs = [(p, name) for p in registry.parts("problems") for name in registry.strategies(p)]
        return {
            pair: [attrs.evolve(each, doc="") for each in registry.declared(*pair)]
            for pair in pairs
        }

    plugins = [RELEASED / "mine.py", EXAMPLES / "models/budget.py"]
    for given in (plugins, plugins[1:]):
        out = tmp_path / str(len(given))
        then = declared(recall(tabuloc.Registry(given), out))
        with Folder(out, {"command": "tune"}, snapshot(tabuloc.Registry(given))):
            assert declared(recall(tabuloc.Registry(given), out)) == then
        with monkeypatch.context() as patch:
            change_the_bundled_parameters(patch)
            assert declared(recall(tabuloc.Registry(given), tmp_path / "new")) != then
            later = recall(tabuloc.Registry(given), out)
            assert declared(later) == then
            job = Job(Case("uflp", "", {}), "tabu", {}, 0, Limits())
            assert spelt_out(later, job).parameters["frequency_penalty"] == 0


def test_a_folder_of_all_problems_resumes_without_those_added_since(tmp_path):
    settings = {"format_version": 2, "problem": list(PROBLEMS[:5])}
    (tmp_path / "settings.json").write_text(json.dumps(settings))
    assert recall(tabuloc.Registry(), tmp_path).default_problems == list(PROBLEMS[:5])
    assert recall(tabuloc.Registry(), RELEASED / "study").default_problems == []
