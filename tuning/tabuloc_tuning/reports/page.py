"""A self-contained HTML page. Every text passes through `escape` here."""

import base64
import contextlib
import html
import io
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from tabuloc.declarations.run import Limits
from tabuloc.files.pictures import Picture
from tabuloc.files.storage import write_atomically
from tabuloc.files.text import printable
from tabuloc_tuning.reports.figures import COLUMN, drawing, file_name, save_pdf

NO_SOLUTION = "no solution"
_PIXELS_AN_INCH = 100
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1e21; background: white;
       max-width: 68rem; margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #d5d8dc; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; margin: .8rem 0; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .7rem; text-align: right; border-bottom: 1px solid #e6e8eb; }
th:first-child, td:first-child { text-align: left; }
th { border-bottom: 2px solid #9aa0a6; vertical-align: bottom; }
img { max-width: 100%; }
summary { cursor: pointer; color: #0b5394; }
.lead { font-size: 1.1rem; background: #eef4fa; padding: .7rem 1rem; border-radius: 4px; }
"""


def escape(text: str) -> str:
    return html.escape(printable(text))


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


class Page:
    def __init__(self, title: str, folder: Path) -> None:
        self._folder = folder
        self._parts = [
            '<!doctype html><html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escape(title)}</title><style>{_STYLE}</style></head><body>",
        ]
        self.add("h1", title)

    def add(self, tag: str, text: str, style: str = "") -> None:
        self._parts.append(f"<{tag}{f' class={style!r}' if style else ''}>{escape(text)}</{tag}>")

    def table(self, table: Table, folded_under: str = "") -> None:
        lines = [("th", table.header), *(("td", row) for row in table.rows)]
        rows = "".join(
            "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>\n"
            for tag, cells in lines
        )
        markup = f'<div class="scroll"><table>{rows}</table></div>'
        self._parts.append(
            f"<details><summary>{escape(folded_under)}</summary>{markup}</details>"
            if folded_under
            else markup
        )

    @contextlib.contextmanager
    def figure(self, name: str, width: float = COLUMN, height: float = 2.9) -> Iterator[Figure]:
        """It is saved under `name` as a PDF too."""
        with drawing(width, height) as figure:
            yield figure
        self._render(name, figure)

    def _render(self, name: str, figure: Picture) -> None:
        save_pdf(figure, self._folder / "figures" / f"{file_name(name)}.pdf")
        picture = io.BytesIO()
        figure.savefig(picture, format="svg", metadata={"Date": None})
        data = base64.b64encode(picture.getvalue()).decode()
        self._parts.append(
            f'<img alt="{escape(name)}" width="{_PIXELS_AN_INCH * figure.get_figwidth():.0f}" '
            f'src="data:image/svg+xml;base64,{data}">'
        )

    def save(self) -> None:
        write_atomically(
            self._folder / "report.html", "\n".join([*self._parts, "</body></html>\n"])
        )


def chance(p_value: float) -> str:
    return "<0.001" if p_value < 0.001 else f"{p_value:.3f}"


def decimals_for(values: Sequence[float]) -> int:
    """For a whole column: none for whole numbers, and else five figures of the smallest, or two."""
    if all(value == round(value) for value in values):
        return 0
    least = min(abs(value) for value in values if value)
    return min(max(2, 4 - math.floor(math.log10(least))), 9)


def percent(share: float, decimals: int = 4) -> str:
    return f"{share:z.{decimals}%}".replace("-", "−")


def describe_budget(limits: Limits) -> str:
    parts = [f"{limits.time_limit:g} s"] if limits.time_limit else []
    return " or ".join(
        parts + ([f"{limits.evaluations:,} evaluated moves"] if limits.evaluations else [])
    )
