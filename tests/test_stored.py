"""Files written in each released format version. Add to them; never change them."""

import json
import math
import shutil
from pathlib import Path

import attrs
import pytest

import tabuloc
from tabuloc.declarations.run import Limits
from tabuloc_tuning import compare, tune
from tabuloc_tuning.cases import Case
from tabuloc_tuning.jobs import Job
from tabuloc_tuning.recall import recall, spelt_out
from tests.support import PROBLEMS, toy

pytestmark = pytest.mark.filterwarnings("ignore::tabuloc.Notice")
STORED = Path(__file__).parent / "stored/version-1"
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
