"""Matrices that a model can use without ever holding all their entries."""

import abc
import copy
import math
import numbers
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

from tabuloc.base.memory import check_size
from tabuloc.declarations.compact import Compact, held

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Array = NDArray[np.float64]
Positions = NDArray[np.int64]


class CompactMatrix(Compact):
    """By site and customer. Each method gives the very values of the matrix."""

    #: A matrix this small takes a few milliseconds to make, and is then the quickest form to use.
    FEW_PAIRS = 1_000_000

    @abc.abstractmethod
    def at(self, sites: Positions, customers: Positions) -> Array:
        """The entry of each pair. The two arrays broadcast."""

    @abc.abstractmethod
    def nearest(self, count: int, sites: Positions) -> tuple[Positions, Array]:
        """A row for each customer of its `count` cheapest sites, in order, and one of their costs.

        Where fewer can serve it, the rest are any of the sites, at an infinite cost.
        """

    @abc.abstractmethod
    def within(self, limits: Array, customers: Positions) -> "csr_array[np.bool_]":
        """A row for each of these customers, true at the sites that cost no more than its limit."""


class LazyMatrix(NDArrayOperatorsMixin, Compact):
    """Acts as a large array, but makes that array only for what cannot be done without it.

    Attributes:
        costs: The form that the views of a model use, if it is one of distances.
    """

    costs: CompactMatrix | None = None
    acts_as_array = True
    __hash__ = object.__hash__

    def __len__(self) -> int:
        return self.shape[0]

    def __bool__(self) -> bool:
        return bool(self.expanded)

    def __getitem__(self, index: Any) -> Any:
        return self.expanded[index]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(name)
        return getattr(self.expanded, name)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method == "__call__" and not options:
            if (result := self._without_array(ufunc, *inputs)) is not None:
                return result
        arrays = (each.expanded if isinstance(each, LazyMatrix) else each for each in inputs)
        return getattr(ufunc, method)(*arrays, **options)

    def _without_array(self, ufunc: np.ufunc, *inputs: Any) -> Any:
        limit = inputs[-1]
        compares = ufunc in (np.less_equal, np.less) and isinstance(limit, numbers.Real)
        if not compares or self.costs is None:
            return None
        limit = float(limit) if ufunc is np.less_equal else math.nextafter(limit, -math.inf)
        # A model's functions run several times, and listing the pairs may take seconds.
        known = vars(self.costs).get("_within")
        if known is None or known[0] != limit:
            customers = np.arange(self.shape[1])
            near = self.costs.within(np.full(len(customers), limit), customers)
            known = vars(self.costs)["_within"] = limit, SparseMatrix(near.T)
        return known[1]


class Unexpanded(LazyMatrix):
    """What a model's functions get for a large compact field."""

    costs: CompactMatrix

    def __init__(self, costs: CompactMatrix) -> None:
        self.costs = costs

    @property
    def shape(self) -> tuple[int, ...]:
        return self.costs.shape

    def expand(self) -> Array:
        return self.costs.expanded


class SparseMatrix(LazyMatrix):
    """A field's value where the user gave a sparse matrix.

    Args:
        matrix: The SciPy matrix. Its other entries are zero.
    """

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.matrix.shape)

    @property
    def T(self) -> "SparseMatrix":  # noqa: N802
        return SparseMatrix(self.matrix.T)

    def expand(self) -> Array:
        check_size("the sparse matrix, made dense,", *self.shape)
        return np.asarray(self.matrix.toarray(order="C"))

    def _without_array(self, ufunc: np.ufunc, *inputs: Any) -> Any:
        if ufunc is not np.matmul:
            return None
        other = inputs[inputs[0] is self]
        if isinstance(other, np.ndarray) and other.ndim == 1:
            vector = np.asarray(other)
            return self.matrix @ vector if inputs[0] is self else self.matrix.T @ vector
        # What records a model has its own way.
        return None if isinstance(other, np.ndarray | list | LazyMatrix) else NotImplemented

    def stored(self) -> dict[str, object]:
        entries = self.matrix.tocoo()
        return {
            "shape": self.shape,
            "row": entries.row,
            "column": entries.col,
            "value": entries.data,
        }

    def __str__(self) -> str:
        return f"{self.matrix.nnz:,} entries that are not zero"


def with_lazy_matrices(instance: Any) -> Any:
    """A copy whose large compact fields are not expanded when read; or else the instance itself."""
    fields = attrs.fields(type(instance)) if attrs.has(type(instance)) else ()
    values = {field.name: held(instance, field.name) for field in fields if field.init}
    large = {
        name: value
        for name, value in values.items()
        if isinstance(value, CompactMatrix) and math.prod(value.shape) > value.FEW_PAIRS
    }
    if not large:
        return instance
    lazy = copy.copy(instance)
    for name, value in large.items():
        object.__setattr__(lazy, name, Unexpanded(value))
    return lazy
