"""The upper level of a nested search: it adds, drops and swaps sites.

A problem's `Lower` level works out the rest of the solution for each set of sites. Its worker
is a state whose solution has the same layout: the sites' flags, and then the details.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tabuloc import Run
from tabuloc.search import NONE, Neighbourhood, SearchState, Space, link
from tabuloc.search.selection import Selection
from tabuloc_plugins.engines.nesting.corrections import Corrections
from tabuloc_plugins.engines.nesting.full_scan import screen_all
from tabuloc_plugins.engines.nesting.intensification import (
    apply_intensification,
    arrive,
    evaluate_intensification,
    intensification_count,
)
from tabuloc_plugins.engines.nesting.memo import Memo
from tabuloc_plugins.engines.nesting.sites import (
    Sites,
    apply,
    evaluate,
    kick,
    load,
    rebuild,
    settle,
    size,
)
from tabuloc_plugins.engines.site_rules import SiteRules

#: More sets of sites than any search tries, and the memo's entries for each against collisions.
_MANY_SUBSETS, _MEMO_ROOM = 1 << 20, 4
#: A search with no limit ends sooner where there are few sets of sites to try.
_SHORTEST_STALL, _STALL_PER_ROOT, _LONGEST_STALL = 20, 5, 1500


class Lower(NamedTuple):
    worker: SearchState
    #: `measure(worker)` sets cost and violation from the solution.
    measure: Callable[..., None]
    #: `complete(worker, dropped, added, limit)` repairs the details after the flags have changed
    #: (in any way, if both sites are NONE) and measures. It sets `worker.bound` for these sites,
    #: and may return False instead once that reaches `limit`.
    complete: Callable[..., bool]
    #: `intensify(worker, visits)` searches longer from a measured solution, and measures.
    intensify: Callable[..., None] | None = None
    #: `rank(worker, selection, table)` estimates each move's change in cost, as
    #: `table[place of dropped, added]`. Row `chosen` drops none, and the last column adds none.
    rank: Callable[..., None] | None = None
    #: Whether no move can do better than its estimate.
    ranks_are_bounds: bool = False


def site_space(
    run: Run,
    lower: Lower,
    *,
    rules: SiteRules | None = None,
    least: int = 1,
    screen: Callable[..., None] | None = None,
    remembers: bool = True,
    sites_class: type[Sites] = Sites,
    **space: Any,
) -> Space:
    """The space of sets of sites, from the worker's flags. `rules` default to the instance's."""
    worker = lower.worker
    rules = rules or run.instance
    selection = Selection(rules.allowed, rules.required, getattr(rules, "p", None), least)
    count, free = len(selection.place), len(selection.members)
    subsets = min(2**free if selection.flips else math.comb(free, selection.most), _MANY_SUBSETS)
    shortlist = run.parameters.get("shortlist", 1)
    sites = sites_class(
        solution=worker.solution.copy(),
        penalty=space.pop("penalty", 0),
        worker=worker,
        selection=selection,
        memo=Memo(count, len(worker.solution), _MEMO_ROOM * subsets),
        remembers=remembers,
        set_count=subsets,
        surrogates=np.zeros((selection.most + 1, count + 1)),
        ranks_are_bounds=lower.ranks_are_bounds,
        corrections=Corrections(run.parameters.get("guess_memory", 0)),
        scan_depth=run.parameters.get("scan_depth", 1),
        shortlist=np.zeros(shortlist),
        shortlist_surrogates=np.zeros(shortlist),
        polish_margin=run.parameters.get("polish_margin", 0),
        **space.pop("fields", {}),
    )
    for name in ("measure", "complete", "intensify", "rank"):
        link(sites, name, getattr(lower, name) or _absent, worker)
    settle(sites, NONE, NONE)
    stall = min(_LONGEST_STALL, _SHORTEST_STALL + _STALL_PER_ROOT * math.sqrt(subsets))
    sizes = {"max_stall": stall} | space.pop("sizes")
    moves = [
        Neighbourhood(
            "add, drop or swap a site",
            size,
            evaluate,
            apply,
            (screen or screen_all) if lower.rank else None,
        )
    ]
    if lower.intensify and run.parameters["intensification"]:
        moves.append(
            Neighbourhood(
                "intensify",
                intensification_count,
                evaluate_intensification,
                apply_intensification,
                shakes=False,
            )
        )
        space["improve"] = arrive
    space = {
        "attributes": count,
        "elements": count,
        "selection": selection,
        "rebuild": rebuild,
        "select": rebuild,
        "perturb": kick,
        "neighbourhoods": moves,
        "sizes": sizes,
        **space,
    }
    return Space(sites, load, **space)


def _absent(*_: object) -> None:
    raise NotImplementedError
