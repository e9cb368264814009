"""Builds a mixed-integer program from whole arrays of variables at a time."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tabuloc import InputError, Solution
from tabuloc_problems.definitions.sites import Array, Positions
from tabuloc_problems.mip.names import Label, along

#: Beyond this HiGHS needs many gigabytes and does not finish its first relaxation.
MAX_VARIABLES = 3_000_000


def check_model_size(count: float, what: str = "variables", limit: int = MAX_VARIABLES) -> None:
    if count > limit:
        raise InputError(
            f"too large for the exact model: {count:,.0f} {what}, and the limit is "
            f"{limit:,}; use --strategy tabu"
        )


class Model:
    """A minimisation. Variables are arrays of column numbers."""

    def __init__(self) -> None:
        self._columns: list[Array] = []
        self._entries: list[list[NDArray[np.generic]]] = []
        self._bounds: list[Array] = []
        self._column_count = self._row_count = 0
        self.column_labels: list[Label] = []
        self.row_labels: list[Label] = []

    def variables(
        self,
        cost: ArrayLike,
        lower: ArrayLike = 0,
        upper: ArrayLike = 1,
        *,
        integer: bool = False,
        name: str | Label = "x",
    ) -> Positions:
        """A variable for each cost. An infinite cost fixes its variable at zero."""
        cost = np.asarray(cost, dtype=float)
        check_model_size(self._column_count + cost.size)
        usable = np.isfinite(cost)
        table = np.broadcast_arrays(
            np.where(usable, cost, 0), lower, np.where(usable, upper, 0), integer
        )
        self._columns.append(np.reshape(table, (4, -1)))
        self._column_count += cost.size
        self.column_labels.append(Label.of(name, cost.shape))
        return np.arange(self._column_count - cost.size, self._column_count).reshape(cost.shape)

    def rows(
        self,
        shape: int | tuple[int, ...],
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        *,
        name: str | Label = "row",
    ) -> Positions:
        """An array of empty constraints, for `add` to fill."""
        shape = (shape,) if isinstance(shape, int) else shape
        count = math.prod(shape)
        self.row_labels.append(Label.of(name, shape))
        self._bounds.append(
            np.reshape([np.broadcast_to(each, shape) for each in (lower, upper)], (2, -1))
        )
        self._row_count += count
        return np.arange(self._row_count - count, self._row_count).reshape(shape)

    def add(self, rows: ArrayLike, variables: ArrayLike, coefficients: ArrayLike = 1.0) -> None:
        """Add terms to constraints. The three arguments broadcast against each other."""
        self._entries.append(
            [each.ravel() for each in np.broadcast_arrays(rows, variables, coefficients)]
        )

    def at_most(self, smaller: Positions, larger: Positions, name: str = "if_open") -> None:
        """`smaller <= larger`, for each pair of variables."""
        rows = self.rows(
            np.broadcast_shapes(np.shape(smaller), np.shape(larger)), upper=0, name=name
        )
        self.add(rows, smaller)
        self.add(rows, larger, -1.0)

    def open_sites(self, instance: Any, cost: ArrayLike) -> Positions:
        """A binary for each site, under the instance's rules on which and how many."""
        is_open = self.variables(
            cost, instance.required, instance.allowed, integer=True, name="open"
        )
        p = getattr(instance, "p", None)
        self.add(self.rows((), p or 1, p or np.inf, name="count"), is_open)
        return is_open

    def single_allocation(self, cost: ArrayLike, is_hub: Positions, sites: Positions) -> Positions:
        """Binaries by node and site: each node has one hub, and each hub has itself."""
        allocated = self.variables(
            cost, integer=True, name=along("allocated", (0, None), (1, sites))
        )
        self.add(self.rows(len(allocated), 1, 1, name="one_hub")[:, None], allocated)
        self.at_most(allocated, is_hub)
        self.at_most(is_hub, allocated[sites, np.arange(len(sites))], "own_hub")
        return allocated

    def arrays(self) -> dict[str, Any]:
        from scipy.sparse import csc_array

        entries = zip([np.zeros(0, int)] * 3, *self._entries, strict=True)
        rows, columns, values = map(np.concatenate, entries)
        matrix = csc_array(
            (values.astype(float), (rows, columns)), shape=(self._row_count, self._column_count)
        )
        matrix.eliminate_zeros()
        return {
            "columns": np.hstack(self._columns).astype(float),
            "rows": np.hstack([np.zeros((2, 0)), *self._bounds]).astype(float),
            "starts": matrix.indptr,
            "indices": matrix.indices,
            "values": matrix.data,
        }


class Program(NamedTuple):
    model: Model
    #: The solution that a vector of variable values stands for.
    decode: Callable[[Array], Solution]
    #: The variables that a solution fixes, and their values. The solver works out the others.
    encode: Callable[[Solution], tuple[Positions, Array]] | None = None
    #: Whether the costs are the negatives of the objective's terms.
    maximise: bool = False
