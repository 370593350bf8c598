"""Keeping a second run out of a journal, with the file system's locks or without them."""

import os
import socket
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

from intfill._store.errors import JournalError, is_busy
from intfill._store.format import connect


@contextmanager
def exclusive(path: Path) -> Iterator[bool]:
    """Hold the journal for one run. Give whether its file system has locks.

    The lock file stays afterwards: removing it would race with the next run.
    """
    file = Path(f"{path.resolve()}-lock")
    if (lock := _try_lock(file)) is not None:
        with closing(lock):
            yield True
    elif _has_locks(file):
        raise _in_use(path, "another run")
    else:
        with _claim(path):
            yield False


def _in_use(path: Path, user: str) -> JournalError:
    return JournalError(
        f"the journal {path} is in use by {user}: let that one end, or use another path"
    )


def _try_lock(file: Path) -> sqlite3.Connection | None:
    """Hold a transaction open on an empty database.

    SQLite's locks work on every system and between two runs in one process, are not inherited by
    children, and die with their process.
    """
    lock = connect(file, "rwc")
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN IMMEDIATE")
    except sqlite3.Error as error:
        lock.close()
        if is_busy(error) or error.sqlite_errorname.endswith("LOCK"):
            return None
        raise
    return lock


def _has_locks(file: Path) -> bool:
    """SQLite reports a missing lock service as "busy" too, so try a file that nobody holds."""
    probe = Path(f"{file}-{os.urandom(4).hex()}")
    try:
        if (lock := _try_lock(probe)) is not None:
            lock.close()
        return lock is not None
    finally:
        probe.unlink(missing_ok=True)


@contextmanager
def _claim(path: Path) -> Iterator[None]:
    """Leave a file that names this process, and give way to any other whose process may live.

    Each run writes its claim before it looks for others, so no two can miss each other.
    """
    folder, host = Path(f"{path.resolve()}-owners"), quote(socket.gethostname(), safe="")
    folder.mkdir(exist_ok=True)
    owner = os.getpid()
    mine = folder / f"{owner}@{host}@{os.urandom(4).hex()}"
    mine.touch(exist_ok=False)
    try:
        for other in set(folder.glob("[0-9]*@*@*")) - {mine}:
            pid, where, *_ = other.name.split("@")
            if where != host or sys.platform == "win32":
                raise JournalError(
                    f"the file system of the journal {path} has no file locking, so intfill cannot "
                    f"tell whether process {pid} on {where} is still writing to it. If that run "
                    f"has ended, delete {other} and run again"
                )
            if _is_alive(int(pid)):
                raise _in_use(path, f"another run (process {pid}, as {other} says)")
            other.unlink(missing_ok=True)
        yield
    finally:
        if os.getpid() == owner:  # a forked child gets here when it collects its garbage
            with suppress(OSError):
                mine.unlink()


def _is_alive(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True
