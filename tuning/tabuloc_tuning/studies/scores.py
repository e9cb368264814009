"""Gaps as scores on one scale, on which neither a ruinous run nor a noisy instance dominates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tabuloc_tuning.instances.cases import Case
from tabuloc_tuning.studies.ranges import Changes

#: A trial whose score is this far above a sound one's counts as ruined.
RUIN = 0.7
#: Scores are close to linear within this many typical differences of a block's median.
_LINEAR_RANGE = 4.0
#: A block says little about its own spread, which is mostly taken from the others of its kind.
_OWN_WEIGHT = 0.3


class Batch(NamedTuple):
    """Settings that met the same blocks: their gaps by setting and block, and each block's kind."""

    settings: Sequence[Changes]
    gaps: NDArray[np.float64]
    kinds: Sequence[str]


def kind_of(case: Case) -> str:
    """The same for instances that differ only in the generator's seed."""
    return f"{case.problem} {case.recipe.get('options', case.name)}"


def scores(
    rounds: Sequence[NDArray[np.float64]], kinds: Sequence[Sequence[str]]
) -> list[NDArray[np.float64]]:
    """A score for each setting of each round, from its gaps and the kind of each block."""
    spreads = [np.array([_log_spread(block) for block in gaps.T]) for gaps in rounds]
    every, owners = np.concatenate(spreads), np.concatenate(kinds)
    usual = {}
    for kind in set(owners):
        known = every[(owners == kind) & ~np.isnan(every)]
        usual[kind] = np.median(known) if len(known) else 0.0
    found = []
    for gaps, own, names in zip(rounds, spreads, kinds, strict=True):
        theirs = np.array([usual[name] for name in names])
        unit = np.exp(theirs + _OWN_WEIGHT * np.nan_to_num(own - theirs))
        centred = gaps - np.median(gaps, axis=0)
        found.append(np.arctan(centred / (_LINEAR_RANGE * unit)).mean(axis=1))
    return found


def _log_spread(gaps: NDArray[np.float64]) -> float:
    """A typical difference of two runs that do not tie, even if half the runs are ruined."""
    differences = np.subtract.outer(gaps, gaps)
    differences = np.sort(differences[differences > 0])
    return float(np.log(differences[len(differences) // 3])) if len(differences) else np.nan
