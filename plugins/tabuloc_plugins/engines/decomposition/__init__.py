"""Uncapacitated location for instances that are too large for a matrix.

Regions of neighbouring sites are searched one by one, as in POPMUSIC (Taillard and Voss, 2002). We
choose them where the solution is furthest from a Lagrangian relaxation of the whole, which runs on
a core of sites as in Avella, Boccia, Salerno and Vasilyev (2012), but with the primal-dual steps of
Chambolle and Pock (2011). Each outcome is merged into the solution by its independent components,
as partition crossover does for tours (Whitley, Hains and Howe, 2009).
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tabuloc_problems.definitions.costs.base import Costs

#: Costs without a matrix are searched by regions beyond this many pairs, where that is faster.
MOST_DENSE_PAIRS = 4_000_000


def is_large(costs: "Costs") -> bool:
    from tabuloc_problems.definitions.costs.base import MatrixCosts

    sites, customers = costs.shape
    return sites * customers > MOST_DENSE_PAIRS and not isinstance(costs, MatrixCosts)
