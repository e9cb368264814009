"""What a plugin needs to write moves and rules. Importing this imports numba."""

from tabuloc.compiled.arrays import (
    Flags,
    FloatCube,
    FloatMatrix,
    Floats,
    IndexMatrix,
    Indices,
    IntegerMatrix,
    Integers,
    copy_into,
    keep_smallest,
    partition,
    shared,
)
from tabuloc.compiled.kernel import is_compiled, kernel, portable, vector_kernel
from tabuloc.compiled.lists import Lists, listed
from tabuloc.compiled.random import Random, below, uniform
from tabuloc.compiled.state import State, link
from tabuloc.search.loop import STALL, run_nested
from tabuloc.search.move import NONE, Move, cutoff, forbid, is_tabu
from tabuloc.search.scan import consider, consider_all
from tabuloc.search.space import Neighbourhood, SearchState, Space
from tabuloc.search.structure import NEVER, PRECISION, SLACK, Search, halted, is_better

__all__ = [
    "NEVER", "NONE", "PRECISION", "SLACK", "STALL", "Flags", "FloatCube", "FloatMatrix", "Floats",
    "IndexMatrix", "Indices", "IntegerMatrix", "Integers", "Lists", "Move", "Neighbourhood",
    "Random", "Search", "SearchState", "Space", "State", "below", "consider", "consider_all",
    "copy_into", "cutoff", "forbid", "halted", "is_better", "is_compiled", "is_tabu",
    "keep_smallest", "kernel", "link", "listed", "partition", "portable", "run_nested", "shared",
    "uniform", "vector_kernel",
]  # fmt: skip
