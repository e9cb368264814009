"""Runs the two-stage model of the gallery on the published instances, with one product or several.

python two_stage.py [PATTERN] [--strategy NAME] [--seconds S] [--seed N] [--keep DIR]
"""

import argparse
import json
import lzma
import re
import runpy
import statistics
from pathlib import Path

import attrs
import numpy as np
from catalogue import REACHED, data_folder, table

import tabuloc
from tabuloc import fields
from tabuloc.base.values import parse_pairs
from tabuloc.files.storage import write_atomically

EXAMPLE = runpy.run_path(str(Path(__file__).resolve().parents[2] / "examples/models/two_stage.py"))


@attrs.frozen(eq=False)
class Products(tabuloc.Instance):
    trunk = fields.array("product", "plant", "depot")
    distance = fields.array("product", "depot", "customer")
    demand = fields.array("product", "customer")
    plant_cost, plant_capacity = fields.array("plant"), fields.array("product", "plant")
    depot_cost, depot_capacity = fields.array("depot"), fields.array("product", "depot")


MODELS = [EXAMPLE["model"], attrs.evolve(EXAMPLE["model"], name="products", instance=Products)]


def read(path):
    numbers = iter(np.array(lzma.decompress(path.read_bytes()).split(), dtype=float))

    def take(*shape):
        return np.fromiter(numbers, float, int(np.prod(shape))).reshape(shape)

    several = "multiproduct" in path.parent.name
    plants, depots, customers, products = [*take(3 + several).astype(int), 1][:4]
    demand = take(customers, products).T
    plant, trunk = take(plants, products + 1).T, take(products, plants, depots)
    depot, distance = take(depots, products + 1).T, take(products, depots, customers)
    data = {"demand": demand, "trunk": trunk, "distance": distance}
    data |= {"plant_capacity": plant[:-1], "depot_capacity": depot[:-1]}
    data = {name: each if several else each[0] for name, each in data.items()}
    return MODELS[several].instance(**data, plant_cost=plant[-1], depot_cost=depot[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="two-stage/PSC1", help="the files to run")
    parser.add_argument("--strategy", default="tabu")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--stop", action="store_true", help="end a run at the known value")
    parser.add_argument("--param", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="for solutions that beat a value")
    options, gaps = parser.parse_args(), []
    for row in table("data/further/known.csv"):
        if not (row["problem"].startswith("tscflp") and re.search(options.pattern, row["file"])):
            continue
        path, value = data_folder() / "data/further" / row["file"], float(row["value"])
        result = tabuloc.solve(
            read(path),
            options.strategy,
            parameters=parse_pairs(options.param),
            seed=options.seed,
            time_limit=options.seconds,
            target=value if options.stop else None,
            plugins=MODELS,
        )
        gaps.append(result.objective / value - 1 if result.feasible else np.inf)
        name = path.name.partition(".")[0]
        if gaps[-1] < -REACHED and options.keep:
            kept = {"format_version": 1, "objective": result.objective, "solution": result.solution}
            write_atomically(options.keep / f"two-stage-{name}.json.gz", json.dumps(kept))
        print(
            f"| {name} | {value:.10g} | {result.objective or 0:.10g} ({gaps[-1]:+.3%}) in "
            f"{result.seconds_to_best:.1f} s | {result.iterations:,} in {result.seconds:.1f} s |",
            flush=True,
        )
    print(f"gap mean {statistics.mean(gaps):.3%}, worst {max(gaps):.3%}")


if __name__ == "__main__":
    main()
