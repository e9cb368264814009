"""Time to reach what AILS-MCLP reaches in ten seconds, side by side on one core.

    python covering_peer.py --command "java -jar AILS-PR.jar" [--only PATTERN] [--seeds N]

The peer's clock leaves out its set-up, and ours counts everything after reading the file. A run
of ours that misses the peer's value counts with the whole time that it was given.
"""

import argparse
import lzma
import re
import shlex
import statistics
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

from catalogue import Case
from covering import cases

import tabuloc

PEER_SECONDS, OUR_SECONDS = 10, 30


def run_peer(case: Case, command: str) -> tuple[float, float]:
    """Its best value, and when that was printed. Its clock starts ten seconds before it ends."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "instance.txt"
        path.write_bytes(lzma.decompress(case.path.read_bytes()))
        options = {"file": path, "limit": PEER_SECONDS, "best": int(case.value)}
        options |= {"p": case.settings["p"], "r": case.settings["radius"]}
        words = [word for key, value in options.items() for word in (f"-{key}", str(value))]
        with subprocess.Popen([*shlex.split(command), *words], stdout=subprocess.PIPE) as peer:
            marks = [
                (float(found[1]), time.perf_counter())
                for line in peer.stdout
                if (found := re.match(rb"melhorF: (\S+)", line))
            ]
            ended = time.perf_counter()
    value, printed = marks[-1]
    return value, max(PEER_SECONDS - (ended - printed), 0.01)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--command", required=True, help="how to start the peer")
    parser.add_argument("--only", default="", metavar="PATTERN", help="the rows to run")
    parser.add_argument("--seeds", type=int, default=3, help="our runs for each of the peer's")
    options = parser.parse_args()
    ratios, ours, misses = [], [], 0
    for case in (case for case in cases("max-covering") if re.search(options.only, case.name)):
        with warnings.catch_warnings(action="ignore", category=tabuloc.Notice):
            instance = case.read()
        value, seconds = run_peer(case, options.command)
        tabuloc.solve(instance, iterations=10)
        for seed in range(options.seeds):
            result = tabuloc.solve(instance, seed=seed, target=value, time_limit=OUR_SECONDS)
            misses += result.objective < value
            ours.append(result.seconds)
            ratios.append(seconds / result.seconds)
        times = ", ".join(f"{each:.2f}" for each in ours[-options.seeds :])
        gap = 1 - value / case.value
        print(f"| {case.name} | {value:.0f} ({gap:.3%}) at {seconds:.2f} s | {times} |", flush=True)
    mean = statistics.geometric_mean(ours)
    print(
        f"ours {mean:.3f} s: {PEER_SECONDS / mean:.1f} times sooner than the peer's run, and "
        f"{statistics.geometric_mean(ratios):.1f} times sooner than its best; "
        f"{misses} of {len(ours)} missed"
    )


if __name__ == "__main__":
    main()
