"""The points of a sweep, as a table and as a curve."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs

from tabuloc import TOLERANCE, Result
from tabuloc.files.notebook import html_table
from tabuloc.files.pictures import Picture
from tabuloc.files.storage import FilePath, to_csv, write_atomically
from tabuloc_tuning.reports import latex
from tabuloc_tuning.reports.figures import BLUE, COLUMN, ORANGE, drawing, make_folder, save_pdf
from tabuloc_tuning.reports.page import Table, decimals_for

FORMAT_VERSION = 1
_STYLES: dict[str, dict[str, Any]] = {
    "feasible": {"color": BLUE, "marker": "o", "markersize": 4},
    "dominated": {"color": "0.4", "marker": "o", "markersize": 4, "mfc": "white", "ls": ""},
    "infeasible": {"color": ORANGE, "marker": "x", "ls": ""},
    "no solution": {"color": ORANGE, "marker": "^", "mfc": "white", "ls": ""},
}


@attrs.frozen
class Point:
    value: float
    #: None where the instance was shown to be infeasible before any search.
    result: Result | None = attrs.field(repr=False)
    #: The value of the point whose solution this one started from.
    started_from: float | None = None
    #: Why there is no solution.
    reason: str = ""
    dominated: bool = False

    @property
    def objective(self) -> float | None:
        return self.result.objective if self.result and self.result.feasible else None

    @property
    def status(self) -> str:
        if self.objective is not None:
            return "dominated" if self.dominated else "feasible"
        proved = self.result is None or self.result.stop_reason == "infeasible"
        return "infeasible" if proved else "no solution"


def with_dominance(points: Sequence[Point], sign: float, is_cap: bool) -> list[Point]:
    """A point is dominated if a smaller value does as well, as for a budget.

    Where the smallest value of a field is the one best point, larger values are the ones wanted.
    """
    costs = {each.value: sign * each.objective for each in points if each.objective is not None}

    def is_as_good(value: float, other: float) -> bool:
        return costs[value] <= costs[other] + TOLERANCE * abs(costs[other])

    least = min(costs, default=0.0)
    more_is_wanted = not is_cap and not any(
        is_as_good(each, least) for each in costs.keys() - {least}
    )
    side = -1 if more_is_wanted else 1
    return [
        attrs.evolve(
            point,
            dominated=point.value in costs
            and any(
                side * each < side * point.value and is_as_good(each, point.value) for each in costs
            ),
        )
        for point in points
    ]


@attrs.frozen
class Sweep:
    """What `sweep` returns.

    Attributes:
        name: What was varied.
        points: For each value in order, its `value`, `objective`, `status` and `result`. The status
            is `feasible`, `dominated`, `infeasible` where that is proved, or `no solution`.
    """

    name: str
    points: list[Point]

    @property
    def rows(self) -> list[dict[str, object]]:
        """The rows of sweep.csv, as `pandas.DataFrame` takes them."""
        return [
            {"value": point.value, "status": point.status, "objective": point.objective}
            | {f"cost of {name}": self._costs(point).get(name) for name in self._components}
            | {
                "bound": point.result and point.result.bound,
                "seconds": point.result and point.result.seconds,
                "started_from": point.started_from,
                "reason": point.reason,
                "format_version": FORMAT_VERSION,
            }
            for point in self.points
        ]

    def figure(self) -> Picture:
        """The objective against the value, as a matplotlib figure."""
        with drawing(COLUMN, 2.7) as figure:
            axes = figure.subplots()
            for status, style in _STYLES.items():
                if own := [point for point in self.points if point.status == status]:
                    # A point without an objective stands on the axis.
                    where = (
                        axes.transData
                        if own[0].objective is not None
                        else axes.get_xaxis_transform()
                    )
                    heights = [point.objective or 0.0 for point in own]
                    values = [point.value for point in own]
                    axes.plot(
                        values, heights, transform=where, label=status, clip_on=False, **style
                    )
            axes.set(xlabel=self.name, ylabel="objective")
            axes.locator_params(
                axis="x", nbins=5, integer=all(e.value % 1 == 0 for e in self.points)
            )
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter("{x:,.10g}")
            if len(axes.lines) > 1:
                axes.legend(frameon=False)
        return figure

    def save(self, folder: FilePath) -> None:
        """Write sweep.csv, sweep.tex, sweep.pdf, and each point's result."""
        make_folder(path := Path(folder))
        write_atomically(path / "sweep.csv", to_csv(self.rows))
        for point in self.points:
            if point.result:
                point.result.save(path / f"result-{point.value:.12g}.json")
        header, rows = self._table
        groups = [rows[first : first + 40] for first in range(0, len(rows), 40)]
        write_atomically(path / "sweep.tex", latex.tabular(header, groups, 0))
        save_pdf(self.figure(), path / "sweep.pdf")

    def __str__(self) -> str:
        lines = [self._table.header, *self._table.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join("  ".join(map(str.rjust, line, widths)).rstrip() for line in lines)

    def _repr_html_(self) -> str:
        return html_table(f"Sweep of {self.name}", self._table.rows, self._table.header)

    @staticmethod
    def _costs(point: Point) -> dict[str, float]:
        return point.result.costs if point.result and point.result.feasible else {}

    @property
    def _components(self) -> list[str]:
        names = [*dict.fromkeys(name for point in self.points for name in self._costs(point))]
        return names if len(names) > 1 else []

    @property
    def _table(self) -> Table:
        columns: list[list[float | None]] = [
            [point.value for point in self.points],
            [point.objective for point in self.points],
            *([self._costs(point).get(name) for point in self.points] for name in self._components),
        ]
        texts = []
        for column in columns:
            places = decimals_for([each for each in column if each is not None])
            texts.append(["-" if each is None else f"{each:,.{places}f}" for each in column])
        rows = [[*row] for row in zip(*texts, (each.status for each in self.points), strict=True)]
        return Table([self.name, "objective", *self._components, "status"], rows)
