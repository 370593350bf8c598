"""What can go wrong with a journal, named by its cause."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_UNREADABLE = sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR
_NO_ROOM = (
    "Is the disk full, or a quota used up? Stored evaluations are safe: free some space and run "
    "again"
)
_NO_LOCK = "Its file system refused a lock. Stored evaluations are safe: run again"
_NO_ACCESS = "The journal and its folder must be writable"
_HINTS = {
    "SQLITE_FULL": _NO_ROOM,
    "SQLITE_IOERR_WRITE": _NO_ROOM,
    "SQLITE_IOERR_FSYNC": "The disk or its server did not confirm a write. " + _NO_ROOM,
    "SQLITE_IOERR_LOCK": _NO_LOCK,
    "SQLITE_IOERR_RDLOCK": _NO_LOCK,
    "SQLITE_IOERR_UNLOCK": _NO_LOCK,
    "SQLITE_IOERR_CHECKRESERVEDLOCK": _NO_LOCK,
    "SQLITE_BUSY": "Another program holds it open, or its file system has stopped giving locks",
    "SQLITE_CANTOPEN": "Check the permissions of the journal and of its folder",
    "SQLITE_READONLY": _NO_ACCESS,
    "SQLITE_READONLY_DIRECTORY": _NO_ACCESS,
    "SQLITE_READONLY_DBMOVED": "It was renamed or deleted during the run",
}


class JournalError(Exception):
    """A journal cannot be opened, read or written. What it holds is left as it was."""

    __module__ = "intfill"


class ProblemChangedError(JournalError):
    """The journal is of another problem, whose evaluations a warm start can carry over."""

    difference: str


def damaged(path: Path, detail: object) -> JournalError:
    return JournalError(
        f"{path} is damaged or is not an intfill journal ({detail}). It was left as it is: "
        "restore a copy, or use another path"
    )


def is_unreadable(error: BaseException) -> bool:
    """Say whether the error is about what the file holds, and not about getting at it."""
    if isinstance(error, OSError):
        return False
    return getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF in _UNREADABLE


def is_busy(error: BaseException | None) -> bool:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY


@contextmanager
def explained(path: Path, action: str) -> Iterator[None]:
    """Turn the errors of SQLite and of the system into a JournalError."""
    try:
        yield
    except (sqlite3.Error, OSError, UnicodeDecodeError) as error:
        if is_unreadable(error):
            raise damaged(path, str(error)[:200]) from error
        cause = str(error)
        if name := getattr(error, "sqlite_errorname", None):
            cause += f". {_HINTS[name]}" if name in _HINTS else f" ({name})"
        raise JournalError(f"cannot {action} the journal {path}: {cause}") from error
