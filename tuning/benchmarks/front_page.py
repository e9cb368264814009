"""Draws the README's picture: a variant's map, and how strategies compare on larger instances.

python front_page.py PICTURE.png
"""

import io
import statistics
import sys
import tempfile

import matplotlib.image
from matplotlib.figure import Figure

import tabuloc
import tabuloc_tuning
from tabuloc_problems import UflpInstance

STRATEGIES = ("tabu", "vns", "annealing", "exact")
SUITE = [{"kind": "koerkel-ghosh", "sites": 100, "fixed_cost_class": each} for each in "ab"]


def cost(i, s):
    first, second = s.nearest(i.cost, 2)
    return s.open @ i.fixed_cost + (0.9 * first + 0.1 * second).sum()


model = tabuloc.Model(
    "backup", UflpInstance, lambda i: tabuloc.Sites(i.size("site")), cost, suite=SUITE
)


def main(path: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        runs = tabuloc_tuning.compare(
            STRATEGIES, problems=["backup"], instances=12, seeds=1, time_limit=0.25,
            budget_factors={"exact": 20}, out=folder, plugins=[model],
        ).runs  # fmt: skip
    instance = tabuloc.generate("backup", seed=1, sites=40, customers=120, plugins=[model])
    result, picture = tabuloc.solve(instance, time_limit=1, plugins=[model]), io.BytesIO()
    tabuloc.plot(instance, result, trace=False, title="", plugins=[model]).savefig(picture, dpi=130)

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.imshow(matplotlib.image.imread(io.BytesIO(picture.getvalue())))
    left.set_axis_off()
    for strategy in reversed(STRATEGIES):
        gaps = [100 * run["gap"] for run in runs if run["strategy"] == strategy]
        label = f"{strategy}, {5 if strategy == 'exact' else 0.25} s"
        right.scatter(gaps, [label] * len(gaps), color="#08519c", alpha=0.4)
        hits = sum(gap < 1e-7 for gap in gaps)
        print(f"{label:20}median gap {statistics.median(gaps):.3f}%, best on {hits}")
    right.set_xscale("symlog", linthresh=0.01)
    right.xaxis.set_major_formatter("{x:g}")
    right.set_xlabel("gap to the best run, %, on 12 instances of 100 sites")
    right.spines[["top", "right"]].set_visible(False)
    right.margins(y=0.2)
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
