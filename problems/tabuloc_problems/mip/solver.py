"""Solves a program for a run.

HiGHS does not look at its clock or at Ctrl-C during presolve and large relaxations, so it runs
in a child process that can be ended at any moment without losing what it has found.
"""

import contextlib
import io
import json
import math
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from tabuloc import InputError, Run, off_the_clock
from tabuloc_problems.mip.model import Program
from tabuloc_problems.mip.scaling import (
    LARGEST,
    LEAST_TRUSTED,
    finest_unit,
    first_unit,
    scaled_arrays,
    unit_for,
)

_REASONS = {"kInfeasible": "infeasible", "kSolutionLimit": "iterations"}
#: The relative gap below which a solution counts as optimal.
_CLOSED = 1e-6


def solve_program(run: Run, build: Callable[[Any], Program], gap: float, threads: int) -> None:
    with off_the_clock():
        import scipy.sparse  # noqa: F401
    program = build(run.instance)
    arrays = program.model.arrays()
    if run.start is not None and program.encode:
        arrays["start"] = np.array(program.encode(run.start), dtype=float)
    options = _options(run, gap, threads)
    cost, _, upper, _ = arrays["columns"]
    finest = finest_unit(cost, upper)
    unit, tried = max(first_unit(cost), finest), set()
    # HiGHS's word is taken only where its bound meets the checker's objective. If it does not,
    # the unit of cost was far off, and the solution found gives a better one.
    while unit not in tried and not run.should_stop():
        tried.add(unit)
        with _highs(scaled_arrays(arrays, unit), options) as events:
            status, bound = _follow(run, program, events, unit)
        best = run.problem.sign * run.best_objective
        # An objective of zero has no size of its own, so the smallest cost stands in.
        size = abs(best) or float(np.abs(cost).min(where=cost != 0, initial=LARGEST * unit))
        if best == 0 and (cost.min() >= 0 or (size >= unit and bound >= -_CLOSED * size)):
            run.report_bound(0.0)
        if status != "kOptimal":
            run.stop(_reason(status))
        elif math.isfinite(best) and best - run.lower_bound <= (gap + _CLOSED) * abs(best):
            run.stop("gap" if gap > _CLOSED else "optimal")
        elif math.isfinite(best):
            unit = max(unit_for(size), finest)
    run.stop("highs_imprecise")


def is_feasible(run: Run, program: Program, threads: int) -> bool | None:
    """For a program without costs. Any solution goes to the run. None if the run has stopped."""
    with _highs(scaled_arrays(program.model.arrays(), 1.0), _options(run, 0.0, threads)) as events:
        status = _follow(run, program, events, 1.0)[0]
    if status in ("kOptimal", "kInfeasible"):
        return status == "kOptimal"
    run.stop(_reason(status))
    return None


def _reason(status: str) -> str:
    return _REASONS.get(status, f"highs_{status[1:].lower()}")


def _options(run: Run, gap: float, threads: int) -> dict[str, float]:
    options = {"mip_rel_gap": gap, "mip_abs_gap": 0.0, "threads": threads}
    options |= {"random_seed": run.seed % 2**31, "mip_feasibility_tolerance": 1e-8}
    nodes = [each for each in (run.limits.iterations, run.limits.evaluations) if each is not None]
    options |= {"mip_max_nodes": min(*nodes, 2**31 - 1)} if nodes else {}
    return options


@contextlib.contextmanager
def _highs(
    arrays: dict[str, Any], options: dict[str, float]
) -> "Iterator[queue.SimpleQueue[bytes]]":
    """Start HiGHS on a program, and yield the lines that it sends."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True) as child:
        assert child.stdin is not None
        assert child.stdout is not None
        events: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        reader = threading.Thread(target=_forward, args=(child.stdout, events), daemon=True)
        reader.start()
        try:
            with off_the_clock():
                events.get()
            _send(child.stdin, arrays, options)
            yield events
        finally:
            child.kill()
            reader.join()
            with contextlib.suppress(BrokenPipeError):
                child.stdin.close()


def _forward(lines: Iterable[bytes], events: "queue.SimpleQueue[bytes]") -> None:
    for line in lines:
        events.put(line)
    events.put(b"")
    events.put(b"")


def _send(stream: IO[bytes], arrays: dict[str, Any], options: dict[str, float]) -> None:
    archive = io.BytesIO()
    np.savez(archive, **arrays)
    header = json.dumps({"bytes": archive.tell(), "options": options})
    with contextlib.suppress(BrokenPipeError):
        stream.write(header.encode() + b"\n" + archive.getvalue())
        stream.flush()


def _follow(
    run: Run, program: Program, events: "queue.SimpleQueue[bytes]", unit: float
) -> tuple[str, float]:
    """Pass solutions and bounds on to the run. Returns HiGHS's status and bound, if it ends."""
    while not run.should_stop():
        try:
            line = events.get(timeout=0.01)
        except queue.Empty:
            continue
        if not line:
            raise InputError("HiGHS ended without an answer; the model may be too large for it")
        event = json.loads(line) if line.startswith(b"{") else {}
        if "columns" in event:
            values = np.zeros(event["length"])
            values[event["columns"]] = event["values"]
            run.report(program.decode(values))
        if LEAST_TRUSTED <= abs(event.get("bound", 0.0)) < math.inf:
            run.report_bound(event["bound"] * unit)
        run.iterations = max(run.iterations, event.get("nodes", 0))
        if "status" in event:
            return str(event["status"]), event["bound"] * unit
    return "", -math.inf
