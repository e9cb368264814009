"""Terms that only rise, or only fall, with the one view that they read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tabuloc_plugins.models.recording import operations as op
from tabuloc_plugins.models.recording import terms
from tabuloc_plugins.models.recording.terms import Apply, Array, Constant, Read, Reduction, Term

Mask = NDArray[np.bool_]
_RISING = (op.ADD, op.MINIMUM, op.MAXIMUM, op.FLOOR, op.CEILING, op.ROOT, op.EXPONENTIAL)


class Trend(NamedTuple):
    """By entry, whether a term may rise, and whether it may fall, as what it reads rises."""

    rises: Mask
    falls: Mask

    def times(self, factor: ArrayLike) -> "Trend":
        more, less = np.greater(factor, 0), np.less(factor, 0)
        return Trend(self.rises & more | self.falls & less, self.falls & more | self.rises & less)

    def plus(self, other: "Trend") -> "Trend":
        return Trend(self.rises | other.rises, self.falls | other.falls)


class Monotone:
    """A term in one read, whose values are at least `least`. Its methods work entry by entry."""

    def __init__(self, term: Term, shape: tuple[int, ...], read: Read, least: float) -> None:
        self.term, self.shape, self.read, self.least = term, shape, read, least
        self.positions = np.broadcast_to(read.position, shape).ravel()
        trends: dict[Term, Trend] = {}
        for part in terms.parts(term):
            trends[part] = self._trend(part, trends)
        self.rises, self.falls = (bool(each.any()) for each in trends[term])

    def at(self, values: ArrayLike) -> Array:
        given = np.reshape(values, self.shape) if np.ndim(values) else values
        return np.broadcast_to(terms.value_of(self.term, lambda _: given), self.shape).ravel()

    def just_above(self, values: Array) -> Array:
        with np.errstate(over="ignore"):
            return self.at(np.nextafter(values, np.inf))

    def limits(self, level: Array | float) -> Array:
        """For a term that never falls: the greatest value at which it is at most the level.

        This bisects over the floats themselves, so a value exactly on a limit is judged exactly.
        """
        ends = np.full(len(self.positions), self.least), np.full(len(self.positions), np.inf)
        guess = np.broadcast_to(level, len(self.positions)).astype(float)
        if ((self.at(guess) <= level) & (self.just_above(guess) > level)).all():
            return guess
        low, high = (_ordered(each.view(np.int64)) for each in ends)
        low, high = low - 1, high + 1
        while (undecided := low + 1 < high).any():
            middle = (low >> 1) + (high >> 1) + (low & high & 1)
            keeps = self.at(_ordered(middle).view(float)) <= level
            low, high = np.where(undecided & keeps, middle, low), np.where(keeps, high, middle)
        # Below minus infinity lies a NaN, which is left where no value keeps to the level.
        return np.asarray(np.fmax(_ordered(low).view(float), -np.inf))

    def _trend(self, part: Term, known: dict[Term, Trend]) -> Trend:
        if not isinstance(part, Apply):
            return Trend(np.array(isinstance(part, Read)), np.array(False))
        operation, (first, *_, last) = part.operation, 2 * part.operands
        one, other = known[first], known[last]
        constants = [each.value for each in part.operands if isinstance(each, Constant)]
        if operation in _RISING:
            return one.plus(other)
        if operation == op.SUBTRACT:
            return one.plus(other.times(-1))
        if operation in (op.LESS, op.AT_MOST):
            return other.plus(one.times(-1))
        if (operation == op.MULTIPLY and constants) or (
            operation == op.DIVIDE and isinstance(last, Constant)
        ):
            return one.plus(other).times(constants[0])
        if operation == op.WHERE and len(constants) == 2 and self._is_never_negative(first, one):
            return one.times(constants[0] - constants[1])
        if operation in (op.EQUAL, op.UNEQUAL) and terms.scalar(last) == 0:
            if self._is_never_negative(first, one):
                return one.times(-1 if operation == op.EQUAL else 1)
        return Trend(np.array(True), np.array(True))

    def _is_never_negative(self, term: Term, trend: Trend) -> bool:
        ends = (terms.value_of(term, lambda _, end=end: end) for end in (self.least, np.inf))  # type: ignore[misc]
        return not (trend.rises & trend.falls).any() and all((end >= 0).all() for end in ends)


def _ordered(bits: NDArray[np.int64]) -> NDArray[np.int64]:
    """Between a float's bits and an integer that rises with the float, in either direction."""
    return np.where(bits < 0, bits ^ np.iinfo(np.int64).max, bits)


def monotone(term: Term, shape: tuple[int, ...]) -> Monotone | None:
    """None unless the term reads one source, at one position for each entry."""
    found = list(terms.reads(term))
    if not found or not all(terms.same_read(each, found[0]) for each in found):
        return None
    # A product counts the sites that cover a row. Its caller checks that.
    return Monotone(term, shape, found[0], 0.0 if found[0].source.kind == op.PRODUCT else -np.inf)


def under_maximum(term: Term) -> Monotone | None:
    """For a number that rises with the maximum of some entries: what each would make of it."""
    outer = monotone(term, ()) if all(e.position.ndim == 0 for e in terms.reads(term)) else None
    largest = outer.read.source if outer and not outer.falls else None
    if not isinstance(largest, Reduction) or largest.kind != op.MAXIMUM_OF:
        return None
    if largest.entries != largest.length:
        return None
    inner = terms.replace(term, lambda leaf: largest.term if isinstance(leaf, Read) else leaf)
    return monotone(inner, largest.shape)
