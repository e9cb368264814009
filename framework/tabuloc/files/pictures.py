"""Figures that a notebook shows, and whose texts every format of picture can hold."""

import io
from typing import Any

from matplotlib import rc_context
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text

from tabuloc.files.text import printable

#: Names come from users' files, and a dollar sign in one is no formula.
STYLE: Any = {"text.parse_math": False, "font.size": 9}
#: Journals refuse the Type 3 fonts that are matplotlib's default.
_TRUETYPE: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}


class Picture(Figure):
    """A notebook shows a plain figure only once pyplot has been used."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with rc_context(_TRUETYPE):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=90)
        return picture.getvalue()


def make_printable(figure: Figure) -> None:
    """Replace the control characters in whatever has been drawn."""
    for axis in figure.findobj(Axis):
        # Labels of ticks are made again at each drawing, so they are fixed on their axis.
        labels = [label.get_text() for label in axis.get_ticklabels()]
        if (shown := [*map(printable, labels)]) != labels:
            axis.set_ticks(axis.get_ticklocs(), shown)
    for text in figure.findobj(Text):
        text.set_text(printable(text.get_text()))
