"""Time an iteration and peak memory, at a usual size and at ten times it.

The number of open sites stays fixed, so the data grow a hundredfold and the neighbourhood
tenfold. Each size runs in a fresh process. Needs a system with the `resource` module.
"""

import multiprocessing
import resource
import sys

import tabuloc

#: Generator options at the usual size, those that grow, and the iterations to time.
SIZES = {
    "uflp": ({"sites": 250, "p": 25, "fixed_cost": 0}, ["sites"], 2000),
    "hub-multi": ({"nodes": 25, "p": 5}, ["nodes"], 20),
    "hub-cover": ({"nodes": 50}, ["nodes"], 500),
    "hub-single": ({"nodes": 40, "p": 5}, ["nodes"], 40),
    "dclp": ({"sites": 10, "customers": 100, "p": 4}, ["sites", "customers"], 40),
}


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e6 / 1024
    )


def warm_up(problem: str) -> float:
    tabuloc.solve(tabuloc.read(problem, "@sample"), iterations=1)
    return peak_megabytes()


def measure(problem: str, options: dict, iterations: int) -> tuple[float, float]:
    """Seconds an iteration, and megabytes above those of a process that has solved the sample."""
    base = warm_up(problem)
    instance = tabuloc.generate(problem, seed=1, **options)
    start, whole = (tabuloc.solve(instance, iterations=count) for count in (0, iterations))
    return (whole.seconds - start.seconds) / whole.iterations, peak_megabytes() - base


def main() -> None:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        print("| problem | ms an iteration | at ten times | growth | extra MB | at ten times |")
        print("|---|---|---|---|---|---|")
        for problem, (usual, growing, iterations) in SIZES.items():
            pool.apply(warm_up, (problem,))
            larger = usual | {name: 10 * usual[name] for name in growing}
            small, large = (
                pool.apply(measure, (problem, each, iterations)) for each in (usual, larger)
            )
            times = f"{1e3 * small[0]:.3g} | {1e3 * large[0]:.3g} | {large[0] / small[0]:.0f}"
            print(f"| {problem} | {times} | {small[1]:.0f} | {large[1]:.0f} |", flush=True)


if __name__ == "__main__":
    main()
