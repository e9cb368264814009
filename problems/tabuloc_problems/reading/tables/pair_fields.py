"""The fields with a value for each pair of places."""

import numpy as np

from tabuloc import InputError
from tabuloc.reading import as_array, check_size
from tabuloc_problems.definitions.background import CostBasis
from tabuloc_problems.definitions.costs.points import PointCosts
from tabuloc_problems.definitions.sites import Array
from tabuloc_problems.geography.geometry import distances
from tabuloc_problems.reading.tables.alignment import Grid, aligned
from tabuloc_problems.reading.tables.axes import Axis
from tabuloc_problems.reading.tables.cost_forms import Form, smaller_form, with_scale
from tabuloc_problems.reading.tables.entries import Entries
from tabuloc_problems.reading.tables.labels import sample
from tabuloc_problems.reading.tables.leftovers import MEASURED
from tabuloc_problems.reading.tables.network.joining import Paths
from tabuloc_problems.reading.tables.options import GRAVITY, Column
from tabuloc_problems.reading.tables.orientation import sites_end
from tabuloc_problems.reading.tables.pair_choice import LENGTHS, Chosen
from tabuloc_problems.reading.tables.place_fields import PlaceFields
from tabuloc_problems.reading.tables.points import Points, in_system_of
from tabuloc_problems.reading.tables.sides import Sides


class PairFields:
    def __init__(
        self,
        places: PlaceFields,
        sides: Sides,
        chosen: dict[str, Chosen],
        points: dict[Axis, Points | None],
    ) -> None:
        self.places, self.sides, self.chosen, self.points = places, sides, chosen, points
        self.data = places.data
        #: How the cost of service came about, once it has.
        self.basis: CostBasis | None = None
        self.paths = self.data.network and Paths(self.data.network, points)
        self.options, self.account = self.data.options, self.data.account

    def field(self, name: str) -> Form | None:
        """Any field but the cost of service. The sites run down, whatever the field's own order."""
        arrays = self.data.wanted.arrays
        rows, columns = map(self.places.axis, arrays[name].axes)
        if rows is not columns:
            rows, columns = self.sides.sites, self.sides.customers
        if name == "flow":
            return self._flow(rows, columns)
        if self.options.value(name) is not None:
            return None
        if name in LENGTHS:
            # Coordinates give a time only to a problem that has no distance.
            measurable = name == "distance" or "distance" not in arrays
            placed = name == "distance" and self.points[rows] and self.points[columns]
            needed = name in self.chosen or placed or (measurable and arrays[name].required)
            if self.paths and self.options.given.get(name, "") is not None:
                needed = needed or measurable or self.paths.network.has(name)
            return self.lengths(name, rows, columns, arrays[name].compact) if needed else None
        if name not in self.chosen:
            return None
        default = arrays[name].default
        filler = default if isinstance(default, int | float) else np.inf
        self.account.sources[name] = str(self.chosen[name].offer.quantity.column)
        entries = self.table(
            self.chosen[name], rows, columns, name == "link_cost", filler == np.inf
        )
        return entries.matrix(filler)

    def table(
        self, chosen: Chosen, rows: Axis, columns: Axis, as_length: bool, barring: bool = True
    ) -> Entries:
        """With `barring`, the user is told that the pairs without a value cannot be used."""
        pairs, sides, first = chosen.offer.table, self.sides, 0
        if rows is not columns:
            if pairs not in sides.ends:
                sides.ends[pairs] = sites_end(pairs, rows.labels, columns.labels, self.options)
            first = sides.ends[pairs]
        grid = Grid(rows.labels, columns.labels, first, sides.shared or rows is columns)
        values = aligned(chosen.offer, grid, self.account, as_length)
        if values.blanks and barring:
            row, column = values.first_blank()
            self.account.note(
                f"{chosen.offer.quantity.column} has no value for {values.blanks:,} of "
                f"{values.shape[0] * values.shape[1]:,} pairs, which cannot be used; the first is "
                f"{rows.names[row]} to {columns.names[column]}"
            )
        return values

    def lengths(self, field: str, rows: Axis, columns: Axis, compact: bool = False) -> Form:
        """From the table that was chosen for the field, or else from the coordinates.

        With `compact`, a large one need not be a matrix.
        """
        values: Form
        option = "time" if field == "time" else "distance"
        given = self.options.value("distance")
        if chosen := self.chosen.get(field):
            entries = self.table(chosen, rows, columns, as_length=True)
            values = smaller_form(entries) if compact else entries.matrix(np.inf)
            source = str(chosen.offer.quantity.column)
        elif given is not None:
            values, source = as_array(given, "distance", gaps=True), "--set distance"
        elif self.paths:
            values, source = self.paths.lengths(option, rows, columns)
        else:
            values, source = self._between_points(rows, columns, option, compact)
        scale = self.options.number("distance_scale")
        if scale is not None and (field != "time" or "distance" not in self.data.wanted.arrays):
            values, source = with_scale(scale, values), f"{source} × {scale:g}"
        self.account.sources[option] = source
        return values

    def _between_points(
        self, rows: Axis, columns: Axis, option: str, compact: bool
    ) -> tuple[Form, str]:
        origins, targets = self.points[rows], self.points[columns]
        if origins is None or targets is None:
            raise self._no_distance(rows if origins is None else columns, option)
        targets = in_system_of(origins, targets)
        source = MEASURED[origins.geographic]
        if compact:
            same = np.array_equal(origins.now, targets.now)
            metric = "great-circle" if origins.geographic else "euclidean"
            customers = None if same else targets.now
            measured = PointCosts(sites=origins.now, customers=customers, metric=metric)
            return measured.or_matrix(), source
        moving = targets.values.ndim == 3 and self.data.wanted.has_periods
        by_period = [
            distances(origins.now, each, origins.geographic)
            for each in (targets.values if moving else [targets.now])
        ]
        return np.array(by_period) if moving else by_period[0], source

    def _no_distance(self, axis: Axis, option: str) -> InputError:
        advice = self.options.advice
        ways = [f"name a matrix or origin–destination rows with --set {option}=FILE"]
        for joined in axis.tables[:1]:
            spare = joined.table.spare_coordinates
            if len(spare) > 1:
                ways = [
                    f"name the coordinates, as in {advice('x', spare[0])} {advice('y', spare[1])} "
                    "(or latitude and longitude)",
                    f"if the table is a matrix, {advice(option, Column(joined.table.sheet))}",
                    *ways,
                ]
        for offer in self.data.offers[:3]:
            if offer.quantity.is_usable() and offer.quantity.column not in self.account.used:
                ways.insert(
                    0, f"to use {offer.quantity.column}, {advice(option, offer.quantity.column)}"
                )
        return InputError(
            f"there is no {option}, and {sample(axis.names)} have no columns for latitude and "
            f"longitude or x and y: {'; or '.join(ways)}"
            + "".join(f"; {remark}" for remark in axis.labels.sheet.remarks)
        )

    def _flow(self, rows: Axis, columns: Axis) -> Array | None:
        """From a table, where a blank is no flow, or by the gravity rule from the demand."""
        if chosen := self.chosen.get("flow"):
            flow = self.table(chosen, rows, columns, as_length=False, barring=False).matrix(0.0)
            self.account.sources["flow"] = str(chosen.offer.quantity.column)
        elif self.options.given.get("flow") == GRAVITY:
            if (demand := self.places.demand()) is None:
                raise InputError(
                    "flow=gravity needs a table of places with a demand or population column; "
                    "name one with --set demand=HEADING"
                )
            check_size("flow", len(demand), len(demand))
            flow = np.outer(demand, demand) / (demand.sum() or 1) * (1 - np.eye(len(demand)))
            self.account.sources["flow"] = "the product of two demands over their total"
        elif (given := self.options.value("flow")) is not None:
            flow = as_array(given, "flow")
        elif self.data.wanted.arrays["flow"].required:
            spare = [each.quantity for each in self.data.offers if each.quantity.is_usable()]
            ways = [self.options.advice("flow", each.column) for each in spare if not each.role]
            raise InputError(
                f"there is no flow: name a table with {' or '.join(ways) or '--set flow=FILE'}, "
                "or derive it from demand with --set flow=gravity"
            )
        else:
            return None
        return flow / (flow.sum() or 1) if self.options.switch("normalise") else flow
