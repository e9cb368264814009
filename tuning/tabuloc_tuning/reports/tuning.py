"""The HTML report of a tuning."""

import itertools
from pathlib import Path

from tabuloc.files.storage import write_atomically
from tabuloc_tuning.reports import latex
from tabuloc_tuning.reports import tuning_figures as figures
from tabuloc_tuning.reports.figures import PAGE
from tabuloc_tuning.reports.page import Page, Table, describe_budget, percent
from tabuloc_tuning.reports.tuning_figures import short
from tabuloc_tuning.runs.jobs import PENALTY
from tabuloc_tuning.studies.ablation import Change
from tabuloc_tuning.studies.effects import Effect
from tabuloc_tuning.studies.findings import Findings, Tuning
from tabuloc_tuning.studies.responses import Response

_EFFECT_COLUMNS = ("gain", "90% interval", "mean gain", "won-tied-lost")


def write_report(tuning: Tuning, folder: Path) -> None:
    page = Page(f"Tuning of {tuning.config.strategy}", folder)
    page.add(
        "p",
        f"Each run had {describe_budget(tuning.limits)}. Settings are compared on the same "
        "instances and seeds, in per cent of the objective; a run without a feasible solution "
        f"counts as {PENALTY:.0%} worse. A gain is a robust mean of the differences.",
    )
    for note in tuning.notes:
        page.add("p", f"About this folder: {note}.", "lead")
    for study in tuning.studies:
        page.add("h2", ", ".join(study.problems))
        page.add("p", study.verdict, "lead")
        advice = [
            [problem, name, short(value)]
            for problem, values in study.parameters.items()
            for name, value in values.items()
        ]
        if advice:
            page.table(Table(["problem", "parameter", "value in best.toml"], advice))
        _add_changes(page, study)
        _add_responses(page, study)
        _add_history(page, study)
        page.add("h3", "Test instances, which the study never saw")
        page.table(_test_table(study), f"The {len(study.test)} instances")
    for name, table in (("changes", _changes_table), ("responses", _responses_table)):
        tables = [(study, table(study)) for study in tuning.studies]
        parts = [
            latex.tabular(own.header, _grouped(own), 1, 40) * bool(own.rows)
            + latex.note(f"{_subject(study)}: {study.verdict}") * (name == "changes")
            for study, own in tables
        ]
        write_atomically(folder / f"{name}.tex", "\n".join(parts))
    page.save()


def _subject(study: Findings) -> str:
    return study.problems[0] if len(study.problems) == 1 else "all problems"


def _grouped(table: Table) -> list[list[list[str]]]:
    """Rows that begin alike, with that beginning only once."""
    return [
        [[row[0] * (place == 0), *row[1:]] for place, row in enumerate(rows)]
        for _, rows in itertools.groupby(table.rows, key=lambda row: row[0])
    ]


def _cells(effect: Effect) -> list[str]:
    gain, mean, *ends = (
        percent(e / 100) for e in (effect.gain, effect.mean, *(effect.interval or ()))
    )
    interval = " to ".join(ends) or effect.describe_interval()
    return [gain, interval, mean, f"{effect.wins}-{effect.ties}-{effect.losses}"]


def _add_changes(page: Page, study: Findings) -> None:
    if not study.changes:
        return
    page.add("h3", "The effect and importance of each change")
    page.add(
        "p",
        "Each of the winner's changes was taken back, on fresh runs. Its gain is what was "
        "lost without it, and its importance is its share of the gains of those that are kept.",
    )
    with page.figure(
        f"{_subject(study)}: changes", PAGE, 0.7 + 0.22 * len(study.changes)
    ) as figure:
        figures.draw_changes(figure.subplots(), study)
    page.table(_changes_table(study))


def _changes_table(study: Findings) -> Table:
    def fate(change: Change) -> str:
        if not (change.kept and study.better):
            return "failed the test" if change.kept else "dropped"
        return "kept" if change.effect.shown else "kept, not shown alone"

    rows = [
        [
            change.name,
            short(change.value),
            *_cells(change.effect),
            f"{study.importance.get(change.name, 0):.2f}",
            fate(change),
        ]
        for change in study.changes
    ]
    return Table(["parameter", "value", *_EFFECT_COLUMNS, "importance", ""], rows)


def _add_responses(page: Page, study: Findings) -> None:
    page.add("h3", "The response to tenure, iteration limits and neighbour counts")
    if not study.responses:
        page.add(
            "p",
            "Not measured: the study varies no such parameter, or its time was too short for a run "
            "of each value.",
        )
        return
    page.add(
        "p",
        "One parameter moves at a time, and the others stay as in best.toml. A dot is the gap of "
        "a run to the same run with best.toml, so higher is worse. The line is their robust mean, "
        "with its 90% interval where at least five runs differ. In brackets is the number that a "
        "factor came to in the median run.",
    )
    for response in study.responses:
        with page.figure(f"{_subject(study)}: {response.name.removesuffix('_factor')}") as figure:
            figures.draw_response(figure.subplots(), response)
    page.table(
        Table(
            ["parameter", "what the runs show"],
            [[figures.label(each, ", with "), _finding(each)] for each in study.responses],
        )
    )
    page.table(_responses_table(study), "The figures")


def _responses_table(study: Findings) -> Table:
    rows = [
        [
            each.name,
            f"{value:.3f}" if isinstance(value, float) else short(value),
            "-" if count is None else f"{count:,}",
            *_cells(effect),
        ]
        for each in study.responses
        for value, count, effect in zip(each.values, each.counts, each.effects, strict=True)
    ]
    return Table(["parameter", "value", "number", *_EFFECT_COLUMNS], rows)


def _finding(response: Response) -> str:
    if all(effect.ties == effect.pairs for effect in response.effects):
        return "no value changed any run"
    groups: dict[str, list[str]] = {}
    for value, effect in zip(response.values, response.effects, strict=True):
        if value == response.advised:
            continue
        if effect.ties == effect.pairs:
            word = "the same"
        elif effect.interval and not effect.interval[0] <= 0 <= effect.interval[1]:
            word = "better" if effect.gain > 0 else "worse"
        elif effect.pairs > 3 and effect.pairs in (effect.wins, effect.losses):
            word = f"{'better' if effect.wins else 'worse'} in all {effect.pairs} runs"
        else:
            word = "no clear difference"
        groups.setdefault(word, []).append(short(value))
    return "; ".join(f"{word} at {', '.join(values)}" for word, values in groups.items())


def _add_history(page: Page, study: Findings) -> None:
    page.add("h3", "The trials")
    page.add(
        "p",
        f"Trial 0 is {study.baseline}. A trial's gap comes from a few runs, so the lowest is "
        "partly luck. A trial takes the lead only by doing well again on fresh runs.",
    )
    with page.figure(f"{_subject(study)}: trials", PAGE) as figure:
        (figures.draw_front if study.front else figures.draw_history)(figure.subplots(), study)
    if study.front:
        front = [trial for trial in study.history if trial.number in study.front]
        rows = [[str(each.number), f"{each.gap:.4f}%", f"{each.seconds:.3g}"] for each in front]
        page.table(Table(["trial on the front", "mean gap", "seconds"], rows))


def _test_table(study: Findings) -> Table:
    sides = ("defaults", "winner")
    header = [
        "instance",
        *(f"{what}, {side}" for what in ("gap", "s to best", "unsolved") for side in sides),
    ]
    return Table(header, [
        [f"{row.problem}: {row.instance}", *(f"{gap:.4%}" for gap in row.gaps),
         *(f"{seconds:.3f}" for seconds in row.seconds_to_best), *map(str, row.unsolved)]
        for row in study.test
    ])  # fmt: skip
