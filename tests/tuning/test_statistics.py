import numpy as np
import pytest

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
