"""Runs HiGHS in a process of its own, as a script that imports nothing of tabuloc.

The model comes as an .npz archive on standard input; events go out as lines of JSON.
"""

import io
import json
import os
import signal
import sys
import threading
import time
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray


def _send(**event: object) -> None:
    print(json.dumps(event), flush=True)


def _send_solution(values: ArrayLike) -> None:
    values = np.asarray(values)
    columns = np.flatnonzero(np.abs(values) > 1e-7)
    _send(length=len(values), columns=columns.tolist(), values=values[columns].tolist())


def load(highs: highspy.Highs, data: dict[str, NDArray[Any]]) -> bool:
    """Whether HiGHS takes the program."""
    cost, lower, upper, integer = data["columns"]
    row_lower, row_upper = data["rows"]
    status = highs.passModel(
        len(cost), len(row_lower), len(data["values"]), 1, 1, 0.0, cost, lower, upper, row_lower,
        row_upper, data["starts"][:-1].astype(np.int32), data["indices"].astype(np.int32),
        data["values"], integer.astype(np.int32),
    )  # fmt: skip
    return bool(status != highspy.HighsStatus.kError)


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> None:
    # The parent decides when to stop, also where a signal goes to every process of a job.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    highs = highspy.Highs()
    _send(ready=True)
    header = json.loads(sys.stdin.buffer.readline())
    data = dict(np.load(io.BytesIO(sys.stdin.buffer.read(header["bytes"]))))
    threading.Thread(target=_end_with_parent, daemon=True).start()
    for name, value in {"output_flag": False, **header["options"]}.items():
        highs.setOptionValue(name, value)
    if not load(highs, data):
        sys.exit("HiGHS refused the model; its numbers may be too large")
    if "start" in data:
        columns, values = data["start"]
        highs.setSolution(len(columns), columns.astype(np.int32), values)
    last_sent = [0.0]

    def send_bound(event: "highspy.HighsCallbackEvent") -> None:
        if time.monotonic() > last_sent[0] + 0.1:
            last_sent[0] = time.monotonic()
            _send(bound=event.data_out.mip_dual_bound, nodes=event.data_out.mip_node_count)

    highs.cbMipImprovingSolution.subscribe(
        lambda event: _send_solution(event.data_out.mip_solution)
    )
    highs.cbMipInterrupt.subscribe(send_bound)
    highs.run()
    info = highs.getInfo()
    if highs.getSolution().value_valid:
        _send_solution(highs.getSolution().col_value)
    _send(bound=info.mip_dual_bound, nodes=info.mip_node_count, status=highs.getModelStatus().name)


if __name__ == "__main__":
    main()
    os._exit(0)
