"""Instances in which sites are opened, and the rules on which ones."""

from collections.abc import Iterable
from pathlib import Path
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from tabuloc import TOLERANCE, InfeasibleError, InputError, Instance, Solution, check_memory, fields
from tabuloc.reading import check_size
from tabuloc_problems.definitions import background

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Positions = NDArray[np.int64]
SAMPLES = Path(__file__).parent / "samples"
#: A list of more names than the first is cut to the second.
_LONGEST_LIST, _SHORT_LIST = 100, 20
#: What the hub searches take for each pair of nodes, with the instance itself.
_BYTES_A_PAIR = 100


@attrs.frozen(eq=False)
class SiteChoice(Instance):
    """The subclass declares `must_open`, `must_close` and `p` over its `site_axis`."""

    site_axis: ClassVar[str]
    #: Whether coordinates are longitude and latitude.
    geographic: bool = fields.switch()
    #: For maps alone: the system of flat coordinates, and the ends of each line of a road network.
    crs: str | None = background.crs()
    network_lines: Array | None = background.network_lines()

    @property
    def site_names(self) -> list[str]:
        return self.labels(self.site_axis)

    @property
    def required(self) -> Mask:
        """Which sites must be open."""
        return self._mask("must_open")

    @property
    def allowed(self) -> Mask:
        """Which sites may be open."""
        listed = getattr(self, "candidates", None) is not None
        return (self._mask("candidates") | (not listed)) & ~self._mask("must_close")

    def _mask(self, field: str) -> Mask:
        mask = np.zeros(self.size(self.site_axis), dtype=bool)
        mask[list(getattr(self, field, None) or ())] = True
        return mask

    def validate(self) -> None:
        allowed, required, p = self.allowed, self.required, getattr(self, "p", None)
        if (required & ~allowed).any():
            name = self.site_names[(required & ~allowed).argmax()]
            raise InputError(f"{name} must be open, but is in must_close or is no candidate")
        if not allowed.any():
            raise InfeasibleError("no site may be opened")
        if p is not None and p > allowed.sum():
            raise InfeasibleError(f"p is {p}, but only {allowed.sum()} sites may be opened")
        if p is not None and p < required.sum():
            raise InfeasibleError(f"p is {p}, but {required.sum()} sites must be open")

    def site_violations(self, opened: Positions, noun: str) -> list[str]:
        """The rules on sites that opening these would break."""
        is_open = np.isin(np.arange(self.size(self.site_axis)), opened)
        names, p = self.site_names, getattr(self, "p", None)
        broken = [
            f"{noun} {names[site]} must be open"
            for site in np.flatnonzero(self.required & ~is_open)
        ]
        broken += [
            f"{noun} {names[site]} may not be open"
            for site in np.flatnonzero(~self.allowed & is_open)
        ]
        if p is not None and len(opened) != p:
            broken.append(f"{len(opened)} {noun}s are open instead of {p}")
        return broken

    def most_capacity(self, capacity: Array) -> float:
        """The largest total capacity that a permitted choice of sites has."""
        free = np.sort(capacity[self.allowed & ~self.required])[::-1]
        p = getattr(self, "p", None)
        count = len(free) if p is None else p - self.required.sum()
        return float(capacity[self.required].sum() + free[:count].sum())


@attrs.frozen(eq=False)
class Facilities(SiteChoice):
    """Sites that serve customers."""

    site_axis = "site"
    must_open: tuple[int, ...] = fields.positions("site")
    must_close: tuple[int, ...] = fields.positions("site")
    names: tuple[str, ...] | None = fields.names("site")
    customer_names: tuple[str, ...] | None = fields.names("customer")
    coordinates: Array | None = fields.array("site", 2, default=None, signed=True)
    #: For tables of results alone, and not saved.
    cost_basis: background.CostBasis | None = background.cost_basis()


@attrs.frozen(eq=False)
class HubNetwork(SiteChoice):
    """Nodes, some of which become hubs."""

    site_axis = "node"
    candidates: tuple[int, ...] | None = fields.positions("node", None)
    must_open: tuple[int, ...] = fields.positions("node")
    must_close: tuple[int, ...] = fields.positions("node")
    names: tuple[str, ...] | None = fields.names("node")
    coordinates: Array | None = fields.array("node", 2, default=None, signed=True)

    def validate(self) -> None:
        check_network_size(self.size("node"))
        super().validate()

    def allocation_violations(self, hubs: Positions, allocation: Positions) -> list[str]:
        """The rules on hubs and single allocation that are broken."""
        names = self.site_names
        broken = self.site_violations(hubs, "hub")
        broken += [
            f"hub {names[hub]} is not allocated to itself" for hub in hubs if allocation[hub] != hub
        ]
        return broken + [
            f"node {names[node]} is allocated to {names[allocation[node]]}, which is no hub"
            for node in np.flatnonzero(~np.isin(allocation, hubs))
        ]


def check_network_size(nodes: int) -> None:
    """Refuse a hub network that no search could hold, before its matrices are made."""
    check_size("flow", nodes, nodes)
    check_memory(f"a network of {nodes:,} nodes", _BYTES_A_PAIR * nodes**2)


def exceeds(amount: ArrayLike, limit: Array | float) -> Mask:
    return np.greater(amount, limit * (1 + TOLERANCE))


def listing(names: list[str], positions: Iterable[int]) -> str:
    chosen = [names[position] for position in positions]
    more = f" and {len(chosen) - _SHORT_LIST:,} more" if len(chosen) > _LONGEST_LIST else ""
    chosen = chosen[:_SHORT_LIST] if more else chosen
    return ("; " if any("," in name for name in chosen) else ", ").join(chosen) + more or "none"


def priced(amount: Array | float, price: Array | float) -> Array:
    """`amount * price`, where an unusable (infinite) price is free if nothing uses it."""
    with np.errstate(invalid="ignore"):
        return np.where(np.equal(amount, 0), 0.0, amount * price)


def scaled(factor: float, distance: Array) -> Array:
    """`factor * distance`, where an unusable pair stays so even for a factor of zero."""
    return factor * distance if factor else np.where(np.isinf(distance), np.inf, 0.0)


def describe_clusters(names: list[str], solution: Solution, notes: list[str]) -> list[str]:
    """A line for each hub of a single allocation, with a note on it."""
    allocation = np.array(solution["allocation"])
    return [
        f"hub {names[hub]} ({note}): {listing(names, np.flatnonzero(allocation == hub))}"
        for hub, note in zip(solution["hubs"], notes, strict=True)
    ]
