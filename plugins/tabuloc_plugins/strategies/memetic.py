"""A memetic algorithm, with tabu search as its local search.

The crossover keeps the parents' common sites, as in Alp, Erkut and Drezner (Annals of Operations
Research 122, 2003). The scheme follows Hao, Memetic algorithms in discrete optimization, in the
Handbook of Memetic Algorithms, 2012.
"""

from typing import TYPE_CHECKING

from tabuloc import Parameter, Run, Strategy
from tabuloc_plugins.strategies.pool import admit

if TYPE_CHECKING:
    from tabuloc import Candidate


def memetic(run: Run) -> None:
    search, given = run.searcher(), run.parameters

    def improved(candidate: "Candidate") -> "Candidate":
        return search.tabu(search.descend(candidate), given["tabu_iterations"])

    population, idle = [improved(search.start)], 0
    while not run.should_stop():
        # The population grows by newcomers while it breeds, so that a short run gets children too.
        is_short = (
            len(population) < given["population"] and search.random.random() < given["newcomers"]
        )
        if is_short or (len(population) == 1 and idle % 2 == 0):
            child = search.construct(given["greed"])
        else:
            one, other = (
                population[each] for each in search.random.permutation(len(population))[[0, -1]]
            )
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
        Parameter("population", 6, "The most members.", low=2, high=1000, log=True, tune=(2, 30)),
        Parameter(
            "tabu_iterations",
            15,
            "Tabu search on each child, after its descent.",
            low=1,
            high=10**9,
            log=True,
            tune=(2, 500),
        ),
        Parameter(
            "newcomers",
            0.5,
            "The share of new solutions, while the population is short.",
            low=0.05,
            high=1.0,
        ),
        Parameter(
            "greed", 0.5, "From random newcomers at 0 to greedy ones at 1.", low=0.0, high=0.99
        ),
        Parameter(
            "spacing",
            3,
            "Sites in which a child must differ from better members.",
            low=1,
            high=1000,
            tune=(1, 10),
        ),
        Parameter(
            "mutation",
            2,
            "Random moves on a child that is too like a parent.",
            low=0,
            high=1000,
            tune=(0, 8),
        ),
        Parameter(
            "renew_after",
            50,
            "Children refused in a row, before all but the best are replaced.",
            low=1,
            high=10**9,
            log=True,
            tune=(5, 500),
        ),
    ],
    gives_way=True,
)
