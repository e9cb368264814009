"""Validated attrs fields for instances: numbers, arrays, lists of sites, names."""

import math
import numbers
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, TypeGuard

import attrs
import numpy as np
from numpy.typing import NDArray

from tabuloc.base.errors import InputError, notify, unknown
from tabuloc.base.memory import check_size
from tabuloc.declarations.compact import is_sparse
from tabuloc.declarations.labels import keep_labels
from tabuloc.declarations.matrices import SparseMatrix

#: Larger values would overflow, or swallow all precision, once summed and multiplied.
LARGEST_VALUE = 1e100
#: A shorter list of zeros and ones may be two lists of positions joined together.
SHORTEST_MASK = 4


def _field(convert: Callable[[object, str], object], default: object, **metadata: object) -> Any:
    def converter(value: object, instance: object, field: "attrs.Attribute[object]") -> object:
        if "axes" in metadata:
            keep_labels(instance, field.name, value)
        return convert(value, field.name)

    return attrs.field(
        default=default,
        converter=attrs.Converter(converter, takes_self=True, takes_field=True),
        metadata=metadata,
        kw_only=True,
    )


def _fallback(name: str, default: object) -> object:
    if default is attrs.NOTHING:
        raise InputError(f"{name} is required and cannot be null")
    return default


def number(
    default: object = attrs.NOTHING,
    *,
    whole: bool = False,
    positive: bool = False,
    high: float = LARGEST_VALUE,
    optional: bool = False,
) -> Any:
    """A field that holds a number that is not negative.

    Args:
        default: The value if none is given. Without it the field is required.
        whole: Whether it must be a whole number.
        positive: Whether zero is refused too.
        high: The greatest value.
        optional: Whether None is kept. Otherwise None means the default.

    Returns:
        An attrs field.
    """

    def convert(value: Any, name: str) -> object:
        if value is None:
            return None if optional else _fallback(name, default)
        real = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not real or not 0 <= value <= high or (positive and value == 0):
            bounds = "above 0" if positive else "of at least 0"
            bounds += f" and at most {high:g}" if high < LARGEST_VALUE else ""
            raise InputError(f"{name} must be a finite number {bounds}, not {value!r:.60}")
        if whole and value != math.floor(value):
            raise InputError(f"{name} must be a whole number, not {value!r}")
        return int(value) if whole else float(value)

    return _field(convert, default, number=True)


def switch(default: bool = False) -> Any:
    """A field that is true or false.

    Args:
        default: The value if none is given.

    Returns:
        An attrs field.
    """

    def convert(value: object, name: str) -> bool:
        if value is not None and not isinstance(value, bool | np.bool_):
            raise InputError(f"{name} must be true or false, not {value!r:.60}")
        return default if value is None else bool(value)

    return _field(convert, default)


def array(
    *axes: str | int,
    default: object = attrs.NOTHING,
    gaps: bool = False,
    signed: bool = False,
    repeats: bool = False,
) -> Any:
    """A field that holds an array of floats. A single number fills the whole array.

    A Series or DataFrame is lined up with the other fields by its labels. A SciPy sparse matrix
    stays sparse, but with `gaps` it is made dense, and what it lacks is infinite.

    Args:
        *axes: A name, or a fixed length, for each axis. Fields that share a name must agree on its
            length.
        default: The value if none is given. Without it the field is required.
        gaps: Whether null or infinity may mark an entry as unusable or unlimited.
        signed: Whether entries may be negative.
        repeats: Whether leading axes may be left out. The values are then repeated along them.

    Returns:
        An attrs field.
    """

    def convert(value: object, name: str) -> NDArray[np.float64] | SparseMatrix | None:
        value = _fallback(name, default) if value is None else value
        if value is None:
            return None
        if isinstance(value, SparseMatrix | Mapping) or is_sparse(value):
            sparse = _as_sparse(value, name, gaps, signed)
            if not gaps:
                return SparseMatrix(sparse.tocsr())
            check_size(name, *sparse.shape)
            value = np.full(sparse.shape, np.inf)
            value[sparse.row, sparse.col] = sparse.data
        values = as_array(value, name, gaps, signed).view()
        values.flags.writeable = False
        return values

    return _field(convert, default, axes=axes, repeats=repeats, gaps=gaps)


def _as_sparse(value: Any, name: str, gaps: bool, signed: bool) -> Any:
    """From SciPy's matrix, or from what a native file has of one."""
    from scipy.sparse import coo_array

    try:
        if isinstance(value, Mapping) and not is_sparse(value):
            if value.keys() != {"shape", "row", "column", "value"}:
                raise ValueError("it needs a shape, and a row, column and value for each entry")
            ends = [np.array(value[end], float) for end in ("row", "column")]
            if any((each % 1).any() for each in ends):
                raise ValueError("rows and columns are whole numbers")
            entries = np.array(value["value"], float), tuple(each.astype(int) for each in ends)
            value = coo_array(entries, shape=tuple(value["shape"]))
        sparse = coo_array(value.matrix if isinstance(value, SparseMatrix) else value, dtype=float)
        if sparse.ndim != 2:
            raise ValueError(f"its shape is {sparse.shape}")
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{name} is no array and no sparse matrix: {error}") from None
    check_size(f"an axis of {name}", max(sparse.shape))
    sparse.sum_duplicates()
    _check_range(sparse.data, f"{name}.value", gaps, signed)
    return sparse


def as_array(
    value: object, name: str, gaps: bool = False, signed: bool = False
) -> NDArray[np.float64]:
    """Check what a user gave as numbers. A fault raises an InputError that names its place.

    Args:
        value: A number, nested lists or an array.
        name: The field's name, for the message.
        gaps: Whether null and infinity are allowed.
        signed: Whether entries may be negative.

    Returns:
        An array of floats.
    """
    values = _floats(value, name, gaps)
    _check_range(values, name, gaps, signed)
    return values


def _floats(value: object, name: str, gaps: bool) -> NDArray[np.float64]:
    try:
        value = _unmasked(value)
        values = np.asarray(value)
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError(f"{name} is ragged: its rows differ in length") from None
    # An array of booleans counts as ones and zeros, but a lone true is more likely a slip.
    if values.dtype.kind not in ("iufb" if values.ndim else "iuf"):
        values = np.array(value, dtype=object)
        for place, entry in np.ndenumerate(values):
            if entry is None and gaps:
                values[place] = np.inf
            elif isinstance(entry, bool) or not isinstance(entry, numbers.Real):
                shown = "null" if entry is None else f"{entry!r:.60}"
                raise InputError(f"{_at(name, place)} is {shown}, which is not a number")
            elif (entry > LARGEST_VALUE and entry != math.inf) or entry < -LARGEST_VALUE:  # type: ignore[operator]
                raise InputError(f"{_at(name, place)} is beyond {LARGEST_VALUE:g}")
    return np.asarray(values, dtype=np.float64, order="C")


def _unmasked(value: object) -> object:
    """Masked entries as nulls. NumPy would take whatever lies under the mask."""
    if isinstance(value, np.ndarray) and np.any(mask := getattr(value, "mask", False)):
        return np.where(mask, None, np.asarray(value))[()]  # type: ignore[call-overload]
    if isinstance(value, list | tuple) and not set(map(type, value)) <= {int, float}:
        return [_unmasked(entry) for entry in value]
    return value


def _check_range(values: NDArray[np.float64], name: str, gaps: bool, signed: bool) -> None:
    low = -LARGEST_VALUE if signed else 0.0
    if values.size == 0 or (values.min() >= low and values.max() <= LARGEST_VALUE):
        return
    wrong = ~((values >= low) & (values <= LARGEST_VALUE)) & ~(gaps & (values == np.inf))
    if wrong.any():
        place = np.unravel_index(wrong.argmax(), values.shape)
        rule = "finite" if signed else "finite and not negative"
        rule += "; null marks one that is missing" if gaps else ""
        raise InputError(f"{_at(name, place)} is {values[place]:g}; values must be {rule}")


def _at(name: str, place: tuple[int | np.intp, ...]) -> str:
    return name + "".join(f"[{index}]" for index in place)


def as_tuple(value: object, name: str) -> tuple[object, ...]:
    if isinstance(value, str | numbers.Number):
        return (value,)
    if isinstance(value, list | tuple | set | range | np.ndarray):
        return tuple(value)
    if hasattr(value, "tolist"):
        return as_tuple(value.tolist(), name)
    raise InputError(f"{name} must be a list, not {value!r:.60}")


def positions(axis: str, default: object = ()) -> Any:
    """A field for some members of an axis, given by position from 0 or by name.

    Args:
        axis: The axis's name.
        default: The members if none are given.

    Returns:
        An attrs field, which holds sorted positions.
    """
    return _field(
        lambda value, name: default if value is None else as_tuple(value, name),
        default,
        members_of=axis,
    )


def names(axis: str) -> Any:
    """A field for the names that people see.

    Args:
        axis: The axis whose members they name.

    Returns:
        An attrs field.
    """
    return _field(
        lambda value, name: None if value is None else tuple(map(str, as_tuple(value, name))),
        None,
        names_for=axis,
    )


def fold_name(name: str) -> str:
    """Prepare a name for comparing.

    Args:
        name: A place's name or a heading.

    Returns:
        The name without regard to case, spacing or the dots of Turkish i's.
    """
    if name.isascii():
        return " ".join(name.lower().split())
    text = unicodedata.normalize("NFKC", name).casefold()
    return " ".join(text.replace("\u0307", "").replace("ı", "i").split())


def _is_whole(member: object) -> TypeGuard[int]:
    return isinstance(member, numbers.Integral) and not isinstance(member, bool)


def is_position(member: object, labels: list[str]) -> TypeGuard[int]:
    return _is_whole(member) and 0 <= member < len(labels)


def listed_members(members: tuple[object, ...], labels: list[str]) -> tuple[object, ...]:
    """One text may list several members with commas between, unless it is a name itself."""
    if len(members) != 1 or not isinstance(text := members[0], str) or "," not in text:
        return members
    known, parts = set(map(fold_name, labels)), [part.strip() for part in text.split(",")]
    if any(label.startswith(fold_name(text)) for label in known):
        return members
    found: list[object] = []
    while parts:
        # A name may hold commas too.
        lengths = range(len(parts), 1, -1)
        length = next((n for n in lengths if fold_name(", ".join(parts[:n])) in known), 1)
        name, parts = ", ".join(parts[:length]), parts[length:]
        found += [int(name) if re.fullmatch("0|[1-9][0-9]*", name) else name] * bool(name)
    return tuple(found)


def find_positions(given: object, labels: list[str], field: str) -> tuple[int, ...]:
    """Find the members of an axis that a user names.

    Args:
        given: Names or positions. What looks like a mask of zeros and ones is refused.
        labels: The names of all members.
        field: The field's name, for the message.

    Returns:
        Sorted positions.
    """
    members = listed_members(as_tuple(given, field), labels)
    flags = members[: len(labels)]
    if len(set(map(str, flags))) < len(flags) >= min(len(labels), SHORTEST_MASK):
        if all(isinstance(flag, numbers.Real | np.bool_) and flag in (0, 1) for flag in flags):
            marked = [position for position, flag in enumerate(flags) if flag]
            raise InputError(
                f"{field} looks like a mask of 0 and 1, but takes names or positions from 0; "
                f"for those that it marks, --set {field}={str(marked).replace(' ', '')}"
            )
    # Looking through all the labels for each of many names would take minutes.
    counts = Counter(labels if any(isinstance(member, str) for member in members) else ())
    unique = {label: at for at, label in enumerate(labels if counts else ()) if counts[label] == 1}
    found = (
        unique[member]
        if isinstance(member, str) and member in unique
        else find_position(member, labels, field)
        for member in members
    )
    return tuple(sorted(set(found)))


def find_position(member: object, labels: list[str], field: str) -> int:
    """The position of a member given by position, by name, or by a name's part before a comma."""
    if is_position(member, labels):
        return int(member)
    if _is_whole(member) and str(member) in labels:
        notify(f"{field}: {member} can be no position, so it is taken as a name")
        member = str(member)
    if not isinstance(member, str):
        raise InputError(f"{field} holds {member!r:.60}; positions run from 0 to {len(labels) - 1}")
    wanted = fold_name(member)
    tests: tuple[Callable[[str], bool], ...] = (
        lambda label: label == member,
        lambda label: fold_name(label) == wanted,
        lambda label: fold_name(label).startswith((wanted + ",", wanted + " (")),
    )
    for matches in tests:
        found = [position for position, label in enumerate(labels) if matches(label)]
        if len(found) == 1:
            return found[0]
        if found:
            options = "; ".join(f"{labels[position]!r} (position {position})" for position in found)
            raise InputError(f"{field}: {member!r} could be any of {options}")
    raise unknown(f"name in {field}", member, labels)
