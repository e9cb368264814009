"""An experiment's folder: its settings, and a log with a line for each finished run."""

import json
import os
import re
import sys
from pathlib import Path
from typing import Any, Self

import attrs

from tabuloc import InputError, notify
from tabuloc.files.source import Source
from tabuloc.files.storage import FilePath, check_version, naming, plain, to_json, write_atomically
from tabuloc_tuning.jobs import Job, Outcome, digest

FORMAT_VERSION = 2
#: Windows keeps readers from a locked byte, so it lies beyond the end of any log.
_LOCKED_BYTE = 2**31 - 2
_SECRET_OPTION = re.compile(r"(?i)(?<=[?&])\w*(pass|pwd|secret|token|odbc_connect)\w*=[^&]*&?")


def without_password(url: str | None) -> str | None:
    return url and re.sub(r"(://[^:/@]*):.*@", r"\1@", _SECRET_OPTION.sub("", url).rstrip("?&"))


def drop_torn_line(path: Path) -> None:
    """Remove what a kill in the middle of a write left at the end of a log."""
    if path.exists():
        os.truncate(path, path.read_bytes().rfind(b"\n") + 1)


def read_stored(path: Path, newest: int = FORMAT_VERSION) -> dict[str, Any]:
    """One of a folder's JSON files, or nothing if it is not there."""
    if not os.path.exists(path):
        return {}
    with naming(path):
        stored: dict[str, Any] = Source(path).json()
        check_version(stored, newest)
    return stored


def is_first_version(path: FilePath) -> bool:
    return read_stored(Path(path, "settings.json")).get("format_version") == 1


class Folder:
    """One process at a time holds it, and that process alone writes."""

    def __init__(self, path: FilePath, settings: dict[str, object]) -> None:
        self.path = Path(path)
        self.outcomes: dict[str, Outcome] = {}
        #: Why it takes no new runs, if it does not.
        self.refusal: str | None = None
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._log = (self.path / "runs.jsonl").open("ab", buffering=0)
        except OSError as error:
            raise InputError(f"{path}: cannot be used as a folder: {error.strerror}") from None
        try:
            self._lock()
            #: Tells this experiment's studies from others in the same database.
            self.key = self._agree(json.loads(json.dumps(plain(settings))))
            self._read_log()
        except BaseException:
            self._log.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._log.close()

    def save(self, job: Job, outcome: Outcome) -> None:
        record = {"format_version": FORMAT_VERSION, "key": job.key, **job.description}
        self._log.write(json.dumps(record | {"outcome": attrs.asdict(outcome)}).encode() + b"\n")
        os.fsync(self._log.fileno())
        self.outcomes[job.key] = outcome

    def _lock(self) -> None:
        try:
            if sys.platform == "win32":
                import msvcrt

                self._log.seek(_LOCKED_BYTE)
                msvcrt.locking(self._log.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(self._log, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(f"{self.path}: another command is working in this folder") from None
        except OSError as error:
            notify(
                f"{self.path} cannot be locked ({error.strerror}); run one command in it at a time"
            )

    def _agree(self, settings: dict[str, object]) -> str:
        """Store the settings or hold them to the stored ones. Returns the experiment's key."""
        path = self.path / "settings.json"
        if not path.exists():
            write_atomically(path, to_json({"format_version": FORMAT_VERSION, **settings}))
        stored = read_stored(path)
        url = stored.get("storage")
        key = (
            stored.get("key")
            or digest({name: value for name, value in stored.items() if name != "format_version"})[
                :8
            ]
        )
        if isinstance(url, str) and url != without_password(url):
            # Version 0.1 stored a password given as an option, and made it part of the key.
            stored |= {"storage": without_password(url), "key": key}
            write_atomically(path, to_json(stored))
        changes = [
            f"{name} was {json.dumps(stored.get(name)):.200} and is now {json.dumps(value):.200}"
            for name, value in settings.items()
            if stored.get(name) != value
        ]
        if changes:
            changes = changes[:1] if stored.get("command") != settings["command"] else changes
            raise InputError(
                f"{self.path} holds an experiment with other settings: {'; '.join(changes)}. "
                "Repeat its command to resume it, or choose another --out"
            )
        return str(key)

    def _read_log(self) -> None:
        path = self.path / "runs.jsonl"
        drop_torn_line(path)
        for number, line in enumerate(path.read_bytes().splitlines(), 1):
            with naming(f"{path}: line {number}"):
                try:
                    record = json.loads(line)
                    check_version(record, FORMAT_VERSION)
                    self.outcomes[record["key"]] = Outcome(**record["outcome"])
                except InputError:
                    raise
                except (ValueError, KeyError, TypeError, RecursionError):
                    raise InputError(
                        "the line is damaged; delete it to have that run repeated"
                    ) from None
