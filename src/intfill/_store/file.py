"""The journal of a run: every evaluation, committed to a SQLite file as it finishes."""

import json
import os
import shutil
import sqlite3
import weakref
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from intfill._common.checks import warn
from intfill._store import format as fmt
from intfill._store.errors import JournalError, explained, is_busy
from intfill._store.format import Contents, Evaluation, Request
from intfill._store.lock import exclusive, turn, under_any_name
from intfill._store.problem import check_same
from intfill._store.reading import open_alone, read_contents

# How long a commit waits for another program that is reading. A longer wait holds the run up;
# after a shorter one, more evaluations are only in memory for a while.
_READER_SECONDS = 5.0
_MOST_NOTES = 20


class Journal:
    """Opens or creates the journal of one problem, and keeps other runs out until it is closed."""

    def __init__(
        self, path: str | os.PathLike[str], description: Mapping[str, Any], *, wait: bool = False
    ) -> None:
        self.path = Path(path)
        self._new_settings: list[fmt.Row] = []
        self._held_up = False
        if os.path.exists(self.path) and not os.path.isfile(self.path):
            raise JournalError(
                f"the journal {self.path} is a folder or a device: it must be a file"
            )
        if not os.path.isdir(self.path.parent):
            raise JournalError(f"the folder of the journal {self.path} does not exist")
        problem = json.loads(fmt.to_json(description))
        with explained(self.path, "open"), ExitStack() as stack:
            if wait:
                stack.enter_context(turn(self.path))
            locks = stack.enter_context(exclusive(self.path))
            stack.enter_context(under_any_name(self.path))
            contents = read_contents(self.path, locks=locks)
            self.contents = contents = contents or Contents({"problem": problem}, [], [])
            self.settings, self.rows, self.requests, appendable = contents
            self._written = {"evaluations": len(self.rows), "requests": len(self.requests)}
            check_same(self.path, self.settings["problem"], problem, len(contents.standing()))
            if not appendable:
                _rewrite(self.path.resolve(), contents)
                stack.enter_context(under_any_name(self.path))
            self._file = os.stat(self.path)
            db = fmt.connect(self.path, "rw", locks=locks, timeout=_READER_SECONDS)
            self._db = stack.enter_context(closing(db))
            # A rollback journal is what SQLite allows on a network file system. Keeping its file
            # between commits halves their cost.
            fmt.flush_fully(db)
            db.execute("PRAGMA journal_mode = PERSIST")
            db.execute("PRAGMA cache_spill = OFF")  # nothing reaches the file before a commit
            stack.callback(_remove_log, db)
            self._release = weakref.finalize(self, _close_in, os.getpid(), stack.pop_all())

    def update(self, name: str, value: Any) -> None:
        """Store a setting in place of any earlier one."""
        text = fmt.to_json(value)
        if name not in self.settings or fmt.to_json(self.settings[name]) != text:
            self.settings[name] = json.loads(text)
            self._new_settings.append((name, text))
            self._commit()

    def record(self, *entries: Evaluation | Request) -> None:
        """Commit rows. Those that cannot be written are tried again with the next."""
        self.rows += (entry for entry in entries if isinstance(entry, Evaluation))
        self.requests += (entry for entry in entries if isinstance(entry, Request))
        self._commit()

    def _commit(self) -> None:
        """Write what waits. A program that holds a read lock must not end a long run."""
        try:
            self._flush(0 if self._held_up else _READER_SECONDS)
            self._held_up = False
        except JournalError as failure:
            if not is_busy(failure.__cause__):
                raise
            first, self._held_up = not self._held_up, True
            if first:
                warn(
                    f"{failure}. The run goes on, and stores its evaluations once it can",
                    RuntimeWarning,
                )

    def _flush(self, patience: float) -> None:
        try:
            with explained(self.path, "write to"):
                if not (self.path.exists() and os.path.samestat(self._file, self.path.stat())):
                    raise JournalError(
                        f"cannot write to the journal {self.path}: it was renamed, replaced or "
                        "deleted during the run. Put it back, or resume it under its new name"
                    )
                self._db.execute(f"PRAGMA busy_timeout = {1000 * patience:.0f}")
                if self._new_settings:
                    fmt.append(self._db, "settings", self._new_settings)
                    self._new_settings = []
                self._append("evaluations", self.rows, fmt.as_evaluation)
                self._append("requests", self.requests, fmt.as_request)
        except JournalError as failure:
            for row in self.rows[self._written["evaluations"] :][-_MOST_NOTES:]:
                note = f"Not stored: x = {fmt.to_json(row.x)}, f = {row.f!r}"
                note += "".join(f", {value!r}" for value in row.others)
                failure.add_note(note + (f", g = {row.g}" if row.g else ""))
            raise

    def _append(self, table: str, entries: list[Any], read: Callable[[fmt.Row], Any]) -> None:
        """The file may be ahead, after Ctrl-C just past a commit, or where a lock has failed."""
        if self._written[table] == len(entries):
            return
        foreign = False
        later = f"SELECT * FROM {table} WHERE number > {self._written[table]} ORDER BY number"
        for number, *row, checksum in self._db.execute(later).fetchall():
            if number > len(entries) or checksum != fmt.checksum(fmt.as_row(entries[number - 1])):
                entries.insert(number - 1, read(row))
                foreign = True
            self._written[table] = number
        fmt.append(self._db, table, list(map(fmt.as_row, entries[self._written[table] :])))
        self._written[table] = len(entries)
        if foreign:
            warn(
                f"another run has written to the journal {self.path} in spite of its lock. The "
                "evaluations of both are kept, but they may repeat each other's points",
                RuntimeWarning,
            )

    def close(self) -> None:
        """Let other runs in. Closing twice is harmless."""
        if not self._release.alive:
            return
        try:
            self._flush(_READER_SECONDS)
        except JournalError as failure:
            if is_busy(failure.__cause__):  # any other has been raised before
                raise
        finally:
            self._release()


def set_aside_if_futile(path: Path, failures: float) -> Path | None:
    """Clear away a journal that holds nothing, or only errors and at least `failures` of them.

    Such errors tell of a broken objective, not of the points. Give the file that keeps them.
    """
    if not os.path.isfile(path):
        return None
    with explained(path, "open"), exclusive(path) as locks, under_any_name(path):
        if (contents := read_contents(path, locks=locks)) is None:
            return None
        rows, path = contents.standing().values(), path.resolve()
        if contents.requests or any(row.error is None for row in rows) or 0 < len(rows) < failures:
            return None
        _fold_logs(path)
        if rows:
            return path.replace(f"{path}-failures")
        path.unlink()
    return None


def _rewrite(path: Path, contents: Contents) -> None:
    """Put a file of the present format in place by one rename: a kill leaves the old or the new."""
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise JournalError(f"cannot write to the journal {path}: it is read-only")
    new = Path(f"{path}-new")
    new.unlink(missing_ok=True)
    try:
        with closing(fmt.connect(new, "rwc", locks=False)) as db:
            db.execute("PRAGMA journal_mode = OFF")
            fmt.flush_fully(db)
            db.execute("BEGIN")
            fmt.create_tables(db)
            fmt.insert(db, "settings", [(k, fmt.to_json(v)) for k, v in contents.settings.items()])
            fmt.insert(db, "evaluations", list(map(fmt.as_row, contents.evaluations)))
            fmt.insert(db, "requests", list(map(fmt.as_row, contents.requests)))
            db.commit()
        if os.path.exists(path):
            with suppress(OSError):
                shutil.copymode(path, new)
        _fold_logs(path)
        new.replace(path)
    finally:
        new.unlink(missing_ok=True)
    with suppress(OSError):  # not every system can flush a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _fold_logs(path: Path) -> None:
    """Make the file stand alone. SQLite would apply a log that stayed to the next file there."""
    if os.path.exists(path) and any(os.path.exists(f"{path}{log}") for log in fmt.LOGS):
        with closing(open_alone(path)) as db:
            db.execute("PRAGMA writable_schema = ON")  # which opens a file that ends early
            db.execute("PRAGMA journal_mode = DELETE").fetchall()
    for suffix in (*fmt.LOGS, "-shm"):
        Path(f"{path}{suffix}").unlink(missing_ok=True)


def _remove_log(db: sqlite3.Connection) -> None:
    with suppress(sqlite3.Error):
        db.execute("PRAGMA busy_timeout = 0")
        db.execute("PRAGMA journal_mode = DELETE")


def _close_in(owner: int, resources: ExitStack) -> None:
    if os.getpid() == owner:  # a forked child must not touch its parent's files
        resources.close()
