"""A comparison as tables on the terminal, in LaTeX, and in an HTML report."""

import collections
import math
import statistics
from pathlib import Path

import rich.box
import rich.console
import rich.table
from rich.text import Text

from tabuloc.files.storage import write_atomically
from tabuloc.files.text import printable
from tabuloc_tuning.comparisons.standings import HIT, Comparison, Standing
from tabuloc_tuning.reports import curves, instances, latex
from tabuloc_tuning.reports.figures import PAGE
from tabuloc_tuning.reports.page import NO_SOLUTION, Page, Table, chance, describe_budget, percent
from tabuloc_tuning.runs import lateness
from tabuloc_tuning.runs.jobs import PENALTY
from tabuloc_tuning.statistics import Interval

#: The stop reasons of a run that the budget ended, and not the strategy itself.
_CUT_OFF = ("time_limit", "evaluations")
_GUIDE = (
    "A gap is measured from the best objective that is known or that any run found on the "
    "instance. Mean gaps and leads leave out runs without a solution; in ranks, tests and curves "
    f"those count as {PENALTY:.0%}. The primal integral is the gap averaged over the budget, 100% "
    "until the first solution; “after first” is the same from that solution on. The tests take "
    "each instance's mean as one observation. A lead is the mean amount by which the first of a "
    "pair is lower, with its 95% interval, and an effect is the rank-biserial correlation: +1 if "
    "the first always wins. Times to best are medians, but means for a single instance. "
    "A bound is the best that any run proved on the instance, and a gap to it is a share of the "
    "run's objective. "
    "In the diagram of ranks, a bar joins strategies that Nemenyi's test cannot tell apart. "
    "A late run reported a solution after its time limit, and counts as it stood before that."
)


_TESTS = "Wilcoxon's signed-rank test on each instance's mean gap, with Holm's correction."
_CURVES = {
    "convergence": curves.draw_convergence,
    "time to target": curves.draw_time_to_target,
    "performance profile": curves.draw_profile,
}


def summary(standing: Standing) -> Table:
    header = ["strategy", "mean\ngap", "rank", "best", "s to\nbest"]
    header += [measure.name.replace(" ", "\n") for measure in standing.anytime]
    header += ["cut\noff", "late", "no\nsolution", "failed"]
    rows = []
    for place, strategy in enumerate(standing.strategies):
        runs = standing.runs_of(strategy)
        solved = [entry for entry in runs if entry.outcome.objective is not None]
        failed = sum(entry.outcome.status == "failed" for entry in runs)
        times = [entry.outcome.seconds_to_best for entry in solved]
        gaps = [entry.true_gap for entry in solved]
        some = f" ({len(solved)} of {len(runs)})" * (len(solved) < len(runs))
        rows.append([
            strategy,
            percent(statistics.fmean(gaps)) + some if solved else NO_SOLUTION,
            f"{standing.ranks[place]:.2f}",
            f"{sum(gap <= HIT for gap in gaps)}/{len(runs)}",
            f"{statistics.median(times):.3f}" if times else "-",
            *(percent(measure.scores[:, place].mean()) for measure in standing.anytime),
            str(sum(entry.outcome.stop_reason in _CUT_OFF for entry in runs)),
            str(sum(entry.outcome.late_objective is not None for entry in runs)),
            str(len(runs) - len(solved) - failed),
            str(failed),
        ])  # fmt: skip
    return Table(header, rows)


def findings(standing: Standing, every_pair: bool = False) -> Table:
    return Table(
        ["pair", "measure", "won-tied-lost", "lead (95% interval)", "effect", "Holm p", "finding"],
        [
            [
                f"{pair.first} v {pair.second}",
                measure.name,
                f"{pair.wins}-{pair.ties}-{pair.losses}",
                _lead(pair.lead),
                f"{pair.effect:+.2f}",
                chance(pair.adjusted),
                pair.verdict,
            ]
            for measure in standing.measures
            for pair in (measure.pairs if every_pair else measure.against_first)
        ],
    )


def _lead(lead: Interval | None) -> str:
    if lead is None:
        return "-"
    ends = f" ({percent(lead.low)} to {percent(lead.high)})" if math.isfinite(lead.low) else ""
    return percent(lead.mean) + ends


def budgets(comparison: Comparison) -> str:
    others = [f"{name} {factor:g} times that" for name, factor in comparison.budget_factors.items()]
    return (
        f"Each strategy had {describe_budget(comparison.limits)} a run"
        + f" (but {', '.join(others)})" * bool(others)
        + f", and the same seeds ({comparison.seeds} an instance)."
    )


def omnibus(standing: Standing) -> str:
    count, test = len(standing.gaps), standing.friedman
    if test is None:
        return f"{count} instances. Friedman's test needs three strategies and two instances."
    rough = " With so few instances this p is only a rough guide." * (count < 6)
    figures = f"Friedman p = {test.p_value:.2g}, Kendall's W = {test.concordance:.2f}"
    return f"{count} instances. {figures}.{rough}"


def gaps_to_bounds(standing: Standing) -> str:
    """Empty if no run proved a bound."""
    bounded = {(e.problem, e.instance) for e in standing.entries if e.best_bound is not None}
    means = {
        name: instances.mean_gap_to_bound(standing.runs_of(name)) for name in standing.strategies
    }
    listed = ", ".join(f"{name} {percent(gap)}" for name, gap in means.items() if gap is not None)
    where = f"on the {len(bounded)} of {len(standing.gaps)} instances that have one"
    return f"Mean gap to the best proved bound, {where}: {listed}." if listed else ""


def print_tables(comparison: Comparison) -> None:
    console = rich.console.Console()
    console.width = console.width if console.is_terminal else 200
    console.print(Text(printable(budgets(comparison))))
    for standing in comparison.standings:
        console.print(Text(f"{standing.title}: {omnibus(standing)}", "bold"))
        if to_bounds := gaps_to_bounds(standing):
            console.print(Text(printable(to_bounds)))
        for content in (summary(standing), findings(standing)):
            table = rich.table.Table(box=rich.box.SIMPLE_HEAD)
            for place, heading in enumerate(content.header):
                text = heading.replace("\n", " ")
                table.add_column(text, justify="right" if place else "left", overflow="fold")
            for row in content.rows:
                table.add_row(*(Text(printable(cell)) for cell in row))
            console.print(table)


def write_reports(comparison: Comparison, folder: Path) -> None:
    lines = instances.lines(comparison.standings[0].entries)
    tables = instances.as_tables(lines)
    each_instance = latex.tabular(tables[0].header, [table.rows for table in tables], 2)
    write_atomically(folder / "instances.csv", instances.as_csv(lines))
    write_atomically(folder / "instances.tex", each_instance)
    write_atomically(folder / "table.tex", _summary_in_latex(comparison))
    write_atomically(folder / "tests.tex", _tests_in_latex(comparison))
    names = [[group[0].name, group[0].instance] for group in lines]
    groups = [names[first : first + 10] for first in range(0, len(names), 10)]
    write_atomically(folder / "names.tex", latex.tabular(["name", "instance"], groups, 2, 80))
    _page(comparison, folder).save()


def _summary_in_latex(comparison: Comparison) -> str:
    header = ["problem", *summary(comparison.standings[0]).header]
    groups = [
        [[standing.title * (place == 0), *row] for place, row in enumerate(summary(standing).rows)]
        for standing in comparison.standings
    ]
    return latex.tabular(header, groups, 2) + latex.note(budgets(comparison))


def _tests_in_latex(comparison: Comparison) -> str:
    """Wilcoxon's tests of the final gaps, and beneath them Friedman's."""
    groups = [
        [
            [standing.title * (place == 0), row[0], *row[2:]]
            for place, row in enumerate(row for row in findings(standing).rows if row[1] == "gap")
        ]
        for standing in comparison.standings
    ]
    first, _, *others = findings(comparison.standings[0]).header
    header = ["problem", first, *(each.replace(" (", "\n(") for each in others)]
    notes = [f"{standing.title}: {omnibus(standing)}" for standing in comparison.standings]
    return latex.tabular(header, groups, 2) + latex.note(" ".join([_TESTS, *notes]))


def _page(comparison: Comparison, folder: Path) -> Page:
    page = Page("Comparison of strategies", folder)
    page.add("p", f"{budgets(comparison)} {_GUIDE}")
    for note in comparison.notes:
        page.add("p", f"About this folder: {note}.", "lead")
    for note in lateness.of_comparison(comparison.standings[0].entries):
        page.add("p", f"{note}.", "lead")
    for standing in comparison.standings:
        page.add("h2", standing.title)
        page.table(summary(standing))
        page.add("p", f"{omnibus(standing)} {gaps_to_bounds(standing)}".strip())
        page.table(findings(standing))
        if len(standing.strategies) > 2:
            page.table(findings(standing, every_pair=True), "Every pair, corrected for all of them")
        tables = instances.as_tables(instances.lines(standing.entries), short=False)
        rows = [row for table in tables for row in table.rows]
        page.table(Table(tables[0].header, rows), "Each instance")
        for name, draw in _CURVES.items():
            with page.figure(f"{standing.title}: {name}") as figure:
                draw(figure, standing)
        height = 0.9 + 0.14 * len(standing.strategies)
        with page.figure(f"{standing.title}: critical difference", PAGE, height) as figure:
            curves.draw_ranks(figure, standing)
    errors = collections.Counter(
        (run["problem"], run["strategy"], run["error"]) for run in comparison.runs if run["error"]
    )
    if errors:
        page.add("h2", "Failed runs")
        page.table(
            Table(
                ["error", "problem", "strategy", "runs"],
                [[key[2], *key[:2], str(count)] for key, count in errors.items()],
            )
        )
    return page
