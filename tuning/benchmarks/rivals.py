"""Mean gaps of strategies over the six suites and three models, to the best value seen.

python rivals.py STRATEGY[:KEY=VALUE,...] ... [--problem NAME ...] [--seconds S] [--known FILE]
python rivals.py --overhead
"""

import argparse
import json
import statistics
from pathlib import Path

import attrs
from unseen import VARIANTS
from variants import towns

import tabuloc
from tabuloc.base.values import parse_pairs

SUITES = ["uflp", "cflp", "hub-multi", "hub-cover", "hub-single", "dclp"]
#: One for each kind of derived search that is no bundled problem's.
MODELS = ["large-budget", "congestion", "ranges"]
REGISTRY = tabuloc.Registry([VARIANTS[name].model for name in MODELS])


def instance_of(problem, number):
    if problem in MODELS:
        return towns(number, VARIANTS[problem].count, VARIANTS[problem].p)
    suite = REGISTRY.problem(problem).suite
    return tabuloc.generate(problem, seed=number, **suite[number % len(suite)])


def iterated_local_search(run):
    search = run.searcher()
    best = search.descend(search.start)
    while not run.should_stop():
        best = min(search.descend(search.shake(best, int(search.random.integers(1, 5)))), best)


class PlainKicks:
    """The built-in one gets the same random kicks, so that both do the same work."""

    @tabuloc.hookimpl
    def tabuloc_strategies(self):
        method, built_in = REGISTRY.method("uflp"), REGISTRY.strategy("uflp", "ils")
        plain = attrs.evolve(
            method, build=lambda run: attrs.evolve(method.build(run), perturb=None, intensify=None)
        )
        defaults = {**built_in.defaults, "bounding": False}
        return [tabuloc.Strategy("plain-ils", "", "uflp", defaults, plain)]


def overhead():
    """Time for the same number of evaluated moves, on 500 sites."""
    plugins = [tabuloc.Strategy("written", run=iterated_local_search), PlainKicks()]
    for options in ({"p": 10}, {"p": 50}, {"p": 150}, {"kind": "koerkel-ghosh"}):
        instance, costs = tabuloc.generate("uflp", sites=500, **options), {}
        for strategy in 3 * ["ils", "plain-ils", "written"]:
            parameters = {"bounding": False} if strategy == "ils" else {}
            run = tabuloc.solve(
                instance, strategy, time_limit=0.5, parameters=parameters, plugins=plugins
            )
            costs.setdefault(strategy, []).append(run.seconds / run.evaluations)
        ratios = (min(costs["written"]) / min(costs[name]) for name in ("ils", "plain-ils"))
        print(f"| {options} | {' | '.join(f'{each:.2f}' for each in ratios)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("strategies", nargs="*")
    parser.add_argument("--problem", action="append", help="all by default")
    parser.add_argument("--seconds", type=float, default=2)
    parser.add_argument("--instances", type=int, default=8)
    parser.add_argument("--first", type=int, default=0, help="the first instance's seed")
    parser.add_argument("--known", type=Path, metavar="FILE", help="keeps every run's cost")
    parser.add_argument("--overhead", action="store_true")
    options = parser.parse_args()
    if options.overhead:
        return overhead()
    kept = options.known and options.known.exists()
    known, gaps = json.loads(options.known.read_text()) if kept else {}, {}
    problems = options.problem or SUITES + MODELS
    for problem in problems:
        for number in range(options.first, options.first + options.instances):
            costs, instance = known.setdefault(f"{problem} {number}", {}), None
            for label in options.strategies:
                if (key := f"{label} {options.seconds}") not in costs:
                    name, _, given = label.partition(":")
                    instance = instance or instance_of(problem, number)
                    run = tabuloc.solve(
                        instance,
                        name,
                        problem=problem,
                        parameters=parse_pairs(filter(None, given.split(","))),
                        time_limit=options.seconds,
                        plugins=REGISTRY,
                    )
                    sign = -1 if run.maximise else 1
                    costs[key] = sign * run.objective if run.feasible else None
            best = min((each for each in costs.values() if each is not None), default=None)
            for label in options.strategies if best else ():
                cost = costs[f"{label} {options.seconds}"]
                gap = 1.0 if cost is None else (cost - best) / abs(best)
                gaps.setdefault(label, {}).setdefault(problem, []).append(gap)
        if options.known:
            options.known.write_text(json.dumps(known))
    print(f"| strategy | all | {' | '.join(problems)} |")
    for label, own in gaps.items():
        means = [statistics.mean(own[problem]) for problem in problems]
        cells = (f"{each:.3%}" for each in [statistics.mean(means), *means])
        print(f"| {label} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
