"""The one place where a user's file is unpacked and decoded."""

import codecs
import functools
import gzip
import json
import lzma
import os
import re
import zlib
from collections.abc import Callable
from io import BufferedIOBase
from pathlib import Path
from typing import Any, NoReturn

from tabuloc.base.errors import InputError, notify

MAX_BYTES = 1 << 30
#: Real instances shrink 3 to 100 times; endless streams of one byte shrink 1,000 times.
MAX_EXPANSION = 500
MAX_NESTING = 16
_CHUNK = 1 << 20
#: How a packed file begins, and what opens it.
_PACKINGS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (b"\x1f\x8b", gzip.open),
    "xz": (b"\xfd7zXZ\0", lzma.open),
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Source:
    """A file's content, unpacked if need be. Errors leave naming the file to the caller.

    Args:
        path: The file.
        encoding: Its code page, if that is neither UTF-8 nor Windows-1252.
    """

    #: In place of a file's content, an object that the user passed, such as a DataFrame.
    held: Any = None

    def __init__(self, path: str | os.PathLike[str], encoding: str | None = None) -> None:
        self.path = Path(path)
        self.encoding = encoding
        self._guessed_encoding = False
        try:
            self.data = _read(self.path)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        if not self.data or self.data.isspace():
            raise InputError("the file is empty")

    @classmethod
    def holding(cls, held: object, name: str, encoding: str | None = None) -> "Source":
        """`name` is what messages call it, and `encoding` is for any files that go with it."""
        source = cls.__new__(cls)
        source.path, source.encoding, source.data, source.held = Path(name), encoding, b"", held
        source._guessed_encoding = False
        return source

    @functools.cached_property
    def text(self) -> str:
        """The content with Unix line ends, without trailing NUL padding or end-of-file mark."""
        text = self._decode().lstrip("\ufeff")
        if "\r" in text:
            text = re.sub(r"\r*\n|\r", "\n", text)
        return text.rstrip("\0\x1a")

    @functools.cached_property
    def head(self) -> list[list[str]]:
        """The words of the first lines that are not blank."""
        return [line.split() for line in self.text[:65536].split("\n") if line.strip()][:64]

    def _decode(self) -> str:
        encoding = self.encoding or _declared_encoding(self.data)
        try:
            return self.data.decode(encoding or "utf-8")
        except (LookupError, TypeError):
            raise InputError(f"unknown encoding {encoding!r}") from None
        except UnicodeDecodeError as error:
            if encoding:
                raise InputError(f"byte {error.start} is not valid {encoding}") from None
        self._guessed_encoding = True
        try:
            return self.data.decode("cp1252")
        except UnicodeDecodeError:
            # This keeps different names different, whatever their code page.
            return self.data.decode("latin-1")

    def text_with_names(self) -> str:
        """`text`, with a note if its code page had to be guessed. Numbers read the same in all."""
        text = self.text
        if self._guessed_encoding:
            notify(
                f"{self.path.name} is not UTF-8 and was read as Windows-1252; "
                "if names look wrong, --set encoding=..."
            )
        return text

    def json(self) -> Any:
        """The content, parsed as JSON."""
        _check_nesting(self.text_with_names())
        try:
            return json.loads(self.text, parse_constant=self._refuse, object_pairs_hook=_no_repeats)
        except json.JSONDecodeError as error:
            cut = "; the file seems cut off" if error.pos >= len(self.text.rstrip()) else ""
            place = f"line {error.lineno}, column {error.colno}"
            raise InputError(f"{place}: not valid JSON ({error.msg}){cut}") from None
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"not valid JSON ({error})") from None

    def _refuse(self, constant: str) -> NoReturn:
        found = re.search(rf"[\[,:\s]{constant}\s*[,\]}}]", self.text)
        before = self.text[: found.start() + 1 if found else 0]
        keys = re.findall(r'"([^"]*)"\s*:', before)
        place = f"line {before.count(chr(10)) + 1}" + (f", in {keys[-1]}" if keys else "")
        raise InputError(f"{place}: {constant} is not allowed; write null for a missing value")


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        if os.fstat(file.fileno()).st_size > MAX_BYTES:
            raise _too_large()
        for packing, (mark, unpack) in _PACKINGS.items():
            if file.peek(len(mark)).startswith(mark):
                try:
                    stream = unpack(file)
                    if file.seekable():
                        _measure(stream, file, packing)
                    return _content(stream)
                except (EOFError, zlib.error, gzip.BadGzipFile, lzma.LZMAError) as error:
                    message = f"the {packing} data are damaged or cut off ({error})"
                    raise InputError(message) from None
        return _content(file)


def _too_large() -> InputError:
    return InputError(f"the content is larger than the limit of {MAX_BYTES:,} bytes")


def _content(stream: BufferedIOBase) -> bytes:
    data = bytearray()
    while chunk := stream.read(_CHUNK):
        data += chunk
        if len(data) > MAX_BYTES:
            raise _too_large()
    return bytes(data)


def _measure(stream: BufferedIOBase, file: BufferedIOBase, packing: str) -> None:
    """Unpack once without keeping anything, so that an endless stream takes no memory."""
    while stream.read(_CHUNK):
        if stream.tell() > MAX_BYTES:
            raise _too_large()
        if stream.tell() > max(64 * _CHUNK, MAX_EXPANSION * file.tell()):
            raise InputError(
                f"the {packing} data expand more than {MAX_EXPANSION} times, which is the limit; "
                "if the file is genuine, unpack it first"
            )
    stream.seek(0)


def _declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: digits and separators leave every other byte zero.
    even, odd = data[0:64:2], data[1:64:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and 0 not in others:
            return encoding
    return None


def _check_nesting(text: str) -> None:
    depth = 0
    for token in re.finditer(r'"(?:[^"\\]|\\.)*+"?|[\[\]{}]', text):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if depth > MAX_NESTING:
            line = text.count("\n", 0, token.start()) + 1
            raise InputError(f"line {line}: nested deeper than the limit of {MAX_NESTING} levels")


def _no_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    found: dict[str, object] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the field {key!r} is given twice")
        found[key] = value
    return found
