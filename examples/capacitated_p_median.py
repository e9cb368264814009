"""Step 3: the capacitated p-median problem, with numba kernels and strategic oscillation.

python capacitated_p_median.py
tabuloc solve capacitated-p-median pmedcap1.txt --set index=3 --plugin capacitated_p_median.py
"""

import sys

import attrs
import numpy as np

import tabuloc
from tabuloc import fields
from tabuloc.search import (
    FloatMatrix,
    Floats,
    Integers,
    Neighbourhood,
    SearchState,
    Space,
    below,
    kernel,
)

NAME = "capacitated-p-median"


@attrs.frozen(eq=False)
class Medians(tabuloc.Instance):
    """Every point is a customer and may be a median. Distances are not weighted by demand."""

    distance = fields.array("point", "point")
    demand = fields.array("point")
    capacity = fields.number(positive=True)
    p = fields.number(whole=True, positive=True)

    def validate(self):
        if self.p > self.size("point"):
            raise tabuloc.InputError(f"p is {self.p}, but there are {self.size('point')} points")


def check(instance, solution):
    points = instance.size("point")
    medians = tabuloc.solution_positions(solution.get("open"), "open", points)
    median_of = tabuloc.solution_positions(solution.get("assignment"), "assignment", points, points)
    overloaded = np.bincount(median_of, instance.demand) > instance.capacity * (1 + 1e-9)
    broken = [f"median {median + 1} is over its capacity" for median in np.flatnonzero(overloaded)]
    if len(medians) != instance.p or not np.isin(median_of, medians).all():
        broken.append(f"the points must be assigned to {instance.p} open medians")
    return tabuloc.Evaluation(
        {"distance": instance.distance[median_of, np.arange(points)].sum()}, broken
    )


def from_points(points, demand, capacity, p):
    distance = np.floor(np.linalg.norm(points[:, None] - points, axis=-1))
    return {"distance": distance, "demand": demand, "capacity": capacity, "p": p}


def read_pmedcap(source, index=1):
    """Osman and Christofides' file in the OR-Library holds several problems."""
    try:
        numbers = np.array(source.text.split(), dtype=float)[1:]
        for _ in range(index):
            points, p, capacity = int(numbers[2]), numbers[3], numbers[4]
            rows, numbers = (
                numbers[5 : 5 + 4 * points].reshape(points, 4),
                numbers[5 + 4 * points :],
            )
        return from_points(rows[:, 1:3], rows[:, 3], capacity, p)
    except (ValueError, IndexError, UnboundLocalError):
        raise tabuloc.InputError(f"there is no whole problem with index {index}") from None


def generate(seed, points=50, p=5, filled=0.9):
    random = np.random.default_rng(seed)
    demand = random.integers(1, 21, points)
    capacity = np.ceil(demand.sum() / p / filled)
    return Medians(**from_points(random.uniform(0, 100, (points, 2)), demand, capacity, p))


class Clusters(SearchState):
    """The solution is each point's cluster, and then each cluster's median."""

    distance: FloatMatrix
    demand: Floats
    capacity: float
    #: Views of the solution.
    cluster: Integers
    median: Integers
    load: Floats
    #: By cluster and point: what the cluster would cost with that point as its median.
    cost_from: FloatMatrix


@kernel
def count_in(state, point, sign):
    cluster = state.cluster[point]
    state.load[cluster] += sign * state.demand[point]
    for other in range(len(state.cluster)):
        state.cost_from[cluster, other] += sign * state.distance[other, point]


@kernel
def overload(state, cluster, change):
    return max(0.0, state.load[cluster] + change - state.capacity)


@kernel
def load(state):
    state.load[:] = 0.0
    state.cost_from[:, :] = 0.0
    for point in range(len(state.cluster)):
        count_in(state, point, 1.0)
    state.cost = state.violation = 0.0
    for cluster in range(len(state.median)):
        state.cost += state.cost_from[cluster, state.median[cluster]]
        state.violation += overload(state, cluster, 0.0)


@kernel
def add_transfer(state, move, old, new, demand):
    """Only the two clusters' overloads change. Crossing a capacity is left to the core."""
    move.violation += overload(state, old, -demand) - overload(state, old, 0.0)
    move.violation += overload(state, new, demand) - overload(state, new, 0.0)


@kernel
def add_distance(state, move, point, new):
    old = state.cluster[point]
    move.cost += state.distance[state.median[new], point] - state.distance[state.median[old], point]


@kernel
def reassign(state, point, new):
    count_in(state, point, -1.0)
    state.cluster[point] = new
    count_in(state, point, 1.0)


@kernel
def point_and_cluster_count(state):
    return len(state.cluster) * len(state.median)


@kernel
def evaluate_shift(state, index, move):
    point, new = divmod(index, len(state.median))
    move.drops = point
    add_distance(state, move, point, new)
    add_transfer(state, move, state.cluster[point], new, state.demand[point])
    return new != state.cluster[point]


@kernel
def apply_shift(state, index):
    point, new = divmod(index, len(state.median))
    reassign(state, point, new)


@kernel
def pair_count(state):
    return len(state.cluster) ** 2


@kernel
def evaluate_swap(state, index, move):
    point, other = divmod(index, len(state.cluster))
    old, new = state.cluster[point], state.cluster[other]
    if point > other or old == new:
        return False
    move.drops, move.also_drops = point, other
    add_distance(state, move, point, new)
    add_distance(state, move, other, old)
    add_transfer(state, move, old, new, state.demand[point] - state.demand[other])
    return True


@kernel
def apply_swap(state, index):
    point, other = divmod(index, len(state.cluster))
    old = state.cluster[point]
    reassign(state, point, state.cluster[other])
    reassign(state, other, old)


@kernel
def is_median(state, point):
    for median in state.median:
        if median == point:
            return True
    return False


@kernel
def evaluate_median(state, index, move):
    point, cluster = divmod(index, len(state.median))
    old = state.median[cluster]
    move.drops, move.adds = len(state.cluster) + old, len(state.cluster) + point
    move.cost = state.cost_from[cluster, point] - state.cost_from[cluster, old]
    return state.cluster[point] == cluster and not is_median(state, point)


@kernel
def apply_median(state, index):
    point, cluster = divmod(index, len(state.median))
    state.median[cluster] = point


@kernel
def perturb(state, search, strength):
    """Put a few medians anywhere, and send every point to its nearest."""
    for _ in range(strength):
        point = below(search.random, len(state.cluster))
        if not is_median(state, point):
            state.median[below(search.random, len(state.median))] = point
    for point in range(len(state.cluster)):
        for cluster in range(len(state.median)):
            if (
                state.distance[state.median[cluster], point]
                < state.distance[state.median[state.cluster[point]], point]
            ):
                state.cluster[point] = cluster
    load(state)


def build(run):
    instance, points = run.instance, run.instance.size("point")
    medians = np.random.default_rng(run.seed).choice(points, instance.p, replace=False)
    solution = np.concatenate([instance.distance[medians].argmin(axis=0), medians])
    state = Clusters(
        solution=solution,
        cluster=solution[:points],
        median=solution[points:],
        distance=instance.distance,
        demand=instance.demand,
        capacity=instance.capacity,
        load=np.zeros(instance.p),
        cost_from=np.zeros((instance.p, points)),
        penalty=0.1 * instance.distance.mean() / instance.demand.mean(),
    )
    load(state)
    neighbourhoods = [
        Neighbourhood("shift", point_and_cluster_count, evaluate_shift, apply_shift),
        Neighbourhood("swap", pair_count, evaluate_swap, apply_swap),
        Neighbourhood("move a median", point_and_cluster_count, evaluate_median, apply_median),
    ]
    return Space(
        state,
        load,
        neighbourhoods,
        attributes=2 * points,
        decode=lambda found: {
            "open": np.sort(found[points:]),
            "assignment": found[points:][found[:points]],
        },
        perturb=perturb,
        sizes={"tenure": 6, "restart_after": 50, "kick": 2, "patience": 200},
    )


@tabuloc.hookimpl
def tabuloc_problems():
    pmedcap = tabuloc.Format(
        "pmedcap", lambda source: [*map(len, source.head[:3])] == [1, 2, 3], read_pmedcap
    )
    summary = "The p-median problem with single sourcing and equal capacities"
    return [tabuloc.Problem(NAME, Medians, check, summary, [pmedcap], generate)]


@tabuloc.hookimpl
def tabuloc_methods():
    return [tabuloc.Method(NAME, build, defaults={"oscillation": "adaptive", "elites": 1})]


if __name__ == "__main__":
    result = tabuloc.solve(generate(seed=1), iterations=20_000, plugins=[sys.modules[__name__]])
    print(f"medians {result.solution['open']} at a total distance of {result.objective:g}")
