"""Tables and progress bars in a Jupyter notebook."""

import contextlib
import html
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, cast

from tabuloc.base.errors import Notice
from tabuloc.base.optional import in_notebook
from tabuloc.files.text import printable

_CELL = "text-align: left; padding-right: 1em"


def _escaped(text: object) -> str:
    return html.escape(printable(str(text)))


def html_table(title: str, rows: Iterable[Sequence[object]], header: Sequence[str] = ()) -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        shown = (f'<{tag} style="{_CELL}">{_escaped(cell)}</{tag}>' for cell in cells)
        return f"<tr>{''.join(shown)}</tr>"

    lines = [line("th", header)] * bool(header) + [line("td", row) for row in rows]
    # The classes keep MathJax from reading a name with dollar signs as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><b>{_escaped(title)}</b>'
        f"<table>{''.join(lines)}</table></div>"
    )


@contextlib.contextmanager
def plain_notes() -> Iterator[None]:
    """In a notebook, show a `Notice` without the line of tabuloc that gave it."""
    usual = warnings.formatwarning

    def plain(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> str:
        is_note = in_notebook() and issubclass(category, Notice)
        return f"note: {message}\n" if is_note else usual(message, category, *place, **more)

    warnings.formatwarning = cast("Any", plain)
    try:
        yield
    finally:
        warnings.formatwarning = usual


class NotebookBar:
    """A bar in the cell's output. It is plain HTML, so it needs no widgets."""

    def __init__(self) -> None:
        self._handle: Any = None

    def show(self, text: str, done: float, total: float | None) -> None:
        from IPython.display import DisplayHandle

        share = f' value="{min(done / total, 1):.3f}"' if total else ""
        content = {"text/html": f"<progress{share}></progress> {_escaped(text)}"}
        if self._handle is None:
            self._handle = DisplayHandle()
            self._handle.display(content, raw=True)
        else:
            self._handle.update(content, raw=True)

    def close(self) -> None:
        if self._handle is not None:
            self._handle.update({"text/html": ""}, raw=True)
