"""Variable neighbourhood search.

Hansen and Mladenović, Variable neighborhood search for the p-median, Location Science 5, 1997.
"""

from tabuloc import Parameter, Run, Strategy


def variable_neighbourhood_search(run: Run) -> None:
    search, given = run.searcher(), run.parameters
    incumbent, k, failures = search.descend(search.start), 1, 0
    while not run.should_stop():
        found = search.descend(search.shake(incumbent, k))
        if found < incumbent:
            incumbent, k, failures = found, 1, 0
            continue
        # Equal solutions replace the incumbent, so that the search can cross a plateau.
        incumbent = found if found <= incumbent else incumbent
        k, failures = k % given["largest_shake"] + 1, failures + 1
        if failures > given["start_over"]:
            incumbent, k, failures = search.descend(search.construct(0.0)), 1, 0


STRATEGY = Strategy(
    "vns",
    "Variable neighbourhood search",
    run=variable_neighbourhood_search,
    parameters=[
        Parameter("largest_shake", 4, "The most random moves in a shake.",
                  low=1, high=10_000, log=True, tune=(1, 30)),
        Parameter("start_over", 2000, "Fruitless shakes before a new random start.",
                  low=1, high=10**9, log=True, tune=(20, 20_000)),
    ],
    gives_way=True,
)  # fmt: skip
