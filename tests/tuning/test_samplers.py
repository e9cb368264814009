"""Optuna's samplers in our race, and our sampler and objective in a study of Optuna's."""

import json

import numpy as np
import optuna
import pytest

import tabuloc
import tabuloc_tuning
from tabuloc_problems import UflpInstance
from tabuloc_tuning.studies.sampler import make_sampler
from tuning.benchmarks import planted

pytestmark = pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")


def bowl(run):
    """Its loss is known from its parameters, of which `depth` matters only under `dig`."""
    values = run.parameters
    loss = (values["x"] - 0.8) ** 2 + (0.3 * (1 - values["depth"]) if values["dig"] else 0.3)
    run.report({"loss": 1 + loss})


class Bowl:
    @tabuloc.hookimpl
    def tabuloc_problems(self):
        def check(_, solution):
            return tabuloc.Evaluation({"loss": solution["loss"]})

        def generate(seed):
            return tabuloc.read("uflp", "@sample")

        return [tabuloc.Problem("bowl", UflpInstance, check, generate=generate)]

    @tabuloc.hookimpl
    def tabuloc_strategies(self):
        share = {"low": 0.0, "high": 1.0}
        parameters = [
            tabuloc.Parameter("depth", 0.0, when=("dig", (True,)), **share),
            tabuloc.Parameter("dig", False),
            tabuloc.Parameter("x", 0.1, **share),
        ]
        return [tabuloc.Strategy("fill", problem="bowl", run=bowl, parameters=parameters)]


@pytest.mark.parametrize("sampler", ["additive", "tpe", "cmaes", "qmc", "random"])
def test_every_sampler_goes_through_the_same_race_and_test(sampler):
    problem = planted.Planted("numeric", 0, 0.05)
    found = planted.tune(problem, 24, sampler)
    assert found.better
    assert problem.loss(found.parameters["planted"]) < 0.5
    assert len({each.gap for each in found.history}) == 24


def test_a_study_resumes_with_its_samplers_state_and_refuses_another(tmp_path):
    def trials(folder, *counts):
        for count in counts:
            options = {"strategy": "fill", "plugins": [Bowl()], "instances": 2, "jobs": 1}
            tabuloc_tuning.tune(
                out=folder, trials=count, problems=["bowl"], sampler="qmc", **options
            )
        storage = optuna.storages.JournalStorage(
            optuna.storages.journal.JournalFileBackend(str(folder / "study.log"))
        )
        return optuna.load_study(study_name=None, storage=storage).trials

    resumed, whole = trials(tmp_path, 8, 16), trials(tmp_path / "whole", 16)
    assert [each.params["x"] for each in resumed[8:]] == [each.params["x"] for each in whole[8:]]
    assert json.loads((tmp_path / "settings.json").read_text())["sampler"] == "qmc"
    with pytest.raises(tabuloc.InputError, match='sampler was "qmc" and is now "RandomSampler"'):
        tabuloc_tuning.tune(
            out=tmp_path,
            problems=["bowl"],
            strategy="fill",
            plugins=[Bowl()],
            instances=2,
            sampler=optuna.samplers.RandomSampler(),
        )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("tpa", 0, None, False), "did you mean 'tpe'"),
        (("tpe", 0, 3, False), "vary"),
        (("CMA-ES", 0, None, True), "one objective"),
    ],
)
def test_a_sampler_that_cannot_serve_is_refused(arguments, words):
    with pytest.raises(tabuloc.InputError, match=words):
        make_sampler(*arguments)


def test_the_objective_reports_each_instance_and_is_pruned():
    objective = tabuloc_tuning.objective(["bowl"], strategy="fill", instances=4, plugins=[Bowl()])
    study = optuna.create_study(
        sampler=optuna.samplers.RandomSampler(0), pruner=optuna.pruners.MedianPruner()
    )
    study.enqueue_trial(objective.defaults)
    study.optimize(objective, n_trials=20)
    first, best = study.trials[0], study.best_trial
    assert (first.value, first.params) == (0, {"dig": False, "x": 0.1})
    assert all(("depth" in each.params) == each.params["dig"] for each in study.trials)
    assert {len(each.intermediate_values) for each in study.trials} == {1, 4}
    assert any(each.state == optuna.trial.TrialState.PRUNED for each in study.trials)
    instance = tabuloc.read("uflp", "@sample")
    result = tabuloc.solve(
        instance, config=objective.config(best), problem="bowl", plugins=[Bowl()]
    )
    assert best.value == pytest.approx(100 * (result.objective / 1.79 - 1))


@pytest.mark.parametrize("direction", ["minimize", "maximize"])
def test_our_sampler_serves_any_study(direction):
    def loss(trial):
        values = [trial.suggest_float(f"x{at}", 0, 1) for at in range(12)]
        kind, steps = (
            trial.suggest_categorical("kind", "abc"),
            trial.suggest_int("steps", 0, 10, step=5),
        )
        return (values[3] - 0.9) ** 2 + 0.5 * (kind != "c") + 0.001 * steps

    sign = 1 if direction == "minimize" else -1
    study = optuna.create_study(sampler=tabuloc_tuning.AdditiveSampler(1), direction=direction)
    study.enqueue_trial({"x3": 0.1, "kind": "a"})
    study.optimize(lambda trial: sign * loss(trial), n_trials=64)
    # Random trials lose 0.58 on average.
    assert np.median([sign * each.value for each in study.trials[-16:]]) < 0.15
