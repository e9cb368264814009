"""The pictures of a comparison."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from tabuloc_tuning.comparisons.standings import Entry, Standing
from tabuloc_tuning.reports.figures import line_style
from tabuloc_tuning.runs.jobs import PENALTY
from tabuloc_tuning.statistics import critical_difference

#: A run is on target within this gap of the best that any run found.
TARGET = 1e-3
_LINEAR_BELOW = 1e-3


def draw_convergence(figure: Figure, standing: Standing) -> None:
    times, gaps = _over_time(standing)
    axes = _lines(figure, standing, times, [100 * own.mean(axis=0) for own in gaps], "default")
    axes.set_yscale("symlog", linthresh=_LINEAR_BELOW)
    axes.set(xscale="log", xlabel="seconds", ylabel="mean gap, %", ylim=(0, 130))
    _plain_numbers(axes)


def draw_time_to_target(figure: Figure, standing: Standing) -> None:
    times, gaps = _over_time(standing)
    axes = _lines(figure, standing, times, [100 * (own <= TARGET).mean(axis=0) for own in gaps])
    axes.set(xscale="log", xlabel="seconds", ylabel=f"runs within {TARGET:.1%}, %", ylim=(-2, 102))
    _plain_numbers(axes)


def draw_profile(figure: Figure, standing: Standing) -> None:
    """Dolan and Moré's performance profile, of differences in gap."""
    margins = np.concatenate([[0], np.geomspace(1e-4, 100, 120)])
    excess = 100 * (standing.gaps - standing.gaps.min(axis=1, keepdims=True))
    shares = [100 * (own[:, None] <= margins + 1e-10).mean(axis=0) for own in excess.T]
    axes = _lines(figure, standing, margins, shares)
    axes.set_xscale("symlog", linthresh=_LINEAR_BELOW)
    axes.set(xlabel="gap above the best strategy's, %", ylabel="instances, %")
    axes.set(xlim=(0, 100), ylim=(-2, 102))
    _plain_numbers(axes)


def draw_ranks(figure: Figure, standing: Standing) -> None:
    """Demšar's critical-difference diagram. A bar joins ranks that Nemenyi's test cannot part."""
    axes, order = figure.subplots(), np.argsort(standing.ranks, kind="stable")
    ranks, count = standing.ranks[order], len(order)
    difference = critical_difference(count, len(standing.gaps))
    bars, half = joined_ranks(ranks, difference), (count + 1) // 2
    for row, (first, last) in enumerate(bars):
        axes.plot([ranks[first] - 0.03, ranks[last] + 0.03], [-0.4 - 0.3 * row] * 2, "k", lw=3)
    for place, rank in enumerate(ranks):
        left = place < half
        level = -0.7 - 0.3 * len(bars) - 0.7 * (place if left else count - 1 - place)
        edge = 0.9 if left else count + 0.1
        axes.plot([rank, rank, edge], [0, level, level], "k", lw=0.7, clip_on=False)
        text = f" {_shortened(standing.strategies[order[place]])} ({rank:.2f}) "
        axes.text(edge, level, text, ha="right" if left else "left", va="center")
    axes.set(xlim=(1, count), ylim=(-0.5 - 0.3 * len(bars) - 0.7 * half, 0), yticks=[])
    axes.set_xticks(range(1, count + 1))
    axes.xaxis.tick_top()
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.set_title(f"mean rank; critical difference {difference:.2f}", fontsize=8)
    for line in axes.lines:
        line.set_clip_on(False)


def joined_ranks(ranks: NDArray[np.float64], difference: float) -> list[tuple[int, int]]:
    """The first and last place of each longest stretch of sorted ranks within the difference."""
    lasts = np.searchsorted(ranks, ranks + difference) - 1
    return [
        (first, int(last))
        for first, last in enumerate(lasts)
        if last > first and (first == 0 or last > lasts[first - 1])
    ]


def _over_time(standing: Standing) -> tuple[NDArray[np.float64], list[NDArray[np.float64]]]:
    """Times, and for each strategy the gaps by run and time."""
    longest = max(1e-2, *(entry.outcome.seconds for entry in standing.entries))
    times = np.geomspace(min(1e-3, longest / 100), longest, 80)
    return times, [
        np.array([_gaps_over_time(entry, times) for entry in standing.runs_of(strategy)])
        for strategy in standing.strategies
    ]


def _lines(
    figure: Figure,
    standing: Standing,
    x: NDArray[np.float64],
    curves: list[NDArray[np.float64]],
    steps: str = "steps-post",
) -> Axes:
    axes, labels = figure.subplots(), [*map(_shortened, standing.strategies)]
    lines = [
        axes.plot(x, curve, drawstyle=steps, **line_style(place))[0]
        for place, curve in enumerate(curves)
    ]
    columns = max(1, min(len(labels), 46 // (max(map(len, labels)) + 8)))
    figure.set_figheight(2.5 + 0.18 * -(-len(labels) // columns))
    figure.legend(
        lines,
        labels,
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        handlelength=3,
        columnspacing=1,
    )
    return axes


def _plain_numbers(axes: Axes) -> None:
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    # Hundreds of small ticks would take most of the time to draw.
    axes.minorticks_off()


def _shortened(name: str) -> str:
    return name if len(name) <= 36 else "…" + name[-35:]


def _gaps_over_time(entry: Entry, times: NDArray[np.float64]) -> NDArray[np.float64]:
    """The penalty stands until the first feasible solution."""
    curve = entry.outcome.curve if entry.outcome.objective is not None else []
    gaps = [
        PENALTY,
        *(max(0.0, entry.outcome.gap_of(objective, entry.best or 0.0)) for _, objective in curve),
    ]
    return np.array(gaps)[
        np.searchsorted([seconds for seconds, _ in curve], times * (1 + 1e-9), side="right")
    ]
