"""How the gap responds to tenure, iteration limits and neighbour counts, varied one at a time."""

import itertools
import re
import statistics
from collections.abc import Sequence

import attrs
from optuna.distributions import CategoricalDistribution

from tabuloc_tuning.runs.jobs import Outcome
from tabuloc_tuning.studies.bench import Bench, Block, Step, gaps
from tabuloc_tuning.studies.effects import Effect
from tabuloc_tuning.studies.ranges import Changes, Space, Value

#: By topic, the names that it goes by. Each level of the search gets one curve for each topic.
TOPICS = {
    "tenure": re.compile(r"(tabu_)?tenure(_factor)?"),
    "iteration limit": re.compile(r"(max_)?(iterations|stall)(_factor)?"),
    "neighbour count": re.compile(r"neighbou?rs(_factor)?"),
}
#: The values of a curve. An older study had the larger number only with this many pairs for each.
_FEW, _MANY, _PAIRS = 3, 5, 6
#: The least runs of a value on each problem, and in all.
_LEAST_PAIRS, _LEAST_BLOCKS = 2, 5


@attrs.frozen
class Response:
    topic: str
    name: str
    #: The choices that had to be made for this parameter to matter.
    switches: Changes
    #: The advised value, where the parameter matters without those choices.
    advised: Value
    values: list[Value]
    #: For each value, the gap of each run to that of the advised setting, in per cent.
    gaps: list[list[float]] = attrs.field(repr=False)
    effects: list[Effect] = attrs.field(repr=False)
    #: For each factor, the number that it came to in the median run.
    counts: list[int | None] = attrs.field(factory=list)


def swept(space: Space, centre: Changes) -> dict[str, tuple[str, Changes]]:
    """For each parameter to sweep, its topic and the choices that it needs."""
    active = space.active(centre)
    found: dict[tuple[str, str], tuple[str, Changes]] = {}
    for name in sorted(space.dimensions, key=lambda name: name not in active):
        level, _, own = name.rpartition(".")
        topic = next((topic for topic in TOPICS if TOPICS[topic].fullmatch(own)), None)
        spread = space.dimensions[name].distribution
        if topic is None or (
            isinstance(spread, CategoricalDistribution)
            and not all(isinstance(choice, int | float) for choice in spread.choices)
        ):
            continue
        needed = {} if name in active else space.switches(name)
        switches = {switch: values[0] for switch, values in needed.items() if values}
        if name in space.active(centre | switches):
            found.setdefault((level, topic), (name, switches))
    return {name: (topic, switches) for (_, topic), (name, switches) in sorted(found.items())}


class Plan:
    """The settings of every curve, around the advised one."""

    def __init__(self, space: Space, centre: Changes, points: int = _MANY) -> None:
        self.space, self.centre, self.sweeps = space, centre, swept(space, centre)
        self.grids = {name: space.dimensions[name].grid(points) for name in self.sweeps}
        self.settings = {
            name: [space.effective(centre | switches | {name: each}) for each in self.grids[name]]
            for name, (_, switches) in self.sweeps.items()
        }
        self.least_blocks = max(_LEAST_BLOCKS, _LEAST_PAIRS * len(space.declared))
        # In a joint study, a level's parameter has runs only on the problems that have that level.
        self.runs_a_block = 1 + sum(
            len(space.concerned(centre, setting)) / len(space.declared)
            for own in self.settings.values()
            for setting in own
        )

    def run(self, bench: Bench, count: int) -> list[Block]:
        """In one batch, so that the settings take turns."""
        blocks = bench.blocks(Step.RESPONSES, 0, count)
        if self.sweeps and blocks:
            bench.run([self.centre, *itertools.chain(*self.settings.values())], blocks, "responses")
        return blocks

    def measure(self, bench: Bench, count: int) -> Sequence[Response]:
        space, centre, every, found = self.space, self.centre, self.run(bench, count), []
        for name, (topic, switches) in self.sweeps.items():
            blocks = [block for block in every if name in space.declared[block.case.problem]]
            if not blocks:
                continue
            outcomes = bench.run([centre, *self.settings[name]], blocks)
            table = gaps(outcomes)
            lags = table[1:] - table[0]
            advised = None if switches else centre.get(name, space.dimensions[name].default)
            effects = [Effect.of(blocks, (-own).tolist()) for own in lags]
            counts = [_count(name.removesuffix("_factor"), own) for own in outcomes[1:]]
            found.append(
                Response(
                    topic, name, switches, advised, self.grids[name], lags.tolist(), effects, counts
                )
            )
        return found


def _count(name: str, runs: Sequence[Outcome]) -> int | None:
    counts = [run.resolved[name] for run in runs if name in run.resolved]
    return statistics.median_low(counts) if counts else None


def measure_if_spared(bench: Bench, centre: Changes, runs: int) -> Sequence[Response]:
    """As an older study did: nothing, if `runs` would not give each value two pairs."""
    many = runs >= _PAIRS * _MANY * len(swept(bench.space, centre))
    plan = Plan(bench.space, centre, _MANY if many else _FEW)
    count = int(runs / plan.runs_a_block)
    return plan.measure(bench, count * (count >= _LEAST_PAIRS * len(bench.space.declared)))
