"""Costs that follow from the coordinates of the sites and the customers."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from tabuloc import InputError, fields, off_the_clock
from tabuloc.reading import choose
from tabuloc_problems.definitions.costs.base import (
    FEW_PAIRS,
    Costs,
    MatrixCosts,
    check_pair_count,
    check_shape,
    pair_lists,
    strips,
)
from tabuloc_problems.definitions.sites import Array, Mask, Positions, exceeds
from tabuloc_problems.geography.geometry import ROUNDINGS
from tabuloc_problems.geography.metrics import METRICS, Metric

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: GEO adds one and truncates, so two cities in one place are 1 apart.
_ROUNDINGS: dict[str, Callable[[Array], Array]] = ROUNDINGS | {
    "geo": lambda distance: np.floor(distance + 1)
}
_LARGEST_COST = 1e100
#: To list the pairs within a limit: up to how many all are measured, from how many customers their
#: number is estimated, and how many are found at a time.
_FEW_TO_MEASURE, _SAMPLE, _PAIRS_A_PART = 20_000, 200, 500_000
#: A pair this near to its limit, as a share of it, is measured again as the matrix would be.
_ROUNDING = 1e-9


def _word(default: str, known: Mapping[str, object]) -> Any:
    def check(_: object, field: "attrs.Attribute[str]", value: str) -> None:
        choose(field.name, value, known)

    return attrs.field(default=default, validator=check, kw_only=True)


@attrs.frozen(eq=False)
class PointCosts(Costs):
    """Costs that follow from coordinates, in place of a matrix.

    A cost is `weight * (rate * length)`, and a length is `scale * rounding(distance)`.

    Args:
        sites: Rows of x and y, or of longitude and latitude.
        customers: The same for the customers. Without them, each site is one.
        metric: `euclidean`, `great-circle` in km, `manhattan`, `maximum`, or TSPLIB's `att` or
            `geo`.
        rounding: `none`, `nint`, `floor`, `ceil` or `geo`.
        scale: A factor on the rounded distance.
        rate: The cost of a unit of length.
        weight: A factor for each customer, such as its demand.
        max_distance: A greater length cannot be used, except by a customer of weight 0.
        whole: Whether each cost is rounded to a whole number.

    Examples:
        >>> costs = tabuloc_problems.PointCosts(sites=[[0, 0], [3, 4]], weight=[1, 2])
        >>> tabuloc_problems.UflpInstance(cost=costs, p=1).cost.tolist()
        [[0.0, 10.0], [5.0, 0.0]]
    """

    sites: Array = fields.array("site", 2, signed=True)
    customers: Array | None = fields.array("customer", 2, default=None, signed=True)
    metric: str = _word("euclidean", METRICS)
    rounding: str = _word("none", _ROUNDINGS)
    scale: float = fields.number(1.0)
    rate: float = fields.number(1.0)
    weight: Array = fields.array("customer", default=1.0)
    max_distance: float | None = fields.number(None, optional=True)
    whole: bool = fields.switch()

    def __attrs_post_init__(self) -> None:
        for name, points in (("sites", self.sites), ("customers", self.customer_points)):
            if points.ndim != 2 or points.shape[1] != 2 or not len(points):
                raise InputError(f"{name} needs rows of 2 numbers, but has shape {points.shape}")
            if self.metric == "great-circle":
                _check_on_globe(name, points)
        check_shape(*self.shape)
        if self.weight.shape not in ((), self.shape[1:]):
            raise InputError(
                f"weight needs a value for each of the {self.shape[1]} customers, "
                f"but has shape {self.weight.shape}"
            )
        object.__setattr__(self, "weight", np.broadcast_to(self.weight, self.shape[1:]))
        span = np.ptp(np.vstack([self.sites, self.customer_points]), axis=0).sum()
        if float(span) * self.scale * self.rate * float(self.weight.max()) > _LARGEST_COST:
            raise InputError(f"distances times weights may be beyond {_LARGEST_COST:g}")

    @property
    def customer_points(self) -> Array:
        return self.sites if self.customers is None else self.customers

    @property
    def shape(self) -> tuple[int, ...]:
        return len(self.sites), len(self.customer_points)

    @property
    def norm(self) -> float:
        return self._metric.norm

    @property
    def _metric(self) -> Metric:
        return METRICS[self.metric]

    @property
    def _favours_own_site(self) -> bool:
        """Whether the metric alone would put a place at some distance from itself."""
        return self.customers is None and "geo" in (self.metric, self.rounding)

    def embedded(self) -> tuple[Array, Array]:
        """Sites and customers in a space where no cost falls as the distance in `norm` rises."""
        return self._metric.embed(self.sites), self._metric.embed(self.customer_points)

    @property
    def geographic(self) -> bool:
        return self._metric.geographic

    def implied(self) -> dict[str, Array]:
        on_map = self._metric.on_map
        return {
            "coordinates": on_map(self.sites),
            "customer_coordinates": on_map(self.customer_points),
        }

    def as_fields(self) -> dict[str, object]:
        """For a reader, whose instance class may hold a plain matrix."""
        return {"cost": self.or_matrix(), "geographic": self.geographic, **self.implied()}

    def price(self, distance: Array, customers: Positions) -> Array:
        """What the customers pay at these distances, as the metric gives them."""
        length, weight = _ROUNDINGS[self.rounding](distance), self.weight[customers]
        length = length if self.scale == 1 else self.scale * length
        cost = weight * (length if self.rate == 1 else self.rate * length)
        cost = np.rint(cost) if self.whole else cost
        if self.max_distance is None:
            return cost
        return np.where(exceeds(length, self.max_distance) & (weight > 0), np.inf, cost)

    def at(self, sites: Positions, customers: Positions) -> Array:
        ends = self.sites.take(sites, axis=0), self.customer_points.take(customers, axis=0)
        cost = self.price(self._metric.measure(*ends), customers)
        return np.where(sites == customers, 0.0, cost) if self._favours_own_site else cost

    def block(self, sites: Positions | None, customers: Positions | None) -> Array:
        if self._expanded is not None:
            return MatrixCosts(self._expanded).block(sites, customers)
        return super().block(sites, customers)

    def nearest(
        self, count: int, sites: Positions | None = None, customers: Positions | None = None
    ) -> tuple[Positions, Array]:
        sites, chosen = self._chosen(sites, customers)
        if len(sites) * len(chosen) <= FEW_PAIRS:
            return super().nearest(count, sites, customers)
        with off_the_clock():
            from scipy.spatial import cKDTree

        tree = cKDTree(self._metric.embed(self.sites[sites]))
        points = self._metric.embed(self.customer_points[chosen])
        found = np.empty((len(chosen), count), dtype=np.int64)
        costs = np.empty(found.shape)
        own = np.isin(chosen, sites) & self._favours_own_site
        for rows in strips(len(chosen), count):
            near = sites[np.reshape(tree.query(points[rows], count, p=self.norm)[1], (-1, count))]
            served = chosen[rows, None]
            # Among several cities in one place, the tree may miss the customer's own.
            missed = own[rows] & (near != served).all(axis=1)
            near[missed, -1] = served[missed, 0]
            cost = self.at(near, served)
            order = cost.argsort(axis=1, kind="stable")
            found[rows], costs[rows] = (np.take_along_axis(each, order, 1) for each in (near, cost))
        return found, costs

    def within(self, limits: Array, customers: Positions) -> "csr_array[np.bool_]":
        if self.shape[0] * len(customers) <= _FEW_TO_MEASURE:
            return super().within(limits, customers)
        with off_the_clock():
            from scipy.spatial import cKDTree

        sites = cKDTree(self._metric.embed(self.sites))
        points = self._metric.embed(self.customer_points[customers])
        surely, at_most = self._chords(limits, customers)
        sample = slice(None, None, 1 + len(customers) // _SAMPLE)
        counts = sites.query_ball_point(
            points[sample], at_most[sample], self.norm, return_length=True
        )
        check_pair_count(count := counts.mean() * len(customers))
        # A part's customers are close together, and have like radii.
        order = cKDTree(points).indices
        sizes = np.frexp(at_most[order])[1]
        order, size = order[sizes.argsort(kind="stable")], np.sort(sizes)
        step = max(1, int(len(order) * _PAIRS_A_PART / (1 + count)))
        cuts = np.union1d(np.flatnonzero(np.diff(size)) + 1, np.arange(step, len(order), step))

        def pairs(part: Positions) -> tuple[Positions, Positions]:
            found = cKDTree(points[part]).sparse_distance_matrix(
                sites, at_most[part].max(), self.norm, output_type="ndarray"
            )
            places, columns = found["i"], found["j"]
            near = found["v"] < surely[part][places]
            unsure = np.flatnonzero(~near)
            rows = part[places[unsure]]
            near[unsure] = self.at(columns[unsure], customers[rows]) <= limits[rows]
            return places[near], columns[near]

        return pair_lists(((part, pairs(part)) for part in np.split(order, cuts)), self.shape[0])

    def _chords(self, limits: Array, customers: Positions) -> tuple[Array, Array]:
        """The embedded distances below which a cost keeps its limit, and up to which it may."""
        factor = self.weight[customers] * self.rate * self.scale
        longest = np.inf if self.max_distance is None else self.max_distance / (self.scale or 1)
        rounded, chords = float(self.rounding != "none"), []
        for side in (-1, 1):
            with np.errstate(all="ignore"):
                distance = np.where(
                    factor > 0, (limits + side * self.whole) / factor, side * np.inf
                )
                distance = np.minimum(distance, longest if side < 0 else np.inf) + side * rounded
            chord = self._metric.chord(distance.clip(0, _LARGEST_COST))
            chords.append(chord * (1 + side * _ROUNDING) + side * self._metric.resolution)
        return chords[0], chords[1]

    def weighted(self, demand: Array) -> "PointCosts":
        """Each cost times its customer's demand, before any rounding to whole numbers."""
        return attrs.evolve(self, weight=self.weight * demand)

    def unreached(self, allowed: Mask) -> Mask:
        if self.max_distance is None:
            return np.zeros(self.shape[1], dtype=bool)
        return super().unreached(allowed)

    def __str__(self) -> str:
        notes = [
            f"{self.metric} distances",
            *[f"rounded by {self.rounding}"] * (self.rounding != "none"),
            *["weighted"] * bool((self.weight != 1).any()),
            *([] if self.max_distance is None else [f"up to {self.max_distance:g}"]),
        ]
        return ", ".join(notes)


def _check_on_globe(name: str, points: Array) -> None:
    for row, column in np.argwhere(np.abs(points) > (360, 90)):
        raise InputError(
            f"{name}[{row}] has {('longitude', 'latitude')[column]} {points[row, column]:g}, "
            "which is off the globe; a point is (longitude, latitude)"
        )
