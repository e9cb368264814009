"""Finds the lists that lie within others, which is what makes a row or a column redundant."""

import numpy as np
from scipy.sparse import csr_array

from tabuloc.search import NONE, Flags, Floats, Indices, Integers, Lists, kernel, listed

#: Beyond this many pairs, comparing the sets takes seconds, and was not seen to drop many.
_MOST_PAIRS = 4_000_000


def drop_dominated(sets: "csr_array[np.bool_]", cost: Floats, larger: bool, kept: Flags) -> None:
    """Where one row's set lies within another that is no dearer, drop it; or else the `larger` one.

    Each row's entries are sorted. Equal sets go first, by a hash, since they may be the most.
    """
    hashes = np.zeros(len(kept), np.int64)
    _hash(Lists(sets), np.random.default_rng(0).integers(1 << 62, size=sets.shape[1]), hashes)
    by_cost = np.flatnonzero(kept)[cost[kept].argsort(kind="stable")]
    distinct = np.sort(by_cost[np.unique(hashes[by_cost], return_index=True)[1]])
    stays, rivals = np.ones(len(distinct), bool), np.zeros(len(distinct), np.uint32)
    if np.diff(sets.indptr)[distinct].sum() <= _MOST_PAIRS:
        sets = sets[distinct]
        _drop_contained(Lists(sets), Lists(sets.T.tocsr()), cost[distinct], larger, stays, rivals)
    kept[:] = False
    kept[distinct[stays]] = True


@kernel
def _hash(sets: Lists, codes: Integers, hashes: Integers) -> None:
    for own in range(len(hashes)):
        for element in listed(sets, own):
            hashes[own] ^= codes[element]


@kernel
def _drop_contained(
    sets: Lists, holders: Lists, cost: Floats, larger: bool, kept: Flags, rivals: Indices
) -> None:
    """A rival that lacks an element takes along all others that do, so few are compared in full."""
    for own in range(len(kept)):
        elements = listed(sets, own)
        if not kept[own] or len(elements) == 0:
            continue
        count = 0
        for rival in listed(holders, _rarest(elements, holders)):
            fits = len(listed(sets, rival)) >= len(elements) and cost[rival] <= cost[own]
            if kept[rival] and rival != own and fits:
                rivals[count] = rival
                count += 1
        while count > 0 and kept[own]:
            count -= 1
            missing = _first_missing(elements, listed(sets, rivals[count]))
            if missing == NONE:
                kept[rivals[count] if larger else own] = False
            else:
                count = _intersect(rivals[:count], listed(holders, missing))


@kernel
def _rarest(elements: Indices, holders: Lists) -> int:
    rarest = elements[0]
    for element in elements:
        if len(listed(holders, element)) < len(listed(holders, rarest)):
            rarest = element
    return int(rarest)


@kernel
def _first_missing(elements: Indices, others: Indices) -> int:
    place = 0
    for element in elements:
        while place < len(others) and others[place] < element:
            place += 1
        if place == len(others) or others[place] != element:
            return int(element)
    return NONE


@kernel
def _intersect(items: Indices, others: Indices) -> int:
    """Move the items that are among the others to the front, and return how many."""
    count = place = 0
    for item in items:
        while place < len(others) and others[place] < item:
            place += 1
        if place < len(others) and others[place] == item:
            items[count] = item
            count += 1
    return count
