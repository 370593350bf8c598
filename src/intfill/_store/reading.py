"""Reading a journal of any format, in any state that a run leaves, without changing a file."""

import json
import os
import shutil
import sqlite3
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

from intfill._common.checks import warn
from intfill._store import format as fmt
from intfill._store.errors import JournalError, damaged, explained, is_busy, is_unreadable
from intfill._store.format import Contents, Row

_LOCK_SECONDS = 1.0  # a longer wait for a run's commit slows reading where locks are always refused
_COPIES = 20  # tries at copying a file that a run keeps changing
_SINCE_FORMAT_1 = {"other_maximize": [], "objective_names": [], "noisy": False}


def read_existing(file: str | os.PathLike[str]) -> Contents:
    """Read a journal, also during a run."""
    path = Path(file)
    if not os.path.isfile(path):
        raise JournalError(f"there is no journal at {path}")
    if (contents := read_contents(path)) is None:
        raise JournalError(f"the journal {path} is empty")
    return contents


def read_contents(path: Path, *, locks: bool = True) -> Contents | None:
    """Give None if nothing was ever stored. Refuse anything but that or a sound journal."""
    with explained(path, "read"):
        if not os.path.exists(path) or path.stat().st_size == 0:
            return None
        if locks and (db := _snapshot(path)) is not None:
            with closing(db):
                return _contents(db, path)
        for _ in range(_COPIES):
            before = _versions(path)
            try:
                return _contents_of_copy(path, before)
            except (JournalError, sqlite3.Error, OSError):
                if _versions(path) == before:
                    raise
    raise JournalError(
        f"cannot read the journal {path}: a run keeps changing it, and it cannot be locked. "
        "Read it when the run has ended"
    )


def _snapshot(path: Path) -> sqlite3.Connection | None:
    """Copy the database into memory under a read lock, which holds a run up only briefly.

    Give None where that would take recovery, a write-ahead log or a lock that is not to be had.
    """
    version = None
    with suppress(sqlite3.Error), closing(fmt.connect(path, "ro&immutable=1")) as header:
        header.execute("PRAGMA writable_schema = ON")  # a commit may be under way
        version = fmt.pragma(header, "user_version")
    if version not in (2, fmt.FORMAT) or os.path.exists(f"{path.resolve()}-wal"):
        return None
    deadline = time.monotonic() + _LOCK_SECONDS
    while time.monotonic() < deadline:
        try:
            with closing(fmt.connect(path, "ro")) as db:
                db.execute("BEGIN")
                fmt.pragma(db, "user_version")
                db.backup(copy := sqlite3.connect(":memory:"))
                return copy
        except sqlite3.Error as error:
            if not is_busy(error):
                break
            time.sleep(0.002)
    return None


def _versions(path: Path) -> dict[str, object]:
    """Give the size and time of the file and of each log that it has, by suffix."""
    versions: dict[str, object] = {}
    for suffix in ("", *fmt.LOGS):
        with suppress(FileNotFoundError):
            if (stat := os.stat(f"{path.resolve()}{suffix}")).st_size:
                versions[suffix] = stat.st_size, stat.st_mtime_ns
    return versions


def _contents_of_copy(path: Path, versions: dict[str, object]) -> Contents | None:
    """Let SQLite apply the logs to a copy."""
    with tempfile.TemporaryDirectory(prefix="intfill-") as folder:
        copy = Path(folder, "copy")
        for suffix in versions:
            shutil.copyfile(f"{path.resolve()}{suffix}", f"{copy}{suffix}")
        with closing(open_alone(copy)) as db:
            db.execute("PRAGMA writable_schema = ON")  # which opens a file that ends early
            pages, page_size = fmt.pragma(db, "page_count"), fmt.pragma(db, "page_size")
            if pages == 0 and copy.stat().st_size == 0:  # its creation was rolled back
                return None
            logged = fmt.pragma(db, "journal_mode") == "wal"
            with copy.open("rb") as stream:
                promised = int.from_bytes(stream.read(32)[28:])
            short = not logged and copy.stat().st_size < promised * page_size
            if short and (copy.stat().st_size % page_size or _format(db, path) == 1):
                raise damaged(path, "it is cut short")
            contents = _contents(db, path, torn=short)
    if short and _versions(path) == versions:
        warn(
            f"the journal {path} ends early, as it does when it is copied after a kill in the "
            f"middle of a write: {len(contents.evaluations):,} evaluations were recovered",
        )
    if logged and "-wal" not in versions:
        _report_missing_log(path, contents)
    return contents


def open_alone(path: Path) -> sqlite3.Connection:
    """Open a database that nothing else uses. It then needs neither locks nor shared memory."""
    db = fmt.connect(path, "rw", locks=False)
    db.execute("PRAGMA locking_mode = EXCLUSIVE")
    return db


def _report_missing_log(path: Path, contents: Contents) -> None:
    """A reader may have folded the log in, so its absence proves a loss only if all is missing."""
    cause = f"the journal {path} was left by a killed run, and its log {path.name}-wal is missing"
    remedy = "Copy that file from beside the original journal"
    if not contents.evaluations and "seed" not in contents.settings:
        raise JournalError(f"{cause}: all its evaluations are in the log. {remedy}")
    warn(
        f"{cause}: it holds {len(contents.evaluations):,} evaluations, and the log may hold "
        f"later ones. {remedy}, if it is there",
    )


def _format(db: sqlite3.Connection, path: Path) -> int:
    version: int = fmt.pragma(db, "user_version")
    if fmt.pragma(db, "application_id") != fmt.APPLICATION_ID or version < 1:
        raise damaged(path, "it has no journal's header")
    if version > fmt.FORMAT:
        raise JournalError(
            f"the journal {path} has format {version}, and this release of intfill reads up to "
            f"format {fmt.FORMAT}: upgrade intfill"
        )
    return version


def _contents(db: sqlite3.Connection, path: Path, *, torn: bool = False) -> Contents:
    version = _format(db, path)
    if not torn and (verdict := fmt.pragma(db, "quick_check(1)")) != "ok":
        raise damaged(path, " ".join(verdict.split()))
    select = _recover if torn else fmt.select
    settings = {name: json.loads(value) for name, value in select(db, path, "settings")}
    if "problem" not in settings:
        raise damaged(path, "it describes no problem")
    if version == 1:
        settings["problem"] |= _SINCE_FORMAT_1
    rows = list(map(fmt.as_evaluation, select(db, path, "evaluations")))
    requests = list(map(fmt.as_request, select(db, path, "requests"))) if version > 2 else []
    return Contents(settings, rows, requests, version == fmt.FORMAT and not torn)


def _recover(db: sqlite3.Connection, path: Path, table: str) -> list[Row]:
    """A commit changes a table or its spare, never both: take the longer of those that read."""
    whole = []
    for name in (table, fmt.spare(table)):
        try:
            whole.append(fmt.select(db, path, name))
        except (JournalError, sqlite3.Error) as error:
            if not is_unreadable(error):
                raise
    if not whole:
        raise damaged(path, "it is cut short")
    return max(whole, key=len)
