"""Kim, Park and Lee's comparison of four link costs, and one network solved under each.

    python cost_curves.py [PICTURE]

A fifth curve shows how to add a link cost of one's own: a plain function, with no move code.
"""

import math
import sys

import attrs
import numpy as np
from matplotlib.figure import Figure

import tabuloc
from tabuloc_problems.hub_single import TRUNK, link_costs

LENGTH = 500.0


def whole_trucks(role, flow, distance):
    """Every started truck costs the same, and trunk trucks are larger."""
    size, rate = (150.0, 0.6) if role == TRUNK else (20.0, 1.0)
    return rate * size * distance * math.ceil(flow / size - 1e-9)


def main(path="cost_curves.png"):
    base = tabuloc.generate("hub-single", seed=2, nodes=25, p=4)
    models = {name: name for name in ("constant", "flow-discount", "power", "frequency")}
    figure = Figure(figsize=(13, 6.5), layout="constrained")
    top, bottom = figure.subfigures(2, 1, height_ratios=(3, 2))
    total, per_unit = top.subplots(1, 2)
    flows = np.linspace(4, base.trunk.max_load * base.trunk.max_frequency, 300)
    for axes, (name, model) in zip(
        bottom.subplots(1, 5), (models | {"whole trucks": whole_trucks}).items(), strict=True
    ):
        instance = attrs.evolve(base, model=model)
        cost = sum(
            link_costs(instance, TRUNK, flows, np.full_like(flows, LENGTH)).components.values()
        )
        # The models count in different units, so each is shown relative to its own full link.
        (curve,) = total.plot(flows, cost / cost[-1], label=name)
        per_unit.plot(flows, cost / flows / (cost[-1] / flows[-1]))
        result = tabuloc.solve(instance, iterations=100)
        draw_network(axes, instance.coordinates, result, curve.get_color())
        axes.set_title(name)
        print(
            f"{name}: hubs {[hub + 1 for hub in result.solution['hubs']]}, cost "
            f"{result.objective:,.0f}"
        )
    total.set(xlabel="flow on a trunk link", ylabel="cost, relative to a full link")
    per_unit.set(
        xlabel="flow on a trunk link", ylabel="cost a unit, relative to a full link", ylim=(0, 5)
    )
    total.legend(frameon=False)
    figure.savefig(path, dpi=110)


def draw_network(axes, points, result, colour):
    for link in result.details["links"]:
        width = link["flow"] / 60 if link["role"] == "trunk" else 0.4
        axes.plot(*points[[link["from"], link["to"]]].T, color=colour, linewidth=width)
    axes.scatter(*points.T, s=8, color="0.2", zorder=3)
    axes.scatter(*points[result.solution["hubs"]].T, s=50, marker="s", color="0.1", zorder=3)
    axes.set_aspect("equal")
    axes.set_axis_off()


if __name__ == "__main__":
    main(*sys.argv[1:])
