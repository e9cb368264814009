"""A space's elements as sites that can be opened by name."""

import textwrap
from collections.abc import Callable, Iterable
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
        listed = isinstance(sites, Iterable) and not isinstance(sites, np.ndarray)
        positions = np.atleast_1d(list(sites) if listed else sites)
        whole = positions.ndim == 1 and (positions.dtype.kind in "iu" or not len(positions))
        marks = np.zeros(self.count, bool)
        if whole and ((positions >= 0) & (positions < self.count)).all():
            marks[positions.astype(int)] = True
        if not whole or marks.sum() < len(positions):
            raise InputError(
                f"sites are given as different positions from 0 to {self.count - 1}, and not as "
                f"a mask or names; these are {textwrap.shorten(repr(sites), 60)}"
            )
        return marks

    def pinned(self, step: Callable[..., None], *arguments: Any) -> None:
        """Take a step in which only its own moves change the sites."""
        pin, state = self._space.pin, self._space.state
        if pin is None:
            return step(*arguments)
        pin(state, True)
        try:
            return step(*arguments)
        finally:
            pin(state, False)

    def prefer(self, priority: Floats, count: int, exactly: bool = False) -> None:
        """Load a solution with about so many sites of highest priority."""
        space = self._space
        ways = [space.select, space.rebuild] if exactly else [space.rebuild, space.select]
        if rebuild := ways[0] or ways[1]:
            self.pinned(rebuild, space.state, priority, max(count, 1))

    def open_only(self, wanted: Flags, ties: Any = 0.0) -> None:
        """Load these sites, as far as the rules allow. `ties`, below one, settles the rest."""
        fixed: Integers = self._space.state.solution[: self.count][~self.free]
        self.prefer(1.0 * wanted + ties, int(wanted[self.free].sum() + fixed.sum()), exactly=True)
