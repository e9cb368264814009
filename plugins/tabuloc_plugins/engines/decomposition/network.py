"""What the search asks of an instance's costs, whether they come from points or from pairs."""

from typing import NamedTuple, Protocol

from tabuloc.search import Flags, FloatMatrix, Floats, IntegerMatrix, Integers
from tabuloc_plugins.engines.decomposition.columns import Columns


class Cheapest(NamedTuple):
    """In row 0 each customer's cheapest site, and in row 1 its second. Or NONE, at infinity."""

    site: IntegerMatrix
    cost: FloatMatrix


class Network(Protocol):
    """The sites that may open and the customers with demand, each numbered afresh."""

    #: Each site's position in the instance.
    sites: Integers
    customer_count: int
    #: At least the sum over the customers of their dearest usable costs.
    dearest: float
    #: Whether every cost is a whole number.
    whole: bool

    def two_cheapest(self, is_open: Flags, customers: Integers) -> Cheapest: ...

    def savings(self, sites: Integers, limit: Floats) -> tuple[Floats, Integers]:
        """By how much in all each site undercuts the customers' limits, and how many of them."""

    def columns(self, sites: Integers, limit: Floats) -> Columns:
        """The pairs of these sites that cost less than their customer's limit."""

    def block(self, sites: Integers, customers: Integers) -> FloatMatrix: ...

    def around(self, centre: int, is_open: Flags, count: int) -> Integers:
        """Up to `count` open sites near a site, the nearest first."""

    def anchors(self) -> Integers:
        """A customer near each site, or NONE if it can serve nobody."""
