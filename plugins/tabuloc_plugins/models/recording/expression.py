"""An array that records what NumPy does with it, in place of doing it."""

import functools
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.lib.mixins import NDArrayOperatorsMixin

from tabuloc_plugins.models.recording import indexing, terms
from tabuloc_plugins.models.recording import operations as op
from tabuloc_plugins.models.recording.compositions import COMPOSED, JOINS
from tabuloc_plugins.models.recording.terms import Read, Reduction, Term, View

Axes = int | tuple[int, ...] | None
#: Unpacking a few rows is fine, but a Python loop over the customers would record a step for each.
_MOST_UNPACKED = 16
#: Beyond this, the copies that a search keeps of a term's entries would take gigabytes.
MOST_ENTRIES = 30_000_000


class UnsupportedError(Exception):
    """The model does something with a view that cannot be recorded."""


def unsupported(what: str) -> NoReturn:
    raise UnsupportedError(f"tabuloc cannot follow {what}")


class Expression(NDArrayOperatorsMixin):
    """Booleans are held as 0 and 1, but remembered, since NumPy adds them with `or`."""

    def __init__(self, term: Term, shape: Sequence[int], boolean: bool = False) -> None:
        self.term, self.shape, self.boolean = term, tuple(shape), boolean

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def T(self) -> "Expression":  # noqa: N802
        return self.transpose()

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Iterator["Expression"]:
        if len(self) > _MOST_UNPACKED:
            unsupported("a Python loop over a view (Python's own sum, min and max are such loops)")
        return (self[row] for row in range(len(self)))

    def __getitem__(self, index: Any) -> "Expression":
        if has_view(index):
            return _index(self, index if type(index) is tuple else (index,))
        return self.rearranged(lambda array: array[index])

    def __bool__(self) -> bool:
        unsupported("`if`, `and`, `or`, or Python's own min and max, on a view (try np.where)")

    def __float__(self) -> float:
        unsupported("turning a view into a Python number")

    def __array__(self, *_: object, **__: object) -> Any:
        # SciPy's sparse matrices leave a product to the other operand only if it is no array.
        if sys._getframe(1).f_globals.get("__name__", "").startswith("scipy.sparse"):
            return np.array(None)
        unsupported("a view as an index or inside a list (try np.where, or np.stack)")

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        unsupported(f".{name} on a view")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        # In `total += term`, the result simply takes the name.
        if options.get("out", [None])[0] is self:
            del options["out"]
        if method != "__call__" or options or ufunc not in _UFUNCS:
            unsupported(f"this use of np.{ufunc.__name__}")
        return _UFUNCS[ufunc](*map(as_expression, inputs))

    def __array_function__(self, func: Any, types: Any, args: Any, kwargs: Any) -> Any:
        if func in JOINS:
            return JOINS[func]([as_expression(part) for part in args[0]], *args[1:], **kwargs)
        if func not in _FUNCTIONS:
            unsupported(f"{func.__module__.replace('numpy', 'np')}.{func.__name__}")
        return _FUNCTIONS[func](as_expression(args[0]), *args[1:], **kwargs)

    def rearranged(self, move: Callable[[Any], Any]) -> "Expression":
        shape = np.shape(move(np.broadcast_to(False, self.shape)))
        return Expression(terms.rearrange(self.term, self.shape, move), shape, self.boolean)

    def transpose(self, *axes: Any) -> "Expression":
        return self.rearranged(lambda array: array.transpose(*axes))

    def reshape(self, *shape: Any) -> "Expression":
        return self.rearranged(lambda array: array.reshape(*shape))

    def ravel(self) -> "Expression":
        return self.reshape(-1)

    flatten = ravel

    def copy(self) -> "Expression":
        return self

    def astype(self, dtype: Any) -> "Expression":
        kind = np.dtype(dtype).kind
        if kind == "b":
            return elementwise(op.UNEQUAL, self, 0)
        if kind != "f" and not self.boolean:
            return where(self < 0, elementwise(op.CEILING, self), elementwise(op.FLOOR, self))
        return Expression(self.term, self.shape)

    def sum(self, axis: Axes = None, *, keepdims: bool = False) -> "Expression":
        return _reduce(op.SUM, self, axis, keepdims)

    def mean(self, axis: Axes = None, *, keepdims: bool = False) -> Any:
        total = self.sum(axis, keepdims=keepdims)
        return total / (self.size // total.size)

    def var(self, axis: Axes = None) -> Any:
        return ((self - self.mean(axis, keepdims=True)) ** 2).mean(axis)

    def std(self, axis: Axes = None) -> "Expression":
        return elementwise(op.ROOT, self.var(axis))

    def max(self, axis: Axes = None, *, keepdims: bool = False) -> "Expression":
        largest = _reduce(op.MAXIMUM_OF, self, axis, keepdims)
        return Expression(largest.term, largest.shape, self.boolean)

    def min(self, axis: Axes = None, *, keepdims: bool = False) -> "Expression":
        least = _negative(_negative(self).max(axis, keepdims=keepdims))
        return Expression(least.term, least.shape, self.boolean)

    def any(self, axis: Axes = None) -> "Expression":
        return self.astype(bool).max(axis)

    def all(self, axis: Axes = None) -> "Expression":
        return self.astype(bool).min(axis)

    def clip(self, min: object = None, max: object = None) -> "Expression":
        above = self if min is None else elementwise(op.MAXIMUM, self, min)
        return above if max is None else elementwise(op.MINIMUM, above, max)

    def prod(self, axis: int | None = None) -> Any:
        return COMPOSED[np.prod](self, axis)

    def cumsum(self, axis: int | None = None) -> Any:
        return COMPOSED[np.cumsum](self, axis)

    def dot(self, other: object) -> Any:
        factor = as_expression(other)
        return self @ factor if self.ndim and factor.ndim else self * factor


def as_expression(value: object) -> Expression:
    if isinstance(value, Expression):
        return value
    array = value.toarray() if hasattr(value, "toarray") else np.asarray(value)
    return Expression(terms.constant(array), array.shape, array.dtype == bool)


def has_view(index: object) -> bool:
    return any(
        isinstance(each, Expression) for each in (index if type(index) is tuple else [index])
    )


def _index(operand: Expression, index: tuple[Any, ...]) -> Expression:
    items = []
    for each in index:
        if isinstance(each, Expression) and each.boolean:
            unsupported("selecting by a view (try np.where)")
        items.append(
            indexing.Index(each.term, each.shape) if isinstance(each, Expression) else each
        )
    return Expression(*indexing.take(operand.term, operand.shape, items), operand.boolean)


def whole(source: View | Reduction, shape: Sequence[int]) -> Expression:
    """All of a source, in this shape."""
    return Expression(Read(source, np.arange(math.prod(shape)).reshape(shape)), shape)


def elementwise(operation: int, *inputs: object) -> Expression:
    operands = [as_expression(each) for each in inputs]
    logical = all(each.boolean for each in operands[operation == op.WHERE :])
    if logical and operation == op.ADD:
        operation = op.MAXIMUM
    closed = operation in (op.MULTIPLY, op.MINIMUM, op.MAXIMUM, op.ABSOLUTE, op.WHERE)
    return Expression(
        terms.apply(operation, *(each.term for each in operands)),
        np.broadcast_shapes(*(each.shape for each in operands)),
        operation in op.COMPARISONS or (logical and closed),
    )


def where(condition: object, one: object, other: object) -> Expression:
    return elementwise(op.WHERE, condition, one, other)


def _negative(operand: Expression) -> Expression:
    return elementwise(op.SUBTRACT, 0, operand)


def _power(base: Expression, exponent: Expression) -> Expression:
    """The commonest exponents are many times faster without `pow`."""
    if isinstance(exponent.term, terms.Constant) and not exponent.ndim:
        if exponent.term.value == 2:
            return elementwise(op.MULTIPLY, *[Expression(base.term, base.shape)] * 2)
        if exponent.term.value == 0.5:
            return elementwise(op.ROOT, base)
    return elementwise(op.POWER, base, exponent)


def _logical(operation: int, *operands: Expression) -> Expression:
    return elementwise(
        operation, *(each if each.boolean else each.astype(bool) for each in operands)
    )


def _bitwise(operation: int, *operands: Expression) -> Expression:
    if not all(each.boolean for each in operands):
        unsupported("bitwise arithmetic on numbers")
    return elementwise(operation, *operands)


def _grouped(kind: int, operand: Expression, axes: tuple[int, ...]) -> tuple[Reduction, list[int]]:
    """A reduction over these axes, and the shape of the others."""
    # A maximum over the open sites alone stores no entries, so the layout judges its size.
    if not 0 < operand.size <= (math.inf if kind == op.MAXIMUM_OF else MOST_ENTRIES):
        unsupported(f"a term of {operand.size:,} entries")
    kept = [axis for axis in range(operand.ndim) if axis not in axes]
    turned = operand.transpose([*kept, *axes])
    length = math.prod(operand.shape[axis] for axis in axes)
    return Reduction(kind, turned.term, turned.shape, length), [
        operand.shape[axis] for axis in kept
    ]


def _reduce(kind: int, operand: Expression, axis: Axes, keepdims: bool) -> Expression:
    every = tuple(range(operand.ndim))
    axes = every if axis is None else normalize_axis_tuple(axis, operand.ndim)
    if kind == op.SUM and not operand.size:
        return as_expression(np.zeros(operand.shape).sum(axes, keepdims=keepdims))
    reduction, shape = _grouped(kind, operand, axes)
    if keepdims:
        shape = [1 if each in axes else operand.shape[each] for each in every]
    return whole(_as_product(reduction) or reduction, shape)


def _as_product(total: Reduction) -> View | None:
    """Any function of one site's flag is linear in it, so a sum of such is a matrix product."""
    found = list(terms.reads(total.term))
    if total.kind != op.SUM or not found:
        return None
    if not all(each.source.kind == op.OPEN and terms.read_alike(each, found[0]) for each in found):
        return None
    closed, opened, site = (
        np.broadcast_to(each, total.shape).reshape(-1, total.length)
        for each in (
            terms.value_of(total.term, lambda _: 0.0),
            terms.value_of(total.term, lambda _: 1.0),
            found[0].position,
        )
    )
    flags = found[0].source
    assert isinstance(flags, View)
    if not (np.isfinite(closed).all() and np.isfinite(opened).all()):
        return None
    cells = np.arange(len(site))[:, None] * flags.size + site
    matrix = np.bincount(cells.ravel(), (opened - closed).ravel(), len(site) * flags.size)
    by_entry = matrix.reshape(len(site), -1).astype(float, copy=False)
    return View(op.PRODUCT, len(site), by_entry, base=closed.sum(axis=1))


def _sort(operand: Expression, axis: int | None = -1, kind: object = None) -> Expression:
    if axis is None:
        operand, axis = operand.ravel(), 0
    reduction, _ = _grouped(op.SORT, operand, normalize_axis_tuple(axis, operand.ndim))
    ordered = whole(reduction, reduction.shape).rearranged(lambda each: np.moveaxis(each, -1, axis))
    return Expression(ordered.term, ordered.shape, operand.boolean)


def _matrix_product(left: Expression, right: Expression) -> Expression:
    if right.ndim == 1:
        products = elementwise(op.MULTIPLY, left, right)
    else:
        rows = left if left.ndim == 1 else left[..., None, :]
        columns = right.rearranged(lambda array: np.swapaxes(array, -1, -2))
        products = elementwise(
            op.MULTIPLY, rows, columns[..., None, :, :] if left.ndim > 1 else columns
        )
    return products.sum(-1).astype(bool) if products.boolean else products.sum(-1)


def _average(operand: Expression, *, weights: Any = None) -> Any:
    return operand.mean() if weights is None else (operand * weights).sum() / np.sum(weights)


_UFUNCS: dict[Any, Callable[..., Any]] = {
    **{
        function: functools.partial(elementwise, operation)
        for operation, function in op.FUNCTIONS.items()
    },
    **COMPOSED,
    np.power: _power,
    np.matmul: _matrix_product,
    np.negative: _negative,
    np.positive: lambda operand: operand,
    np.fabs: abs,
    np.greater: lambda one, other: elementwise(op.LESS, other, one),
    np.greater_equal: lambda one, other: elementwise(op.AT_MOST, other, one),
    np.logical_and: functools.partial(_logical, op.MINIMUM),
    np.logical_or: functools.partial(_logical, op.MAXIMUM),
    np.logical_not: lambda operand: elementwise(op.EQUAL, operand, 0),
    np.bitwise_and: functools.partial(_bitwise, op.MINIMUM),
    np.bitwise_or: functools.partial(_bitwise, op.MAXIMUM),
    np.invert: lambda operand: _bitwise(op.EQUAL, operand, as_expression(False)),
}
_METHODS = "sum mean var std max min any all dot ravel reshape transpose copy"
_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **{getattr(np, name): getattr(Expression, name) for name in _METHODS.split()},
    **COMPOSED,
    np.amax: Expression.max,
    np.amin: Expression.min,
    np.where: where,
    np.sort: _sort,
    np.average: _average,
    np.clip: lambda operand, a_min=None, a_max=None, min=None, max=None: operand.clip(
        a_min, a_max
    ).clip(min, max),
    np.outer: lambda one, other: one.ravel()[:, None] * as_expression(other).ravel(),
    np.moveaxis: lambda operand, *axes: operand.rearranged(lambda array: np.moveaxis(array, *axes)),
    np.expand_dims: lambda operand, axis: operand.rearranged(
        lambda array: np.expand_dims(array, axis)
    ),
    np.diagonal: lambda operand: operand.rearranged(np.diagonal),
    np.flip: lambda operand, axis=None: operand.rearranged(lambda array: np.flip(array, axis)),
    np.shape: lambda operand: operand.shape,
    np.ndim: lambda operand: operand.ndim,
    np.take: lambda operand, indices, axis=None: (
        operand.ravel()[indices]
        if axis is None
        else operand[(slice(None),) * (axis % operand.ndim) + (indices,)]
    ),
    np.swapaxes: lambda operand, *axes: operand.rearranged(lambda array: array.swapaxes(*axes)),
    np.broadcast_to: lambda operand, shape: operand.rearranged(
        lambda array: np.broadcast_to(array, shape)
    ),
    np.repeat: lambda operand, repeats, axis=None: operand.rearranged(
        lambda array: np.repeat(array, repeats, axis)
    ),
}
