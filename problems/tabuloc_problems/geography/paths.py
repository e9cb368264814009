"""Shortest paths over a network's links, by SciPy."""

from typing import TYPE_CHECKING

import numpy as np

from tabuloc import progress
from tabuloc.reading import check_size
from tabuloc_problems.definitions.sites import Array, Positions

if TYPE_CHECKING:
    from scipy.sparse import csr_array

#: The most distances to all nodes that are held at once.
_AT_ONCE = 2_000_000


def graph_of(nodes: int, tails: Positions, heads: Positions, lengths: Array) -> "csr_array":
    """Of parallel links the shortest holds. One of no length is stored as such."""
    from scipy.sparse import csr_array

    order = np.argsort(lengths, kind="stable")
    kept = order[np.unique((tails * nodes + heads)[order], return_index=True)[1]]
    return csr_array((lengths[kept], (tails[kept], heads[kept])), shape=(nodes, nodes))


def shortest_paths(graph: "csr_array", origins: Positions, targets: Positions) -> Array:
    """By origin and target, and infinite where no path leads."""
    from scipy.sparse.csgraph import dijkstra

    check_size("the matrix of shortest paths", len(origins), len(targets))
    starts, which = np.unique(origins, return_inverse=True)
    if len(np.unique(targets)) < len(starts):
        return np.ascontiguousarray(shortest_paths(graph.T.tocsr(), targets, origins).T)
    found, step = np.empty((len(origins), len(targets))), max(1, _AT_ONCE // graph.shape[0])
    with progress("shortest paths", len(starts)) as advance:
        for first in range(0, len(starts), step):
            lengths = dijkstra(graph, indices=starts[first : first + step])[:, targets]
            rows = (first <= which) & (which < first + step)
            found[rows] = lengths[which[rows] - first]
            advance(len(lengths))
    return found


def parts_of(graph: "csr_array") -> Positions:
    """For each node, a number that it shares with those that it has paths to and from."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(graph, connection="strong")[1].astype(np.int64)
