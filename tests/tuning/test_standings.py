import pytest

from tabuloc_tuning.comparisons.standings import Entry, standing
from tabuloc_tuning.reports import latex
from tabuloc_tuning.reports.comparison import summary
from tabuloc_tuning.runs.jobs import Outcome


def run(curve, strategy="a", instance="x", best=100.0, **fields):
    outcome = Outcome("feasible", curve[-1][1], curve=curve, **fields)
    return Entry("toy", instance, strategy, 0, outcome, best, horizon=2.0)


def test_the_primal_integral_by_hand():
    entry = run([[0.5, 200], [1.0, 125], [1.5, 100]])
    assert entry.primal_integral == pytest.approx((0.5 + 0.5 * 0.5 + 0.5 * 0.2) / 2)
    assert entry.integral_after_first == pytest.approx((0.5 * 0.5 + 0.5 * 0.2) / 1.5)
    assert run([[0, 80]], maximise=True).primal_integral == pytest.approx(0.2)
    assert run([[0, 5], [1, -4]], best=-5).primal_integral == pytest.approx((1 + 0.2) / 2)
    assert run([[0, 5], [1, 0]], best=0).primal_integral == 0.5
    late = run([[2.5, 100]])
    assert late.primal_integral == late.integral_after_first == 1


def test_equal_final_values_differ_in_the_integral():
    entries = [
        run([[0, 125], [delay + number / 100, 100]], name, str(number))
        for number in range(6)
        for name, delay in (("quick", 0.1), ("slow", 1.1))
    ]
    gap, integral, _ = (
        measure.against_first[0] for measure in standing("", ["quick", "slow"], entries).measures
    )
    assert (gap.ties, gap.verdict) == (6, "no clear difference")
    assert (integral.verdict, integral.lead.mean) == ("quick is better", pytest.approx(0.1))


def test_no_penalty_or_cap_is_shown_as_a_gap():
    def nothing(strategy, instance):
        return Entry("toy", instance, strategy, 0, Outcome("no solution"), 100.0)

    entries = [run([[0, 100]], "a", "x"), run([[0, 350]], "b", "x"), nothing("c", "x")]
    entries += [run([[0, 100]], "a", "y"), nothing("b", "y"), nothing("c", "y")]
    found = standing("", ["a", "b", "c"], entries)
    shown = [row[1] for row in summary(found).rows]
    assert shown == ["0.0000%", "250.0000% (1 of 2)", "no solution"]
    assert found.ranks.tolist() == [1, 2.25, 2.75]
    assert [pair.lead and pair.lead.mean for pair in found.against_first] == [2.5, None]


def test_a_long_latex_table_is_split_and_holds_only_what_pdflatex_sets():
    text = latex.tabular(["a", "b"], [[[f"Zürich--한 {number}", "−1%"]] for number in range(60)], 1)
    assert text.count(r"\toprule") == text.count(r"\bottomrule") == 2
    assert r"Zürich-{}-(U+D55C) 59 & $-$1\% \\" in text
