"""Joins a space, the chosen rules and the parameters into a search that can run."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from tabuloc.compiled.kernel import is_compiled, portable
from tabuloc.compiled.layout import memoised
from tabuloc.compiled.random import Random
from tabuloc.compiled.state import State, link, unset_fields
from tabuloc.declarations.parameters import AUTO
from tabuloc.declarations.strategy import RULE_PARAMETERS, Rule
from tabuloc.rules import aspiration, oscillation, restart
from tabuloc.rules.tenure import TenureRange
from tabuloc.running.additions import with_added_moves
from tabuloc.running.parts import Parts
from tabuloc.running.run import ActiveRun
from tabuloc.search import scan, trace
from tabuloc.search.drawing import DrawingSearch, judge_by_estimates
from tabuloc.search.loop import run_search
from tabuloc.search.move import Move, TabuMemory
from tabuloc.search.space import Space
from tabuloc.search.structure import NEVER, Monitor, Moves, Record, Search, Trace


@portable
def _no_ceiling(_: State, search: Search) -> float:
    return math.inf


_SCANS = {"best": scan.BEST, "first": scan.FIRST, "sample": scan.SAMPLE}
_WITHOUT_RULE: dict[str, Callable[[State, Search], float | None]] = {
    "aspiration": aspiration.never,
    "oscillation": oscillation.stay_feasible,
    "acceptance": _no_ceiling,
}

# What "auto" means where a space does not say. Its scale is its number of elements.
#: Added to the root of the scale, so that even a tiny space cannot undo a move at once.
_BASE_TENURE = 2
#: Added to the scale, so that a phase in a tiny space outlasts its tenure.
_BASE_STALL = 10
#: Random moves in a kick: few enough to keep most of the solution.
_KICK = 3
#: Fruitless restarts that an elite pool gets before it counts as exhausted.
_PATIENCE = 50
#: The longest phase, in stalls, so that a trickle of small gains cannot put off a restart.
_STALLS_PER_PHASE = 4
#: Stalls without a new best that end the outermost search. A nested one runs often, and gets one.
_STALLS_PER_RUN = 200
#: The longest search, in multiples of `max_stall`: only a backstop.
_LONGEST_RUN = 8
#: As good as for ever, while the product of a tenure and a hold still fits in 64 bits.
_LONGEST_TENURE = 1 << 30


class Assembly:
    """Builds the levels of one run, which share a monitor and a stream of random numbers."""

    def __init__(self, run: ActiveRun) -> None:
        self.run = run
        #: The iterations of outermost searches that have ended, where there are several.
        self.earlier_iterations = 0
        self.random = Random(run.seed)
        limit = run.limits.evaluations
        self.monitor = Monitor(max_evaluations=NEVER if limit is None else limit)
        self.monitor.poll = self._poll
        self.monitor.improved = self._improved
        #: Every level by name, the outermost under "".
        self.levels: dict[str, tuple[Space, Search]] = {}
        #: A level may have several searches, of which `levels` holds the last.
        self._searches: list[Search] = []
        run.assemble = self.assemble
        run.parts = Parts(run, self.monitor, self.random, self._link)

    def outermost(self) -> tuple[Space, Search]:
        self.assemble("", self.build()).outermost = True
        return self.levels[""]

    def build(self) -> Space:
        """The method's space, with the neighbourhoods that other plugins add."""
        method = self.run.plan.method
        assert method is not None
        space = with_added_moves(self.run, method.build(self.run))
        for each in (space, *(nested for nested, _ in self.levels.values())):
            compiled = all(is_compiled(moves.evaluate) for moves in each.neighbourhoods)
            if compiled and (unset := unset_fields(each.state)):
                raise TypeError(f"{type(each.state).__name__} has no value for {', '.join(unset)}")
        return space

    def release(self) -> None:
        """Break the cycles between states, so that their arrays are freed at once."""
        if self.run.parts is not None:
            self.run.parts.close()
        self.run.assemble = self.run.parts = None
        for state in (self.monitor, *self._searches):
            vars(state).clear()
        self.levels.clear()
        self._searches.clear()

    def _poll(self) -> None:
        self.monitor.due = False
        self.run.evaluations = self.monitor.evaluations
        if "" in self.levels:
            self.run.iterations = self.earlier_iterations + self.levels[""][1].iteration
        self.monitor.stopped = self.run.should_stop()

    def _improved(self, cost: float) -> None:
        self.run.iterations = self.earlier_iterations + self.levels[""][1].iteration
        self.run.note_cost(cost)
        self.monitor.stopped = self.run.stop_reason is not None

    def assemble(self, level: str, space: Space, **changes: object) -> Search:
        """`changes` are to the run's parameters."""
        search = self._link(level, space, **changes)
        self.levels[level] = space, search
        self._searches.append(search)
        return search

    def _link(self, level: str, space: Space, **changes: object) -> Search:
        values = level_values(self.run.parameters.changed(changes), level, space)
        search = _blank_search(space, values)
        search.random = self.random
        search.monitor = self.monitor
        interpreted = not is_compiled_space(space)
        _link_space(search, space, values, interpreted)
        for kind, chooser in RULE_PARAMETERS.items():
            offered = (rule for rule in self.run.plan.rules if rule.kind == kind)
            rule = next((rule for rule in offered if rule.name == values[chooser]), None)
            settings = _settings(rule, values)
            setattr(search, f"{kind}_settings", settings)
            function = rule.function if rule else _WITHOUT_RULE.get(kind)
            if function is not None:
                link(search, f"{kind}_rule", function, settings, interpreted)
        if isinstance(search, DrawingSearch):
            search.make_room(len(space.neighbourhoods))
            link(search, "judge", judge_by_estimates, search, interpreted)
        else:
            link(search, "judge", scan.judge, interpreted=interpreted)
        link(search, "run", run_search, interpreted=interpreted)
        if not changes or changes.keys().isdisjoint(("tenure", "hold")):
            self._note_sizes(level, values, search)
        return search

    def _note_sizes(self, level: str, values: Mapping[str, Any], search: Search) -> None:
        given, prefix = self.run.parameters, f"{level}." if level else ""
        if isinstance(spread := search.tenure_settings, TenureRange):
            values = {**values, "tenure_min": spread.low, "tenure_max": spread.high}
        for name, value in given.changed({}).items():
            own = name.removeprefix(prefix)
            if value == AUTO and name.startswith(prefix) and "." not in own and given.matters(name):
                if isinstance(values[own], int):
                    self.run.resolved[name] = min(values[own], NEVER)


def is_compiled_space(space: Space) -> bool:
    return any(is_compiled(each.evaluate) for each in space.neighbourhoods)


def level_values(parameters: Mapping[str, Any], level: str, space: Space) -> dict[str, Any]:
    """Return one level's parameters, with every automatic size worked out for this space."""
    prefix = f"{level}." if level else ""
    values = {
        name.removeprefix(prefix): parameters[name]
        for name in parameters
        if name.startswith(prefix)
    }
    scale = space.elements or len(space.state.solution)
    sizes = {
        "tenure": _BASE_TENURE + math.sqrt(scale),
        "hold": 1,
        "kick": _KICK,
        "patience": _PATIENCE,
        "restart_after": _BASE_STALL + scale,
        **space.sizes,
    }
    sizes.setdefault("restart_every", _STALLS_PER_PHASE * sizes["restart_after"])
    sizes.setdefault("max_stall", (1 if level else _STALLS_PER_RUN) * sizes["restart_after"])
    sizes.setdefault("max_iterations", _LONGEST_RUN * sizes["max_stall"])
    for name, value in values.items():
        if value == AUTO and (f"{name}_factor" in values or name in sizes):
            size = sizes.get(name, scale) * values.get(f"{name}_factor", 1.0)
            values[name] = max(1, round(size)) if size else 0
    return values | {"solution_length": len(space.state.solution)}


def _blank_search(space: Space, values: Mapping[str, Any]) -> Search:
    def record() -> Record:
        return Record(solution=space.state.solution.copy(), cost=math.inf, violation=math.inf)

    limits = ("restart_after", "restart_every", "max_iterations", "max_stall")
    drawing = values["scan"] == "sample" and values["draw"] == "estimates"
    screened = any(each.screen for each in space.neighbourhoods)
    return (DrawingSearch if drawing and screened else Search)(
        state=space.state,
        best=record(),
        phase_best=record(),
        trace=Trace(samples=np.empty((trace.LENGTH, len(trace.COLUMNS))), stride=1),
        move=Move(tabu=TabuMemory(free_at=np.zeros(space.attributes, dtype=np.int64))),
        chosen=Move(),
        residence=np.zeros(space.elements),
        census=space.census,
        priority=np.zeros(space.elements),
        transitions=np.zeros(space.attributes),
        scan=_SCANS[values["scan"]],
        neighbours=values["neighbours"] or len(space.state.solution),
        resample=values["resample"],
        tenure=min(values["tenure"] or 0, _LONGEST_TENURE),
        hold=min(values["hold"] or 0, _LONGEST_TENURE),
        take_best_tabu=values["all_tabu"] == "best",
        frequency_penalty=values["frequency_penalty"],
        restarts=values["restart"] != "none",
        large_kicks=space.large_kicks,
        target=-math.inf,
        **{name: NEVER if values[name] is None else values[name] for name in limits},
    )


def _link_space(search: Search, space: Space, values: Mapping[str, Any], interpreted: bool) -> None:
    def attach(owner: State, name: str, function: Callable[..., object] | None) -> bool:
        if function is not None:
            link(owner, name, function, space.state, interpreted)
        return function is not None

    if not space.neighbourhoods:
        raise TypeError("a space needs at least one neighbourhood")
    ring = [Moves() for _ in space.neighbourhoods]
    # Plain Python moves often load a solution to try it, which may renumber the compiled ones.
    ordered = sorted(
        space.neighbourhoods, key=lambda e: interpreted or bool(e.screen) or is_compiled(e.evaluate)
    )
    for moves, following, each in zip(ring, ring[1:] + ring[:1], ordered, strict=True):
        moves.following, vars(moves)["name"] = following, each.name
        for name in ("size", "evaluate", "apply"):
            attach(moves, name, getattr(each, name))
        moves.screened = attach(moves, "screen", each.screen)
    search.first_moves = search.moves = search.chosen_moves = ring[0]
    search.neighbourhood_count = len(ring)
    attach(search, "load", space.load)
    search.can_improve = attach(search, "improve", space.improve)
    if search.restarts:
        search.can_rebuild = attach(search, "rebuild", space.rebuild)
        search.can_tighten = values["bounding"] and attach(search, "tighten", space.tighten)
        if values["intensification"]:
            search.can_intensify = attach(search, "intensify", space.intensify)
        if not attach(search, "perturb", space.perturb):
            link(search, "perturb", restart.random_moves, interpreted=interpreted)


def _settings(rule: Rule | None, values: Mapping[str, Any]) -> State:
    if rule is None:
        return State()
    if rule.settings is not None:
        return rule.settings(values)
    given = {each.name: values[each.name] for each in rule.parameters}
    given = {name: NEVER if value is None else value for name, value in given.items()}
    return _settings_class(tuple((name, type(value)) for name, value in given.items()))(**given)


@memoised
def _settings_class(fields: tuple[tuple[str, type], ...]) -> type[State]:
    return type("Settings", (State,), {"__annotations__": dict(fields)})
