import itertools

import numpy as np
import pytest
from scipy import stats

from tabuloc_tuning import statistics


def test_holm_by_hand():
    assert statistics.holm([0.04, 0.01, 0.03, 0.5]) == pytest.approx([0.09, 0.04, 0.09, 0.5])


@pytest.mark.parametrize(
    ("count", "verdict"), [(5, "too few instances to tell"), (6, "a is better")]
)
def test_winning_everywhere_needs_six_instances(count, verdict):
    pair = statistics.signed_rank("a", "b", np.zeros(count), np.arange(1, count + 1))
    assert (pair.p_value, pair.effect, pair.verdict) == (2 / 2**count, 1, verdict)


def test_effect_size_and_ties_by_hand():
    pair = statistics.signed_rank("a", "b", np.zeros(8), [1, 2, -3, 4, 0, 0, 0, 0])
    assert (pair.wins, pair.ties, pair.losses, pair.effect) == (3, 4, 1, 0.4)
    assert pair.verdict == "no clear difference"


def test_friedman_on_full_agreement_and_on_none():
    agreed = statistics.friedman(np.tile([1.0, 2.0, 3.0], (4, 1)))
    assert (agreed.concordance, agreed.p_value) == (1, pytest.approx(np.exp(-4)))
    assert statistics.friedman(np.zeros((4, 3))).p_value == 1
    assert statistics.friedman(np.zeros((4, 2))) is None


def test_eleven_equal_wins_to_three_are_a_sign_test_whatever_the_noise():
    leads = np.repeat([0.001, -0.001, 0], [11, 3, 4])
    base = np.random.default_rng(0).random(18)
    for noise in (0, 1e-10):
        other = base + leads + noise * np.random.default_rng(1).choice([-1, 0, 1], 18)
        pair = statistics.signed_rank("a", "b", base, other)
        assert (pair.wins, pair.ties, pair.losses) == (11, 4, 3)
        assert pair.p_value == pytest.approx(2 * (1 + 14 + 91 + 364) / 2**14)


@pytest.mark.parametrize("seed", range(20))
def test_the_p_value_is_that_of_enumerating_every_sign(seed):
    leads = np.random.default_rng(seed).integers(-3, 5, 1 + seed % 13)
    ranks = stats.rankdata(np.abs(leads[leads != 0]))
    sums = np.array([ranks @ signs for signs in itertools.product((-1, 1), repeat=len(ranks))])
    expected = np.mean(np.abs(sums) >= abs(ranks @ np.sign(leads[leads != 0])))
    pair = statistics.signed_rank("a", "b", np.zeros(len(leads)), leads / 10)
    assert pair.p_value == pytest.approx(expected)


def test_many_instances_get_nearly_the_exact_p():
    leads = np.repeat([1, -1], [530, 470])
    pair = statistics.signed_rank("a", "b", np.zeros(1000), leads)
    assert pair.p_value == pytest.approx(stats.binomtest(530, 1000).pvalue, abs=0.005)


def test_wins_without_a_loss_are_not_called_unclear():
    pair = statistics.signed_rank("a", "b", np.zeros(12), [1, 2, 3, 4, *[0] * 8])
    assert pair.verdict == "too few instances differ to tell"


def test_an_interval_by_hand():
    found = statistics.interval([1, 2, 3, 4, 5])
    assert (found.mean, found.low, found.high) == pytest.approx((3, 1.0368, 4.9632), abs=1e-4)
    assert statistics.interval([2]) == statistics.Interval(2, -np.inf, np.inf)
    assert statistics.interval([]) is None
