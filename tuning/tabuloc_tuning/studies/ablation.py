"""Strips the winner to the changes that are shown to matter, by taking each one back."""

from collections.abc import Callable, Mapping

import attrs
import numpy as np

from tabuloc_tuning.studies import final
from tabuloc_tuning.studies.bench import Bench, Block, Step, gaps
from tabuloc_tuning.studies.designs import Design
from tabuloc_tuning.studies.effects import Effect
from tabuloc_tuning.studies.model import Model
from tabuloc_tuning.studies.ranges import Changes, Value
from tabuloc_tuning.studies.scores import Batch, kind_of

#: No change is dropped on fewer pairs.
FIRST_PAIRS = 8
#: A change with a p-value below this gives its runs to those that are still in doubt.
_SETTLED = 0.005
#: The p-value at which a change is dropped, if the model takes it for idle and for relevant.
_HOPELESS = (0.3, 0.9)
#: Where no change is shown, the best is left for the test to judge if its p-value is below this.
_WORTH_A_TEST = 0.15
#: The gain in score that the model must expect of a change that is not shown by itself.
_LIKELY = 0.015


@attrs.frozen
class Change:
    """One of the winner's changes, and what is lost without it."""

    name: str
    value: Value
    effect: Effect
    kept: bool


class Ablation:
    def __init__(
        self,
        bench: Bench,
        winner: Changes,
        reserves: Changes,
        relevance: Mapping[str, float],
        pooled: bool,
    ) -> None:
        """`reserves` are further changes, which join in turn while none is in doubt.

        With `pooled`, the blocks of a round share their settings, so that the model can use them.
        """
        self._pooled = pooled
        self.batches: list[Batch] = []
        self._bench, self._space, self._relevance = bench, bench.space, relevance
        self._changes, self._reserves = winner, list(reserves)
        self._values = reserves | winner
        self._pairs: dict[str, dict[Block, float]] = {}
        self._effects: dict[str, Effect] = {}

    def run(self, step: int, runs: int, in_time: Callable[[int], bool]) -> None:
        """Rounds of `step` blocks, until `runs` runs are made or time is up."""
        first, end = 0, len(self._bench.used) + runs
        while names := self._to_measure(runs := end - len(self._bench.used)):
            jointly = self._jointly(names)
            singly = [name for name in names if name not in jointly]
            random = np.random.default_rng([self._bench.seed, first, Step.ABLATION])
            designs = [Design(singly, jointly, random) for _ in range(step)]
            designs = designs[:1] * step if self._pooled else designs
            designs = designs[: runs // len(designs[0].runs)]
            if not designs or not in_time(sum(len(design.runs) for design in designs)):
                break
            self._measure(designs, self._bench.blocks(Step.ABLATION, first, len(designs)))
            first += len(designs)
            # Taken back singly, each of two changes that do the same job looks idle.
            weakest = sorted(filter(self._is_hopeless, singly), key=self._p_value)[-1:]
            hopeless = [*weakest, *filter(self._is_hopeless, jointly)]
            self._changes = self._space.without(self._changes, *hopeless)

    def outcome(self, model: Model | None) -> tuple[Changes, list[Change]]:
        """What is left of the winner, and the effect of every change that was measured.

        A change stays if it is shown, or if the model of all runs expects a gain from it.
        """
        space, effects = self._space, self._effects
        left = [name for name in effects if name in self._changes]
        hopeful = [name for name in left if self._p_value(name) < _WORTH_A_TEST]
        shown = [name for name in left if effects[name].shown]
        shown = shown or sorted(hopeful, key=self._p_value)[:1]
        switches = [switch for name in shown for switch in space.switches(name)]
        stay = {*shown, *switches, *space.fixed} & self._changes.keys()
        if model:
            measured = {name: self._values[name] for name in effects}
            likely = final.trimmed(space, model, space.effective(measured), len(measured), _LIKELY)
            stay |= {*likely, *(switch for name in likely for switch in space.switches(name))}
        kept = space.effective({name: self._values[name] for name in stay & self._values.keys()})
        order = sorted(effects, key=lambda name: (name not in kept, -effects[name].gain))
        return kept, [
            Change(name, self._values[name], effects[name], name in kept) for name in order
        ]

    def _p_value(self, name: str) -> float:
        return self._effects[name].p_value if name in self._effects else 1.0

    def _is_hopeless(self, name: str) -> bool:
        """One that the rounds spoke for is given up later, though it is kept on the same terms."""
        limit = np.interp(self._relevance.get(name, 0.0), (0, 1), _HOPELESS)
        return len(self._pairs[name]) >= FIRST_PAIRS and bool(self._p_value(name) >= limit)

    def _to_measure(self, runs: int) -> list[str]:
        left = [name for name in self._changes if name not in self._space.fixed]
        if doubtful := [name for name in left if self._p_value(name) >= _SETTLED]:
            return doubtful
        while self._reserves and runs >= 4 * FIRST_PAIRS:
            name = self._reserves.pop(0)
            joined = self._space.effective(self._changes | {name: self._values[name]})
            if joined.keys() == {*self._changes, name}:
                self._changes = joined
                return [name]
        return left

    def _jointly(self, names: list[str]) -> list[str]:
        """Those whose runs seldom tie. A choice is not judged without the values that it needs."""
        switches = {switch for name in names for switch in self._space.switches(name)}
        found = [
            name
            for name in names
            if (effect := self._effects.get(name))
            and 2 * effect.ties < effect.pairs
            and name not in switches
        ]
        return found if len(found) > 1 else []

    def _measure(self, designs: list[Design], blocks: list[Block]) -> None:
        space, changes = self._space, self._changes
        plan = [
            (block, [space.without(changes, *absent) for absent in design.runs])
            for block, design in zip(blocks, designs, strict=True)
        ]
        tables = [
            gaps([[run] for run in own])[:, 0] for own in self._bench.run_blocks(plan, "ablation")
        ]
        if self._pooled:
            kinds = [kind_of(block.case) for block in blocks]
            self.batches.append(Batch(plan[0][1], np.transpose(tables), kinds))
        for name in designs[0].weights:
            concerned = space.concerned(changes, space.without(changes, name))
            pairs = self._pairs.setdefault(name, {})
            for block, design, table in zip(blocks, designs, tables, strict=True):
                if block.case.problem in concerned:
                    pairs[block] = float(design.weights[name] @ table)
            self._effects[name] = Effect.of(list(pairs), list(pairs.values()))
