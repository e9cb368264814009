"""Pictures and exports of a result."""

import io
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tabuloc.base.errors import InputError
from tabuloc.base.values import Solution
from tabuloc.declarations.instance import Instance
from tabuloc.declarations.problem import Problem
from tabuloc.files.storage import FilePath, check_writable, plain, to_csv, write_atomically
from tabuloc.running.registry import Plugins, as_registry
from tabuloc.running.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
EXPORTS = (".csv", ".geojson")


def check_destination(path: FilePath, suffixes: tuple[str, ...]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise InputError(f"{path}: the name must end in one of {', '.join(suffixes)}")
    check_writable(path)
    return suffix


def plot(
    instance: Instance,
    result: Result,
    path: FilePath | None = None,
    *,
    trace: bool = True,
    title: str | None = None,
    plugins: Plugins = (),
) -> "Figure":
    """Draw the solution, above the trace of the search.

    Args:
        instance: The instance that was solved.
        result: A result of `solve` on this instance.
        path: A .png, .svg, .pdf or .jpg file to write, if any.
        trace: False leaves the trace out, for a map alone.
        title: Replaces the title.
        plugins: Plugin objects, modules or paths of Python files, besides the installed ones.

    Returns:
        The matplotlib figure. A notebook shows it.

    Examples:
        >>> instance = tabuloc.read("uflp", "@sample")
        >>> result = tabuloc.solve(instance, iterations=100)
        >>> figure = tabuloc.plot(instance, result, "map.pdf", trace=False, title="Open sites")
    """
    from matplotlib import rc_context

    from tabuloc.files.pictures import STYLE, Picture, make_printable

    problem = checked_problem(instance, result, plugins)
    suffix = path and check_destination(path, PICTURES)
    drawn = problem.draw is not None and result.solution is not None
    if not (drawn or trace):
        raise InputError(
            f"there is only the trace to draw, since {problem.name} has no map of this"
        )
    traced = trace and bool(result.trace.get("iteration") or result.trace.get("improvements"))
    heights = [6.2 if trace else 5.2] * drawn + [2.6] * (traced or not drawn)
    if title is None:
        verdict = f"objective {result.objective:,.12g}" if result.feasible else "infeasible"
        title = f"{result.problem}, {result.strategy}: {verdict}" if trace else result.problem
    with rc_context(STYLE):
        figure = Picture(figsize=(10 if trace else 6.5, sum(heights)), layout="constrained")
        parts = figure.subfigures(len(heights), 1, height_ratios=heights, squeeze=False)[:, 0]
        if title:
            figure.suptitle(title, fontsize=12 if trace else 10)
        if problem.draw is not None and result.solution is not None:
            problem.draw(parts[0], instance, result.solution)
        if traced or not drawn:
            _draw_trace(parts[-1].subplots(), result.trace, problem.sign)
        make_printable(figure)
        if path and suffix:
            picture = io.BytesIO()
            figure.savefig(picture, format=str(suffix)[1:], dpi=120)
            write_atomically(path, picture.getvalue())
    return figure


def _draw_trace(axes: "Axes", trace: dict[str, Any], sign: float) -> None:
    axes.set_ylabel("objective")
    axes.spines[["top", "right"]].set_visible(False)
    axes.ticklabel_format(useOffset=False, style="plain")
    if not trace.get("iteration"):
        axes.step(*np.reshape(trace.get("improvements", []), (-1, 2)).T, "o-", where="post")
        axes.set_xlabel("seconds")
        return
    iteration, cost, best = (np.array(trace[key], float) for key in ("iteration", "cost", "best"))
    axes.plot(iteration, cost, color="0.55", linewidth=0.7, label="current")
    axes.step(iteration, best, where="post", color="#0b5394", linewidth=1.8, label="best feasible")
    steps = np.diff(iteration, prepend=0)
    share = np.diff(trace["infeasible"], prepend=0) / steps
    band = axes.get_xaxis_transform()
    if share.any():
        label = "infeasible (share of iterations)"
        axes.fill_between(
            iteration,
            share,
            step="pre",
            transform=band,
            color="#d55e00",
            alpha=0.2,
            lw=0,
            label=label,
        )
    restarts = iteration[np.diff(trace["restarts"], prepend=0) > 0]
    if len(restarts):
        label = f"restart ({trace['restarts'][-1]:,})"
        axes.vlines(restarts, 0.95, 1, transform=band, color="#009e73", linewidth=0.8, label=label)
    # The first descent and the restarts would flatten everything else.
    cost, best = sign * cost, sign * best
    low, high = np.nanmin([*cost, *best]), np.nanmax([np.percentile(cost, 90), *best[-1:]])
    if high > low:
        ends = sign * (low - 0.05 * (high - low)), sign * (high + 0.3 * (high - low))
        axes.set_ylim(min(ends), max(ends))
    axes.set_xlabel("iteration")
    axes.margins(x=0)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)


def export(instance: Instance, result: Result, path: FilePath, *, plugins: Plugins = ()) -> None:
    """Write the solution, with the instance's names, as CSV or GeoJSON by the file's ending.

    Args:
        instance: The instance that was solved.
        result: A result of `solve` on this instance.
        path: A file that ends in .csv or .geojson.
        plugins: Plugin objects, modules or paths of Python files, besides the installed ones.
    """
    problem = checked_problem(instance, result, plugins)
    suffix = check_destination(path, EXPORTS)
    if result.solution is None:
        raise InputError(f"{path}: there is no solution to export")
    if suffix == ".csv":
        rows = (problem.rows or _plain_rows)(instance, result.solution)
        # The mark makes Excel read the names as UTF-8.
        write_atomically(path, "\ufeff" + to_csv(rows))
    elif problem.features is None:
        raise InputError(f"{path}: {problem.name} has no GeoJSON export")
    else:
        # One at a time, so that a large map is not held twice.
        features = (
            json.dumps(plain(feature), ensure_ascii=False)
            for feature in problem.features(instance, result.solution)
        )
        write_atomically(
            path, f'{{"type": "FeatureCollection", "features": [{", ".join(features)}]}}'
        )


def _plain_rows(_: Instance, solution: Solution) -> list[dict[str, object]]:
    lists = {key: value if isinstance(value, list) else [value] for key, value in solution.items()}
    return [
        {"field": key, "position": position, "value": value}
        for key, values in lists.items()
        for position, value in enumerate(values)
    ]


def checked_problem(instance: Instance, result: Result, plugins: Plugins) -> Problem:
    problem = as_registry(plugins).problem(result.problem)
    if result.solution is not None:
        try:
            problem.check(instance, result.solution)
        except InputError as error:
            raise InputError(f"the result does not fit the instance: {error}") from None
    return problem
