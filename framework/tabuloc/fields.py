"""Validated attrs fields for instances: numbers, arrays, lists of sites, names."""

from tabuloc.declarations.compact import Compact, compactly, held
from tabuloc.declarations.fields import array, names, number, positions, switch
from tabuloc.declarations.matrices import CompactMatrix, LazyMatrix, SparseMatrix

__all__ = [
    "Compact", "CompactMatrix", "LazyMatrix", "SparseMatrix", "array", "compactly", "held", "names",
    "number", "positions", "switch",
]  # fmt: skip
