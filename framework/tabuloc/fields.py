"""Validated attrs fields for instances: numbers, arrays, lists of sites, names."""

from tabuloc.declarations.compact import Compact, compactly, held
from tabuloc.declarations.fields import array, names, number, positions, switch

__all__ = ["Compact", "array", "compactly", "held", "names", "number", "positions", "switch"]
