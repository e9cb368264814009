"""Strips the winner to the changes that are shown to matter, by taking each one back."""

from collections.abc import Callable, Mapping

import attrs
import numpy as np

from tabuloc_tuning.space import Changes, Value
from tabuloc_tuning.studies.bench import Bench, Block, Step, gaps
from tabuloc_tuning.studies.effects import Effect

#: No change is dropped on fewer pairs.
FIRST_PAIRS = 8
#: A change with a p-value below this gives its runs to those that are still in doubt.
_SETTLED = 0.005
#: The p-value at which a change is dropped, if the model takes it for idle and for relevant.
_HOPELESS = (0.3, 0.9)
#: Where no change is shown, the best is left for the test to judge if its p-value is below this.
_WORTH_A_TEST = 0.15


@attrs.frozen
class Change:
    """One of the winner's changes, and what is lost without it."""

    name: str
    value: Value
    effect: Effect
    kept: bool


class Ablation:
    def __init__(
        self, bench: Bench, winner: Changes, reserves: Changes, relevance: Mapping[str, float]
    ) -> None:
        """`reserves` are further changes, which join in turn while none is in doubt."""
        self._bench, self._space, self._relevance = bench, bench.space, relevance
        self._changes, self._reserves = winner, list(reserves)
        self._values = reserves | winner
        self._pairs: dict[str, list[tuple[Block, float]]] = {}
        self._effects: dict[str, Effect] = {}

    def run(self, step: int, runs: int, in_time: Callable[[int], bool]) -> None:
        """Rounds of `step` blocks, until `runs` runs are made or time is up."""
        first, end = 0, len(self._bench.used) + runs
        while names := self._to_measure(runs := end - len(self._bench.used)):
            count = min(step, runs // (len(names) + 1))
            if not count or not in_time(count * (len(names) + 1)):
                break
            self._measure(names, self._bench.blocks(Step.ABLATION, first, count))
            first += count
            # One at a time, since of two changes that do the same job each looks idle.
            if weakest := max(filter(self._is_hopeless, names), key=self._p_value, default=None):
                self._changes = self._space.without(self._changes, weakest)

    def outcome(self) -> tuple[Changes, list[Change]]:
        """What is left of the winner, and the effect of every change that was measured."""
        space, effects = self._space, self._effects
        left = [name for name in effects if name in self._changes]
        hopeful = [name for name in left if self._p_value(name) < _WORTH_A_TEST]
        shown = [name for name in left if effects[name].shown]
        shown = shown or sorted(hopeful, key=self._p_value)[:1]
        switches = [switch for name in shown for switch in space.switches(name)]
        kept = space.without(
            self._changes, *(self._changes.keys() - {*shown, *switches, *space.fixed})
        )
        order = sorted(effects, key=lambda name: (name not in kept, -effects[name].gain))
        return kept, [
            Change(name, self._values[name], effects[name], name in kept) for name in order
        ]

    def _p_value(self, name: str) -> float:
        return self._effects[name].p_value if name in self._effects else 1.0

    def _is_hopeless(self, name: str) -> bool:
        """One that the heats spoke for is given up later, though it is kept on the same terms."""
        limit = np.interp(self._relevance.get(name, 0.0), (0, 1), _HOPELESS)
        return len(self._pairs[name]) >= FIRST_PAIRS and bool(self._p_value(name) >= limit)

    def _to_measure(self, runs: int) -> list[str]:
        left = [name for name in self._changes if name not in self._space.fixed]
        if doubtful := [name for name in left if self._p_value(name) >= _SETTLED]:
            return doubtful
        while left and self._reserves and runs >= 4 * FIRST_PAIRS:
            name = self._reserves.pop(0)
            joined = self._space.effective(self._changes | {name: self._values[name]})
            if joined.keys() == {*self._changes, name}:
                self._changes = joined
                return [name]
        return left

    def _measure(self, names: list[str], blocks: list[Block]) -> None:
        reverted = [self._space.without(self._changes, name) for name in names]
        table = gaps(self._bench.run([self._changes, *reverted], blocks, "ablation"))
        for name, setting, losses in zip(names, reverted, table[1:] - table[0], strict=True):
            concerned = self._space.concerned(self._changes, setting)
            pairs = self._pairs.setdefault(name, [])
            pairs += [
                (block, loss)
                for block, loss in zip(blocks, losses.tolist(), strict=True)
                if block.case.problem in concerned
            ]
            self._effects[name] = Effect.of(
                [pair[0] for pair in pairs], [pair[1] for pair in pairs]
            )
