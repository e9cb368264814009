"""Whole studies of made-up strategies, whose runs are worked out in place."""

import json
import shutil
import time

import attrs
import numpy as np
import optuna
import pytest

import tabuloc
from tabuloc import Parameter
from tabuloc.declarations.run import Limits
from tabuloc_tuning import AdditiveSampler, tune
from tabuloc_tuning.folders.folder import RefusedRunError
from tabuloc_tuning.folders.storage import migrate, open_storage, open_study, quiet_optuna
from tabuloc_tuning.instances.cases import Case
from tabuloc_tuning.reports.tuning import write_report
from tabuloc_tuning.runs.jobs import Outcome
from tabuloc_tuning.studies import responses
from tabuloc_tuning.studies.ablation import Ablation
from tabuloc_tuning.studies.bench import Bench
from tabuloc_tuning.studies.budget import Clock, Shares
from tabuloc_tuning.studies.course import conduct
from tabuloc_tuning.studies.findings import Tuning
from tabuloc_tuning.studies.ranges import Narrowing, Space
from tests.support import ROOT, toy

DECLARED = [
    Parameter("tenure", 4, low=0, high=20),
    Parameter("max_iterations", 100, low=10, high=1000, log=True),
    Parameter("scan", "best", choices=("best", "first", "sample")),
    Parameter("neighbours", 10, low=1, high=100, log=True, when=("scan", ("sample",))),
    Parameter("kick", False),
    *(Parameter(f"idle{number}", 0.5, low=0.0, high=1.0) for number in range(8)),
]
DEFAULTS = {each.name: each.default for each in DECLARED}


class Runs:
    """Each new run takes a second of `now`."""

    slots = 1

    def __init__(self, loss, noise):
        self.loss, self.noise, self.jobs, self.now = loss, noise, {}, 0.0

    def run(self, jobs, title=None):
        self.now += len({job.key for job in jobs} - self.jobs.keys())
        self.jobs |= {job.key: job for job in jobs}
        return [Outcome("feasible", self.objective(job), seconds=1.0) for job in jobs]

    def objective(self, job):
        noise = self.noise * np.random.default_rng(int(job.key, 16)).standard_normal()
        return 100 + self.loss(DEFAULTS | job.parameters) + noise

    def show(self, *_):
        pass


def bench_of(loss, noise=0.2, seed=0, declared=None):
    declared = declared or {"toy": DECLARED}
    train, test = (
        [Case(name, f"{use} {n}", {"options": {}}) for n in range(800) for name in declared]
        for use in ("train", "test")
    )
    space = Space(declared, Narrowing())
    return Bench(space, "made-up", Limits(evaluations=1), train, test, seed, Runs(loss, noise))


def study_of(bench, trials, total_time=None, study=None, vary=None):
    with quiet_optuna():
        study = study or optuna.create_study()
        clock = Clock(study, total_time, time.monotonic())
        return conduct(
            study,
            bench,
            Shares.of(bench.space, 8, 8, 1),
            trials,
            AdditiveSampler(bench.seed, vary),
            clock,
        )


def planted(values):
    return (values["tenure"] - 14) ** 2 / 100 + 0.5 * (not values["kick"])


def test_planted_gains_are_found_measured_and_reported(tmp_path):
    bench = bench_of(planted)
    found = study_of(bench, 40)
    assert found.parameters["toy"].keys() == {"tenure", "kick"}
    assert planted(DEFAULTS | found.parameters["toy"]) < 0.1
    assert list(found.importance)[:2] == ["tenure", "kick"]
    assert sum(found.importance[name] for name in ("tenure", "kick")) == pytest.approx(1)
    gains = {change.name: change.effect.gain for change in found.changes if change.kept}
    assert gains == pytest.approx({"tenure": 1.0, "kick": 0.5}, abs=0.15)
    assert found.runs == len(bench.runner.jobs) < 11 * 40
    write_report(Tuning(tabuloc.Config(), bench.limits, [found]), tmp_path)
    report = (tmp_path / "report.html").read_text()
    assert "neighbours, with scan = sample" in report
    assert all(
        f"<td>{change.effect.gain:.4f}%</td>" in report for change in found.changes if change.kept
    )


def test_no_instance_serves_two_seeds_or_two_steps():
    bench = bench_of(planted)
    study_of(bench, 20)
    blocks = {(job.case.name, job.seed) for job in bench.runner.jobs.values()}
    assert len(blocks) == len({name for name, _ in blocks}) == len({seed for _, seed in blocks})


@pytest.mark.parametrize("seed", range(3))
def test_where_nothing_matters_nothing_is_advised_or_important(seed):
    found = study_of(bench_of(lambda _: 0, seed=seed), 16)
    assert found.parameters == {"toy": {}}
    assert not found.better
    assert not any(found.importance.values())


def test_a_gain_that_the_test_instances_do_not_confirm_is_not_advised():
    bench = bench_of(planted)
    trained = bench.runner.objective
    bench.runner.objective = lambda job: 100 if "test" in job.case.name else trained(job)
    found = study_of(bench, 16)
    assert found.tested
    assert found.parameters == {"toy": {}}
    assert "no change is advised" in found.verdict


def ablated(loss, winner, noise=0.0):
    ablation = Ablation(bench_of(loss, noise), winner, {}, {}, pooled=True)
    ablation.run(4, 160, lambda _: True)
    return ablation.outcome(None)


def test_a_change_that_alters_no_run_has_no_effect():
    kept, changes = ablated(planted, {"idle0": 0.9, "kick": True, "tenure": 14})
    assert kept == {"kick": True, "tenure": 14}
    assert (changes[-1].name, changes[-1].effect.gain, changes[-1].effect.wins) == ("idle0", 0, 0)


def test_of_two_changes_that_do_the_same_job_one_is_kept():
    kept, _ = ablated(lambda v: not v["kick"] and v["tenure"] < 9, {"kick": True, "tenure": 14})
    assert len(kept) == 1


def test_a_choice_that_pays_only_with_its_own_parameter_is_kept_with_it():
    def loss(values):
        return 0 if values["scan"] != "sample" else -1 if values["neighbours"] > 50 else 5

    winner = {"neighbours": 80, "scan": "sample"}
    assert ablated(loss, winner, noise=0.3)[0] == winner


def test_responses_follow_the_truth_on_the_problems_that_have_the_parameter():
    def loss(values):
        return planted(values) + (values["scan"] == "sample") * 10 / values["neighbours"]

    bench = bench_of(loss, 0, declared={"toy": DECLARED, "other": DECLARED[1:]})
    curves = {each.topic: each for each in responses.Plan(bench.space, {}).measure(bench, 10)}
    assert curves["tenure"].values == [0, 5, 10, 15, 20]
    expected = [(1 - (value - 14) ** 2 / 100) / 1.015 for value in curves["tenure"].values]
    assert [each.gain for each in curves["tenure"].effects] == pytest.approx(expected)
    assert curves["neighbour count"].switches == {"scan": "sample"}
    assert curves["neighbour count"].effects[0].gain == pytest.approx(-10 / 1.015)
    assert all(each.ties == each.pairs for each in curves["iteration limit"].effects)


def test_vary_bounds_what_a_trial_draws():
    with quiet_optuna():
        study = optuna.create_study()
    study_of(bench_of(planted), 12, study=study, vary=1)
    assert {len(set(trial.user_attrs["drawn"]) - {"neighbours"}) for trial in study.trials} == {
        0,
        1,
    }


def test_total_time_leaves_room_for_the_test_and_resumes_and_extends(monkeypatch):
    bench = bench_of(planted)
    monkeypatch.setattr(time, "monotonic", lambda: bench.runner.now)
    with quiet_optuna():
        study = optuna.create_study()
    first = study_of(bench, None, 300, study)
    assert 240 < (spent := bench.runner.now) <= 300
    assert first.better
    bench.used.clear()
    assert study_of(bench, None, 300, study) == first
    assert bench.runner.now == spent
    assert len(study_of(bench, None, 450, study).history) > len(first.history)


def test_a_time_too_short_for_a_study_leaves_the_defaults(monkeypatch):
    bench = bench_of(planted)
    monkeypatch.setattr(time, "monotonic", lambda: bench.runner.now)
    assert study_of(bench, None, 10).parameters == {"toy": {}}
    assert bench.runner.now <= 10


def test_a_first_format_study_that_was_killed_in_its_first_trial_goes_on():
    with quiet_optuna():
        study = optuna.create_study()
        study.set_user_attr("format_version", 1)
        study.ask()
        study.enqueue_trial({"tenure": 3})
        migrate(study)
    found = study_of(bench_of(planted), 10, study=study)
    assert [trial.number for trial in found.history] == list(range(2, 12))
    assert study.user_attrs["format_version"] == 2


@pytest.mark.filterwarnings("ignore::tabuloc.Notice")
def test_an_extended_first_format_study_keeps_its_trials_and_a_newer_is_refused(tmp_path):
    folder = shutil.copytree(ROOT / "tests/stored/version-1/study", tmp_path / "study")

    def opened():
        with quiet_optuna():
            return optuna.load_study(study_name=None, storage=open_storage(folder, None))

    before = opened().trials
    tune(
        trials=4, out=folder, problems=["toy"], evaluations=60, instances=2, jobs=1, plugins=[toy()]
    )
    study = opened()
    assert (study.trials[:3], study.user_attrs["format_version"]) == (before, 2)
    assert json.loads((folder / "settings.json").read_text())["vary"] == 5
    study.set_user_attr("format_version", 3)
    with quiet_optuna(), pytest.raises(tabuloc.InputError, match="format_version 3 is newer"):
        open_study(open_storage(folder, None), study.study_name, False)


@pytest.mark.parametrize("total", [400, 700])
def test_a_study_that_ran_short_of_time_is_retraced_from_its_log(total, monkeypatch):
    class Slowing(Runs):
        """Runs take longer after the rounds, so the later steps are cut short."""

        closed = False

        def run(self, jobs, title=None):
            new = {job.key for job in jobs} - self.jobs.keys()
            if new and self.closed:
                raise RefusedRunError
            self.now += len(new) * bool(title) * 0.4
            return super().run(jobs, title)

    runs = Slowing(lambda values: abs(values["tenure"] - 12) / 4, 0.2)
    monkeypatch.setattr("time.monotonic", lambda: runs.now)
    with quiet_optuna():
        study = optuna.create_study()
        first = study_of(attrs.evolve(bench_of(None), runner=runs), None, total, study)
        runs.closed = True
        with pytest.raises(RefusedRunError):
            study_of(attrs.evolve(bench_of(None), runner=runs), None, total, study)
        bench, clock = attrs.evolve(bench_of(None), runner=runs), Clock(study, total, runs.now)
        clock.retracing = clock.has_ended_rounds(None)
        assert (
            conduct(study, bench, Shares.of(bench.space, 8, 8, 1), None, AdditiveSampler(), clock)
            == first
        )
