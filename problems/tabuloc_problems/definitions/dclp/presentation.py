"""A plan over periods as a picture, as rows and as features."""

from typing import TYPE_CHECKING

import numpy as np

from tabuloc import Solution
from tabuloc_problems.definitions.dclp.instance import DclpInstance
from tabuloc_problems.drawing.elements import Map
from tabuloc_problems.drawing.figures import draw_map
from tabuloc_problems.drawing.geojson import features_of
from tabuloc_problems.drawing.maps import facility_map
from tabuloc_problems.drawing.tables import Columns, Deliveries, Side, service_tables

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import SubFigure

_MOST_MAPS = 3
_BY_PERIOD = ("customers", "load", "operating", "site", "demand", "unit_cost")


def _map(instance: DclpInstance, solution: Solution, period: int) -> Map:
    points = (
        None if instance.customer_coordinates is None else instance.customer_coordinates[period]
    )
    operating, assignment = solution["operating"][period], solution["assignment"][period]
    return facility_map(
        instance, operating, assignment, points, lambda: instance.period_cost(period)
    )


def draw(figure: "SubFigure", instance: DclpInstance, solution: Solution) -> None:
    """Maps of the first, middle and last period, above the schedule."""
    periods = instance.size("period")
    shown = np.unique(np.linspace(0, periods - 1, _MOST_MAPS).round().astype(int))
    grid = figure.add_gridspec(2, len(shown), height_ratios=(3, 2))
    for place, period in enumerate(shown):
        axes = figure.add_subplot(grid[0, place])
        draw_map(axes, _map(instance, solution, period), legend=False)
        axes.set_title(f"period {period + 1}")
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    _draw_schedule(figure, figure.add_subplot(grid[1, :]), instance, solution)


def _draw_schedule(
    figure: "SubFigure", axes: "Axes", instance: DclpInstance, solution: Solution
) -> None:
    built, periods = solution["built"], instance.size("period")
    load = np.full((len(built), periods), np.nan)
    for period, assignment in enumerate(solution["assignment"]):
        served = np.bincount(assignment, instance.demand[period], instance.size("site"))
        share = served / np.maximum(np.minimum(instance.capacity[period], served.sum()), 1e-300)
        load[:, period] = np.where(
            np.isin(built, solution["operating"][period]), share[built], np.nan
        )
    axes.set_facecolor("0.93")
    cells = axes.pcolormesh(
        np.arange(periods) + 1,
        np.arange(len(built)),
        load,
        cmap="YlGnBu",
        vmin=0,
        vmax=1,
        edgecolors="white",
        linewidth=0.5,
    )
    step, names = -(-len(built) // 14), instance.site_names
    axes.set_yticks(range(0, len(built), step), [names[site][:24] for site in built[::step]])
    axes.set_xticks(range(1, periods + 1, -(-periods // 24)))
    axes.set(
        xlabel="period (grey: idle)",
        ylabel="built site",
        xlim=(0.5, periods + 0.5),
        ylim=(len(built) - 0.5, -0.5),
    )
    figure.colorbar(cells, ax=axes, label="load over capacity", pad=0.01)


def rows(instance: DclpInstance, solution: Solution) -> list[dict[str, object]]:
    """A row for each period and customer, and for each built site that is idle in it."""
    sites, customers = instance.site_names, instance.labels("customer")
    table: list[dict[str, object]] = []
    for period, (assignment, demand) in enumerate(
        zip(solution["assignment"], instance.demand, strict=True)
    ):
        table += [
            {
                "period": period + 1,
                "site": sites[site],
                "customer": customers[customer],
                "demand": demand[customer],
            }
            for customer, site in enumerate(assignment)
        ]
        idle = [site for site in solution["built"] if site not in solution["operating"][period]]
        table += [{"period": period + 1, "site": sites[site]} for site in idle]
    return table


def features(instance: DclpInstance, solution: Solution) -> list[dict[str, object]]:
    every = []
    for period in range(instance.size("period")):
        found = features_of(_map(instance, solution, period))
        for position, feature in enumerate(found):
            feature["properties"]["period"] = period + 1
            if position < instance.size("site"):
                feature["properties"]["built"] = position in solution["built"]
        every += found
    return every


def tables(instance: DclpInstance, solution: Solution) -> tuple[Columns, Columns]:
    """A site is open if it is built. What changes has a column for each period."""
    points = instance.customer_coordinates
    sides = (
        Side(instance.site_names, instance.coordinates),
        Side(instance.labels("customer"), None if points is None else points[0]),
    )
    sites, customers = Columns(), Columns()
    for period, assignment in enumerate(solution["assignment"]):
        served, demand = Deliveries.whole(assignment), instance.demand[period]
        measures = {"unit_cost": instance.period_cost(period)}
        own = service_tables(instance, sides, solution["built"], served, demand, measures)
        own[0]["operating"] = np.isin(np.arange(len(sides[0].names)), solution["operating"][period])
        for whole, columns in zip((sites, customers), own, strict=True):
            whole |= {
                f"{name}_{period + 1}" if name in _BY_PERIOD else name: values
                for name, values in columns.items()
            }
    return sites, customers
