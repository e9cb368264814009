"""A balanced k-d tree. Its points are reordered so that each node holds a range of them."""

import math

import numpy as np

from tabuloc.search import (
    NONE,
    Flags,
    FloatMatrix,
    Floats,
    Integers,
    State,
    keep_smallest,
    kernel,
    partition,
)

#: The most points in a leaf.
_LEAF = 24
#: A node this small beside its points' reach, both squared, is taken whole.
_WHOLE_NODE = 0.5
AXES = 3
EUCLIDEAN, MANHATTAN, MAXIMUM = range(3)


class Tree(State):
    """The root is node 1, and node k has the children 2k and 2k + 1."""

    #: By axis, then point; and each point's position among those given.
    points: FloatMatrix
    order: Integers
    norm: int
    first_leaf: int
    start: Integers
    end: Integers
    #: By node, the corners of a box around the points that `fit` was last given.
    low: FloatMatrix
    high: FloatMatrix
    #: Work space for a walk.
    stack: Integers

    def __init__(self, points: FloatMatrix, norm: int) -> None:
        count = len(points)
        depth = max(0, math.ceil(math.log2(count / _LEAF)))
        self.norm, self.first_leaf, self.order = norm, 1 << depth, np.arange(count)
        self.points = np.pad(points.T, ((0, AXES - points.shape[1]), (0, 0)))
        self.start, self.end = np.zeros((2, 2 << depth), np.int64)
        self.low, self.high = np.zeros((2, 2 << depth, AXES))
        self.stack = np.zeros(depth + 2)
        _divide(self)
        self.points = self.points[:, self.order]
        fit(self, np.ones(count, bool))


@kernel
def _divide(tree: Tree) -> None:
    """Halve each node across its longest side."""
    tree.end[1] = len(tree.order)
    for node in range(1, tree.first_leaf):
        start, end = tree.start[node], tree.end[node]
        members, longest, across = tree.order[start:end], -1.0, 0
        for axis in range(AXES):
            low, high = math.inf, -math.inf
            for point in members:
                low, high = min(low, tree.points[axis, point]), max(high, tree.points[axis, point])
            if high - low > longest:
                longest, across = high - low, axis
        half = len(members) // 2
        partition(tree.points[across], members, len(members), half)
        tree.start[2 * node], tree.end[2 * node] = start, start + half
        tree.start[2 * node + 1], tree.end[2 * node + 1] = start + half, end


@kernel
def fit(tree: Tree, included: Flags) -> None:
    """Fit the boxes to these points. A box without any is infinitely far from everywhere."""
    low, high, points = tree.low, tree.high, tree.points
    for node in range(tree.first_leaf, 2 * tree.first_leaf):
        for axis in range(AXES):
            low[node, axis], high[node, axis] = math.inf, -math.inf
        for point in range(tree.start[node], tree.end[node]):
            if included[point]:
                for axis in range(AXES):
                    low[node, axis] = min(low[node, axis], points[axis, point])
                    high[node, axis] = max(high[node, axis], points[axis, point])
    for node in range(tree.first_leaf - 1, 0, -1):
        for axis in range(AXES):
            low[node, axis] = min(low[2 * node, axis], low[2 * node + 1, axis])
            high[node, axis] = max(high[2 * node, axis], high[2 * node + 1, axis])


@kernel
def squared(norm: int, x: float, y: float, z: float) -> float:
    """The square of a step's length. Only Euclidean space has a third axis."""
    if norm == EUCLIDEAN:
        return x * x + y * y + z * z
    length = abs(x) + abs(y) if norm == MANHATTAN else max(abs(x), abs(y))
    return length * length


@kernel
def squared_gap(tree: Tree, node: int, x: float, y: float, z: float) -> float:
    """The square of the distance from a place to a node's box."""
    low, high = tree.low, tree.high
    return squared(
        tree.norm,
        max(low[node, 0] - x, x - high[node, 0], 0.0),
        max(low[node, 1] - y, y - high[node, 1], 0.0),
        max(low[node, 2] - z, z - high[node, 2], 0.0),
    )


@kernel
def find_nearest(
    tree: Tree, included: Flags, x: float, y: float, z: float, found: Integers, squares: Floats
) -> None:
    """The included points nearest a place, in order. `fit` has been given the same ones."""
    points, stack, last = tree.points, tree.stack, len(found) - 1
    found[:], squares[:] = NONE, math.inf
    stack[0], height = 1, 1
    while height:
        height -= 1
        node = stack[height]
        if squared_gap(tree, node, x, y, z) >= squares[last]:
            continue
        while node < tree.first_leaf:
            left = squared_gap(tree, 2 * node, x, y, z)
            right = squared_gap(tree, 2 * node + 1, x, y, z)
            node = 2 * node + (right < left)
            stack[height] = node ^ 1
            height += max(left, right) < squares[last]
        for point in range(tree.start[node], tree.end[node]):
            if included[point]:
                square = squared(
                    tree.norm, points[0, point] - x, points[1, point] - y, points[2, point] - z
                )
                if square < squares[last]:
                    keep_smallest(squares, found, last + 1, square, point)


@kernel
def find_reaching(
    tree: Tree, reach: Floats, x: float, y: float, z: float, starts: Integers, ends: Integers
) -> int:
    """Ranges that hold every point which reaches a place. Returns how many there are.

    `reach` has, for each node, the square of the farthest that one of its points reaches.
    """
    stack, count = tree.stack, 0
    stack[0], height = 1, 1
    while height:
        height -= 1
        node = stack[height]
        if squared_gap(tree, node, x, y, z) > reach[node]:
            continue
        low, high = tree.low[node], tree.high[node]
        diagonal = squared(tree.norm, high[0] - low[0], high[1] - low[1], high[2] - low[2])
        if node < tree.first_leaf and diagonal > _WHOLE_NODE * reach[node]:
            stack[height], stack[height + 1] = 2 * node + 1, 2 * node
            height += 2
        elif count and ends[count - 1] == tree.start[node]:
            ends[count - 1] = tree.end[node]
        else:
            starts[count], ends[count] = tree.start[node], tree.end[node]
            count += 1
    return count
