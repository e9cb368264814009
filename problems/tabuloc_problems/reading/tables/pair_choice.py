"""Which matrix or column each field with a value for each pair is made from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tabuloc import InputError, notify
from tabuloc_problems.geography.geometry import euclidean, great_circle
from tabuloc_problems.reading.tables import headings
from tabuloc_problems.reading.tables.axes import Axis, fitting
from tabuloc_problems.reading.tables.dataset import Dataset
from tabuloc_problems.reading.tables.matching import Evidence
from tabuloc_problems.reading.tables.options import GRAVITY, Column
from tabuloc_problems.reading.tables.points import points_of
from tabuloc_problems.reading.tables.quantities import Offer, Quantity

#: What each kind of length is read from, in order, unless the others are fields themselves.
LENGTHS = {"distance": ("distance", "cost", "unit_cost", "time"), "time": ("time", "distance")}
COSTS = ("cost", "unit_cost")
#: Values that correlate this well with the straight-line distances are distances of a kind.
LIKE_DISTANCE = 0.7
#: Fewer pairs than this correlate with anything.
FEWEST_PAIRS = 4
#: Roads have no more links than this for each node, and no more of them return to their start.
_LINKS_A_NODE, _LOOPS = 5, 0.05


class Chosen(NamedTuple):
    #: The option that it was found for.
    option: str
    offer: Offer


def choose_pairs(data: Dataset) -> dict[str, Chosen]:
    """By field. The distances that `max_distance` limits come under that name."""
    wanted, options = data.wanted, data.options
    fields = [name for name in wanted.pair_fields if options.value(name) is None]
    plain = [name for name in fields if name not in (*LENGTHS, wanted.service_cost)]
    found: dict[str, Chosen | None] = {}
    for name in sorted(plain, key=lambda name: name in wanted.stand_ins):
        target = wanted.stand_ins.get(name, "")
        needed = not found.get(target) and options.value(target) is None
        if needed and options.given.get(name) != GRAVITY:
            found[name] = _by_role(data, name, main=True) or _by_role(data, name, main=False)
            if name == "flow" and not (target or found[name]):
                found[name] = _unnamed_flow(data)
    for name in (name for name in LENGTHS if name in fields):
        kinds = [each for each in LENGTHS[name] if each == name or each not in wanted.arrays]
        found[name] = _length(data, kinds)
    if wanted.service_cost in fields:
        found[wanted.service_cost] = _cost(data)
    if wanted.service_cost and options.number("max_distance") is not None:
        cost = found.get(wanted.service_cost)
        is_length = cost is not None and cost.option not in COSTS
        found["max_distance"] = cost if is_length else _length(data, [*LENGTHS])
    for name in (*LENGTHS, wanted.service_cost or ""):
        if (
            (chosen := found.get(name))
            and wanted.takes("network")
            and "network" not in options.given
        ):
            _point_to_network(data, chosen.offer)
    return {name: chosen for name, chosen in found.items() if chosen}


def _point_to_network(data: Dataset, offer: Offer) -> None:
    """Links are few for each place, run within one set of places, and lead to no place itself."""
    pairs, sheet = offer.table, offer.table.sheet
    if pairs.listed is None or pairs.union is None:
        return
    first, second = (np.array(end.first.keys) for end in pairs.ends)
    count, places = len(pairs.listed.rows), pairs.union.count
    if count > _LINKS_A_NODE * places:
        return
    ends = np.sort([first[pairs.listed.rows], second[pairs.listed.columns]], axis=0)
    if (
        np.isin(first, second).any()
        and np.mean(ends[0] == ends[1]) < _LOOPS
        and len(set(zip(*ends.tolist(), strict=True))) < places * (places - 1) / 2
        and not (
            first[0].isdigit() and headings.sites_end(*(e.leaning for e in pairs.ends)) is not None
        )
    ):
        way = "--set network=true" if sheet.main else data.options.advice("network", Column(sheet))
        notify(
            f"warning: the rows of {sheet.address} look like the links of a network, but only the "
            f"listed pairs can be used; for shortest paths, {way}" + " instead" * (not sheet.main)
        )


def _take(data: Dataset, option: str, found: Sequence[Quantity]) -> Chosen | None:
    if not found:
        return None
    quantity = data.one_of(option, found)
    offer = next(each for each in data.offers if each.quantity is quantity)
    data.account.use(option, [quantity.column])
    data.account.use_labels(offer.table)
    return Chosen(option, offer)


def _by_role(data: Dataset, option: str, main: bool) -> Chosen | None:
    """What the option names, or else has its role in the command's own file or in the others."""
    named = option in data.options.choices
    offers = [each.quantity for each in data.offers if named or each.table.sheet.main == main]
    found = data.choose(option, data.wanted.pair_options.get(option, ()), offers)
    if named and not found:
        text = data.options.given[option]
        raise InputError(f"{option}: {text} holds no matrix and no origin–destination rows")
    return _take(data, option, found)


def _length(data: Dataset, kinds: Sequence[str]) -> Chosen | None:
    """What the user names, else has the role, else has no role; None is for the coordinates.

    A file that was named for something else comes after the coordinates.
    """
    options = data.options
    named = [kind for kind in kinds if kind in options.choices and not _is_of_links(data, kind)]
    if not named and (data.network or any(options.value(kind) is not None for kind in kinds)):
        return None
    for main in (True,) if data.has_points else (True, False):
        for kind in named or kinds:
            if chosen := _by_role(data, kind, main):
                return chosen
    return _unnamed_length(data, next(kind for kind in kinds if kind not in COSTS))


def _is_of_links(data: Dataset, option: str) -> bool:
    columns = data.network.frame.columns if data.network else []
    return any(data.options.names_column(option, column) for column in columns)


def _cost(data: Dataset) -> Chosen | None:
    options, wanted = data.options, data.wanted
    costs = [name for name in COSTS if name == wanted.service_cost or name not in wanted.arrays]
    named = [name for name in costs if name in options.choices and not _is_of_links(data, name)]
    if options.number("cost_per_distance") is not None:
        if named:
            raise InputError("cost_per_distance is for a distance, but a table of costs is named")
        return _length(data, [*LENGTHS])
    # A distance that is named for a field or a limit of its own does not displace the costs.
    displacing = options.choices.keys() & LENGTHS.keys() - wanted.arrays.keys()
    if not (named or data.network) and (
        not displacing or options.number("max_distance") is not None
    ):
        if chosen := _by_role(data, "cost", main=True) if "cost" in costs else None:
            _check_unrivalled(data, chosen.offer.quantity)
            return chosen
        if chosen := _by_role(data, "unit_cost", main=True) if "unit_cost" in costs else None:
            return chosen
    return _length(data, [*costs, *LENGTHS])


def _check_unrivalled(data: Dataset, cost: Quantity) -> None:
    """Beside a cost for one unit, another cost may be its product or only a part of the whole."""
    if not headings.has(headings.words(cost.column.heading), "total|^cost$"):
        rivals = [each.quantity for each in data.offers if each.quantity.role == "unit_cost"]
        data.one_of("cost", [cost, *rivals])


def _unnamed(data: Dataset, option: str) -> list[Offer]:
    """The values whose heading says nothing. A matrix called OD or demand says little."""
    return [
        offer
        for offer in data.offers
        if offer.quantity.numeric and not data.options.is_off(option)
        if offer.quantity.role is None
        or (offer.quantity.role == "amount" and not offer.table.union)
        if data.is_free(offer.quantity, option)
    ]


def _unnamed_flow(data: Dataset) -> Chosen | None:
    offers = [each for each in _unnamed(data, "flow") if not _follows_distance(data, each)]
    return _take(data, "flow", [each.quantity for each in offers])


def _unnamed_length(data: Dataset, option: str) -> Chosen | None:
    """Beside coordinates, a column must look like a distance; so must a matrix, beside flows."""
    has_flows = "flow" in data.wanted.arrays
    offers = [
        each for each in _unnamed(data, option) if each.table.sheet.main or not data.has_points
    ]
    found = [
        each.quantity
        for each in offers
        if not (each.table.union or has_flows) or _follows_distance(data, each) is not False
    ]
    if offers and not (found or has_flows):
        column = offers[0].quantity.column
        raise InputError(
            f"{column} does not grow with the distance between the places; if it is the {option} "
            f"all the same, {data.options.advice(option, column)}; to measure between the "
            f"coordinates, --set {option}=null"
        )
    return _take(data, option, found)


def _follows_distance(data: Dataset, offer: Offer) -> bool | None:
    """None where there are too few coordinates to tell by."""
    tables = [*data.places, *offer.table.margins]
    origins, targets = (
        points_of(Axis(end, fitting(end, tables, Evidence.POSITION)), data.options)
        for end in offer.table.ends
    )
    if origins is None or targets is None:
        return None
    _, rows, columns, values = offer.entries(signed=True)
    measure = great_circle if origins.geographic else euclidean
    lengths = measure(origins.now[rows], targets.now[columns])
    given = lengths > 0
    if given.sum() < FEWEST_PAIRS or not lengths[given].std():
        return None
    if not values[given].std():
        return False
    return bool(np.corrcoef(values[given], lengths[given])[0, 1] > LIKE_DISTANCE)
