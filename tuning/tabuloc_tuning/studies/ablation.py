"""Strips the winner to the changes that are shown to matter, by taking each one back."""

from collections.abc import Callable

import attrs

from tabuloc_tuning.space import Changes, Value
from tabuloc_tuning.studies.bench import Bench, Block, Step, gaps
from tabuloc_tuning.studies.effects import Effect

#: No change is dropped on fewer pairs.
FIRST_PAIRS = 8
#: A change with a p-value below this gives its runs to those that are still in doubt.
_SETTLED = 0.005
#: Where no change is shown, the best is left for the test to judge if its p-value is below this.
_WORTH_A_TEST = 0.15


@attrs.frozen
class Change:
    """One of the winner's changes, and what is lost without it."""

    name: str
    value: Value
    effect: Effect
    kept: bool


def ablate(
    bench: Bench, winner: Changes, step: int, runs: int, in_time: Callable[[int], bool]
) -> tuple[Changes, list[Change]]:
    """What is left of the winner after at most `runs` runs, and the effect of each change."""
    space, changes, first = bench.space, winner, 0
    pairs: dict[str, tuple[list[Block], list[float]]] = {
        name: ([], []) for name in winner if name not in space.fixed
    }
    effects: dict[str, Effect] = {}
    while left := [name for name in pairs if name in changes]:
        doubtful = [name for name in left if not effects or effects[name].p_value >= _SETTLED]
        measured = doubtful or left
        count = min(step, runs // (len(measured) + 1))
        if not count or not in_time(cost := count * (len(measured) + 1)):
            break
        blocks = bench.blocks(Step.ABLATION, first, count)
        reverted = [space.without(changes, name) for name in measured]
        table = gaps(bench.run([changes, *reverted], blocks, "ablation"))
        first, runs = first + count, runs - cost
        for name, losses in zip(measured, table[1:] - table[0], strict=True):
            pairs[name][0].extend(blocks)
            pairs[name][1].extend(losses.tolist())
            effects[name] = Effect.of(*pairs[name])
        # One at a time, since of two changes that do the same job each looks idle.
        weakest = max(measured, key=lambda name: effects[name].p_value)
        if len(pairs[weakest][0]) >= FIRST_PAIRS and effects[weakest].p_value >= 0.5:
            changes = space.without(changes, weakest)
    kept = _kept(bench, changes, effects)
    by_evidence = sorted(effects, key=lambda name: (name not in kept, -effects[name].gain))
    return kept, [Change(name, winner[name], effects[name], name in kept) for name in by_evidence]


def _kept(bench: Bench, changes: Changes, effects: dict[str, Effect]) -> Changes:
    space = bench.space
    measured = [name for name in effects if name in changes]
    shown = [name for name in measured if effects[name].shown]
    if not shown:
        hopeful = [name for name in measured if effects[name].p_value < _WORTH_A_TEST]
        shown = sorted(hopeful, key=lambda name: effects[name].p_value)[:1]
    needed = {*shown, *space.fixed, *(switch for name in shown for switch in space.switches(name))}
    return space.without(changes, *(changes.keys() - needed))
