"""The cost of serving each customer from each site."""

import numpy as np

from tabuloc import InfeasibleError
from tabuloc.reading import as_array
from tabuloc_problems.definitions.background import CostBasis
from tabuloc_problems.definitions.sites import Array, exceeds
from tabuloc_problems.reading.tables import cost_forms, headings
from tabuloc_problems.reading.tables.cost_forms import Form
from tabuloc_problems.reading.tables.labels import sample
from tabuloc_problems.reading.tables.leftovers import WHOLE_DEMAND
from tabuloc_problems.reading.tables.pair_choice import COSTS, Chosen
from tabuloc_problems.reading.tables.pair_fields import PairFields

MOST_NAMED = 20
_CHANGES = (
    "cost_per_distance",
    "max_distance",
    "distance_scale",
    "distance",
    "per_unit",
    "network",
)


def service_cost(pairs: PairFields, field: str) -> Form | None:
    """The field `cost` is for a customer's whole demand, and `unit_cost` for one unit of it."""
    options, account, sides = pairs.options, pairs.account, pairs.sides
    chosen, per_unit = pairs.chosen.get(field), options.switch("per_unit")
    # An instance class that needs a matrix makes it from a compact form.
    compact = field == "cost" and not pairs.data.wanted.has_periods
    values: Form
    lengths, held = None, np.ones(sides.customers.labels.count, dtype=bool)
    if (given := options.value(field)) is not None:
        values, source = as_array(given, field, gaps=True), "--set"
        per_unit = field == "unit_cost"
    elif chosen and chosen.option in COSTS:
        entries = pairs.table(chosen, sides.sites, sides.customers, as_length=field == "unit_cost")
        values = cost_forms.smaller_form(entries) if compact else entries.matrix(np.inf)
        source = str(chosen.offer.quantity.column)
        per_unit = _is_per_unit(chosen, field) if per_unit is None else per_unit
        if options.number("distance_scale") is not None and "max_distance" not in options.given:
            account.note(f"warning: distance_scale does not change {source}, which is a cost")
    elif not chosen and _is_left_to_instance(pairs, field):
        account.sources[field] = "the coordinates"
        return None
    else:
        lengths = values = pairs.lengths(field, sides.sites, sides.customers, compact)
        source = "distance"
        if (rate := options.number("cost_per_distance")) is not None:
            values, source = cost_forms.at_rate(rate, lengths), f"{rate:g} × distance"
    if field == "cost" and per_unit is False:
        source += WHOLE_DEMAND
    elif field == "cost":
        demand = pairs.places.demand_or_one()
        values, source = cost_forms.for_demand(demand, values), f"demand × {source}"
        # As with any pair that cannot be used, a customer without demand is not held to a limit.
        held = demand > 0
    elif per_unit is False:
        amounts = np.atleast_2d(pairs.places.demand_or_one())[:, None]
        values, source = (
            np.asarray(values) / np.where(amounts > 0, amounts, 1),
            f"{source} ÷ demand",
        )
    account.sources[field] = source
    if field == "cost":
        rate = options.number("cost_per_distance")
        rate = None if lengths is None else 1.0 if rate is None else rate
        pairs.basis = CostBasis(pairs.places.known_demand(), rate, per_unit is not False)
    if (limit := options.number("max_distance")) is None:
        return values
    if lengths is None:
        lengths = pairs.lengths("max_distance", sides.sites, sides.customers, compact)
    _check_reach(
        pairs, np.where(held, cost_forms.to_nearest(lengths, pairs.places.closed), 0), limit
    )
    return cost_forms.within(limit, lengths, values, held)


def _is_per_unit(chosen: Chosen, field: str) -> bool:
    table, quantity = chosen.offer
    said = headings.pair_role(quantity.column.heading)
    if "unit_cost" in (field, chosen.option, quantity.role, said):
        return True
    # In textbooks, a matrix with its demands beside it gives the cost of one unit.
    if table.union is None and any(each.roles & {*headings.DEMANDS} for each in table.margins):
        raise table.sheet.error(
            "the matrix has costs and demands, so a cost could be for one unit or for the whole "
            "demand; choose with --set per_unit=true or --set per_unit=false"
        )
    return False


def _is_left_to_instance(pairs: PairFields, field: str) -> bool:
    """An instance that can measure its own distances needs no matrix of them for each period."""
    origins, targets = pairs.points[pairs.sides.sites], pairs.points[pairs.sides.customers]
    return (
        field == "unit_cost"
        and not pairs.data.wanted.arrays[field].required
        and all(pairs.options.given.get(option) is None for option in _CHANGES)
        and origins is not None
        and targets is not None
        and origins.geographic == targets.geographic
    )


def _check_reach(pairs: PairFields, nearest: Array, limit: float) -> None:
    nearest = np.atleast_2d(nearest).max(axis=0)
    if len(far := np.flatnonzero(exceeds(nearest, limit))):
        names = [f"{pairs.sides.customers.names[each]} ({nearest[each]:.6g})" for each in far]
        raise InfeasibleError(
            f"no site is within max_distance {limit:g} of {len(far)} customers: "
            f"{sample(names, MOST_NAMED)}; in brackets is the distance to the nearest"
        )
