"""Collects the variables and rows of a derived program, and defines its helpers when all is said.

A helper such as t = max(x, y) needs only t >= x and t >= y while nothing gains from a greater t.
So helpers are defined in the reverse order of their making, when every use of each is known.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tabuloc_plugins.models.linearisation.linear import Linear
from tabuloc_plugins.models.linearisation.runs import distinct
from tabuloc_plugins.models.recording.terms import Positions, Shape
from tabuloc_problems.mip.model import Model, check_model_size
from tabuloc_problems.mip.names import Label

#: Gets the flat positions of the helpers that are pressed down, and of those that are pressed up.
Definition = Callable[[Positions, Positions], None]
#: A helper's range is scaled to lie between these, where a solver's tolerances mean little.
_SMALLEST, _LARGEST = 2.0**-4, 2.0**24


class StoppedError(Exception):
    """The run ended while its program was being built."""


class _Block(NamedTuple):
    name: str
    first: int
    shape: Shape
    lower: ArrayLike
    upper: ArrayLike
    integer: bool
    #: Whether its values are whole numbers, even if the solver need not be told.
    whole: bool
    #: The flag without which each variable is zero, or -1.
    gate: ArrayLike


class _Rows(NamedTuple):
    name: str
    shape: Shape
    #: The flat positions of the rows that are needed, and those rows.
    kept: Positions
    excess: Linear
    equal: bool


class Builder:
    """No variable is ever negative."""

    def __init__(self, should_stop: Callable[[], bool] = bool) -> None:
        self._should_stop = should_stop
        self._blocks: list[_Block] = []
        self._rows: list[_Rows] = []
        self._cost = Linear.of(0.0)
        self._undefined: list[tuple[_Block, Definition]] = []
        self.next_column = 0

    def poll(self) -> None:
        if self._should_stop():
            raise StoppedError

    def reserve(
        self,
        name: str,
        shape: Shape,
        define: Definition | None = None,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = 1.0,
        integer: bool = False,
        whole: bool = True,
        gate: ArrayLike = -1,
    ) -> int:
        """Numbers for an array of variables. Returns the first."""
        block = _Block(name, self.next_column, shape, lower, upper, integer, whole, gate)
        self._blocks.append(block)
        self.next_column += math.prod(shape)
        if define:
            self._undefined.append((block, define))
        return block.first

    def columns(
        self, name: str, shape: Shape, define: Definition | None = None, **kind: Any
    ) -> Positions:
        check_model_size(math.prod(shape))
        first = self.reserve(name, shape, define, **kind)
        return np.arange(first, self.next_column).reshape(shape)

    def binaries(self, name: str, shape: Shape) -> Linear:
        return Linear.variables(self.columns(name, shape, integer=True))

    def helper(
        self,
        name: str,
        bounds: tuple[Any, Any],
        define: Definition | None = None,
        *,
        integer: bool = False,
        whole: bool = False,
    ) -> Linear:
        """Values within these bounds, which `define` ties to what they stand for."""
        low, high = bounds
        span = high - low
        scaled = (span > 0) & ((span < _SMALLEST) | (span > _LARGEST)) & (not integer)
        unit = np.where(scaled, np.ldexp(1.0, np.frexp(span / _LARGEST)[1]), 1.0)
        whole = integer or (whole and not scaled.any())
        columns = self.columns(
            name, low.shape, define, upper=span / unit, integer=integer, whole=whole
        )
        return Linear.variables(columns, 0, span / unit) * unit + Linear.of(low)

    def require(self, name: str, excess: Linear, *, equal: bool = False) -> None:
        """Each entry must be at most zero, or else zero. Rows that cannot fail are left out."""
        self.poll()
        kept = np.flatnonzero((excess.high > 0) | (equal & (excess.low < 0)))
        if len(kept):
            rows = excess.reshape(-1) if len(kept) == excess.size else excess.take(kept)
            self._rows.append(_Rows(name, excess.shape, kept, rows, equal))

    @property
    def expressions(self) -> list[Linear]:
        """The cost and the rows so far, which a definition may put into other variables."""
        return [self._cost, *(each.excess for each in self._rows)]

    @expressions.setter
    def expressions(self, new: list[Linear]) -> None:
        self._cost = new[0]
        self._rows = [old._replace(excess=e) for old, e in zip(self._rows, new[1:], strict=True)]

    def are_whole(self, columns: Positions) -> bool:
        return bool(np.array([block.whole for block in self._blocks])[self._owners(columns)].all())

    def gates(self, columns: Positions) -> Positions:
        owners, gates = self._owners(columns), np.full(len(columns), -1)
        for owner in np.unique(owners):
            block, own = self._blocks[owner], owners == owner
            gates[own] = _at(block, block.gate, columns[own])
        return gates

    def finish(self, cost: Linear, decisions: Positions) -> tuple[Model, Positions]:
        """The program, and our numbers of its variables: the decisions and the helpers in use."""
        self._cost = cost
        while self._undefined:
            block, define = self._undefined.pop()
            pressed = self._pressed(block)
            if any(map(len, pressed)):
                define(*pressed)
        cost = self._cost
        mentions = [decisions, cost.matrix.indices, *(e.excess.matrix.indices for e in self._rows)]
        used, model = distinct(*mentions), Model()
        costs = np.zeros(len(used))
        costs[used.searchsorted(cost.matrix.indices)] = cost.matrix.data
        for block in self._blocks:
            own = slice(*used.searchsorted([block.first, block.first + math.prod(block.shape)]))
            bounds = (_at(block, each, used[own]) for each in (block.lower, block.upper))
            label = Label(block.name, block.shape, used[own] - block.first)
            model.variables(costs[own], *bounds, integer=block.integer, name=label)
        if cost.constant:
            model.variables(cost.constant, 1, 1, name="constant")
        for name, shape, kept, excess, equal in self._rows:
            self.poll()
            limit, matrix = -excess.constant, excess.matrix
            label = Label(name, shape, kept)
            rows = model.rows(len(kept), limit if equal else -np.inf, limit, name=label)
            model.add(
                rows.repeat(np.diff(matrix.indptr)), used.searchsorted(matrix.indices), matrix.data
            )
        return model, used

    def _pressed(self, block: _Block) -> tuple[Positions, Positions]:
        down, up = [], []
        for excess, equal in [(self._cost, False), *((e.excess, e.equal) for e in self._rows)]:
            positions = excess.matrix.indices - block.first
            own = (positions >= 0) & (positions < math.prod(block.shape))
            down.append(positions[own & (equal | (excess.matrix.data > 0))])
            up.append(positions[own & (equal | (excess.matrix.data < 0))])
        return distinct(*down), distinct(*up)

    def _owners(self, columns: Positions) -> Positions:
        return np.searchsorted([block.first for block in self._blocks], columns, "right") - 1


def _at(block: _Block, values: ArrayLike, columns: Positions) -> Any:
    return np.broadcast_to(values, block.shape).flat[columns - block.first]
