"""HiGHS in this process, for work that is short or that only writes a file."""

from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike


def quiet_highs(**options: Any) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def add_columns(highs: Any, cost: ArrayLike, upper: ArrayLike, columns: Any) -> None:
    """Each is a row of this sparse matrix, and is at least zero."""
    zero = np.zeros(columns.shape[0])
    entries = columns.nnz, columns.indptr[:-1], columns.indices, columns.data
    highs.addCols(len(zero), zero + cost, zero, zero + upper, *entries)
