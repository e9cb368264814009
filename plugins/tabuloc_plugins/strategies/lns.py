"""Large neighbourhood search: remove some sites, and complete the solution greedily.

Shaw, Using constraint programming and local search methods to solve vehicle routing problems, CP
1998. The acceptance is record-to-record travel (Dueck, Journal of Computational Physics 104, 1993).
"""

from tabuloc import Parameter, Run, Strategy


def large_neighbourhood_search(run: Run) -> None:
    search, given = run.searcher(), run.parameters
    current = search.descend(search.start)
    while not run.should_stop():
        count = search.random.integers(1, 1 + min(given["most_removed"], len(current.open)))
        found = search.rebuild(current, search.random.choice(current.open, count, replace=False))
        if search.distance(found, current) == 0:
            # The rules left no other sites to take.
            found = search.shake(current, int(count))
        found = search.descend(found)
        record = search.best
        # A site's share of the cost is the unit, so that the margin suits any size.
        margin = given["deviation"] * abs(record.cost) / len(record.open)
        is_near = found.violation <= record.violation and found.cost <= record.cost + margin
        if found <= current or is_near:
            current = found


STRATEGY = Strategy(
    "lns",
    "Large neighbourhood search",
    run=large_neighbourhood_search,
    parameters=[
        Parameter("most_removed", 5, "The most sites removed in one step.",
                  low=1, high=10_000, log=True, tune=(1, 30)),
        Parameter("deviation", 0.02, "The margin above the best, as a share of one site's cost.",
                  low=0.0, high=100.0, tune=(0.0, 0.3)),
    ],
    gives_way=True,
)  # fmt: skip
