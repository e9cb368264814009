"""Array work on runs of consecutive positions."""

import attrs
import numpy as np
from scipy import sparse

from tabuloc_plugins.models.linearisation.linear import Linear
from tabuloc_plugins.models.recording.terms import Array, Positions

#: The most by which a change of variables may multiply the terms that it touches.
_GROWTH = 2


def distinct(*parts: Positions) -> Positions:
    """Their values in order. `np.unique` hashes them, which takes ten times as long."""
    values = np.sort(np.concatenate(parts, axis=None))
    return values[np.diff(values, prepend=-1) > 0]


def ranges(start: Positions, stop: Positions) -> tuple[Positions, Positions]:
    """All the ranges in one array: for each element, the number of its range, and its value."""
    owner = np.arange(len(start)).repeat(stop - start)
    return owner, np.arange(len(owner)) + (stop - (stop - start).cumsum())[owner]


def in_shares(
    expressions: list[Linear], steps: Positions, shares: Positions, ends: Positions
) -> list[Linear] | None:
    """With each variable `steps[k]` as the sum of `shares[k : ends[k]]`, if that stays sparse."""
    found = []
    for each in expressions:
        terms = each.matrix.tocoo()
        own = (terms.col >= steps[0]) & (terms.col <= steps[-1])
        row, step = terms.row[own], steps.searchsorted(terms.col[own])
        run = row * len(steps) + ends[step]
        stop = np.where(np.diff(run, append=-1) == 0, np.roll(step, -1), ends[step])
        if (stop - step).sum() > _GROWTH * max(len(steps), len(step)):
            return None
        term, share = ranges(step, stop)
        data = np.append(terms.data[~own], _running_sums(terms.data[own], run)[term])
        places = np.append(terms.row[~own], row[term]), np.append(terms.col[~own], shares[share])
        found.append(
            attrs.evolve(each, matrix=sparse.coo_array((data, places), terms.shape).tocsr())
        )
    return found


def _running_sums(values: Array, run: Positions) -> Array:
    """Within each run. One sum over all would lose a small run's digits beside a large one."""
    sums, distance = values.copy(), 1
    while (same := run[distance:] == run[:-distance]).any():
        sums[distance:] += np.where(same, sums[:-distance], 0)
        distance *= 2
    return sums
