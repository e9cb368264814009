"""What all stored formats share: atomic writes, a version, and errors that name the file."""

import contextlib
import csv
import gzip
import io
import json
import lzma
import math
import os
import re
import stat
import uuid
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from tabuloc.base.errors import InputError
from tabuloc.files.disk import WriteError

FilePath = str | os.PathLike[str]


@contextlib.contextmanager
def naming(place: FilePath, kind: type[InputError] = InputError) -> Iterator[None]:
    """Put a file's name before any input error raised inside.

    Args:
        place: The file.
        kind: The class of the errors to amend.

    Returns:
        A context manager.
    """
    try:
        yield
    except kind as error:
        raise type(error)(f"{place}: {error}") from None


def check_version(content: object, newest: int) -> None:
    if not isinstance(content, dict) or "format_version" not in content:
        raise InputError(f"format_version is missing (this tabuloc writes {newest})")
    version = content["format_version"]
    if isinstance(version, bool) or not isinstance(version, int) or version < 1:
        raise InputError(f"format_version must be a whole number from 1, not {version!r:.60}")
    if version > newest:
        raise InputError(
            f"format_version {version} is newer than this tabuloc reads ({newest}); upgrade tabuloc"
        )


def check_writable(path: FilePath) -> None:
    """Fail before the work whose outcome would be lost."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path}: is a folder, not a file")
    if not target.parent.is_dir():
        raise InputError(f"{path}: the folder {target.parent} does not exist")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"{path}: no permission to write")


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Readers see the old file or the whole new one. A name ending in .gz or .xz is packed."""
    # Half a surrogate pair, as in a file's name that is not UTF-8, becomes JSON's escape for it.
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    target = Path(path)
    if target.suffix == ".gz":
        data = gzip.compress(data, mtime=0)
    elif target.suffix == ".xz":
        data = lzma.compress(data)
    draft = None
    try:
        if target.exists() and not stat.S_ISREG(target.stat().st_mode):
            # A pipe or device must be written to, not replaced.
            target.write_bytes(data)
            return
        target = target.resolve()
        draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise WriteError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        if draft is not None and draft.exists():
            draft.unlink()


def plain(value: Any) -> Any:
    """A value as JSON holds it. Infinity becomes null."""
    if type(value) in (int, str, bool):
        return value
    if type(value) is float:
        return value if math.isfinite(value) else None
    if type(value) is list:
        return [plain(entry) for entry in value]
    if type(value) is dict:
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind == "f" and not np.isfinite(value).all():
            return np.where(np.isfinite(value), value, None).tolist()  # type: ignore[call-overload]
        return value.tolist()
    if attrs.has(type(value)):
        value = attrs.asdict(value, recurse=False)
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, tuple):
        return [plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(content: Mapping[str, object]) -> str:
    """One field a line, so that a file is both compact and readable."""
    lines = []
    for key, value in content.items():
        try:
            lines.append(f"  {json.dumps(key)}: {json.dumps(plain(value), allow_nan=False)}")
        except TypeError:
            raise InputError(f"{key} cannot be stored as JSON") from None
    return "{\n" + ",\n".join(lines) + "\n}\n"


def to_csv(rows: Sequence[Mapping[str, object]], columns: Sequence[str] | None = None) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def cell(value: object) -> object:
        risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
        value = f"'{value}" if risky else plain(value)
        # Many programs take these two for the end of a text, or of the file.
        return re.sub("[\0\x1a]", "\ufffd", value) if isinstance(value, str) else value

    columns = columns or list(dict.fromkeys(key for row in rows for key in row))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\r\n")
    writer.writerow(columns)
    writer.writerows([cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue()
