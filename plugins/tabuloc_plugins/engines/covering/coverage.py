"""What the states of set covering and of maximal covering share."""

from tabuloc.search import Floats, Integers, Search, SearchState, kernel, listed
from tabuloc.search.selection import Selection, follow, move_count
from tabuloc_plugins.engines.covering.incidence import Incidence
from tabuloc_plugins.engines.covering.relaxation import CoveringRelaxation, keep_up


class Coverage(SearchState):
    incidence: Incidence
    selection: Selection
    relaxation: CoveringRelaxation
    #: The part of the cost that no move changes.
    offset: float

    #: By row. `owner` adds up its open sites, and so is that site where there is only one.
    weight: Floats
    count: Integers
    owner: Integers
    #: By column, the weight of the uncovered rows that it would cover.
    gain: Floats

    #: Pairs visited so far.
    work: int


@kernel
def count_covers(coverage: Coverage) -> None:
    """The first step of loading a solution. It leaves every gain at zero."""
    follow(coverage.selection, coverage.solution)
    coverage.count[:] = 0
    coverage.owner[:] = 0
    coverage.gain[:] = 0.0
    for site in range(len(coverage.solution)):
        if coverage.solution[site]:
            for row in listed(coverage.incidence.rows_of_site, site):
                coverage.count[row] += 1
                coverage.owner[row] += site


@kernel
def size(coverage: Coverage) -> int:
    return move_count(coverage.selection)


@kernel
def work_on_bound(coverage: Coverage, search: Search) -> None:
    keep_up(coverage.relaxation, search, coverage.work)
    coverage.bound = max(coverage.bound, coverage.relaxation.bound)
