"""The benchmark instances under TABULOC_DATA, with their published values."""

import csv
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

import tabuloc

#: Published values are rounded, so this much above one still reaches it.
REACHED = 1e-6


@attrs.frozen
class Case:
    problem: str
    name: str
    path: Path
    settings: dict[str, object]
    value: float | None
    status: str
    #: How far above its value a solution may be for the decimals that were not published.
    allowance: float = 0.0

    def read(self) -> Any:
        return tabuloc.read(self.problem, self.path, **self.settings)

    def as_one_period(self) -> "Case":
        """A single-source case of `cflp`, as one of `dclp`."""
        settings = {key: value for key, value in self.settings.items() if key != "split"}
        return attrs.evolve(self, problem="dclp", settings=settings)

    @property
    def target(self) -> float | None:
        return (
            None if self.value is None else self.value + max(self.value * REACHED, self.allowance)
        )


def data_folder() -> Path:
    if not os.environ.get("TABULOC_DATA"):
        sys.exit("skipped: set TABULOC_DATA to the folder that holds data/ and cases/")
    return Path(os.environ["TABULOC_DATA"])


def table(path: str) -> list[dict[str, str]]:
    with (data_folder() / path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def select(pattern: str) -> list[Case]:
    """The cases whose name matches a regular expression."""
    every = [*_facility_cases(), *_capacitated_cases(), *_hub_cases(), *_reference_cases()]
    every += _large_median_cases()
    return [case for case in every if re.search(pattern, case.name)]


def _facility_cases() -> Iterator[Case]:
    problems = {"uflp": "uflp", "p-median": "uflp", "sscflp": "dclp"}
    for row in table("data/facility/known.csv"):
        given = dict(pair.split("=") for pair in row["params"].split(";") if pair)
        settings: dict[str, object] = {"fixed_cost": float(given["f"])} if "f" in given else {}
        settings |= {"p": int(given["p"])} if "p" in given else {}
        name = " ".join([row["instance"], *(f"{key}={value:g}" for key, value in settings.items())])
        settings |= {"rounding": "floor"} if given.get("dist") == "floor" else {}
        path = data_folder() / "data/facility" / row["instance"]
        if row["problem"] in problems:
            yield Case(
                problems[row["problem"]], name, path, settings, float(row["value"]), row["status"]
            )


def _large_median_cases() -> Iterator[Case]:
    """The packed files are those of over 9,000 points."""
    for row in table("data/hard/known.csv"):
        if row["problem"] == "p-median" and row["file"].endswith(".gz"):
            given = dict(pair.split("=") for pair in row["settings"].split(";"))
            path, exact = data_folder() / "data/hard" / row["file"], given["dist"] == "exact"
            settings = {"p": int(given["p"]), "rounding": "none" if exact else given["dist"]}
            name = f"large {path.name.partition('.')[0]} p={given['p']}"
            yield Case(
                "uflp", name, path, settings, float(row["value"]), row["status"], 0.1 * exact
            )


def _capacitated_cases() -> Iterator[Case]:
    for folder in ("facility", "hard"):
        for row in table(f"data/{folder}/known.csv"):
            kind, file = row["problem"], row.get("file") or row["instance"]
            if not re.match("cflp|cpmp|sscflp|capacitated", kind):
                continue
            text = row.get("settings") or row.get("params") or ""
            given = {key: int(value) for key, value in re.findall(r"(capacity|index)=(\d+)", text)}
            words = ["cflp-split" if kind == "cflp-multi" else "cflp-single", file]
            name = " ".join([*words, *(f"{key}={value}" for key, value in given.items())])
            settings: dict[str, object] = {**given, "split": kind == "cflp-multi"}
            path = data_folder() / "data" / folder / file
            yield Case("cflp", name, path, settings, float(row["value"]), row["status"])


def _hub_cases() -> Iterator[Case]:
    for row in table("data/hub/known.csv"):
        kind = row["problem"]
        located = _locate_hub_data(row["instance"], kind)
        if located is None:
            continue
        path, settings = located
        settings |= {"p": int(row["p"]) if row["p"] else None, "alpha": float(row["alpha"])}
        if kind == "UMApHMP":
            settings["direct"] = None
        if not kind.startswith("C"):
            settings["capacity"] = None
        if "pH" in kind:
            settings["fixed_cost"] = None
        name = f"{kind} {row['instance']} p={row['p'] or 'free'} alpha={row['alpha']}"
        problem = "hub-multi" if kind == "UMApHMP" else "hub-single"
        yield Case(problem, name, path, settings, float(row["value"]), row["status"])


def _locate_hub_data(instance: str, kind: str) -> tuple[Path, dict[str, object]] | None:
    folder = data_folder() / "data/hub"
    if found := re.fullmatch(r"CAB100-first(\d+)", instance):
        return folder / "other/cab100.txt", {"nodes": int(found[1])}
    if found := re.fullmatch(r"CAB(\d+)", instance):
        return folder / "cab/CAB25.txt", {"nodes": int(found[1]), "normalise": True}
    if found := re.fullmatch(r"AP(\d+)([LT]?)([LT]?)(-zetina)?", instance):
        nodes, cost, capacity = (
            int(found[1]),
            found[2] or "L",
            found[3] or ("T" if found[2] else "L"),
        )
        if nodes in (125, 150, 175) or found[4]:
            return folder / f"ap/zetina/{nodes}{cost.lower()}{capacity.lower()}.txt", {}
        files = {"fixed_cost": f"Fcost{cost}.{nodes}", "capacity": f"Cap{capacity}.{nodes}"}
        return folder / f"ap/{nodes}.3", {key: str(folder / "ap" / files[key]) for key in files}
    if kind == "USAHLP":
        return folder / f"other/contreras/{instance}.txt", {"distance_scale": 0.005}
    # The capacities of the large capacitated rows are not in their files.
    return None


def _reference_cases() -> Iterator[Case]:
    known = {row["file"]: row for row in table("cases/reference.csv")}
    for path in sorted((data_folder() / "cases").glob("*/*.json.gz")):
        row = known.get(f"{path.parent.name}/{path.name}", {"value": "", "status": "unknown"})
        name = f"cases/{path.parent.name}/{path.name.removesuffix('.json.gz')}"
        yield Case(
            path.parent.name,
            name,
            path,
            {},
            float(row["value"]) if row["value"] else None,
            row["status"],
        )
