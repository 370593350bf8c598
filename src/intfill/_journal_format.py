"""The journal's file format, and reading it. docs/journal.md is its specification."""

import json
import math
import os
import sqlite3
import struct
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"IntF")
BUSY_SECONDS = 30

# `f` has no declared type, because a REAL column would turn -0.0 into 0.
SCHEMA = (
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT}",
    "CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE evaluations (number INTEGER PRIMARY KEY, point TEXT NOT NULL, x TEXT NOT NULL,"
    " f, g TEXT NOT NULL, warm INTEGER NOT NULL, error TEXT, checksum INTEGER NOT NULL)",
)
INSERT = "INSERT INTO evaluations VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)"

Row = tuple[str, str, float, str, bool, str | None, int]


class JournalError(Exception):
    """A journal cannot be opened, read or written. What it holds is left as it was."""

    __module__ = "intfill"


class Evaluation(NamedTuple):
    """One stored evaluation. `f` has the user's sign; `g` is empty with no n_constraints."""

    point: list[int]
    x: list[Any]
    f: float
    g: list[float]
    warm: bool
    error: str | None


def to_json(value: object) -> str:
    """Write any value as JSON; one that JSON has no form for becomes its repr."""
    try:
        return json.dumps(value, separators=(",", ":"), default=_plain)
    except (TypeError, ValueError):  # a dict with keys that are not text, or a cycle
        return json.dumps([repr(v) for v in value] if isinstance(value, list) else repr(value))


def _plain(value: Any) -> object:
    return value.tolist() if hasattr(value, "tolist") else repr(value)


def to_row(evaluation: Evaluation) -> Row:
    point, x, f, g, warm, error = evaluation
    texts = to_json(point), to_json(x), to_json(g)
    if error is not None:
        error = error.encode(errors="backslashreplace").decode()
    return texts[0], texts[1], f, texts[2], warm, error, _checksum(*texts, f, warm)


def _checksum(point: str, x: str, g: str, f: float, warm: bool) -> int:
    value = b"" if math.isnan(f) else struct.pack("<d", f)
    return zlib.crc32(f"{point}{x}{g}{warm:d}".encode() + value)


def damaged(path: Path, detail: object) -> JournalError:
    return JournalError(
        f"{path} is damaged or is not an intfill journal ({detail}). It was left as it is: "
        "restore a copy, or use another path"
    )


@contextmanager
def explained(path: Path, action: str) -> Iterator[None]:
    """Turn the errors of SQLite and of the system into a JournalError."""
    try:
        yield
    except (sqlite3.Error, OSError, UnicodeDecodeError) as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        unreadable = code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
        if unreadable and not isinstance(error, OSError):
            raise damaged(path, error) from error
        hint = ""
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            hint = ". Is the disk full? Stored evaluations are safe: free some space and run again"
        raise JournalError(f"cannot {action} the journal {path}: {error}{hint}") from error


def connect(path: Path, *, create: bool, timeout: float = BUSY_SECONDS) -> sqlite3.Connection:
    # As a URI, a name such as ":memory:" is a file like any other.
    uri = "file:" + _uri_path(path) + ("?mode=rwc" if create else "?mode=rw")
    return sqlite3.connect(uri, timeout, isolation_level=None, check_same_thread=False, uri=True)


def _uri_path(path: Path) -> str:
    """SQLite wants an empty authority, also before the //server of a Windows share."""
    rest = path.absolute().as_uri().removeprefix("file:")
    return rest if rest.startswith("///") else "//" + rest


def is_blank(db: sqlite3.Connection, path: Path) -> bool:
    """Say whether nothing was ever stored. Refuse anything but that or a sound journal."""
    application, version, pages = (
        db.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("application_id", "user_version", "page_count")
    )
    if pages == 0 and path.stat().st_size == 0:  # SQLite takes a one-byte file for an empty one
        return True
    if application != APPLICATION_ID or version < 1:
        raise damaged(path, "it has no journal's header")
    if version > FORMAT:
        raise JournalError(
            f"the journal {path} has format {version}, and this release of intfill reads up to "
            f"format {FORMAT}: upgrade intfill"
        )
    if (verdict := db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
        raise damaged(path, " ".join(verdict.split()))
    return False


def read_settings(db: sqlite3.Connection, path: Path) -> dict[str, Any]:
    try:
        rows = db.execute("SELECT name, value FROM settings").fetchall()
        settings = {name: json.loads(value) for name, value in rows}
    except (TypeError, ValueError) as error:
        raise damaged(path, "its settings are unreadable") from error
    if not isinstance(settings.get("problem"), dict):
        raise damaged(path, "it describes no problem")
    return settings


def read_evaluations(db: sqlite3.Connection, path: Path) -> list[Evaluation]:
    evaluations = []
    with closing(db.execute("SELECT * FROM evaluations ORDER BY number")) as rows:
        for row in rows:
            try:
                _, point, x, f, g, warm, error, checksum = row
                f = math.nan if f is None else f
                sound = checksum == _checksum(point, x, g, f, warm)
            except (TypeError, ValueError):
                sound = False
            if not sound:
                raise damaged(path, f"evaluation {row[0]} fails its checksum")
            point, x, g = map(json.loads, (point, x, g))
            evaluations.append(Evaluation(point, x, f, g, bool(warm), error))
    return evaluations


def read(file: str | os.PathLike[str]) -> tuple[dict[str, Any], list[Evaluation]]:
    """Give a journal's settings and evaluations, also while a run is writing to it."""
    path = Path(file)
    if not path.is_file():
        raise JournalError(f"there is no journal at {path}")
    with explained(path, "read"), closing(connect(path, create=False)) as db:
        db.execute("BEGIN")
        if is_blank(db, path):
            raise JournalError(f"the journal {path} is empty")
        return read_settings(db, path), read_evaluations(db, path)
