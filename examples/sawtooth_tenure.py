"""A tenure rule of one's own. It works on every problem, and tuning may choose it.

tabuloc solve uflp @sample --plugin sawtooth_tenure.py --param tenure_rule=sawtooth
"""

import sys

import tabuloc


def sawtooth(settings, search):
    """Rise from 1 to twice the usual tenure over each period. `@kernel` would compile this."""
    return 1 + 2 * search.tenure * (search.iteration % settings.period) // settings.period


@tabuloc.hookimpl
def tabuloc_rules():
    period = tabuloc.Parameter("period", 50, "Iterations in one tooth.", low=2, high=1000, log=True)
    return [tabuloc.Rule("tenure", "sawtooth", sawtooth, [period])]


if __name__ == "__main__":
    instance = tabuloc.generate("uflp", seed=1, kind="koerkel-ghosh", sites=100)
    for rule in ("fixed", "sawtooth"):
        result = tabuloc.solve(
            instance,
            parameters={"tenure_rule": rule},
            iterations=2000,
            plugins=[sys.modules[__name__]],
        )
        print(f"{rule}: {result.objective:g}")
