"""What every form of costs offers, and the form that is a plain matrix."""

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Self

import attrs
import numpy as np

from tabuloc import InputError, check_memory, fields, off_the_clock, progress
from tabuloc.reading import MAX_ENTRIES, check_size
from tabuloc_problems.definitions.sites import Array, Mask, Positions

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: The most sites, and the most customers, of an instance without a matrix.
MAX_PLACES = 1_000_000
FEW_PAIRS = fields.CompactMatrix.FEW_PAIRS
#: Temporary arrays of this many entries stay in the processor's cache.
_STRIP_ENTRIES = 1 << 16
#: Rows or columns that are compared with their limits at a time.
_STRIP = 256
#: A search lists each pair by site and by customer, and copies those lists while it starts.
_BYTES_A_PAIR = 25


def check_shape(sites: int, customers: int) -> None:
    """Few sites may have more customers than the limit, as long as their matrix would fit."""
    if max(sites, customers) > MAX_PLACES and sites * customers > MAX_ENTRIES:
        raise InputError(
            f"{sites:,} sites and {customers:,} customers are too many; "
            f"the limit is {MAX_PLACES:,} of each"
        )


def check_pair_count(count: float) -> None:
    what = f"listing the {count:,.0f} pairs within the radius"
    if count > MAX_ENTRIES:
        raise InputError(f"{what} is beyond the limit of {MAX_ENTRIES:,}")
    check_memory(what, _BYTES_A_PAIR * count)


def strips(count: int, width: int) -> Iterator[slice]:
    """Slices of `count` rows of this width, few enough at a time to take no memory to speak of."""
    step = max(1, _STRIP_ENTRIES // max(width, 1))
    return (slice(first, min(first + step, count)) for first in range(0, count, step))


def pair_lists(
    parts: Iterable[tuple[Positions, tuple[Positions, ...]]], sites: int
) -> "csr_array[np.bool_]":
    """A sparse matrix, from parts that each have some rows, and their entries' places and sites."""
    with off_the_clock():
        from scipy.sparse import csr_array, vstack

    order, matrices = [], []
    for rows, (places, columns) in parts:
        ends = places.astype(np.int32), columns.astype(np.int32)
        matrices.append(csr_array((np.ones(len(places), bool), ends), (len(rows), sites)))
        order.append(rows)
    whole = vstack(matrices, "csr")
    matrices.clear()
    return whole[np.concatenate(order).argsort()]


class Costs(fields.CompactMatrix):
    """Each method gives the very values of the matrix. None stands for all sites or customers."""

    def block(self, sites: Positions | None, customers: Positions | None) -> Array:
        """A new array with a row for each of the sites."""
        sites, customers = self._chosen(sites, customers)
        block = np.empty((len(sites), len(customers)))
        for rows in strips(*block.shape):
            block[rows] = self.at(sites[rows, None], customers)
        return block

    def nearest(
        self, count: int, sites: Positions | None = None, customers: Positions | None = None
    ) -> tuple[Positions, Array]:
        sites, every = self._chosen(sites, customers)
        # Small enough for a matrix; the forms that may be larger have their own ways.
        block = self.block(sites, customers)
        ranks = block.argmin(axis=0)[None] if count == 1 else block.argsort(0, "stable")[:count]
        return sites[ranks.T], block[ranks, np.arange(len(every))].T

    def within(self, limits: Array, customers: Positions) -> "csr_array[np.bool_]":
        parts = np.array_split(np.arange(len(customers)), 1 + len(customers) // _STRIP)
        near = (np.nonzero((self.block(None, customers[at]) <= limits[at]).T) for at in parts)
        return pair_lists(zip(parts, near, strict=True), self.shape[0])

    def unreached(self, allowed: Mask) -> Mask:
        """The customers that none of these sites can serve."""
        return np.isinf(self.nearest(1, np.flatnonzero(allowed))[1][:, 0])

    def expand(self) -> Array:
        sites, customers = self.shape
        try:
            check_size("their matrix", sites, customers)
        except InputError as error:
            raise InputError(
                f"every cost is needed at once, but {error}. "
                "Only the strategy tabu does without a matrix, and only for uflp and for median, "
                "center and covering models"
            ) from None
        matrix = np.empty(self.shape)
        # This is the rest of reading the instance, which no run is charged for.
        with off_the_clock(), progress("making the matrix of costs", sites) as advance:
            for rows in np.array_split(np.arange(sites), 1 + matrix.size // (16 * _STRIP_ENTRIES)):
                matrix[rows] = self.block(rows, None)
                advance(len(rows))
        return matrix

    def or_matrix(self) -> Self | Array:
        """What a reader hands on: the matrix if it is small, and else this form."""
        return self.expand() if math.prod(self.shape) <= FEW_PAIRS else self

    def _chosen(
        self, sites: Positions | None, customers: Positions | None
    ) -> tuple[Positions, Positions]:
        return (
            np.arange(self.shape[0]) if sites is None else np.asarray(sites, dtype=np.int64),
            np.arange(self.shape[1]) if customers is None else np.asarray(customers, np.int64),
        )


@attrs.frozen(eq=False)
class MatrixCosts(Costs):
    matrix: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.matrix.shape

    def at(self, sites: Positions, customers: Positions) -> Array:
        return self.matrix[sites, customers]

    def block(self, sites: Positions | None, customers: Positions | None) -> Array:
        if sites is not None and customers is None:
            return self.matrix[sites]
        if sites is None and customers is not None:
            return self.matrix[:, customers]
        return super().block(sites, customers)

    def within(self, limits: Array, customers: Positions) -> "csr_array[np.bool_]":
        if not np.array_equal(customers, np.arange(self.shape[1])):
            return super().within(limits, customers)
        parts = np.array_split(np.arange(self.shape[0]), 1 + self.shape[0] // _STRIP)
        near = (np.flatnonzero(self.matrix[at[0] : at[-1] + 1] <= limits) for at in parts)
        pairs = (np.divmod(each, len(limits)) for each in near)
        return pair_lists(zip(parts, pairs, strict=True), len(limits)).T.tocsr()

    def unreached(self, allowed: Mask) -> Mask:
        among = True if allowed.all() else allowed[:, None]
        cheapest: Array = self.matrix.min(axis=0, where=among, initial=np.inf)
        return np.isinf(cheapest)


def as_costs(matrix: Any) -> Costs:
    """From an array, or from what a model has in its place."""
    compact = matrix.costs if isinstance(matrix, fields.LazyMatrix) else matrix
    return compact if isinstance(compact, Costs) else MatrixCosts(np.asarray(matrix))
