"""Figures that go into a page and, each as a PDF of its own, into a paper."""

import contextlib
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from matplotlib import rc_context

from tabuloc.files.disk import WriteError
from tabuloc.files.pictures import STYLE, Picture, make_printable
from tabuloc.files.storage import write_atomically

BLUE, ORANGE, GREY = "#0b5394", "#d55e00", "0.55"
#: In inches: a journal's column, and its page.
COLUMN, PAGE = 3.5, 6.5
_COLOURS = (BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
_DASHES: tuple[Any, ...] = ("-", "--", ":", "-.", (0, (6, 1.5, 1, 1.5, 1, 1.5)))
_MARKERS = "os^Dvx+*"


def line_style(place: int) -> dict[str, Any]:
    """Lines differ in their dashes and markers too, so that they can be told apart in grey."""
    return {
        "color": _COLOURS[place % len(_COLOURS)],
        "linestyle": _DASHES[place % len(_DASHES)],
        "marker": _MARKERS[place % len(_MARKERS)],
        "markevery": (0.03 * (place % 6), 0.2),
        "markersize": 4,
        "markerfacecolor": "white",
        "linewidth": 1.3,
    }


@contextlib.contextmanager
def drawing(width: float, height: float) -> Iterator[Picture]:
    with rc_context(STYLE | {"font.size": 8, "axes.spines.top": False, "axes.spines.right": False}):
        figure = Picture(figsize=(width, height), layout="constrained")
        yield figure
        make_printable(figure)


def file_name(*parts: str) -> str:
    """One that LaTeX and every file system take."""
    return re.sub(r"[^a-z0-9]+", "-", "-".join(parts).lower()).strip("-")[:120]


def save_pdf(figure: Picture, path: Path) -> None:
    content = io.BytesIO()
    figure.savefig(content, format="pdf", metadata={"CreationDate": None})
    # The layout is settled, and working it out again would double the time of the next drawing.
    figure.set_layout_engine("none")
    make_folder(path.parent)
    write_atomically(path, content.getvalue())


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise WriteError(f"{path}: cannot be written: {error.strerror}") from None
