"""How a solution serves each customer, and the figures that planners ask of it."""

import math
from typing import Any

import attrs
import numpy as np

from tabuloc import InfeasibleError, Solution, fields
from tabuloc_problems.definitions.classic.instances import Coverage, Distances, SetCoveringInstance
from tabuloc_problems.definitions.sites import Array, Mask, Positions, listing

_MOST_NAMED = 20


@attrs.frozen(eq=False)
class Service:
    #: By customer: its nearest open site, or any that covers it; or -1 if there is none.
    site: Positions
    #: None where only a covering matrix is given.
    distance: Array | None
    #: None where the problem has no radius.
    covered: Mask | None


def serve(instance: Distances, opened: Any) -> Service:
    sites, distances, distance = np.sort(opened), instance.distances, None
    if distances is not None:
        nearest, lengths = distances.nearest(1, sites)
        site, distance = np.where(np.isfinite(lengths), nearest, -1)[:, 0], lengths[:, 0]
    if not isinstance(instance, Coverage):
        return Service(site, distance, None)
    if (covers := instance.covers) is None:
        assert distance is not None
        return Service(site, distance, distance <= instance.reach)
    rows = covers.matrix[sites] if isinstance(covers, fields.SparseMatrix) else covers[sites]
    covered = rows.sum(axis=0) > 0
    if distance is None:
        site = np.where(covered, sites[rows.argmax(axis=0)], -1)
    return Service(site, distance, covered)


def figures(instance: Distances, solution: Solution) -> dict[str, float]:
    """Distances are to the nearest open site, over the customers that have one."""
    service, demand, found = serve(instance, solution["open"]), instance.demand, {}
    if service.covered is not None:
        found["covered_share"] = float(demand @ service.covered / (demand.sum() or 1))
        found["covered_customers"] = int(service.covered.sum())
    if service.distance is not None and (served := np.isfinite(service.distance)).any():
        distance, weight = service.distance[served], demand[served]
        found["mean_distance"] = float(
            np.average(distance, weights=weight if weight.any() else None)
        )
        found["greatest_distance"] = float(distance.max())
    return found


def describe(instance: Any, solution: Solution, _: object) -> list[str]:
    opened = solution["open"]
    lines = [f"open sites ({len(opened)}): {listing(instance.site_names, opened)}"]
    found = figures(instance, solution) if isinstance(instance, Distances) else {}
    if "covered_share" in found:
        lines.append(
            f"covered: {found['covered_share']:.2%} of the demand, "
            f"{found['covered_customers']:,} of {len(instance.demand):,} customers"
        )
    if "mean_distance" in found:
        lines.append(
            f"distance to the nearest open site: mean {found['mean_distance']:.6g} by demand, "
            f"greatest {found['greatest_distance']:.6g}"
        )
    return lines


def check_coverable(instance: SetCoveringInstance) -> None:
    service = serve(instance, np.flatnonzero(instance.allowed))
    assert service.covered is not None
    if service.covered.all():
        return
    missed = np.flatnonzero(~service.covered)
    if instance.covers is not None or service.distance is None:
        raise InfeasibleError(f"no site that may be opened covers {_named(instance, missed)}")
    missed = missed[np.argsort(-service.distance[missed], kind="stable")]
    farthest = service.distance[missed[0]]
    advice = "no radius would work, since no site can serve some"
    if farthest < math.inf:
        advice = f"the least radius that works is {_rounded_up(farthest)}"
    raise InfeasibleError(
        f"no site that may be opened is within radius {instance.radius:g} of "
        f"{_named(instance, missed, service.distance)}; {advice}"
    )


def check_reachable(instance: Distances, needs_demand: bool) -> None:
    assert instance.distances is not None
    missed = instance.distances.unreached(instance.allowed) & (
        (instance.demand > 0) | (not needs_demand)
    )
    if missed.any():
        named = _named(instance, np.flatnonzero(missed))
        raise InfeasibleError(f"no site that may be opened can serve {named}")


def _named(instance: Distances, customers: Positions, distance: Array | None = None) -> str:
    names, count = instance.labels("customer"), len(customers)
    shown = [
        names[each] + ("" if distance is None else f" (nearest {distance[each]:.6g})")
        for each in customers[:_MOST_NAMED]
    ]
    more = f" and {count - len(shown):,} more" * (count > len(shown))
    return f"{count:,} customer{'s' * (count > 1)}: {'; '.join(shown)}{more}"


def _rounded_up(value: float) -> str:
    """With six digits, and not below the value, so that the radius works as it is printed."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 5)
    return f"{math.ceil(value / unit * (1 - 1e-12)) * unit:.6g}"
