"""Draws a map of so many customers that lines and symbols would hide each other."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tabuloc_problems.definitions.sites import Array, Positions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COLOURS = ("#56a0d3", "#e69f00", "#2fb38c", "#cc79a7", "#8c7ae6", "#b5bd3a", "#e8735a", "#5fd0d8")
_NEIGHBOURS = 12
#: More territories than this are too small for their colours to be told apart.
_MOST_COLOURED = 2000


def draw_territories(
    axes: "Axes",
    opened: Array,
    closed: Array,
    customers: Array,
    served_by: Positions,
    missed: Array,
) -> None:
    """Each customer is a dot in the colour of its site, which is its position in `opened`."""
    from matplotlib.colors import to_rgba_array
    from matplotlib.lines import Line2D

    def key(label: str, marker: str, colour: str) -> None:
        """The dots themselves are too small for a legend."""
        axes.add_line(Line2D([], [], ls="", marker=marker, ms=4, color=colour, label=label))

    size = float(np.clip(50_000 / len(customers), 0.7, 8))
    # As vectors, the dots would take tens of megabytes.
    dots: dict[str, Any] = {"linewidths": 0, "rasterized": True}
    coloured = len(opened) <= _MOST_COLOURED
    # Where every place is a site too, the closed ones would only blur the customers.
    closed = closed[~np.isin(closed @ (1, 1j), np.vstack([customers, missed]) @ (1, 1j))]
    if len(missed):
        x, y = missed.T
        axes.scatter(x, y, s=size, c="0.6", **dots)
        key("uncovered customer", "o", "0.6")
    if len(closed):
        x, y = closed.T
        axes.scatter(x, y, s=np.clip(5000 / len(closed), size, 9), c="0.7", marker="s", **dots)
        key("closed site", "s", "0.7")
    colours = _colouring(opened) if coloured else np.zeros(len(opened), dtype=int)
    x, y = customers.T
    axes.scatter(x, y, s=size, c=to_rgba_array(_COLOURS)[colours[served_by]], **dots)
    key("customer, coloured by its site" if coloured else "customer", "o", _COLOURS[0])
    marker = float(np.clip(4000 / len(opened), 0.45, 36))
    outline = {"edgecolors": "white", "linewidths": 0.1 * marker**0.5} if coloured else dots
    x, y = opened.T
    axes.scatter(x, y, s=marker, c="black", marker="s" if coloured else "o", **outline)
    key("open site", "s" if coloured else "o", "black")


def _colouring(sites: Array) -> Positions:
    """Each site in turn takes a colour that its nearest neighbours lack."""
    from scipy.spatial import cKDTree

    count = min(_NEIGHBOURS + 1, len(sites))
    colours = np.full(len(sites), -1)
    for site, near in enumerate(np.reshape(cKDTree(sites).query(sites, count)[1], (-1, count))):
        taken = [*colours[near], *np.roll(np.arange(len(_COLOURS)), site)]
        colours[site] = max(range(len(_COLOURS)), key=taken.index)
    return colours
