"""Refuses work that cannot fit in memory, before any is taken for it."""

import contextlib
import functools
import math
import os
import sys
from pathlib import Path

from tabuloc.base.errors import InputError

#: Where Linux keeps a container's limit, in both versions of control groups.
_GROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")

#: The most entries that one array of an instance may have: 3.2 GB of floats.
MAX_ENTRIES = 400_000_000
#: No search does without a second copy of an array.
_BYTES_AN_ENTRY = 16


def check_memory(what: str, size: float) -> None:
    """Raise an InputError if `what` needs more bytes than this process may have.

    Args:
        what: What needs the memory, in words for the message.
        size: The bytes that it needs.
    """
    if size > (limit := _limit()):
        raise InputError(
            f"{what} would need about {size / 1e9:,.1f} GB of memory, and there is "
            f"{limit / 1e9:,.1f} GB"
        )


def _limit() -> float:
    if sys.platform == "win32":
        return math.inf
    import resource

    address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
    return min(_installed(), address_space if address_space > 0 else math.inf)


@functools.cache
def _installed() -> float:
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for path in _GROUP_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def check_size(what: str, *extents: float) -> None:
    """Refuse an array before memory is taken for it.

    Args:
        what: The array, in words for the message.
        *extents: The length of each axis.
    """
    shape = " x ".join(f"{extent:,.0f}" for extent in extents)
    if math.prod(extents) > MAX_ENTRIES:
        raise InputError(f"{what} would have {shape} entries; the limit is {MAX_ENTRIES:,}")
    check_memory(f"{what}, with {shape} entries,", _BYTES_AN_ENTRY * math.prod(extents))
