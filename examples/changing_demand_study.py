"""Choi and Lee's study: what switching sites saves over the static plan, and what drives cost.

python changing_demand_study.py [PICTURE [SEEDS]]
"""

import sys

import attrs
import numpy as np
from matplotlib.figure import Figure

import tabuloc

USUAL = {
    "sites": 10,
    "customers": 30,
    "periods": 10,
    "p": 5,
    "movement": 0.5,
    "cost_ratio": 2.0,
    "capacity_share": 2.5,
}
DIALS = {
    "movement": (0.25, 0.5, 0.75, 1.0),
    "cost_ratio": (1.0, 2.0, 4.0),
    "customers": (10, 30, 50),
}


def costs(seed, options):
    """The static plan's cost, and that of a changing plan, which starts from it."""
    instance = tabuloc.generate("dclp", seed=seed, **options)
    static = tabuloc.solve(attrs.evolve(instance, static=True), iterations=10)
    return static.objective, tabuloc.solve(instance, start=static, iterations=10).objective


def main(path="changing_demand.png", seeds="5"):
    figure = Figure(figsize=(11, 6), layout="constrained")
    print(f"{'dial':12}{'value':>6}{'customers':>11}{'static':>9}{'changing':>10}{'saving':>8}")
    for (cost_axes, saving_axes), (dial, values) in zip(
        figure.subplots(2, 3, sharex="col", sharey="row").T, DIALS.items(), strict=True
    ):
        for clustered, label in ((False, "even"), (True, "clustered")):
            runs = [
                [
                    costs(seed, USUAL | {dial: value, "clustered": clustered})
                    for seed in range(int(seeds))
                ]
                for value in values
            ]
            static, changing = np.mean(runs, axis=1).T
            saving = 1 - changing / static
            cost_axes.plot(values, changing, "o-", label=f"{label} customers")
            saving_axes.plot(values, 100 * saving, "o-")
            for row in zip(values, static, changing, saving, strict=True):
                print(f"{dial:12}{row[0]:6g}{label:>11}{row[1]:9.0f}{row[2]:10.0f}{row[3]:8.1%}")
        saving_axes.set(xlabel=dial.replace("_", " "), xticks=values)
    figure.axes[0].set(ylabel="cost of the changing plan", ylim=(0, None))
    figure.axes[0].legend(frameon=False)
    figure.axes[3].set(ylabel="saving over the static plan, %", ylim=(0, None))
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
