"""Time and peak memory of reading, checking, saving and drawing instances without a matrix.

Each step runs in a fresh process, whose peak includes reading the instance. Needs a system with
the `resource` module.
"""

import multiprocessing
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from scaling import peak_megabytes

import tabuloc

SIZES, OPEN_SITES, NEAR_SITES = (10_000, 100_000), 400, 5
READS = {
    "read a CSV file of places": "towns.csv",
    f"read a CSV file of {NEAR_SITES} pairs a town": "pairs.csv",
    "read TSPLIB": "towns.tsp",
    "read a native file": "towns.json",
}
USES = {
    "check": lambda instance, result, folder: tabuloc.check(instance, result),
    "save": lambda instance, result, folder: tabuloc.write(instance, folder / "copy.json"),
    "draw": lambda instance, result, folder: tabuloc.plot(instance, result, folder / "map.png"),
    "export CSV": lambda instance, result, folder: tabuloc.export(
        instance, result, folder / "plan.csv"
    ),
    "export GeoJSON": lambda instance, result, folder: tabuloc.export(
        instance, result, folder / "plan.geojson"
    ),
}


def write_files(folder: Path, count: int) -> None:
    towns = tabuloc.generate("uflp", kind="towns", sites=count, p=OPEN_SITES, fixed_cost=0)
    tabuloc.write(towns, folder / "towns.json")
    points, people = towns.coordinates.tolist(), towns.costs.weight
    places = (f"Town {at},{y},{x},{people[at]:.0f}\n" for at, (x, y) in enumerate(points))
    (folder / "towns.csv").write_text("name,latitude,longitude,population\n" + "".join(places))
    header = f"NAME: towns\nDIMENSION: {count}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    cities = (f"{at} {x} {y}\n" for at, (x, y) in enumerate(points, 1))
    (folder / "towns.tsp").write_text(header + "".join(cities))
    near, costs = towns.costs.nearest(NEAR_SITES)
    pairs = (
        f"Town {site},Town {customer},{costs[customer, rank]:.1f}\n"
        for (customer, rank), site in np.ndenumerate(near)
    )
    (folder / "pairs.csv").write_text("site,customer,cost\n" + "".join(pairs))
    opened = np.arange(OPEN_SITES)
    assignment = towns.costs.nearest(1, opened)[0][:, 0]
    tabuloc.Result(
        problem="uflp", strategy="", seed=0, feasible=True, objective=0, stop_reason="", seconds=0,
        seconds_to_best=0, solution={"open": opened, "assignment": assignment},
    ).save(folder / "result.json")  # fmt: skip


def measure(step: str, folder: Path) -> tuple[float, float]:
    """Processor seconds, and megabytes."""
    warnings.simplefilter("ignore", tabuloc.Notice)
    tabuloc.read("uflp", "@sample")
    began = time.process_time()
    instance = tabuloc.read("uflp", folder / READS.get(step, "towns.json"), p=OPEN_SITES)
    if step in USES:
        result = tabuloc.Result.load(folder / "result.json")
        began = time.process_time()
        USES[step](instance, result, folder)
    return time.process_time() - began, peak_megabytes()


def main() -> None:
    cells: dict[str, list[str]] = {step: [] for step in (*READS, *USES)}
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for count in SIZES:
            with tempfile.TemporaryDirectory() as folder:
                pool.apply(write_files, (Path(folder), count))
                for step, row in cells.items():
                    row.append(
                        "{:.2g} s, {:.0f} MB".format(*pool.apply(measure, (step, Path(folder))))
                    )
    print("| step |", " | ".join(f"{count:,} towns" for count in SIZES), "|\n|---|---|---|")
    for step, row in cells.items():
        print(f"| {step} |", " | ".join(row), "|")


if __name__ == "__main__":
    main()
