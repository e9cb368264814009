"""The rules on which sites may open, as the shared searches take them."""

from typing import NamedTuple, Protocol

import attrs
import numpy as np

from tabuloc.search import Flags, Space
from tabuloc.search.selection import Selection


class SiteRules(Protocol):
    """A bundled instance, or a model's decision."""

    @property
    def allowed(self) -> Flags: ...

    @property
    def required(self) -> Flags: ...

    @property
    def p(self) -> int | None:
        """How many sites are open, if that is fixed."""


class AnyOf(NamedTuple):
    """Any number of these sites."""

    allowed: Flags
    p: None = None

    @property
    def required(self) -> Flags:
        return np.zeros_like(self.allowed)


def over_sites(space: Space, selection: Selection) -> Space:
    """The space as an outermost one, whose solution is the flags of the open sites."""
    sites = len(selection.place)
    return attrs.evolve(
        space,
        decode=lambda flags: {"open": np.flatnonzero(flags)},
        encode=lambda solution: np.isin(np.arange(sites), solution["open"]),
        elements=sites,
        selection=selection,
    )
