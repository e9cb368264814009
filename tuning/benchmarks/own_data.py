"""San Francisco from DataFrames against spopt's values, and Porto Alegre from files to a map.

python own_data.py [--spopt FOLDER] [--roads FOLDER]

The first folder holds spopt's three SF_*.csv files, and the second poa_edges.csv.xz,
poa_nodes.csv.xz and poa_hexgrid.csv.
"""

import argparse
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import geopandas
import pandas

import tabuloc

#: As spopt's notebooks print them. The last is on the stores in EPSG:7131, in metres.
SPOPT = {
    "set-covering": ({"radius": 5000}, 8),
    "max-covering": ({"radius": 5000, "p": 4}, 875247),
    "p-median": ({"p": 4}, 2848268129.7145104),
    "p-center": ({"p": 4}, 7403.06),
    "p-dispersion": ({"p": 3}, 10164.495),
}


def san_francisco(folder: Path) -> None:
    pairs = pandas.read_csv(next(folder.glob("SF_network_distance*.csv")))
    stores = pandas.read_csv(next(folder.glob("SF_store_site*.csv")))
    points = geopandas.points_from_xy(stores.long, stores.lat, crs=4326)
    layer = geopandas.GeoDataFrame(stores[["NAME"]], geometry=points).to_crs(7131)
    for problem, (settings, value) in SPOPT.items():
        instance = tabuloc.read(problem, layer if problem == "p-dispersion" else pairs, **settings)
        found = tabuloc.solve(instance, time_limit=1).objective
        print(f"{problem:13} {found:18.4f}, spopt {value:18.4f}")


def porto_alegre(folder: Path) -> None:
    """The first run compiles."""
    command = [sys.executable, "-m", "tabuloc", "solve", "p-median", folder / "poa_hexgrid.csv"]
    command += ["--set=p=20", "--set=network=poa_edges.csv.xz", "--set=nodes=poa_nodes.csv.xz"]
    with tempfile.TemporaryDirectory() as out:
        for _ in range(4):
            started = time.perf_counter()
            done = subprocess.run(
                [*command, "--plot", f"{out}/map.png"], capture_output=True, text=True, check=True
            )
            print(f"{time.perf_counter() - started:5.1f} s, {done.stdout.splitlines()[0]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spopt", type=Path)
    parser.add_argument("--roads", type=Path)
    given = parser.parse_args()
    warnings.simplefilter("ignore", tabuloc.Notice)
    if given.spopt:
        san_francisco(given.spopt)
    if given.roads:
        porto_alegre(given.roads)


if __name__ == "__main__":
    main()
