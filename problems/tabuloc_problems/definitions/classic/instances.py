"""The instances of the classic problems."""

import attrs

from tabuloc import TOLERANCE, InputError, fields
from tabuloc_problems.definitions.costs.base import Costs, as_costs
from tabuloc_problems.definitions.costs.fields import CompactFacilities, parser
from tabuloc_problems.definitions.sites import Array, SiteChoice

_COMPACT = fields.compactly(distance=parser("distance"))


@attrs.frozen(eq=False, repr=False, field_transformer=_COMPACT)
class Distances(CompactFacilities):
    #: Infinite where the pair cannot be used. It may be given as `PointCosts`, as `PairCosts` or as
    #: a SciPy sparse matrix, and the array is then made when it is first read.
    distance: Array = fields.array("site", "customer", gaps=True)
    demand: Array = fields.array("customer", default=1.0)
    customer_coordinates: Array | None = fields.array("customer", 2, default=None, signed=True)

    @property
    def distances(self) -> Costs | None:
        """The distances in the form that they were given in, which need not be a matrix."""
        given = fields.held(self, "distance")
        return None if given is None else as_costs(given)


@attrs.frozen(eq=False, repr=False)
class PMedianInstance(Distances):
    """Customers with a `demand`, at some `distance` from each site, and `p` sites to open.

    Args:
        distance: By site and customer; null or infinite where a pair cannot be used. It may be
            `PointCosts`, `PairCosts` or a sparse matrix.
        demand: For each customer.
        p: The number of sites to open.
    """

    p: int = fields.number(whole=True, positive=True)


@attrs.frozen(eq=False, repr=False)
class PCenterInstance(Distances):
    """Customers at some `distance` from each site, and `p` sites to open. All count alike.

    Args:
        distance: By site and customer; null or infinite where a pair cannot be used. It may be
            `PointCosts`, `PairCosts` or a sparse matrix.
        p: The number of sites to open.
    """

    p: int = fields.number(whole=True, positive=True)


@attrs.frozen(eq=False, repr=False, field_transformer=_COMPACT)
class Coverage(Distances):
    distance: Array = fields.array("site", "customer", gaps=True, default=None)
    radius: float | None = fields.number(None, optional=True)
    #: Ones and zeros, in place of a radius. It may be a SciPy sparse matrix.
    covers: Array | None = fields.array("site", "customer", default=None)

    @property
    def reach(self) -> float:
        """The radius, with room for rounding in a distance that is meant to equal it."""
        assert self.radius is not None
        return self.radius * (1 + TOLERANCE)

    def validate(self) -> None:
        covers = self.covers
        if covers is None and (self.radius is None or self.distances is None):
            lacking = "distance" if self.distances is None else "radius, such as --set radius=25"
            raise InputError(f"give {lacking}, or a matrix of ones and zeros as covers")
        if covers is not None and self.radius is not None:
            raise InputError("give either radius or covers, which says who is covered by itself")
        values = covers.matrix.data if isinstance(covers, fields.SparseMatrix) else covers
        if values is not None and len(odd := values[(values != 0) & (values != 1)]):
            raise InputError(f"covers holds {odd[0]:g}, but takes only ones and zeros")
        super().validate()


@attrs.frozen(eq=False, repr=False)
class MaxCoveringInstance(Coverage):
    """Customers with a `demand`, whom a site covers within `radius`, and `p` sites to open.

    Args:
        demand: For each customer.
        distance: By site and customer; null or infinite where a pair cannot be used. It may be
            `PointCosts`, `PairCosts` or a sparse matrix.
        radius: A site covers the customers within this distance.
        covers: Ones and zeros by site and customer, in place of a radius.
        p: The number of sites to open.
    """

    p: int = fields.number(whole=True, positive=True)


@attrs.frozen(eq=False, repr=False)
class SetCoveringInstance(Coverage):
    """Customers whom a site covers within `radius`, and a `fixed_cost` for each site.

    Args:
        distance: By site and customer; null or infinite where a pair cannot be used. It may be
            `PointCosts`, `PairCosts` or a sparse matrix.
        radius: A site covers the customers within this distance.
        covers: Ones and zeros by site and customer, in place of a radius.
        fixed_cost: The cost of each site; 1 by default.
    """

    fixed_cost: Array = fields.array("site", default=1.0)


@attrs.frozen(eq=False)
class PDispersionInstance(SiteChoice):
    """The `distance` between sites, and `p` of them to open.

    Args:
        distance: A matrix between the sites.
        p: The number of sites to open.
        must_open: Sites that must be open, by position from 0 or by name.
        must_close: Sites that must stay closed.
        names: The sites' names.
        coordinates: Each site's x and y, for maps.
    """

    site_axis = "site"
    distance: Array = fields.array("site", "site", gaps=True)
    p: int = fields.number(whole=True, positive=True)
    must_open: tuple[int, ...] = fields.positions("site")
    must_close: tuple[int, ...] = fields.positions("site")
    names: tuple[str, ...] | None = fields.names("site")
    coordinates: Array | None = fields.array("site", 2, default=None, signed=True)

    def validate(self) -> None:
        if self.p < 2:
            raise InputError("p must be at least 2, for there to be a distance between open sites")
        super().validate()
