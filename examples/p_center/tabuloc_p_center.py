"""Step 2: the p-center problem, with its own moves in NumPy, as a package of its own."""

import attrs
import numpy as np

import tabuloc
from tabuloc import fields


@attrs.frozen(eq=False)
class PCenter(tabuloc.Instance):
    distance = fields.array("site", "customer")
    p = fields.number(whole=True, positive=True)

    def validate(self):
        if self.p > self.size("site"):
            raise tabuloc.InputError(f"p is {self.p}, but there are {self.size('site')} sites")


def check(instance, solution):
    opened = tabuloc.solution_positions(solution.get("open"), "open", instance.size("site"))
    radius = instance.distance[opened].min(axis=0, initial=np.inf).max()
    broken = [] if len(opened) == instance.p else [f"{len(opened)} sites are open"]
    return tabuloc.Evaluation({"radius": radius}, broken)


def generate(seed, sites=80, p=6):
    points = np.random.default_rng(seed).uniform(0, 100, (sites, 2))
    return PCenter(distance=np.linalg.norm(points[:, None] - points, axis=-1), p=p)


def load(state):
    """Keep, for each open site, every customer's distance to the other open sites."""
    state.opened = np.flatnonzero(state.solution)
    rows = np.vstack([state.distance[state.opened], np.full(state.distance.shape[1], np.inf)])
    nearest, second = np.partition(rows, 1, axis=0)[:2]
    state.without = np.where(rows[:-1] == nearest, second, nearest)
    state.cost = nearest.max()
    # Only a site closer to the worst-served customer can shrink the radius.
    closer = state.distance[:, nearest.argmax()] < state.cost
    state.useful = np.flatnonzero(closer & (state.solution == 0))


def size(state):
    return len(state.opened) * len(state.useful)


def evaluate(state, index, move):
    place, rank = divmod(index, len(state.useful))
    move.drops, move.adds = state.opened[place], state.useful[rank]
    move.cost = np.minimum(state.without[place], state.distance[move.adds]).max() - state.cost
    return True


def apply(state, index):
    place, rank = divmod(index, len(state.useful))
    state.solution[[state.opened[place], state.useful[rank]]] = 0, 1
    load(state)


def rebuild(state, priority, count):
    state.solution[:] = 0
    state.solution[np.argsort(-priority)[: state.p]] = 1
    load(state)


def build(run):
    # Imported here, since it brings numba and would slow down `tabuloc --help`.
    from tabuloc.search import Neighbourhood, SearchState, Space

    sites = run.instance.size("site")
    state = SearchState(solution=np.zeros(sites), distance=run.instance.distance, p=run.instance.p)
    rebuild(state, np.random.default_rng(run.seed).random(sites), state.p)
    return Space(
        state,
        load,
        [Neighbourhood("swap", size, evaluate, apply)],
        attributes=sites,
        decode=lambda flags: {"open": np.flatnonzero(flags)},
        encode=lambda solution: np.isin(np.arange(sites), solution["open"]),
        elements=sites,
        rebuild=rebuild,
        sizes={"tenure": 4, "restart_after": 30, "max_stall": 1000},
    )


@tabuloc.hookimpl
def tabuloc_problems():
    summary = "Open p sites so that the farthest customer is as near as can be"
    return [tabuloc.Problem("p-center", PCenter, check, summary, generate=generate)]


@tabuloc.hookimpl
def tabuloc_methods():
    return [tabuloc.Method("p-center", build)]
