"""Keeping a second run out of a journal, with the file system's locks or without them.

The locks belong to an open file. SQLite's own, which are POSIX record locks, belong to a process,
and it loses them when any of its code closes that file, as copying the run's folder does.
"""

import errno
import os
import random
import socket
import struct
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

from intfill._store.errors import JournalError

# SQLite's RESERVED byte, which earlier releases locked in the lock file, and a byte past all that
# SQLite locks in the journal.
_LOCK_BYTE, _JOURNAL_BYTE = 2**30 + 1, 2**30 + 1024
_TURN_SECONDS = 60.0  # how long a job waits for another that stores nothing

_descriptors: set[int] = set()
_turns: set[tuple[Path, int]] = set()  # the journals whose turn this process has, with the thread


def _close_in_child() -> None:
    """A forked child shares its parent's locks, and would keep them after the parent is killed."""
    while _descriptors:
        os.close(_descriptors.pop())


if sys.platform != "win32":
    import fcntl

    os.register_at_fork(after_in_child=_close_in_child)
else:
    import msvcrt


class InUseError(JournalError):
    pass


def _in_use(path: Path, user: str = "another run") -> InUseError:
    return InUseError(
        f"the journal {path} is in use by {user}: let that one end, or use another path"
    )


@contextmanager
def exclusive(path: Path, suffix: str = "lock") -> Iterator[bool]:
    """Hold the journal for one run. Give whether its file system has locks.

    The lock file stays afterwards: removing it would race with the next run.
    """
    with _locked(path, f"{path.resolve()}-{suffix}", _LOCK_BYTE, os.O_CREAT) as locks:
        if locks:
            yield True
        else:
            with _claim(path, suffix):
                yield False


@contextmanager
def under_any_name(path: Path) -> Iterator[None]:
    """Keep out a run that comes by a hard link or a new name, and so has another lock file.

    It takes Linux's locks of single bytes: flock on the journal would collide with SQLite's locks.
    """
    if sys.platform == "linux" and os.access(path, os.W_OK):
        with _locked(path, path, _JOURNAL_BYTE, 0):
            yield
    else:
        yield


@contextmanager
def turn(path: Path) -> Iterator[None]:
    """Wait for the other jobs that ask and tell. A solve takes no turn, so none waits for it."""
    own, version, deadline = (path.resolve(), threading.get_ident()), None, 0.0
    if own in _turns:
        raise _in_use(path)
    with ExitStack() as stack:
        while True:
            try:
                stack.enter_context(exclusive(path, "turn"))
                break
            except InUseError:
                latest = path.stat().st_mtime_ns if path.exists() else 0
                if latest != version:
                    version, deadline = latest, time.monotonic() + _TURN_SECONDS
                elif time.monotonic() > deadline:
                    raise
                time.sleep(random.SystemRandom().uniform(0.01, 0.05))
        _turns.add(own)
        stack.callback(_turns.discard, own)
        yield


@contextmanager
def _locked(path: Path, file: str | Path, byte: int, flags: int) -> Iterator[bool]:
    """Give False where the file system has no locks."""
    owner, locks = os.getpid(), False
    _descriptors.add(descriptor := os.open(file, os.O_RDWR | flags, 0o666))
    try:
        try:
            _set_lock(descriptor, byte, on=True)
            locks = True
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise _in_use(path) from None
        yield locks
    finally:
        if os.getpid() == owner:  # a forked child gets here when it collects its garbage
            if locks:  # a child that has just been forked may still have the file open
                with suppress(OSError):
                    _set_lock(descriptor, byte, on=False)
            _descriptors.discard(descriptor)
            os.close(descriptor)


def _set_lock(descriptor: int, byte: int, *, on: bool) -> None:
    if sys.platform == "win32":
        os.lseek(descriptor, byte, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK if on else msvcrt.LK_UNLCK, 1)
    elif sys.platform == "linux":
        kind = fcntl.F_WRLCK if on else fcntl.F_UNLCK
        request = struct.pack("hhqqi0q", kind, os.SEEK_SET, byte, 1, 0)  # a struct flock
        fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, request)
    else:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB if on else fcntl.LOCK_UN)


@contextmanager
def _claim(path: Path, suffix: str) -> Iterator[None]:
    """Leave a file that names this process, and give way to any other whose process may live.

    Each run writes its claim before it looks for others, so no two can miss each other.
    """
    folder, host = Path(f"{path.resolve()}-owners"), quote(socket.gethostname(), safe="")
    folder = folder if suffix == "lock" else folder / suffix
    folder.mkdir(parents=True, exist_ok=True)
    owner = os.getpid()
    mine = folder / f"{owner}@{host}@{os.urandom(4).hex()}"
    mine.touch(exist_ok=False)
    try:
        for other in set(folder.glob("[0-9]*@*@*")) - {mine}:
            pid, where, *_ = other.name.split("@")
            if where != host or sys.platform == "win32":
                raise InUseError(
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
