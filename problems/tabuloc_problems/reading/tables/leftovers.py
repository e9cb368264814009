"""Warns of the columns that were left out but look as if they matter."""

import re
from collections.abc import Iterator, Mapping, Set

from tabuloc_problems.reading.tables import headings, vocabulary
from tabuloc_problems.reading.tables.options import Column, Options
from tabuloc_problems.reading.tables.quantities import Quantity
from tabuloc_problems.reading.tables.wanted import Wanted

#: Sources that say that no column was found, and that a cost was not multiplied by the demand.
NO_DEMAND = "no column, so 1 for each customer"
WHOLE_DEMAND = ", for the whole demand"
#: The sources of distances between plain and between geographic coordinates.
MEASURED = "straight lines", "great circles, in km"


def warnings_on(
    unused: Mapping[Quantity, bool],
    sources: Mapping[str, str],
    options: Options,
    offered: Set[tuple[str, Quantity]],
) -> Iterator[str]:
    """`unused` says of each column whether it is one for pairs. Only `offered` ones are advised."""

    def would_take(option: str, quantity: Quantity) -> bool:
        roles = options.wanted.place_options.get(option, headings.DEMANDS)
        # A blank has a meaning only as a demand, a cost of a site, a capacity or in a pair.
        whole = roles[0] not in (*headings.DEMANDS, *headings.SITE_VALUES)
        return (option, quantity) in offered and quantity.is_usable(whole=whole)

    unknown = []
    for quantity, of_pairs in unused.items():
        known = options.wanted.pair_options if of_pairs else options.wanted.place_options
        column, role = quantity.column, quantity.role
        option = next((name for name, roles in known.items() if role in roles), None)
        if role in (*headings.LABELS, "kind") or (option and options.is_off(option)):
            continue
        if ("must_open", quantity) in offered and "must_open" not in options.passed:
            if re.fullmatch(rf"(\w+ )?{vocabulary.OPEN}( \w+)?", headings.words(column.heading)):
                advice = options.advice("must_open", column)
                yield f"warning: {column} is left out; if it marks sites to keep open, {advice}"
                continue
        kind = headings.resembles(column.heading or column.sheet.name)
        if role in ("distance", "time") and kind is None:
            kind = role if any(each.startswith(MEASURED) for each in sources.values()) else None
        elif option or role == "capacity":
            kind = kind or role
        if kind:
            reason = _reason(kind, of_pairs, sources, options)
            option = _option_for(kind, quantity, of_pairs, options) or option
            if not reason and option and would_take(option, quantity):
                reason = f"; to use it, {options.advice(option, column)}"
            noun = kind.replace("_", " ")
            yield f"warning: {column} looks like a {noun}, but is left out{reason}"
        elif quantity.numeric and role is None and not of_pairs:
            unknown.append(quantity)
    usable = {
        option: [each.column for each in unknown if would_take(option, each)]
        for option in options.wanted.place_options
    }
    yield from _suggestions(usable, sources, options) if unknown else ()


def _option_for(kind: str, quantity: Quantity, of_pairs: bool, options: Options) -> str | None:
    """The option that would read such a column, where its role does not say."""
    wanted = options.wanted
    if of_pairs:
        fields = (wanted.service_cost, "link_cost", "distance")
        usable = kind == "cost" and quantity.role not in ("rate", "link_cost")
        return next((name for name in fields if usable and name in wanted.arrays), None)
    if quantity.role or headings.is_per_unit(quantity.column.heading):
        return None
    role = "fixed_cost" if kind == "cost" else kind
    return next((name for name, roles in wanted.place_options.items() if role in roles), None)


def _suggestions(
    usable: Mapping[str, list[Column]], sources: Mapping[str, str], options: Options
) -> Iterator[str]:
    """A column under an unknown heading may be what was not found."""
    wanted = options.wanted
    for option, roles in reversed(wanted.place_options.items()):
        absent = option in wanted.arrays and option not in (*sources, *options.given)
        vital = sources.get(option) == NO_DEMAND or (absent and wanted.arrays[option].required)
        if usable[option] and (vital or (absent and roles == ("fixed_cost",))):
            advice = " or ".join(options.advice(option, column) for column in usable[option][:3])
            start = "warning: " * vital
            yield f"{start}no {option} was found; if a column that is left out has it, {advice}"


def _reason(kind: str, of_pairs: bool, sources: Mapping[str, str], options: Options) -> str:
    wanted = options.wanted
    if kind == "capacity" and "capacity" not in wanted.arrays:
        other = "" if wanted.is_network else "; the problem cflp keeps to them"
        return f": this problem has no capacities, so a plan may exceed them{other}"
    if kind == "demand" and not (of_pairs or _uses_demand(wanted)):
        return ": the instance has no field for it"
    if kind != "demand" or of_pairs or "demand" in sources or "demand" in wanted.arrays:
        return ""
    if sources.get("cost", "").endswith(WHOLE_DEMAND):
        return ": the cost is for the whole demand; if it is for one unit, --set per_unit=true"
    return ": the flows are given" if "flow" in wanted.arrays else ""


def _uses_demand(wanted: Wanted) -> bool:
    return bool(wanted.service_cost or wanted.arrays.keys() & {"demand", "weight", "flow"})
