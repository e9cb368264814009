"""Writes a program as an .lp or .mps file, through HiGHS."""

import tempfile
from pathlib import Path

import highspy
import numpy as np

from tabuloc import InputError
from tabuloc_problems.mip.highs import quiet_highs
from tabuloc_problems.mip.model import Program
from tabuloc_problems.mip.names import names
from tabuloc_problems.mip.scaling import scaled_rows
from tabuloc_problems.mip.worker import load


def as_file(program: Program, suffix: str) -> bytes:
    """The objective is the problem's own, in its own unit and direction."""
    model, arrays = program.model, scaled_rows(program.model.arrays())
    if program.maximise:
        arrays["columns"][0] = 0 - arrays["columns"][0]
    highs = quiet_highs(infinite_cost=np.inf)
    if not load(highs, arrays):
        raise InputError("HiGHS refused the program; its numbers may be too large")
    named = highs.getLp()
    named.col_names_, named.row_names_ = names(model.column_labels), names(model.row_labels)
    if program.maximise:
        named.sense_ = highspy.ObjSense.kMaximize
    highs.passModel(named)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"program{suffix}")
        highs.writeModel(str(draft))
        content = draft.read_bytes() if draft.exists() else b""
    # HiGHS does not report a full disk.
    if not content.rstrip().endswith((b"\nend", b"\nENDATA")):
        raise InputError(f"the program could not be written in {Path(folder).parent}; is it full?")
    return content
