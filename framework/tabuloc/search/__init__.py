"""What a plugin needs to write moves and rules. Importing this imports numba."""

from tabuloc.compiled.arrays import (
    Flags,
    FloatCube,
    FloatMatrix,
    Floats,
    IntegerMatrix,
    Integers,
    copy_into,
)
from tabuloc.compiled.kernel import kernel, portable, vector_kernel
from tabuloc.compiled.random import Random, below, uniform
from tabuloc.compiled.state import State
from tabuloc.search.loop import run_nested
from tabuloc.search.move import NONE, Move, cutoff, is_tabu
from tabuloc.search.scan import consider
from tabuloc.search.space import Neighbourhood, SearchState, Space
from tabuloc.search.structure import Search, halted

__all__ = [
    "NONE", "Flags", "FloatCube", "FloatMatrix", "Floats", "IntegerMatrix", "Integers", "Move",
    "Neighbourhood", "Random", "Search", "SearchState", "Space", "State", "below", "consider",
    "copy_into", "cutoff", "halted", "is_tabu", "kernel", "portable", "run_nested", "uniform",
    "vector_kernel",
]  # fmt: skip
