"""Picks the winner: the model's own best setting, unless a trial beats it in a race."""

from collections.abc import Sequence

import numpy as np

from tabuloc_tuning.studies.bench import Bench, Step, gaps
from tabuloc_tuning.studies.effects import Effect
from tabuloc_tuning.studies.model import Model
from tabuloc_tuning.studies.ranges import Changes, Space

#: The model's own setting has only changes that promise this gain in score.
PROMISE, OLDER_PROMISE = 0.005, 0.035
#: A rival with a p-value above this leaves the race.
_TRAILING = 0.35


def trimmed(
    space: Space, model: Model, changes: Changes, most: int, promise: float = -np.inf
) -> Changes:
    """At most `most` changes: those whose loss the model would regret most."""
    while True:
        whole = model.predict(changes)
        regret = {
            name: model.predict(space.without(changes, name)) - whole
            for name in changes
            if name not in space.fixed
        }
        least = min(regret, key=regret.__getitem__, default=None)
        if least is None or (len(regret) <= most and regret[least] > promise):
            return changes
        changes = space.without(changes, least)


def race(bench: Bench, finalists: Sequence[Changes], step: int, runs: int) -> int:
    """The winner's place in the list. The first is the favourite, and has to be shown worse."""
    rivals = [place for place, each in enumerate(finalists) if each not in finalists[:place]][1:]
    effects: dict[int, Effect] = {}
    count = 0
    while rivals and (runs := runs - step * (len(rivals) + 1)) >= 0:
        count += step
        blocks = bench.blocks(Step.FINAL, 0, count)
        table = gaps(bench.run([finalists[place] for place in (0, *rivals)], blocks, "final"))
        leads = np.asarray(table[0] - table[1:]).tolist()
        effects = {place: Effect.of(blocks, own) for place, own in zip(rivals, leads, strict=True)}
        rivals = [place for place in rivals if effects[place].p_value <= _TRAILING]
    shown = [place for place in effects if effects[place].shown]
    return max(shown, key=lambda place: effects[place].gain, default=0)
