"""A subset of sites with its add, drop and swap moves, numbered."""

import numpy as np

from tabuloc.compiled.arrays import Flags, Floats, Integers, partition
from tabuloc.compiled.kernel import portable
from tabuloc.compiled.state import State
from tabuloc.search.move import NONE

__all__ = [
    "Selection", "exchange", "flip_count", "follow", "move_at", "move_count", "move_index",
    "prefer",
]  # fmt: skip


class Selection(State):
    """Numbers the add, drop and swap moves of a set of sites.

    The flags themselves are in the solution.

    Args:
        allowed: For each site, whether it may be open.
        required: For each site, whether it must be.
        size: Exactly this many are open, or None for any number.
        least: The fewest open sites, where the number is free.
    """

    #: The free sites, the `chosen` open ones first, and each site's place in that list.
    members: Integers
    place: Integers
    chosen: int
    least: int
    most: int
    required: int
    #: Whether there are add and drop moves besides swaps.
    flips: bool
    keys: Floats
    order: Integers

    def __init__(self, allowed: Flags, required: Flags, size: int | None, least: int = 1) -> None:
        self.members = np.flatnonzero(allowed & ~required)
        self.place = np.full(len(allowed), NONE)
        self.place[self.members] = np.arange(len(self.members))
        self.required = required.sum()
        self.least = max(0, least - self.required) if size is None else size - self.required
        self.most = len(self.members) if size is None else self.least
        self.flips = self.least < self.most
        self.keys = np.zeros(len(allowed))
        self.order = self.members.copy()


@portable
def flip_count(selection: Selection) -> int:
    """Count the moves that only add or drop a site.

    Args:
        selection: The sites that are free to change.

    Returns:
        Their number, which is zero where the number of sites is fixed.
    """
    return len(selection.members) if selection.flips else 0


@portable
def move_count(selection: Selection) -> int:
    """Count the moves, for a neighbourhood's `size`.

    Args:
        selection: The sites that are free to change.

    Returns:
        The number of adds, drops and swaps.
    """
    return flip_count(selection) + selection.chosen * (len(selection.members) - selection.chosen)


@portable
def move_at(selection: Selection, index: int) -> tuple[int, int]:
    """Look up a move by its number.

    Args:
        selection: The sites that are free to change.
        index: The move's number.

    Returns:
        The site that it drops and the site that it adds. Both are NONE if it would break the
        limits.
    """
    members = selection.members
    chosen = selection.chosen
    if index >= flip_count(selection):
        dropped, added = divmod(index - flip_count(selection), len(members) - chosen)
        return members[dropped], members[chosen + added]
    if index < chosen:
        return (members[index] if chosen > selection.least else NONE), NONE
    return NONE, (members[index] if chosen < selection.most else NONE)


@portable
def move_index(selection: Selection, dropped: int, added: int) -> int:
    """Find a move's number, as `move_at` counts.

    Args:
        selection: The sites that are free to change.
        dropped: The site that it closes, or NONE.
        added: The site that it opens, or NONE.

    Returns:
        The number.
    """
    if dropped == NONE or added == NONE:
        return int(selection.place[max(dropped, added)])
    closed = len(selection.members) - selection.chosen
    swap = selection.place[dropped] * closed + selection.place[added] - selection.chosen
    return int(flip_count(selection) + swap)


@portable
def mark(selection: Selection, site: int, is_open: bool) -> None:
    """Move a free site to the open or the closed part of the list, if it is not there."""
    place = selection.place[site]
    if place == NONE or (place < selection.chosen) == is_open:
        return
    border = selection.chosen if is_open else selection.chosen - 1
    other = selection.members[border]
    selection.members[place] = other
    selection.place[other] = place
    selection.members[border] = site
    selection.place[site] = border
    selection.chosen += 1 if is_open else -1


@portable
def exchange(selection: Selection, flags: Integers, dropped: int, added: int) -> None:
    """Make a move, in the flags and in the selection.

    Args:
        selection: The sites that are free to change.
        flags: The solution's 0/1 entry for each site.
        dropped: The site to close, or NONE.
        added: The site to open, or NONE.
    """
    if dropped != NONE:
        flags[dropped] = 0
        mark(selection, dropped, False)
    if added != NONE:
        flags[added] = 1
        mark(selection, added, True)


@portable
def follow(selection: Selection, flags: Integers) -> None:
    """Bring the list in line with the flags.

    Sites that close and open change places in pairs. So the moves keep their numbers when a swap
    is tried and taken back, and a move that was chosen before is still the same.

    Args:
        selection: The sites that are free to change.
        flags: The solution's 0/1 entry for each site.
    """
    place, members, other = selection.place, selection.members, 0
    for site in range(len(place)):
        if 0 <= place[site] < selection.chosen and flags[site] != 1:
            while other < len(place) and not (
                place[other] >= selection.chosen and flags[other] == 1
            ):
                other += 1
            if other < len(place):
                members[place[site]], members[place[other]] = other, site
                place[site], place[other] = place[other], place[site]
    for site in range(len(place)):
        mark(selection, site, flags[site] == 1)


@portable
def prefer(selection: Selection, flags: Integers, priority: Floats, count: int) -> None:
    """Set the flags to the sites of highest priority.

    Args:
        selection: The sites that are free to change.
        flags: The solution's 0/1 entry for each site.
        priority: A number for each site.
        count: How many to open in all, as far as the limits allow.
    """
    count = min(max(count - selection.required, selection.least), selection.most)
    order = selection.order
    for site in order:
        selection.keys[site] = -priority[site]
    partition(selection.keys, order, len(order), count)
    for rank in range(len(order)):
        flags[order[rank]] = rank < count
