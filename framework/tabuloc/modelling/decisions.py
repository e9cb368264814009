"""What a model decides: which sites are open, and who is served by which."""

import numbers
from collections.abc import Sequence
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from tabuloc.base.errors import InputError
from tabuloc.base.values import Solution

Positions = NDArray[np.int64]
Mask = NDArray[np.bool_]


def as_count(value: Any, name: str) -> int:
    if not isinstance(value, numbers.Real) or value < 1 or value % 1:
        raise InputError(f"{name} must be a whole number from 1, not {value!r:.60}")
    return int(float(value))


def _count(optional: bool = False, alias: str | None = None, kw_only: bool = False) -> Any:
    def convert(value: Any, field: Any) -> int | None:
        return None if value is None and optional else as_count(value, field.alias)

    converter = attrs.Converter(convert, takes_field=True)
    return attrs.field(
        default=None if optional else attrs.NOTHING,
        converter=converter,
        alias=alias,
        kw_only=kw_only,
    )


def _as_matrix(value: ArrayLike | None) -> NDArray[np.float64] | None:
    return None if value is None else np.asarray(value, dtype=float)


@attrs.frozen(eq=False)
class Decision:
    """What `Sites`, `Allocation` and `Hubs` share.

    The rules on sites default to the instance's own.

    Args:
        sites: The number of candidate sites.
        size: Exactly this many are open. By default, any number from one.
        must_open: Sites that must be open, by position from 0 or by name.
        must_close: Sites that must stay closed.
        levels: How many levels an open site has to choose from: sizes, designs or opening dates.
    """

    #: Whether the search chooses the assignment too.
    allocates: ClassVar[bool] = False

    sites: int = _count()
    size: int | None = _count(optional=True)
    must_open: Sequence[int | str] | None = attrs.field(default=None, kw_only=True)
    must_close: Sequence[int | str] | None = attrs.field(default=None, kw_only=True)
    levels: int | None = _count(optional=True, kw_only=True)

    @property
    def assigned(self) -> int:
        """How many customers a solution assigns."""
        return 0

    @property
    def assignment_shape(self) -> tuple[int, ...]:
        return (self.assigned,)

    def encode(self, solution: Solution) -> Positions:
        """A solution as the search holds it: the sites' flags, any levels, and any assignment."""
        flags, levels = np.zeros((2, self.sites), np.int64)
        flags[solution["open"]] = 1
        if self.levels:
            levels[solution["open"]] = solution["level"]
        chosen = np.ravel(solution["assignment"]) if self.allocates else flags[:0]
        return np.concatenate([flags, levels[: self.sites if self.levels else 0], chosen])

    def decode(self, encoded: Positions) -> Solution:
        opened, rest = encoded[: self.sites].nonzero()[0], encoded[self.sites :]
        solution = {"open": opened}
        if self.levels:
            solution["level"], rest = rest[opened], rest[self.sites :]
        if self.allocates:
            solution["assignment"] = rest.reshape(self.assignment_shape)
        return solution

    def faults(self, is_open: Mask, assignment: Positions) -> list[tuple[Mask, str]]:
        """For each rule on assignments, the customers that break it, and how."""
        return [(~is_open[assignment], "which is not open")]


@attrs.frozen(eq=False)
class Sites(Decision):
    """The decision of which sites to open. It also takes the arguments of `Decision`.

    Args:
        sites: The number of candidate sites.
        size: Exactly this many are open. By default, any number from one.
        assign: A matrix by site and customer. With it, each customer goes to its nearest open site.
    """

    assign: NDArray[np.float64] | None = attrs.field(default=None, converter=_as_matrix)

    def __attrs_post_init__(self) -> None:
        if self.assign is not None and (self.assign.ndim != 2 or len(self.assign) != self.sites):
            raise InputError(
                f"assign needs a row for each of the {self.sites} sites, "
                f"but has shape {self.assign.shape}"
            )

    @property
    def assigned(self) -> int:
        return 0 if self.assign is None else int(self.assign.shape[1])

    def decode(self, encoded: Positions) -> Solution:
        solution = super().decode(encoded)
        return (
            solution
            if self.assign is None
            else solution | {"assignment": self._nearest(solution["open"])}
        )

    def _nearest(self, opened: Positions) -> Positions:
        assert self.assign is not None
        nearest: Positions = opened[self.assign[opened].argmin(axis=0)]
        return nearest

    def faults(self, is_open: Mask, assignment: Positions) -> list[tuple[Mask, str]]:
        nearest = self._nearest(np.flatnonzero(is_open))
        return [(assignment != nearest, "which is not the first of its nearest open sites")]


@attrs.frozen(eq=False)
class Allocation(Decision):
    """Open sites, and choose an open one for each customer.

    It also takes the arguments of `Decision`.

    Args:
        sites: The number of candidate sites.
        customers: The number of customers.
        size: Exactly this many sites are open. By default, any number from one.
        scenarios: Assign the customers anew in each of this many scenarios or periods.
    """

    allocates = True
    customers: int = _count()
    size: int | None = _count(optional=True)
    scenarios: int | None = _count(optional=True, kw_only=True)

    @property
    def assigned(self) -> int:
        return self.customers

    @property
    def assignment_shape(self) -> tuple[int, ...]:
        return (self.scenarios, self.customers) if self.scenarios else (self.customers,)


@attrs.frozen(eq=False)
class Hubs(Decision):
    """Open hubs among the nodes, and choose one for each node. A hub is its own.

    Args:
        nodes: The number of nodes.
        size: Exactly this many are hubs. By default, any number from one.
    """

    allocates = True
    sites: int = _count(alias="nodes")
    size: int | None = _count(optional=True)

    @property
    def assigned(self) -> int:
        return self.sites

    def faults(self, is_open: Mask, assignment: Positions) -> list[tuple[Mask, str]]:
        elsewhere = is_open & (assignment != np.arange(self.sites))
        return [*super().faults(is_open, assignment), (elsewhere, "but is a hub itself")]
