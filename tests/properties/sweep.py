"""Runs many awkward cases: `python -m tests.properties.sweep --cases 20000`."""

import argparse
import collections
import sys
import time

from tests.properties import covering, flows, models, problems, structures
from tests.properties.awkward import Awkward
from tests.properties.claims import FALSEHOODS, faults

KINDS = {
    kind.__name__: kind
    for module in (problems, models, structures, flows, covering)
    for kind in module.KINDS
}


def run_case(kind, seed, strategy="tabu"):
    case = KINDS[kind](Awkward([seed, *kind.encode()]))
    return case, faults(case, strategy, seed=seed)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(KINDS))
    parser.add_argument("--cases", type=int, default=1400, help="shared among the kinds")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--strategy", default="tabu")
    options = parser.parse_args()
    failed, each = False, -(-options.cases // len(options.kinds))
    for kind in options.kinds:
        counts, began = collections.Counter(), time.monotonic()
        for seed in range(options.first, options.first + each):
            try:
                case, found = run_case(kind, seed, options.strategy)
                counts["feasible"] += bool(case.optimum < float("inf"))
            except Exception as error:
                found = {"crash": repr(error)}
            counts.update(list(found))
            failed |= not found.keys().isdisjoint([*FALSEHOODS, "missed", "crash"])
            for fault, told in found.items():
                if fault != "nonlinear":
                    print(f"  {kind} {seed}: {fault}: {told}")
        seconds = time.monotonic() - began
        print(f"{kind}: {each} cases in {seconds:.0f} s: {dict(counts)}", flush=True)
    sys.exit(failed)


if __name__ == "__main__":
    main()
