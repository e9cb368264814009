"""The benchmark and table formats that an instance class can take, by its fields' names."""

import functools
from collections.abc import Mapping

import attrs
import numpy as np

from tabuloc import Format, Instance, Problem, notify
from tabuloc.reading import Source
from tabuloc_problems.definitions.uflp import UflpInstance
from tabuloc_problems.reading.benchmark_files.capacitated import warehouse_formats
from tabuloc_problems.reading.benchmark_files.hubs import hub_formats
from tabuloc_problems.reading.benchmark_files.ordered_median import DOMP, is_ordered_median
from tabuloc_problems.reading.benchmark_files.uncapacitated import FORMATS as UFLP_FORMATS
from tabuloc_problems.reading.benchmark_files.warehouses import Warehouses
from tabuloc_problems.reading.tables.any_instance import table_format_for

Fields = dict[str, object]
#: What a class may call the one matrix of a file, and the customers' demands.
_MATRICES, _DEMANDS = ("cost", "distance", "time"), ("demand", "weight")


def formats_for(cls: type[Instance], parent: Problem | None) -> list[Format]:
    names = set(attrs.fields_dict(cls))
    if parent is not None and parent.instance is not UflpInstance:
        published = list(parent.formats)
    elif "flow" in names:
        columns = tuple(name for name in ("fixed_cost", "capacity") if name in names)
        published = [fitted(each, names) for each in hub_formats(dict, columns)]
    elif names & set(_MATRICES):
        published = [fitted(each, names) for each in _facility_formats(names)]
    else:
        published = []
    table = table_format_for(cls) if issubclass(cls, Instance) else None
    return published if table is None else [*(e for e in published if e.name != table.name), table]


def _facility_formats(names: set[str]) -> list[Format]:
    def fields(data: Warehouses) -> Fields:
        found: Fields = {"fixed_cost": data.fixed_cost, "capacity": data.capacity}
        demand = next((name for name in _DEMANDS if name in names), None)
        # The file's costs are for the whole demand, which a class of distances would count twice.
        by_unit = demand is not None and "cost" not in names
        cost = data.cost / np.where(data.demand > 0, data.demand, 1) if by_unit else data.cost
        return found | {"cost": cost} | ({demand: data.demand} if demand else {})

    warehouses = warehouse_formats(fields)
    taken = {each.name for each in warehouses}
    others = (each for each in UFLP_FORMATS if each.name not in taken)
    return [*warehouses, DOMP, *map(_unless_ordered_median, others)]


def _unless_ordered_median(format: Format) -> Format:
    """Those files have a header like TSPLIB's."""
    return attrs.evolve(
        format, recognise=lambda source: format.recognise(source) and not is_ordered_median(source)
    )


def fitted(format: Format, names: set[str]) -> Format:
    """The format, giving only the fields that the class has, under its names for them."""

    @functools.wraps(format.read)
    def read(source: Source, **options: object) -> Fields:
        found = dict(format.read(source, **options))
        for matrix in found.keys() & set(_MATRICES):
            found |= {name: found[matrix] for name in _MATRICES if name not in found}
        return taken_by(found, names)

    return attrs.evolve(format, read=read)


def taken_by(found: Mapping[str, object], names: set[str]) -> Fields:
    for name in ("fixed_cost", "capacity"):
        if name not in names and np.any(np.asarray(found.get(name))):
            notify(f"the file's {name} is left out, since the instance has no such field")
    return {name: value for name, value in found.items() if name in names}
