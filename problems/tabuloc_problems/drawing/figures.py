"""Draws a map on matplotlib axes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from tabuloc_problems.definitions.sites import Array
from tabuloc_problems.drawing.elements import Map
from tabuloc_problems.drawing.territories import draw_territories

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, ORANGE, GREY = "#0b5394", "#d55e00", "0.62"
_MOST_LABELS = 40
#: A narrower figure has room for only three entries of a legend in a row.
_WIDE_INCHES = 8
#: Beyond this many customers, they are coloured by their sites instead of joined to them.
_MOST_JOINED = 3000
#: A map of the whole world gains less than this, and keeps its usual middle.
_NARROWER = 0.7


def _draw_lines(axes: "Axes", network: Map, points: Array) -> None:
    from matplotlib.collections import LineCollection

    for kind in dict.fromkeys(line.kind for line in network.lines):
        lines = [line for line in network.lines if line.kind == kind]
        flows = np.array([line.properties.get("flow", 0.0) for line in lines])
        weight = flows / flows.max() if flows.any() else np.full(len(lines), 0.35)
        ends = {network.roles[end] for line in lines for end in (line.start, line.end)}
        major = kind == "hub link" or ends == {"open"}
        segments = [points[[line.start, line.end]] for line in lines]
        label = kind + " (width by flow)" * bool(major and flows.any())
        widths, colour = (0.7 + 4.5 * weight, ORANGE) if major else (0.35 + 1.2 * weight, "#7fa8cf")
        axes.add_collection(
            LineCollection(
                segments, linewidths=widths, colors=colour, zorder=1 + major, label=label
            )
        )


def _draw_symbols(axes: "Axes", network: Map, points: Array) -> None:
    roles, small = np.array(network.roles), float(np.clip(2500 / len(points), 3, 16))
    styles: dict[str, dict[str, Any]] = {
        "served": {"s": small, "color": "0.3", "linewidths": 0, "zorder": 3},
        "missed": {
            "s": 1.3 * small,
            "color": ORANGE,
            "marker": "x",
            "linewidths": 0.8,
            "zorder": 3,
        },
        "closed": {
            "s": 1.6 * small,
            "marker": "s",
            "facecolors": "none",
            "edgecolors": GREY,
            "linewidths": 0.6,
        },
        "open": {
            "s": 25 + 2.5 * small,
            "marker": "s",
            "color": BLUE,
            "edgecolors": "white",
            "zorder": 4,
        },
    }
    for role, style in styles.items():
        if (roles == role).any():
            x, y = points[roles == role].T
            axes.scatter(x, y, label=network.nouns[role], **style)


def _draw_outlines(axes: "Axes", network: Map, shifts: Array) -> None:
    """Each moves with its site, where that is drawn across the date line."""
    from matplotlib.collections import PolyCollection

    if len(network.outlines):
        shapes = [each + shift for each, shift in zip(network.outlines, shifts, strict=True)]
        style: dict[str, Any] = {"facecolors": [(BLUE, 0.06)], "edgecolors": [(BLUE, 0.5)]}
        axes.add_collection(
            PolyCollection(shapes, linewidths=0.6, zorder=0, label=network.outline_label, **style)
        )


def _draw_roads(axes: "Axes", roads: Array) -> None:
    """As one line with gaps, which draws much faster than many. It does not widen the view."""
    from matplotlib.lines import Line2D

    x, y = np.pad(roads, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2).T
    width = float(np.clip(60 / len(roads) ** 0.5, 0.3, 1.5))
    axes.add_artist(Line2D(x, y, color="0.7", linewidth=width, zorder=0.5, label="network"))


def _across_the_date_line(points: Array) -> Array:
    """Count longitude from 0 to 360, where that makes the map much narrower."""
    eastward = points[:, 0] % 360
    narrower = np.ptp(eastward) < _NARROWER * np.ptp(points[:, 0])
    return np.column_stack([eastward, points[:, 1]]) if narrower else points


def draw_map(axes: "Axes", network: Map, legend: bool = True) -> None:
    points = network.layout() if network.points is None else network.points
    given, points = points, _across_the_date_line(points) if network.geographic else points
    roles, lines = np.array(network.roles), network.lines
    opened = np.flatnonzero(roles == "open")
    if (
        len(lines) + (roles == "missed").sum() > _MOST_JOINED
        and lines
        and all(line.kind == "assignment" and network.roles[line.start] == "open" for line in lines)
    ):
        sites, customers = np.array([(line.start, line.end) for line in lines]).T
        served_by = (np.cumsum(roles == "open") - 1).take(sites)
        closed, missed = points[roles == "closed"], points[roles == "missed"]
        draw_territories(axes, points[opened], closed, points[customers], served_by, missed)
    else:
        _draw_lines(axes, network, points)
        _draw_symbols(axes, network, points)
    if network.roads is not None:
        _draw_roads(axes, network.roads + (points is not given) * (network.roads < 0) * (360, 0))
    _draw_outlines(axes, network, (points - given)[opened])
    if len(opened) <= _MOST_LABELS:
        for point in opened:
            box = {"boxstyle": "round,pad=0.12", "facecolor": "white", "alpha": 0.8, "linewidth": 0}
            axes.annotate(
                network.names[point][:30],
                points[point],
                xytext=(5, 5),
                textcoords="offset points",
                bbox=box,
                zorder=5,
            )
    stretch = 1 / max(np.cos(np.radians(points[:, 1].mean())), 0.1) if network.geographic else 1
    axes.set_aspect(stretch, adjustable="datalim")
    axes.set_axis_off()
    if legend:
        columns = 5 if axes.figure.bbox.width > _WIDE_INCHES * axes.figure.dpi else 3
        title = network.layout_title if network.points is None else None
        axes.legend(
            loc="upper center", bbox_to_anchor=(0.5, 0), ncols=columns, frameon=False, title=title
        )


def draw_sizes(axes: "Axes", opened: Sequence[int], assignment: Sequence[int]) -> None:
    """In place of a map, where there are no coordinates and too many places to lay out."""
    served = np.bincount(assignment, minlength=max(opened) + 1)
    axes.stairs(np.sort(served[opened])[::-1], fill=True, color=BLUE)
    axes.set_title("no map, since the places have no coordinates")
    axes.set(xlabel="open sites, the busiest first", ylabel="customers served")
    axes.spines[["top", "right"]].set_visible(False)
    axes.margins(x=0)
