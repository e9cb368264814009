"""Partition crossover for maximal covering (Whitley, Hains and Howe, GECCO 2009)."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from tabuloc.search import Floats, Integers
from tabuloc_plugins.engines.balancing import balanced


def merge(
    by_site: "csr_array[np.bool_]", demand: Floats, own: Integers, other: Integers, noise: float
) -> Integers:
    """The own flags, with those independent parts of the other's that lower the cost.

    Two sites that are open in only one depend on each other if they share a row that no common
    site covers.
    """
    differing = np.flatnonzero(own != other)
    if not len(differing):
        return own
    is_disputed = np.ones(len(demand), bool)
    is_disputed[by_site[np.flatnonzero(own & other)].indices] = False
    rows = by_site[differing][:, is_disputed]
    count, part_of = connected_components((rows @ rows.T).astype(float), directed=False)
    step = (other - own)[differing]
    # By row: its part, and 1 if only the own sites cover it or -1 if only the other's do.
    part_of_row, lost = (
        np.zeros(rows.shape[1], int),
        1.0 * (rows.T @ (step < 0)) - rows.T @ (step > 0),
    )
    part_of_row[rows.indices] = part_of.repeat(np.diff(rows.indptr))
    costs = np.bincount(part_of_row, lost * demand[is_disputed], count)
    opens = np.bincount(part_of, step).astype(int)
    merged = own.copy()
    merged[differing] += step * balanced(costs.tolist(), opens.tolist(), noise)[part_of]
    return merged
