"""The points and lines that a map is made of."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from tabuloc_problems.definitions.sites import Array, SiteChoice


class Line(NamedTuple):
    kind: str
    start: int
    end: int
    properties: dict[str, Any]


class Map(NamedTuple):
    """Points are numbered in one sequence, and each has a role: open, closed, served or missed."""

    names: list[str]
    roles: list[str]
    #: What the roles are called in this problem.
    nouns: dict[str, str]
    lines: list[Line]
    points: Array | None
    geographic: bool
    #: Positions for a drawing, where there are no coordinates.
    layout: Callable[[], Array]
    layout_title: str = "laid out from the distances"
    #: Lines that mark how far the open sites reach, and their label.
    outlines: Sequence[Array] = ()
    outline_label: str = ""
    #: The system of flat coordinates, and the pieces of a road network that lie beneath.
    crs: str | None = None
    roads: Array | None = None

    def of(self, instance: object) -> "Map":
        """With what the instance knows of the ground."""
        if not isinstance(instance, SiteChoice) or self.points is None:
            return self
        return self._replace(crs=instance.crs, roads=instance.network_lines)
