"""Which sites cover which rows, without what is settled or dominated."""

import numpy as np
from scipy.sparse import csr_array

from tabuloc.search import NONE, Flags, Floats, Integers, Lists, State, kernel, listed
from tabuloc_plugins.engines.covering.dominance import drop_dominated
from tabuloc_plugins.engines.site_rules import SiteRules


class Incidence(State):
    """Any site can be opened, but only columns are proposed. Those near in number share rows."""

    rows_of_site: Lists
    columns_of_row: Lists
    site_of_column: Integers
    #: The pairs of the columns.
    pairs: int

    def __init__(
        self, covers: "csr_array[np.bool_]", rules: SiteRules, cost: Floats, needs_all: bool
    ) -> None:
        """`covers` is by row and site. With `needs_all`, a row that another implies is left out."""
        is_row: Flags = np.ones(covers.shape[0], bool)
        if rules.required.any():
            is_row = ~(covers @ rules.required)
        if not rules.allowed.all():
            covers = covers.copy()
            covers.data = rules.allowed[covers.indices]
            covers.eliminate_zeros()
        #: By given row, whether no site may cover it.
        self.unreached = np.diff(covers.indptr) == 0
        is_row &= ~self.unreached
        covers.sort_indices()
        if needs_all:
            drop_dominated(covers, np.zeros(len(is_row)), True, is_row)
        covers = covers if is_row.all() else covers[is_row]
        by_site = covers.T.tocsr()
        #: Each row's position among the given ones.
        self.rows = np.flatnonzero(is_row)
        is_column = np.diff(by_site.indptr) > 0
        drop_dominated(by_site, cost, False, is_column)
        self.site_of_column = np.zeros(is_column.sum())
        order = np.full(len(self.rows), NONE)
        _order(Lists(by_site), Lists(covers), is_column, order, self.site_of_column)
        del covers
        # A column's rows are then close together in memory too.
        self.rows = self.rows[order.argsort()]
        by_site.indices = order.astype(by_site.indices.dtype)[by_site.indices]
        by_site.has_sorted_indices = False
        self.by_site, self.rows_of_site = by_site, Lists(by_site)
        self.by_row = by_site[self.site_of_column].T.tocsr()
        self.columns_of_row = Lists(self.by_row)
        self.pairs = len(self.columns_of_row.item)


@kernel
def _order(
    rows_of_site: Lists, sites_of_row: Lists, waiting: Flags, rank: Integers, order: Integers
) -> None:
    """List the waiting sites breadth first, and rank the rows as they are met."""
    count = done = rows = 0
    for first in range(len(waiting)):
        if waiting[first]:
            waiting[first], order[count] = False, first
            count += 1
        while done < count:
            for row in listed(rows_of_site, order[done]):
                if rank[row] == NONE:
                    rank[row], rows = rows, rows + 1
                    for site in listed(sites_of_row, row):
                        if waiting[site]:
                            waiting[site], order[count] = False, site
                            count += 1
            done += 1
