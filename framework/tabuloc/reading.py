"""What a plugin needs to write readers and generators."""

from tabuloc.base.errors import unknown
from tabuloc.base.memory import MAX_ENTRIES, check_size
from tabuloc.base.optional import is_a, require
from tabuloc.declarations.fields import as_array, find_positions, fold_name
from tabuloc.declarations.instance import build
from tabuloc.declarations.options import choose
from tabuloc.files.report import report
from tabuloc.files.source import MAX_BYTES, MAX_EXPANSION, Source
from tabuloc.files.storage import naming

__all__ = [
    "MAX_BYTES", "MAX_ENTRIES", "MAX_EXPANSION", "Source", "as_array", "build", "check_size",
    "choose", "find_positions", "fold_name", "is_a", "naming", "report", "require", "unknown",
]  # fmt: skip
