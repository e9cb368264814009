"""A memetic algorithm, with tabu search as its local search.

The crossover keeps the parents' common sites, as in Alp, Erkut and Drezner (Annals of Operations
Research 122, 2003). The scheme follows Hao, Memetic algorithms in discrete optimization, in the
Handbook of Memetic Algorithms, 2012.
"""

from typing import TYPE_CHECKING

from tabuloc import Parameter, Run, Strategy
from tabuloc_plugins.strategies.pool import GREED, SPACING, admit

if TYPE_CHECKING:
    from tabuloc import Candidate, Searcher


def memetic(run: Run) -> None:
    search: Searcher = run.searcher()
    given = run.parameters

    def improved(candidate: "Candidate") -> "Candidate":
        return search.tabu(search.descend(candidate), given["tabu_iterations"])

    population, idle = [improved(search.start)], 0
    while not run.should_stop():
        # The population grows by newcomers while it breeds, so that a short run gets children too.
        is_short = len(population) < given["population"]
        if is_short and search.random.random() < given["newcomers"]:
            child = search.construct(given["greed"])
        else:
            first, second = search.random.permutation(len(population))[[0, -1]]
            one, other = population[first], population[second]
            child = search.cross(one, other)
            if min(search.distance(child, one), search.distance(child, other)) < given["spacing"]:
                child = search.shake(child, given["mutation"])
        entered = admit(search, population, improved(child), given["population"], given["spacing"])
        idle = 0 if entered else idle + 1
        if idle > given["renew_after"]:
            population, idle = [search.best], 0


STRATEGY = Strategy(
    "memetic",
    "A memetic algorithm with tabu search inside",
    run=memetic,
    parameters=[
        GREED,
        SPACING,
        Parameter("population", 6, "The most members.", low=2, high=1000, log=True, tune=(2, 30)),
        Parameter("tabu_iterations", 15, "Tabu search on each child, after its descent.",
                  low=1, high=10**9, log=True, tune=(2, 500)),
        Parameter("newcomers", 0.5, "The share of new solutions, while the population is short.",
                  low=0.05, high=1.0),
        Parameter("mutation", 2, "Random moves on a child that is too like a parent.",
                  low=0, high=1000, tune=(0, 8)),
        Parameter("renew_after", 50, "Children refused in a row, before only the best is kept.",
                  low=1, high=10**9, log=True, tune=(5, 500)),
    ],
    gives_way=True,
)  # fmt: skip
