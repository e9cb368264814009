"""The figures in the report of a tuning."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from tabuloc.declarations.parameters import spell
from tabuloc_tuning.reports.figures import BLUE, GREY, ORANGE
from tabuloc_tuning.studies.findings import Findings
from tabuloc_tuning.studies.responses import Response

#: An axis turns logarithmic once the largest gap is this many times a usual one.
_WIDE = 30


def short(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else spell(value)


def label(response: Response, joint: str) -> str:
    switches = (f"{name} = {short(value)}" for name, value in response.switches.items())
    return joint.join([response.name, *switches])


def draw_changes(axes: Axes, study: Findings) -> None:
    for row, change in enumerate(study.changes):
        colour = BLUE if change.kept and study.better else GREY
        axes.plot(
            change.effect.interval or (), [row, row] if change.effect.interval else (), color=colour
        )
        axes.plot(change.effect.gain, row, "o", color=colour, mfc=colour if colour == BLUE else "w")
    labels = [f"{change.name} = {short(change.value)}" for change in study.changes]
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.axvline(0, color="0.3", linestyle=":", linewidth=1)
    axes.set_xlabel("gain with its 90% interval, %; filled ones are advised")


def draw_response(axes: Axes, response: Response) -> None:
    for place, (gaps, effect) in enumerate(zip(response.gaps, response.effects, strict=True)):
        axes.scatter(place + np.linspace(-0.1, 0.1, len(gaps)), gaps, s=5, color="0.7", lw=0)
        if effect.interval:
            axes.plot([place, place], np.negative(effect.interval), color=BLUE)
    axes.plot([-effect.gain for effect in response.effects], "o-", color=BLUE, markersize=4)
    ticks = [
        short(value) + ("" if count is None else f"\n({count:,})")
        for value, count in zip(response.values, response.counts, strict=True)
    ]
    axes.set_xticks(range(len(ticks)), ticks)
    counted = f" (median {response.topic})" * any(each is not None for each in response.counts)
    switches = [f"with {name} = {short(value)}" for name, value in response.switches.items()]
    axes.set_xlabel("\n".join([response.name + counted, *switches]))
    axes.set_ylabel("gap to the advised setting, %")
    _gap_axis(axes, response.gaps)


def draw_history(axes: Axes, study: Findings) -> None:
    gaps = {trial.number: trial.gap for trial in study.history}
    axes.scatter(list(gaps), list(gaps.values()), s=18, color=BLUE, label="trial")
    if leaders := study.leaders[1:]:
        ring = {"s": 90, "facecolors": "none", "edgecolors": ORANGE, "label": "took the lead"}
        axes.scatter(leaders, [gaps[leader] for leader in leaders], **ring)  # type: ignore[arg-type]
    axes.set_xlabel("trial")
    axes.locator_params(axis="x", integer=True)
    _trial_axis(axes, study)


def draw_front(axes: Axes, study: Findings) -> None:
    points = np.array([(trial.seconds, trial.gap) for trial in study.history])
    front = np.array(
        sorted((trial.seconds, trial.gap) for trial in study.history if trial.number in study.front)
    )
    axes.scatter(points[:, 0], points[:, 1], s=18, color=BLUE, label="trial")
    axes.step(*front.T, "o-", where="post", color=ORANGE, label="front")
    axes.scatter(
        points[0, 0], points[0, 1], s=90, facecolors="none", edgecolors="0.2", label="defaults"
    )
    axes.set_xlabel("mean seconds a run")
    _trial_axis(axes, study)


def _trial_axis(axes: Axes, study: Findings) -> None:
    _gap_axis(axes, [trial.gap for trial in study.history])
    axes.set_ylabel("mean gap to trial 0, %")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)


def _gap_axis(axes: Axes, gaps: ArrayLike) -> None:
    axes.axhline(0, color="0.3", linestyle=":", linewidth=1)
    sizes = np.abs(gaps)[np.not_equal(gaps, 0)]
    if len(sizes) and sizes.max() > _WIDE * (usual := np.quantile(sizes, 0.3)):
        axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(usual)))
        axes.autoscale(axis="y")
        axes.minorticks_off()
    axes.yaxis.set_major_formatter("{x:g}")
