"""What the classic problems read: whatever `uflp` does, and the covering benchmarks."""

import functools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from tabuloc import Format, Instance, notify
from tabuloc.reading import Source, build
from tabuloc_problems.definitions.classic.instances import Coverage, PDispersionInstance
from tabuloc_problems.definitions.costs.points import PointCosts
from tabuloc_problems.definitions.formats import fitted, formats_for, taken_by
from tabuloc_problems.reading.benchmark_files.covering import MCLP, SCP, SJC
from tabuloc_problems.reading.tables.reader import table_format
from tabuloc_problems.reading.tables.wanted import wanted_by

Fields = dict[str, Any]
_RELATIVES = ("uflp", "p-median", "p-center", "max-covering", "set-covering", "p-dispersion")


def formats(instance_class: type[Instance]) -> list[Format]:
    covering = issubclass(instance_class, Coverage)
    own = [MCLP, SJC, *[SCP] * covering]
    *published, table = formats_for(instance_class, None)
    if issubclass(instance_class, PDispersionInstance):
        # A table may list customers too, and they are no sites.
        table = table_format(attrs.evolve(wanted_by(instance_class), customers="customer"))
    others = [*(_unless(own, each) for each in published), _as_covers(table) if covering else table]
    return [*(fitted(each, set(attrs.fields_dict(instance_class))) for each in own), *others]


def _unless(own: list[Format], other: Format) -> Format:
    """The covering files begin as some others do."""

    @functools.wraps(other.read)
    def read(source: Source, **options: object) -> Fields:
        return _without_free_sites(other.read(source, **options))

    def recognise(source: Source) -> bool:
        return other.recognise(source) and not any(each.recognise(source) for each in own)

    return attrs.evolve(other, recognise=recognise, read=read)


def _without_free_sites(found: Fields) -> Fields:
    """A p-median file's fixed costs of zero say that it has none."""
    return {key: found[key] for key in found if key != "fixed_cost" or np.any(found[key])}


def _as_covers(table: Format) -> Format:
    """Without a radius, a table of ones and zeros says who covers whom."""

    def read(source: Source, /, **options: object) -> Fields:
        found = table.read(source, **options)
        matrix, radius = found.get("distance"), found.get("radius")
        if isinstance(covers := found.get("covers"), np.ndarray):
            # A pair without a value does not cover.
            found["covers"] = np.where(covers == np.inf, 0, covers)
        if radius is None and "covers" not in found and isinstance(matrix, np.ndarray):
            if np.isin(matrix, (0, 1, np.inf)).all():
                notify(
                    "there is no radius, so the ones in the table are taken to say who is covered"
                )
                found["covers"] = found.pop("distance") == 1
        return found

    return attrs.evolve(table, read=read)


def adopter(instance_class: type[Instance]) -> Callable[[Any, Fields], Fields | None]:
    """Takes the native files of `uflp` and of the other classic problems."""

    def adopt(problem: Any, found: Fields) -> Fields | None:
        if problem not in _RELATIVES:
            return None
        if "cost" in found:
            found["distance"] = cost = found.pop("cost")
            if isinstance(cost, dict) and "weight" in cost and not cost.get("whole"):
                found["demand"] = cost.pop("weight")
            else:
                notify("the file's costs are taken as the distances, and each demand as 1")
        if issubclass(instance_class, PDispersionInstance):
            found |= _between_sites(found)
        return taken_by(_without_free_sites(found), set(attrs.fields_dict(instance_class)))

    return adopt


def _between_sites(found: Fields) -> Fields:
    """The file's distances are to customers, which need not be the sites."""
    distance, places = found.get("distance"), found.get("coordinates")
    if isinstance(distance, dict) and "sites" in distance:
        own = {key: distance[key] for key in distance.keys() - {"customers", "weight"}}
        points = build(PointCosts, own, "distance.")
    elif places is not None and found.get("customer_coordinates", places) != places:
        notify("the customers are left out, and the distances are measured between the sites")
        metric = "great-circle" if found.get("geographic") else "euclidean"
        points = PointCosts(sites=places, metric=metric)
    else:
        return {}
    return {"distance": points, "geographic": points.geographic} | points.implied()
