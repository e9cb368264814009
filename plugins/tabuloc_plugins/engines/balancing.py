"""Chooses among independent changes to a solution, so that the number of sites stays."""

from collections.abc import Sequence

import numpy as np

from tabuloc.search import Flags

#: How far the count of open sites may stray while changes are added up.
_LEEWAY = 4


def balanced(costs: Sequence[float], opens: Sequence[int], noise: float) -> Flags:
    """Which changes make the cheapest set whose counts cancel, by dynamic programming."""
    chosen = np.equal(opens, 0) & np.less(costs, -noise)
    order = _interleaved(costs, opens)
    middle = _LEEWAY + max((abs(opens[index]) for index in order), default=0)
    least = np.full(2 * middle + 1, np.inf)
    least[middle] = 0.0
    taken = np.zeros((len(order), len(least)), bool)
    for step, index in enumerate(order):
        count, shifted = opens[index], np.full(len(least), np.inf)
        source = least[max(0, -count) : len(least) - max(0, count)]
        shifted[max(0, count) :][: len(source)] = source + (costs[index] + noise)
        taken[step] = shifted < least
        least = np.minimum(least, shifted)
    for step, index in reversed(list(enumerate(order))):
        chosen[index] = taken[step, middle]
        middle -= opens[index] * chosen[index]
    return np.asarray(chosen)


def _interleaved(costs: Sequence[float], opens: Sequence[int]) -> list[int]:
    """The changes that alter the count, best first, ordered to keep its sum near zero."""
    ranked = sorted(
        (index for index, count in enumerate(opens) if count),
        key=lambda index: -costs[index] / abs(opens[index]),
    )
    opening = [index for index in ranked if opens[index] > 0]
    closing = [index for index in ranked if opens[index] < 0]
    order, total = [], 0
    while opening or closing:
        order.append((closing if closing and (total > 0 or not opening) else opening).pop())
        total += opens[order[-1]]
    return order
