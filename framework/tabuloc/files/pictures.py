"""Figures that a notebook shows, and whose texts every format of picture can hold."""

import io

from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text

from tabuloc.files.text import printable


class Picture(Figure):
    """A notebook shows a plain figure only once pyplot has been used."""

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
