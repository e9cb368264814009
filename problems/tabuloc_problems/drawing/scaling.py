"""Positions for places that have no coordinates, by multidimensional scaling."""

import numpy as np

from tabuloc_problems.definitions.sites import Array


def embed(distance: Array) -> Array:
    """Points whose distances come close to a square matrix, by classical scaling."""
    longest = distance.max(where=np.isfinite(distance), initial=0)
    distance = np.minimum(np.minimum(distance, distance.T), longest) / (longest or 1)
    np.fill_diagonal(distance, 0)
    return _principal_axes(distance**2, 0.5)


def embed_two_sides(cost: Array) -> Array:
    """Sites, then customers: sites with like costs lie close, and customers near their cheapest."""
    longest = cost.max(where=np.isfinite(cost), initial=0)
    cost = np.minimum(cost, longest)
    if cost.shape[0] == cost.shape[1] and not cost.diagonal().any():
        return np.tile(embed(cost), (2, 1))
    # Dividing by each customer's mean takes its demand out.
    cost = cost / np.maximum(cost.mean(axis=0), 1e-300)
    sites = _principal_axes(cost, 1.0)
    weight = 1 / (cost - cost.min(axis=0) + 0.3 * cost.std(axis=0) + 1e-9) ** 3
    return np.vstack([sites, (weight / weight.sum(axis=0)).T @ sites])


def _principal_axes(matrix: Array, power: float) -> Array:
    centred = matrix - matrix.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    # A few rounds of subspace iteration stand in for a full decomposition of a large matrix.
    basis = np.random.default_rng(0).normal(size=(len(matrix), min(8, len(matrix))))
    for _ in range(6):
        basis = np.linalg.qr(centred @ (centred.T @ basis))[0]
    axes, strengths, _ = np.linalg.svd(basis.T @ centred, full_matrices=False)
    points = (basis @ axes * strengths**power)[:, :2]
    return np.pad(points, ((0, 0), (0, 2 - points.shape[1])))
