"""A pool of good solutions that are not too alike, for the strategies that combine them."""

from typing import TYPE_CHECKING

from tabuloc import Parameter

if TYPE_CHECKING:
    from tabuloc import Candidate, Searcher

GREED = Parameter(
    "greed", 0.5, "From random new solutions at 0 to greedy ones.", low=0.0, high=0.99
)
SPACING = Parameter(
    "spacing",
    3,
    "Sites in which a new member must differ from better ones.",
    low=1,
    high=1000,
    tune=(1, 10),
)


def admit(
    search: "Searcher", pool: "list[Candidate]", new: "Candidate", size: int, spacing: int
) -> bool:
    """The rule of Resende and Werneck (Journal of Heuristics 10, 2004).

    A newcomer must be `spacing` away from every member that is as good. In a full pool it replaces
    the most similar of the worse ones.
    """
    distances = [search.distance(new, member) for member in pool]
    worse = [place for place, member in enumerate(pool) if new < member]
    if any(distances[place] < spacing for place in range(len(pool)) if place not in worse):
        return False
    nearest = min(worse, key=distances.__getitem__, default=None)
    if nearest is not None and (len(pool) >= size or distances[nearest] < spacing):
        pool[nearest] = new
    elif len(pool) < size:
        pool.append(new)
    else:
        return False
    return True
