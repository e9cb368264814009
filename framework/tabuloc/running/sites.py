"""A space's elements as sites that can be opened by name."""

from typing import Any

import numpy as np

from tabuloc.base.errors import InputError
from tabuloc.compiled.arrays import Flags, Floats, Integers
from tabuloc.search.move import NONE
from tabuloc.search.space import Space


class SiteFlags:
    def __init__(self, space: Space, problem: str) -> None:
        self._space, self._problem, selection = space, problem, space.selection
        self.count = space.elements or (len(selection.place) if selection else 0)
        #: The sites that may both open and close.
        self.free: Flags = selection.place != NONE if selection else np.ones(self.count, bool)
        #: Whether the rules leave no choice of sites, so that the space needs no way to make one.
        self.are_settled = selection is not None and not space.elements

    def require(self, operation: str, *parts: str) -> None:
        """Say which optional parts of a space an operation lacks, if it does."""
        space = self._space
        has = {"elements": self.count, "rebuild": space.rebuild or space.select or self.are_settled}
        if lacking := [f"`{part}`" for part in parts if not has[part]]:
            raise InputError(
                f"{operation} needs {' and '.join(lacking)} in the Space of {self._problem}"
            )

    def marks(self, sites: Any) -> Flags:
        positions = np.asarray(sites if isinstance(sites, np.ndarray) else list(sites))
        whole = positions.ndim == 1 and (positions.dtype.kind in "iu" or not len(positions))
        if not whole or not ((positions >= 0) & (positions < self.count)).all():
            raise InputError(f"sites are positions from 0 to {self.count - 1}, not {sites!r:.60}")
        marks = np.zeros(self.count, bool)
        marks[positions.astype(int)] = True
        return marks

    def prefer(self, priority: Floats, count: int, exactly: bool = False) -> None:
        """Load a solution with about so many sites of highest priority."""
        space = self._space
        ways = [space.select, space.rebuild] if exactly else [space.rebuild, space.select]
        if rebuild := ways[0] or ways[1]:
            rebuild(space.state, priority, max(count, 1))

    def open_only(self, wanted: Flags, ties: Floats | float = 0.0) -> None:
        """Load these sites, as far as the rules allow. `ties`, below one, settles the rest."""
        fixed: Integers = self._space.state.solution[: self.count][~self.free]
        self.prefer(1.0 * wanted + ties, int(wanted[self.free].sum() + fixed.sum()), exactly=True)
