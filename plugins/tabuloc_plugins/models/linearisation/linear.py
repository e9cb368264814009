"""Arrays of linear expressions in a program's variables, each with bounds on its value."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tabuloc_plugins.models.recording.expression import MOST_ENTRIES
from tabuloc_plugins.models.recording.terms import Array, Positions, Shape
from tabuloc_problems.mip.model import check_model_size

#: Variables are numbered within this, and those that end up unused take no memory.
WIDTH = 2**40


@attrs.frozen(eq=False)
class Linear:
    #: A CSR array, with a row for each entry. SciPy adds rows this wide only if they are sorted.
    matrix: Any
    constant: Array
    low: Array
    high: Array

    __array_ufunc__ = None

    @classmethod
    def of(cls, value: "Linear | ArrayLike") -> "Linear":
        if isinstance(value, Linear):
            return value
        constant = np.asarray(value, dtype=float)
        return cls(sparse.csr_array((constant.size, WIDTH)), constant, constant, constant)

    @classmethod
    def variables(cls, columns: Positions, low: Any = 0, high: Any = 1) -> "Linear":
        """A variable for each entry. One whose bounds meet is that constant instead."""
        zero = np.zeros(columns.shape)
        low, high = zero + low, zero + high
        free = low != high
        starts = np.append(0, free.cumsum())
        terms = np.ones(starts[-1]), columns[free], starts
        return cls(sparse.csr_array(terms, (free.size, WIDTH)), np.where(free, 0, low), low, high)

    @property
    def shape(self) -> Shape:
        return self.constant.shape

    @property
    def size(self) -> int:
        return self.constant.size

    @property
    def varies(self) -> Any:
        return (np.diff(self.matrix.indptr) > 0).reshape(self.shape)

    def take(self, positions: Positions) -> "Linear":
        """The entries at these flat positions."""
        check_model_size(int(np.diff(self.matrix.indptr)[positions].sum()), "terms", MOST_ENTRIES)
        rest = (np.asarray(each.ravel()[positions]) for each in self._numbers)
        return Linear(self.matrix[np.ravel(positions)], *rest)

    def __getitem__(self, index: Any) -> "Linear":
        return self.take(self._positions[index])

    def spread(self, shape: Shape) -> "Linear":
        return self if shape == self.shape else self.take(np.broadcast_to(self._positions, shape))

    def reshape(self, *shape: int) -> "Linear":
        return Linear(self.matrix, *(each.reshape(shape) for each in self._numbers))

    def within(self, low: ArrayLike, high: ArrayLike) -> "Linear":
        """The same, with bounds that are known by another argument."""
        low, high = np.maximum(self.low, low), np.minimum(self.high, high)
        return Linear(self.matrix, self.constant, np.asarray(low), np.asarray(high))

    def __add__(self, other: "Linear | ArrayLike") -> "Linear":
        other = Linear.of(other)
        shape = np.broadcast_shapes(self.shape, other.shape)
        one, other = self.spread(shape), other.spread(shape)
        sums = (np.asarray(a + b) for a, b in zip(one._numbers, other._numbers, strict=True))
        return Linear(one.matrix + other.matrix, *sums)

    def __mul__(self, factor: ArrayLike) -> "Linear":
        own = self.spread(np.broadcast_shapes(self.shape, np.shape(factor)))
        factors = np.broadcast_to(factor, own.shape).astype(float)
        matrix = own.matrix.copy()
        matrix.data *= factors.ravel().repeat(np.diff(matrix.indptr))
        matrix.eliminate_zeros()
        ends = own.low * factors, own.high * factors
        numbers = own.constant * factors, np.minimum(*ends), np.maximum(*ends)
        return Linear(matrix, *map(np.asarray, numbers))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Linear":
        return self * -1.0

    def __sub__(self, other: "Linear | ArrayLike") -> "Linear":
        return self + -Linear.of(other)

    def __rsub__(self, other: ArrayLike) -> "Linear":
        return -self + other

    def totals(self, target: Positions, count: int) -> "Linear":
        """The sums of the entries by their target, which is below `count`."""
        target = np.broadcast_to(target, self.shape).ravel()
        places = target.repeat(np.diff(self.matrix.indptr)), self.matrix.indices
        matrix = sparse.coo_array((self.matrix.data, places), (count, WIDTH)).tocsr()
        matrix.eliminate_zeros()
        sums = (np.bincount(target, each.ravel(), count).astype(float) for each in self._numbers)
        return Linear(matrix, *sums)

    def sum(self) -> "Linear":
        """Over the last axis."""
        kept, groups = self.shape[:-1], np.arange(math.prod(self.shape[:-1]))
        return self.totals(groups.reshape(*kept, 1), len(groups)).reshape(*kept)

    @property
    def _numbers(self) -> tuple[Array, Array, Array]:
        return self.constant, self.low, self.high

    @property
    def _positions(self) -> Positions:
        return np.arange(self.size).reshape(self.shape)


def join(parts: Sequence[Linear]) -> Linear:
    """All their entries, in one flat array."""
    numbers = zip(*(part._numbers for part in parts), strict=True)
    matrix = sparse.vstack([part.matrix for part in parts], format="csr")
    return Linear(matrix, *(np.concatenate(each, axis=None) for each in numbers))


def stack(parts: Sequence[Linear]) -> Linear:
    """Side by side, on a new last axis."""
    shape = np.broadcast_shapes(*(part.shape for part in parts))
    joined = join([part.spread(shape) for part in parts])
    return joined.take(np.moveaxis(np.arange(joined.size).reshape(len(parts), *shape), 0, -1))
