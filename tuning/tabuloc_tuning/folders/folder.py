"""An experiment's folder: its settings, and a log with a line for each finished run."""

import json
import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

import attrs

from tabuloc import InputError, notify
from tabuloc.files.disk import WriteError, is_full_disk
from tabuloc.files.source import Source
from tabuloc.files.storage import FilePath, check_version, naming, plain, to_json, write_atomically
from tabuloc.running.workers import WorkerError
from tabuloc_tuning.runs.jobs import Job, Outcome, digest

FORMAT_VERSION = 2
PARAMETERS = "parameters.json"
#: Windows keeps readers from a locked byte, so it lies beyond the end of any log.
_LOCKED_BYTE = 2**31 - 2
_SECRET_OPTION = re.compile(r"(?i)(?<=[?&])\w*(pass|pwd|secret|token|odbc_connect)\w*=[^&]*&?")


class RefusedRunError(InputError):
    """A run is needed that is not in the log, of a folder that takes no new ones."""


def without_password(url: str | None) -> str | None:
    return url and re.sub(r"(://[^:/@]*):.*@", r"\1@", _SECRET_OPTION.sub("", url).rstrip("?&"))


def drop_torn_line(path: Path) -> None:
    """Remove what a kill or a full disk left of a line at the end of a log."""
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

    def __init__(
        self,
        path: FilePath,
        settings: dict[str, object],
        parameters: Mapping[str, object] | None = None,
    ) -> None:
        """A new folder stores `parameters`, the declarations that its runs depart from."""
        self.path = Path(path)
        #: Each as it stood at the deadline that was logged with it.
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
            if parameters and not (self.path / "settings.json").exists():
                write_atomically(self.path / PARAMETERS, to_json(parameters))
            #: Tells this experiment's studies from others in the same database.
            self.key = self._agree(json.loads(json.dumps(plain(settings))))
            self._read_log()
        except BaseException:
            self._log.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._log.close()
        kept = f"; the folder keeps its {len(self.outcomes)} finished runs" * bool(self.outcomes)
        advice = f"Once that is mended, the same command resumes{kept}"
        if isinstance(error, OSError) and is_full_disk(error):
            place = error.filename or self.path
            raise InputError(f"{place}: cannot be written: {error.strerror}. {advice}") from None
        if isinstance(error, WorkerError | WriteError):
            raise type(error)(f"{error}. {advice}") from None

    def save(self, job: Job, outcome: Outcome, deadline: float | None = None) -> None:
        """The log has the whole run, and the deadline up to which it counts."""
        record = {"format_version": FORMAT_VERSION, "key": job.key, **job.description}
        logged = attrs.asdict(
            outcome, filter=attrs.filters.exclude("late_objective", "bound", "resolved")
        )
        record |= {"deadline": deadline, "bound": outcome.bound, "outcome": logged}
        record |= {"resolved": outcome.resolved} if outcome.resolved else {}
        line = json.dumps(record).encode() + b"\n"
        try:
            # A disk that fills takes a part of the line without an error.
            while line:
                line = line[self._log.write(line) :]
            os.fsync(self._log.fileno())
        except OSError as error:
            raise WriteError(f"{self._log.name}: cannot be written: {error.strerror}") from None
        self.outcomes[job.key] = outcome.until(deadline)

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
                    outcome = Outcome(
                        **record["outcome"],
                        bound=record.get("bound"),
                        resolved=record.get("resolved", {}),
                    )
                    self.outcomes[record["key"]] = outcome.until(record.get("deadline"))
                except InputError:
                    raise
                except (ValueError, KeyError, TypeError, RecursionError):
                    raise InputError(
                        "the line is damaged; delete it to have that run repeated"
                    ) from None
