import json
import os
import signal

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend

import tabuloc
from tabuloc.running.plan import make_plan
from tabuloc_tuning import tune
from tabuloc_tuning.studies.ranges import Narrowing, Space
from tests.support import EXAMPLES, PROBLEMS, start, toy, wait_until

QUICK = {"problems": ["toy"], "evaluations": 300, "jobs": 1, "settings": {"sites": 30, "p": 6}}


def trials_in(storage):
    if not isinstance(storage, str):
        storage = optuna.storages.JournalStorage(JournalFileBackend(str(storage / "study.log")))
    return optuna.load_study(study_name=None, storage=storage).trials


def logged(folder):
    path = folder / "runs.jsonl"
    return [json.loads(line) for line in path.read_text().split("\n")[:-1]] if path.exists() else []


def story(trials):
    return [(trial.params, trial.values, trial.state) for trial in trials]


class Dial:
    """A strategy that is better the nearer its one parameter is to 10, on every instance."""

    @tabuloc.hookimpl
    def tabuloc_strategies(self):
        def run(run):
            ranked = sorted(range(30), key=lambda site: run.instance.distance[site].sum())
            run.report({"open": [ranked[2 * (10 - run.parameters["effort"])]]})

        return [
            tabuloc.Strategy(
                "dial", run=run, parameters=[tabuloc.Parameter("effort", 3, low=0, high=10)]
            )
        ]


def test_a_better_setting_is_found_and_confirmed(tmp_path):
    options = QUICK | {"settings": {"sites": 30, "p": 1}, "instances": 12}
    (study,) = tune(
        trials=20, out=tmp_path, strategy="dial", plugins=[toy(), Dial()], **options
    ).studies
    trials = trials_in(tmp_path)
    assert trials[0].params == {"effort": 3}
    assert study.parameters == {"toy": {"effort": 10}}
    assert study.better
    assert "is better than the defaults" in (tmp_path / "report.html").read_text()
    assert study.runs == len(logged(tmp_path))
    assert tabuloc.Config.load(tmp_path / "best.toml") == tabuloc.Config(
        "dial", {}, study.parameters
    )
    tested = {row.instance for row in study.test}
    trained = {run["instance"] for run in logged(tmp_path)} - tested
    assert len(tested) == len(trained) == 12


def test_a_study_repeats_extends_and_refuses_other_settings(tmp_path):
    options = QUICK | {"evaluations": 40, "plugins": [toy()]}
    whole = tune(trials=10, out=tmp_path / "whole", **options | {"jobs": 2})
    for trials in (3, 10):
        parts = tune(trials=trials, out=tmp_path / "parts", **options)
    assert story(trials_in(tmp_path / "parts")) == story(trials_in(tmp_path / "whole"))
    assert parts.studies[0].verdict == whole.studies[0].verdict
    assert len({str(trial.params) for trial in trials_in(tmp_path / "parts")}) > 3
    with pytest.raises(tabuloc.InputError, match="evaluations was 40 and is now 400"):
        tune(trials=10, out=tmp_path / "parts", **options | {"evaluations": 400})


def test_a_study_starts_from_a_configuration_and_keeps_what_it_cannot_beat(tmp_path):
    start = tabuloc.Config("dial", {"effort": 10})
    start.save(tmp_path / "start.toml")
    options = QUICK | {"settings": {"sites": 30, "p": 1}, "plugins": [toy(), Dial()], "trials": 3}
    tuning = tune(out=tmp_path / "out", config=tmp_path / "start.toml", **options)
    assert trials_in(tmp_path / "out")[0].user_attrs["parameters"] == {"toy": {"effort": 10}}
    assert tuning.config == tabuloc.Config("dial", {}, {"toy": {"effort": 10}})
    assert not tuning.studies[0].better
    assert "the starting configuration" in tuning.studies[0].verdict
    with pytest.raises(tabuloc.InputError, match="config was"):
        tune(out=tmp_path / "out", strategy="dial", **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sampler": "tpa"}, "did you mean 'tpe'"),
        ({"total_time": float("nan")}, "total_time must be a number of seconds above 0"),
        ({"trials": 2, "vary": -1}, "vary must be a whole number"),
        ({"trials": 2, "config": tabuloc.Config("tabu", {"tenur": 1})}, "did you mean 'tenure'"),
        ({"trials": 2, "config": "absent.toml"}, "absent.toml"),
    ],
)
def test_bad_bounds_and_starts_are_refused_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(tabuloc.InputError, match=message):
        tune(out=tmp_path / "out", plugins=[toy()], **options, **QUICK)
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
def test_the_same_command_resumes_after_ctrl_c_sigterm_and_kill(cli, tmp_path):
    words = ["tune", "--plugin", EXAMPLES / "max_covering.py", "--problem", "max-covering"]
    words += ["--trials", 8, "--evaluations", 700, "--instances", 6, "--jobs", 2]
    (tmp_path / "s.toml").write_text('only = ["tenure*", "kick*", "restart"]')
    words += ["--space", "s.toml", "--out"]
    stops = (signal.SIGINT, 10, 130), (signal.SIGTERM, 18, 130), (signal.SIGKILL, 26, -9)
    for stop, after, code in stops:
        with start(*words, "broken", start_new_session=True) as process:
            wait_until(lambda after=after: len(logged(tmp_path / "broken")) >= after)
            assert "another command" in cli(*words, "broken").stderr
            os.killpg(process.pid, stop) if stop != signal.SIGKILL else process.kill()
            # The pipes close only once the workers have gone too.
            errors = process.communicate(timeout=60)[1]
        assert process.returncode == code
        assert "Traceback" not in errors
    before = logged(tmp_path / "broken")
    for name in ("runs.jsonl", "study.log"):
        with (tmp_path / "broken" / name).open("a") as file:
            file.write('{"torn": ')
    assert cli(*words, "broken").exit_code == cli(*words, "whole").exit_code == 0
    after = logged(tmp_path / "broken")
    assert after[: len(before)] == before
    assert sorted(run["key"] for run in after) == sorted(
        {run["key"] for run in logged(tmp_path / "whole")}
    )
    assert story(trials_in(tmp_path / "broken")) == story(trials_in(tmp_path / "whole"))
    cli("generate", "max-covering", "--out", "a.json", *words[1:3])
    assert (
        cli(
            "solve",
            "max-covering",
            "a.json",
            "--config",
            "whole/best.toml",
            "--iterations",
            5,
            *words[1:3],
        ).exit_code
        == 0
    )


def test_a_narrowed_study_of_gap_and_time_in_a_database(tmp_path):
    (tmp_path / "s.toml").write_text('only = ["kick*"]\n[space]\ntenure = [2, 5]\nscan = "first"')
    url = f"sqlite:///{tmp_path}/study.db"
    options = {"space": tmp_path / "s.toml", "storage": url, "two_objectives": True}
    (study,) = tune(trials=5, out=tmp_path / "out", plugins=[toy()], **options, **QUICK).studies
    defaults, *others = trials_in(url)
    assert defaults.user_attrs["parameters"] == {"toy": {}}
    assert study.front
    for trial in others:
        assert len(trial.values) == 2
        assert set(trial.params) == {"tenure", "kick_factor"}
        assert 2 <= trial.params["tenure"] <= 5
        assert trial.user_attrs["parameters"]["toy"]["scan"] == "first"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[space]\ntenur = 3", "did you mean 'tenure'"),
        ("[space]\nrecombine = [0.5, 7]", "recombine must be a number"),
        ("[space]\nrecombine = [0.5, 0.1]", "starts at 0.5"),
        ("only = [", "not valid TOML"),
    ],
)
def test_a_bad_space_is_refused_before_anything_is_written(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(tabuloc.InputError, match=message):
        tune(trials=2, out=tmp_path / "out", space=tmp_path / "s.toml", plugins=[toy()], **QUICK)
    assert not (tmp_path / "out").exists()


def test_users_files_are_split_into_training_and_test(tmp_path):
    variant = toy()
    (tmp_path / "files").mkdir()
    for seed in range(3):
        tabuloc.write(variant.generate(seed), tmp_path / f"files/{seed}.json", plugins=[variant])
    options = QUICK | {"settings": {}, "files": [tmp_path / "files"], "plugins": [variant]}
    (study,) = tune(trials=2, out=tmp_path / "out", **options).studies
    (held,) = [row.instance for row in study.test]
    runs = logged(tmp_path / "out")
    assert {run["instance"] for run in runs} == {"0.json", "1.json", "2.json"}
    # Each step has its own 100,000 seeds, and the test is the fifth.
    assert {run["seed"] // 100_000 for run in runs if run["instance"] == held} == {4}
    with pytest.raises(tabuloc.InputError, match="both the training and the test"):
        tune(trials=2, out=tmp_path / "other", test_files=[tmp_path / "files/0.json"], **options)


def test_the_joint_space_holds_each_problems_defaults_and_the_nested_levels():
    registry = tabuloc.Registry()
    declared = {
        name: make_plan(registry, registry.problem(name), "tabu").declared for name in PROBLEMS
    }
    space = Space(declared, Narrowing())
    assert space.parameters(space.defaults) == {name: {} for name in PROBLEMS}
    wanted = {
        "tenure_rule",
        "tenure_factor",
        "max_iterations",
        "neighbours_factor",
        "restart",
        "penalty_step",
    }
    assert space.dimensions.keys() >= wanted | {f"routes.{name}" for name in wanted}
