"""GRASP with path relinking.

Resende and Werneck, A hybrid heuristic for the p-median problem, Journal of Heuristics 10, 2004.
They evolve the pool once, at the end. A run here has no known end, so that is done at intervals.
"""

import itertools
from typing import TYPE_CHECKING

import numpy as np

from tabuloc import Parameter, Run, Strategy
from tabuloc_plugins.strategies.pool import GREED, SPACING, admit

if TYPE_CHECKING:
    from tabuloc import Candidate, Searcher


def grasp(run: Run) -> None:
    search: Searcher = run.searcher()
    given = run.parameters
    pool = [search.descend(search.start)]

    def offer(candidate: "Candidate") -> bool:
        return admit(search, pool, candidate, given["pool"], given["spacing"])

    def relinked(one: "Candidate", other: "Candidate") -> "Candidate":
        if search.distance(one, other) <= 2:
            # Nothing lies between neighbours.
            return search.descend(search.shake(min(one, other), 2))
        return search.descend(search.relink(*sorted([one, other])))

    def evolve() -> None:
        """Relink all pairs, for as long as a generation brings a new best."""
        best = None
        while best is None or search.best < best:
            best = search.best
            for one, other in itertools.combinations(pool.copy(), 2):
                offer(relinked(one, other))

    for iteration in itertools.count(1):
        if run.should_stop():
            return
        found = search.descend(search.construct(given["greed"]))
        weights = np.array([1.0 + search.distance(found, member) for member in pool])
        partner = pool[search.random.choice(len(pool), p=weights / weights.sum())]
        offer(relinked(found, partner))
        offer(found)
        if iteration % given["evolve_every"] == 0:
            evolve()


STRATEGY = Strategy(
    "grasp",
    "GRASP with path relinking",
    run=grasp,
    parameters=[
        GREED,
        SPACING,
        Parameter("pool", 6, "Elite solutions.", low=1, high=1000, log=True, tune=(2, 20)),
        Parameter("evolve_every", 16, "Iterations between two evolutions of the pool.",
                  low=1, high=10**9, log=True, tune=(4, 200)),
    ],
    gives_way=True,
)  # fmt: skip
