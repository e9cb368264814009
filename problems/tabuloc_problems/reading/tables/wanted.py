"""What an instance class asks of a user's tables, as its fields declare it."""

from collections.abc import Mapping
from typing import NamedTuple

import attrs

from tabuloc import Instance
from tabuloc_problems.reading.tables.headings import DEMANDS

#: The roles that a field takes, in order, where they are other than its own name.
_PLACE_ROLES = {
    "demand": DEMANDS,
    "weight": DEMANDS,
    "hub_cost": ("fixed_cost",),
    "build_cost": ("fixed_cost",),
}
_PAIR_ROLES = {"flow": ("flow", "amount")}
#: Options that choose a column for one job in each table that has the heading.
COLUMN_OPTIONS = ("name", "key", "kind", "period", "x", "y", "latitude", "longitude")
END_OPTIONS = ("origin", "destination")
TABLE_OPTIONS = ("places", "customers")
#: The tables of a network's links and of its nodes.
NETWORK_OPTIONS = ("network", "nodes")
#: Options that say something of a table in fixed words. `sites` also takes a heading.
WORD_OPTIONS = {"labels": ("none", "rows", "columns", "both"), "sites": ("rows", "columns")}
_VALUE_OPTIONS = ("decimal", "hidden", "periods", "repeated", "distance_scale", "normalise")
_MAP_OPTIONS = ("crs", "angles", "directed", "join")
_COST_OPTIONS = ("per_unit", "cost_per_distance", "max_distance")


class ArrayField(NamedTuple):
    #: Its axes of places: one, or two for a pair.
    axes: tuple[str, ...]
    by_period: bool = False
    default: object = None
    #: Whether it takes costs without a matrix.
    compact: bool = False
    #: Whether an entry may be infinite.
    gaps: bool = False

    @property
    def required(self) -> bool:
        return self.default is attrs.NOTHING


@attrs.frozen
class Wanted:
    #: The axes of the sites and of the customers, which are one in a network.
    sites: str
    customers: str
    arrays: Mapping[str, ArrayField]
    points: Mapping[str, ArrayField]
    #: The axis of each field of names.
    names: Mapping[str, str]
    #: All the other fields.
    others: frozenset[str]
    #: Arrays that are no fields, each read only if the one that it stands in for is not there.
    stand_ins: Mapping[str, str] = attrs.field(factory=dict)
    #: Of the other fields, the numbers, and the axis of each that lists some of the places.
    numbers: tuple[str, ...] = ()
    members: Mapping[str, str] = attrs.field(factory=dict)
    #: Those that only say where the places are and how the costs came about.
    background: frozenset[str] = frozenset()

    @property
    def is_network(self) -> bool:
        return self.sites == self.customers

    @property
    def has_periods(self) -> bool:
        return any(field.by_period for field in self.arrays.values())

    @property
    def service_cost(self) -> str | None:
        """The field with the cost of serving a customer from a site."""
        fields = (name for name in ("cost", "unit_cost") if name in self.pair_fields)
        return None if self.sites == "node" else next(fields, None)

    @property
    def pair_fields(self) -> list[str]:
        return [name for name, field in self.arrays.items() if len(field.axes) == 2]

    @property
    def place_options(self) -> dict[str, tuple[str, ...]]:
        """Each option that names a value for each place, with the roles that it takes."""
        fields = [name for name in self.arrays if name not in self.pair_fields]
        return {name: _PLACE_ROLES.get(name, (name,)) for name in self._free(*fields, "demand")}

    @property
    def place_roles(self) -> set[str]:
        return {role for roles in self.place_options.values() for role in roles}

    @property
    def pair_options(self) -> dict[str, tuple[str, ...]]:
        costs = ("cost", "unit_cost") if self.service_cost or "distance" in self.arrays else ()
        names = self._free(*self.pair_fields, "distance", "time", *costs)
        return {
            name: _PAIR_ROLES.get(name, (name,)) for name in names if name not in self.place_options
        }

    @property
    def options(self) -> tuple[str, ...]:
        names = [*COLUMN_OPTIONS, *END_OPTIONS, "places", "labels", *_VALUE_OPTIONS]
        names += [] if self.is_network else ["customers", "sites"]
        names += _COST_OPTIONS if self.service_cost else []
        names += [*NETWORK_OPTIONS, *_MAP_OPTIONS, *self.place_options, *self.pair_options]
        return (*self._free(*names), *self.numbers, *self.members)

    def takes(self, option: str) -> bool:
        """Whether the option has the reader's meaning, and not that of a user's own field."""
        return option not in self.others and option not in self.arrays

    def _free(self, *names: str) -> list[str]:
        """A field of another kind keeps its name to itself."""
        return [name for name in dict.fromkeys(names) if name not in self.others]


def _axes(instance_class: type[Instance]) -> set[object]:
    fields = attrs.fields(instance_class)
    return {axis for field in fields for axis in field.metadata.get("axes", ())}


def has_places(instance_class: type[Instance]) -> bool:
    return bool(_axes(instance_class) & {"site", "node"})


def wanted_by(instance_class: type[Instance]) -> Wanted:
    fields = [field for field in attrs.fields(instance_class) if field.init]
    axes = _axes(instance_class)
    sites = "site" if "site" in axes else "node"
    customers = "customer" if "customer" in axes else sites
    arrays, points, names = {}, {}, {}
    for field in fields:
        shape = tuple(field.metadata.get("axes", ()))
        by_period = shape[:1] == ("period",)
        shape = shape[by_period:]
        if field.metadata.get("names_for") in (sites, customers):
            names[field.name] = field.metadata["names_for"]
        elif 0 < len(shape) <= 2 and set(shape) <= {sites, customers}:
            compact, gaps = (field.metadata.get(key, False) for key in ("compact", "gaps"))
            arrays[field.name] = ArrayField(shape, by_period, field.default, compact, gaps)
        elif shape in ((sites, 2), (customers, 2)) and field.name.endswith("coordinates"):
            points[field.name] = ArrayField(shape[:1], by_period, field.default)
    background = frozenset(field.name for field in fields if field.metadata.get("background"))
    others = frozenset(field.name for field in fields) - arrays.keys() - background
    numbers = tuple(field.name for field in fields if field.metadata.get("number"))
    members = {
        field.name: axis
        for field in fields
        if (axis := field.metadata.get("members_of")) in (sites, customers)
    }
    return Wanted(sites, customers, arrays, points, names, others, {}, numbers, members, background)
