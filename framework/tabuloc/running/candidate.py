"""A solution as a searcher hands it out."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from tabuloc.base.values import Solution
from tabuloc.compiled.arrays import Integers
from tabuloc.files.storage import plain
from tabuloc.running.sites import SiteFlags
from tabuloc.search.space import Space
from tabuloc.search.structure import is_better


class Candidate:
    """A solution that never changes, as the steps of a `Searcher` take and return it.

    Of two candidates, the lesser has less violation, or else less cost.

    Attributes:
        cost: Lower is better, also where the problem maximises.
        violation: Zero if it is feasible.
    """

    cost: float
    violation: float
    _encoded: bytes
    _origin: tuple[Space, SiteFlags]

    def __init__(self, origin: tuple[Space, SiteFlags], source: Any) -> None:
        """A copy of a state or a record."""
        fields = vars(self)
        fields["_origin"], fields["_encoded"] = origin, source.solution.tobytes()
        fields["cost"], fields["violation"] = source.cost, source.violation

    @functools.cached_property
    def open(self) -> Integers:
        """The positions of the open sites. With several decisions, the numbering continues."""
        sites = self._origin[1]
        sites.require("a candidate's `open`", "elements")
        positions = np.flatnonzero(encoded(self)[: sites.count])
        positions.flags.writeable = False
        return positions

    @property
    def solution(self) -> Solution:
        """As a result has it."""
        decode = self._origin[0].decode
        if decode is None:
            raise TypeError("the outermost space needs a decode function")
        return dict(plain(decode(encoded(self).copy())))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a candidate never changes")

    def __lt__(self, other: "Candidate") -> bool:
        if not isinstance(other, Candidate):
            return NotImplemented
        return _is_better(self.cost, self.violation, other.cost, other.violation)

    def __le__(self, other: "Candidate") -> bool:
        return not other < self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Candidate) and self._encoded == other._encoded

    def __hash__(self) -> int:
        return hash(self._encoded)

    def __repr__(self) -> str:
        return f"Candidate(cost={self.cost!r}, violation={self.violation!r})"


_is_better: Callable[..., bool] = is_better.py_func  # type: ignore[attr-defined]


def encoded(candidate: Candidate) -> Integers:
    return np.frombuffer(candidate._encoded, np.int64)
