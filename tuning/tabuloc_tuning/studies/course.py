"""One study from start to end: rounds, final, ablation, test and responses."""

import contextlib
import itertools
import math
import time

import attrs
import numpy as np
import optuna
from optuna.samplers import BaseSampler

from tabuloc_tuning.folders.folder import RefusedRunError
from tabuloc_tuning.folders.storage import finished
from tabuloc_tuning.studies import final, findings, responses
from tabuloc_tuning.studies.ablation import FIRST_PAIRS, Ablation
from tabuloc_tuning.studies.bench import Bench, Step, gaps
from tabuloc_tuning.studies.budget import Clock, Shares
from tabuloc_tuning.studies.effects import Effect
from tabuloc_tuning.studies.findings import Findings
from tabuloc_tuning.studies.model import Model
from tabuloc_tuning.studies.proposals import best_under
from tabuloc_tuning.studies.rounds import Rounds

#: The most changes that an ablation starts from, and the most that may join later.
_MOST_CHANGES, _RESERVES = 12, 5
#: The last fit of the model chooses the winner, and so gets more sweeps than those between rounds.
_LAST_SWEEPS = 160
#: The most of a total time that is kept back for the responses, and the most runs of each value.
_RESPONSES_SHARE, _MOST_BLOCKS = 0.4, 400


def conduct(
    study: optuna.Study,
    bench: Bench,
    shares: Shares,
    trials: int | None,
    sampler: BaseSampler,
    clock: Clock,
) -> Findings:
    """Up to `trials` trials in all, or as many as leave time for the later steps."""
    rounds = Rounds(study, bench, shares.step, sampler)
    if clock.total is not None:
        # Starting workers and compiling happen here, and so stay out of the pace of the rounds.
        (outcomes,) = clock.at_most(
            max(bench.runner.slots, len(bench.space.declared)),
            lambda count: bench.run([{}], bench.blocks(Step.WARM_UP, 0, count)),
            least=1,
        )
        seconds = float(np.mean([run.seconds for run in outcomes]))
        clock.guess = seconds / bench.runner.slots
        most = _RESPONSES_SHARE * clock.total / max(clock.guess, 1e-4)
        shares = attrs.evolve(shares, least_responses=int(min(shares.least_responses, most)))
    _search(rounds, shares, trials, clock)
    return _conclude(rounds, attrs.evolve(shares, trials=len(rounds.trials)), clock)


def _search(rounds: Rounds, shares: Shares, trials: int | None, clock: Clock) -> None:
    bench, title = rounds.bench, f"{', '.join(rounds.bench.space.declared)}: trials"
    while True:
        done, stored, size = len(rounds.trials), len(finished(rounds.study)), rounds.next_size
        affordable = stored if clock.ended else _affordable(shares, stored, clock.runs_left)
        total = int(max(min(trials or math.inf, affordable), stored, 1))
        count = min(size, total - done)
        if count:
            bench.runner.show(title, done, total)
            started, before = time.monotonic(), len(bench.used)
            rounds.run(count)
            if done + count > stored:
                clock.note_round(time.monotonic() - started, len(bench.used) - before)
        if count < size:
            break
    if total < (trials or math.inf) and not clock.ended:
        clock.end_rounds()
    bench.runner.show(title, total, total)


def _affordable(shares: Shares, stored: int, runs: float) -> float:
    """The most trials in all whose rounds and later steps fit into `runs` more runs."""
    if math.isinf(runs):
        return runs
    spent = attrs.evolve(shares, trials=stored).rounds
    larger = (attrs.evolve(shares, trials=count) for count in itertools.count(stored + 1))
    return next(each.trials for each in larger if each.rounds - spent + each.closing > runs) - 1


def _reduce(rounds: Rounds, model: Model, shares: Shares, clock: Clock) -> tuple[int, Ablation]:
    """The final and the ablation. Returns the winning trial's place too."""
    bench, space = rounds.bench, rounds.bench.space
    # Half the ablation's runs go to a first look at every change.
    most = min(max(shares.ablation // (2 * FIRST_PAIRS) - 1, 2), _MOST_CHANGES)
    blend = best_under(space, model, model.mean)
    rivals = rounds.leaders[-1], rounds.challenger
    promise = final.OLDER_PROMISE if shares.is_older else final.PROMISE
    finalists = [
        final.trimmed(space, model, blend, most, promise),
        *(final.trimmed(space, model, rounds.trials[each].changes, most) for each in rivals),
    ]
    later, before = 2 * shares.test_pairs + shares.least_responses, len(bench.used)
    runs = int(min(shares.final, clock.runs_left - later - shares.ablation))
    place = clock.at_most(runs, lambda most: final.race(bench, finalists, shares.step, most))
    winner = finalists[place]
    others = sorted(
        blend.keys() - winner.keys(), key=lambda name: (model.predict({name: blend[name]}), name)
    )
    ablation = Ablation(
        bench,
        winner,
        {name: blend[name] for name in others[:_RESERVES]},
        model.relevance,
        not shares.is_older,
    )
    # What the final did not need goes to the ablation.
    runs = shares.ablation + shares.final - (len(bench.used) - before)
    with contextlib.suppress(*[RefusedRunError] * clock.retracing):
        ablation.run(shares.step, runs, lambda cost: cost + later <= clock.runs_left)
    return rivals[max(place - 1, 0)], ablation


def _response_blocks(
    plan: responses.Plan, bench: Bench, shares: Shares, spare: int, clock: Clock
) -> int:
    """Where time has ended the rounds, the responses go on until it is up."""
    wanted = max(int(spare / plan.runs_a_block), plan.least_blocks)
    if clock.total is None or not plan.sweeps:
        return wanted
    if (count := clock.response_blocks(shares.trials)) is not None:
        return count
    count, wanted = 0, _MOST_BLOCKS if clock.ended else wanted
    # Half of what is left at a time, since the pace is only an estimate.
    while more := math.ceil(int(min(wanted - count, clock.runs_left / plan.runs_a_block)) / 2):
        count += more
        plan.run(bench, count)
    clock.end_responses(shares.trials, count)
    return count


def _conclude(rounds: Rounds, shares: Shares, clock: Clock) -> Findings:
    bench, space, model = rounds.bench, rounds.bench.space, rounds.fit(_LAST_SWEEPS)
    end = len(bench.used) + shares.closing
    winner, ablation = _reduce(rounds, model, shares, clock)
    pooled = None if shares.is_older else rounds.fit(_LAST_SWEEPS, ablation.batches)
    reduced, changes = ablation.outcome(pooled)
    if not (reduced or shares.is_older):
        # Its changes may pay only together, or each too little to be told from the noise.
        winner = rounds.leaders[-1]
        reduced = rounds.trials[winner].changes
    pairs = shares.test_pairs if reduced else min(shares.width, len(bench.test))
    blocks = bench.blocks(
        Step.TEST, 0, int(max(min(pairs, (clock.runs_left - shares.least_responses) / 2), 1))
    )
    outcomes = clock.at_most(
        len(blocks), lambda count: bench.run([{}, reduced], blocks[:count], "test"), least=1
    )
    blocks = blocks[: len(outcomes[0])]
    table = gaps(outcomes)
    gain = Effect.of(blocks, (table[0] - table[1]).tolist())
    advice = reduced if gain.shown else {}
    # The responses get what the other steps left over.
    spare = int(min(end - len(bench.used), 2 * shares.responses, clock.runs_left))
    if shares.is_older:
        curves = clock.at_most(spare, lambda runs: responses.measure_if_spared(bench, advice, runs))
    else:
        plan = responses.Plan(space, advice)
        curves = plan.measure(bench, _response_blocks(plan, bench, shares, spare, clock))
    history = findings.history(rounds.study)
    started_elsewhere = any(space.parameters({}).values())
    return Findings(
        problems=list(space.declared),
        winner=history[winner].number,
        parameters=space.parameters(advice),
        history=history,
        front=findings.front(rounds.study),
        importance=findings.importance(changes if advice else [], model.relevance),
        test=findings.test_rows(blocks, outcomes, table),
        tested=reduced,
        gain=gain,
        changes=changes,
        responses=curves,
        leaders=[history[place].number for place in dict.fromkeys(rounds.leaders)],
        runs=len(bench.used),
        baseline="the starting configuration" if started_elsewhere else "the defaults",
    )
