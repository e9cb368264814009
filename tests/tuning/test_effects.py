import itertools

import numpy as np
import pytest
from scipy import stats

from tabuloc_tuning.instances.cases import Case
from tabuloc_tuning.studies.bench import Block
from tabuloc_tuning.studies.designs import Design
from tabuloc_tuning.studies.effects import Effect
from tabuloc_tuning.studies.findings import Findings


def effect(gains, instances=None):
    cases = [Case("toy", str(number), {}) for number in range(instances or len(gains))]
    blocks = [Block(cases[seed % len(cases)], seed) for seed in range(len(gains))]
    return Effect.of(blocks, list(gains))


@pytest.mark.parametrize("seed", range(4))
def test_the_p_value_with_ties_is_that_of_all_sign_flips(seed):
    gains = np.random.default_rng(seed).integers(-2, 5, 12).astype(float)
    differing = gains[gains != 0]
    ranks = stats.rankdata(abs(differing))
    flips = np.array(list(itertools.product((-1, 1), repeat=len(ranks))))
    expected = np.mean(flips @ ranks >= np.sign(differing) @ ranks)
    assert effect(gains).p_value == pytest.approx(expected)


def test_a_large_sample_agrees_with_scipy():
    gains = np.random.default_rng(0).normal(0.2, 1, 90)
    expected = stats.wilcoxon(gains, alternative="greater", method="exact").pvalue
    assert effect(gains).p_value == pytest.approx(expected, abs=0.002)


def test_intervals_cover_a_heavy_tailed_gain_and_agree_with_the_test():
    effects = [effect(0.5 + row) for row in np.random.default_rng(1).standard_t(2, (300, 16))]
    assert 0.86 < np.mean([each.interval[0] < 0.5 < each.interval[1] for each in effects]) < 0.95
    assert all((each.interval[0] > 0) == (each.p_value < 0.05) for each in effects)


def test_ties_dilute_a_gain_but_not_its_evidence():
    found = effect([1.0] * 6 + [0.0] * 18)
    assert (found.gain, found.p_value, found.shown) == (0.25, 1 / 64, True)


def test_a_change_that_wins_often_and_ruins_one_run_is_not_shown():
    found = effect([0.1] * 15 + [-100.0])
    assert found.p_value < 0.05
    assert not found.shown


def test_the_verdict_says_why_many_wins_are_not_enough():
    gain = effect([1.0] * 15 + [-100.0])
    study = Findings(["uflp"], 0, {}, [], [], {}, [], {"tenure": 3}, gain)
    assert "not shown to be better" in study.verdict
    assert "a few large losses or failed runs" in study.verdict


def test_repeating_one_outcome_on_few_instances_proves_nothing():
    assert not effect([1.0, 2.0] * 10, instances=2).shown
    assert effect(np.linspace(1, 2, 20), instances=2).shown


@pytest.mark.parametrize(("singly", "jointly"), [("ab", ""), ("", "abc"), ("a", "bcdef")])
def test_a_design_recovers_each_gain(singly, jointly):
    gains = {name: 1.5**place for place, name in enumerate(singly + jointly)}
    design = Design(singly, jointly, np.random.default_rng(0))
    gaps = [7 + sum(gains[name] for name in absent) for absent in design.runs]
    assert {name: design.weights[name] @ gaps for name in gains} == pytest.approx(gains)
