"""The journal's tables and rows. docs/journal_format.md is their specification."""

import json
import math
import sqlite3
import struct
import sys
import zlib
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

from intfill._store.errors import damaged

FORMAT = 3
APPLICATION_ID = int.from_bytes(b"IntF")
LOGS = "-journal", "-wal"  # SQLite's rollback journal, and the write-ahead log of format 1
SIDE_FILES = (*LOGS, "-shm", "-lock", "-turn", "-owners", "-new")

# Columns of reals have no declared type, because a REAL column would turn -0.0 into 0.
TABLES = {
    "settings": "name TEXT NOT NULL, value TEXT NOT NULL",
    "evaluations": "point TEXT NOT NULL, x TEXT NOT NULL, f, g TEXT NOT NULL, violation,"
    " warm INTEGER NOT NULL, error TEXT, others TEXT NOT NULL, sample INTEGER, seconds",
    "requests": "kind TEXT NOT NULL, point TEXT NOT NULL, x TEXT NOT NULL, sample INTEGER,"
    " evaluations INTEGER NOT NULL, batch INTEGER",
}

# The fields of a Result that the setting "outcome" holds as they are.
OUTCOME_FIELDS = (
    *("fun", "fun_stderr", "maxcv", "success", "message", "optimality"),
    *("nit", "nrejected", "nfilled", "seed", "phases", "improvements"),
    *("ndelta", "eval_time", "related"),  # not in format 2
)

Row: TypeAlias = Sequence[Any]  # a table's columns between `number` and `checksum`


class Evaluation(NamedTuple):
    """One stored evaluation. Values have the user's signs."""

    point: list[int]
    x: list[Any]
    f: float
    g: list[float]
    violation: float  # of the given constraints, which g does not cover
    warm: bool
    error: str | None
    others: tuple[float, ...] = ()  # the objectives after the first
    sample: int | None = None
    seconds: float | None = None


class Request(NamedTuple):
    """A point was handed out, or taken back with any value that it had."""

    kind: Literal["ask", "retract"]
    point: list[int]
    x: list[Any]
    sample: int | None
    evaluations: int  # how many were stored before
    batch: int | None = None  # as in Step


Key: TypeAlias = tuple[int, ...]  # a point as the core has it: with any sample's number at its end


def key(row: Evaluation | Request) -> Key:
    return tuple(row.point) if row.sample is None else (*row.point, row.sample)


class Contents(NamedTuple):
    """Every row of a journal, and what follows from them."""

    settings: dict[str, Any]
    evaluations: list[Evaluation]
    requests: list[Request]
    appendable: bool = False  # the file is whole, and of the present format

    def standing(self) -> dict[int, Evaluation]:
        """Give the evaluations by number, less those retracted, withdrawn or tried again."""
        withdrawn = set(self.settings.get("withdrawn", ()))
        retracted = {key(r): r.evaluations for r in self.requests if r.kind == "retract"}
        kept: dict[int, Evaluation] = {}
        errors: dict[Key, int] = {}
        for number, row in enumerate(self.evaluations, 1):
            if errors or row.error is not None:
                kept.pop(errors.pop(key(row), 0), None)
                if row.error is not None:
                    errors[key(row)] = number
            if number not in withdrawn and not (retracted and number <= retracted.get(key(row), 0)):
                kept[number] = row
        return kept

    def unanswered(self, kind: str) -> list[Request]:
        """Give the requests of a kind that no later row about their point follows, oldest first."""
        latest = {key(request): j for j, request in enumerate(self.requests)}
        told = {key(row): number for number, row in enumerate(self.evaluations, 1) if latest}
        last = (self.requests[j] for j in sorted(latest.values()))
        return [r for r in last if r.kind == kind and told.get(key(r), 0) <= r.evaluations]

    def version(self) -> list[Any]:
        """Give a value that changes whenever the result may."""
        counts = len(self.evaluations), len(self.settings.get("withdrawn", ()))
        requests = [len(self.requests)] if self.requests else []  # formats 1 and 2 have none
        return [*counts, self.settings.get("constraint_tol"), *requests]


def to_json(value: object) -> str:
    """Write any value as JSON; one that JSON has no form for becomes its repr."""
    try:
        return json.dumps(value, separators=(",", ":"), default=_plain)
    except (TypeError, ValueError):  # a dict with keys that are not text, or a cycle
        return json.dumps([repr(v) for v in value] if isinstance(value, list) else repr(value))


def _plain(value: Any) -> object:
    return value.tolist() if hasattr(value, "tolist") else repr(value)


def as_row(entry: Evaluation | Request) -> Row:
    if isinstance(entry, Request):
        return entry.kind, to_json(entry.point), to_json(entry.x), *entry[3:]
    point, x, f, g, violation, warm, error, others, sample, seconds = entry
    if error is not None:
        error = error.encode(errors="backslashreplace").decode()
    first = to_json(point), to_json(x), f, to_json(g), violation, int(warm), error
    return *first, to_json(others), sample, seconds


def as_evaluation(row: Row) -> Evaluation:
    """Read a row of any format. Format 1 lacks the last three columns."""
    point, x, f, g, violation, warm, error, *rest = row
    others, sample, seconds = rest or ("[]", None, None)
    load = json.loads
    first = load(point), load(x), _real(f), load(g), _real(violation), bool(warm), error
    return Evaluation(*first, tuple(load(others)), sample, seconds)


def _real(value: float | None) -> float:
    return math.nan if value is None else value


def as_request(row: Row) -> Request:
    kind, point, x, *rest = row
    return Request(kind, json.loads(point), json.loads(x), *rest)


def connect(path: Path, mode: str, *, locks: bool = True, timeout: float = 0) -> sqlite3.Connection:
    """Open a database in SQLite's `mode`: ro, rw or rwc."""
    # As a URI, a name such as ":memory:" is a file like any other. SQLite wants an empty
    # authority, also before the //server of a Windows share.
    rest = path.absolute().as_uri().removeprefix("file:")
    uri = f"file:{'' if rest.startswith('///') else '//'}{rest}?mode={mode}"
    if not locks:
        uri += "&vfs=win32-none" if sys.platform == "win32" else "&vfs=unix-none"
    return sqlite3.connect(
        uri, timeout=timeout, isolation_level=None, check_same_thread=False, uri=True
    )


def flush_fully(db: sqlite3.Connection) -> None:
    db.execute("PRAGMA synchronous = FULL")
    db.execute("PRAGMA fullfsync = ON")  # on macOS, fsync leaves the data in the drive's cache


def create_tables(db: sqlite3.Connection) -> None:
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.execute(f"PRAGMA user_version = {FORMAT}")
    for table, columns in TABLES.items():
        for name in (table, spare(table)):
            db.execute(
                f"CREATE TABLE {name} "
                f"(number INTEGER PRIMARY KEY, {columns}, checksum INTEGER NOT NULL)"
            )


def spare(table: str) -> str:
    return f"spare_{table}"


def insert(db: sqlite3.Connection, table: str, rows: Sequence[Row]) -> None:
    if rows:
        statement = f"INSERT INTO {table} VALUES (NULL, {'?, ' * len(rows[0])}?)"
        db.executemany(statement, ((*row, checksum(row)) for row in rows))


def append(db: sqlite3.Connection, table: str, rows: Sequence[Row]) -> None:
    """Commit rows, such that the file alone holds all earlier ones wherever a kill falls.

    A commit that adds no page changes one page of the table, in one write. One that adds pages
    may leave the table unreadable if it is cut short and parted from the rollback journal, so
    the table's spare is first brought up to date in a commit of its own.
    """
    with db:
        db.execute("BEGIN IMMEDIATE")
        pages = pragma(db, "page_count")
        insert(db, table, rows)
        if pragma(db, "page_count") == pages:
            return
        db.rollback()
    copied = db.execute(f"SELECT max(number) FROM {spare(table)}").fetchall()[0][0] or 0
    db.execute(f"INSERT INTO {spare(table)} SELECT * FROM {table} WHERE number > {copied}")
    with db:
        db.execute("BEGIN IMMEDIATE")
        insert(db, table, rows)


def pragma(db: sqlite3.Connection, name: str) -> Any:
    return db.execute(f"PRAGMA {name}").fetchall()[0][0]


def select(db: sqlite3.Connection, path: Path, table: str) -> list[Row]:
    """Give a table's rows, which must match their checksums and be numbered with no gap."""
    rows: list[Row] = []
    with closing(db.execute(f"SELECT * FROM {table} ORDER BY rowid")) as cursor:
        numbered = cursor.description[0][0] == "number"  # the settings of format 1 are not
        for number, (*row, stored) in enumerate(cursor, 1):
            if numbered and row.pop(0) != number:
                raise damaged(path, f"row {number} of its {table} is missing")
            if stored != checksum(row):
                raise damaged(path, f"row {number} of its {table} fails its checksum")
            rows.append(row)
    return rows


def checksum(row: Iterable[object]) -> int:
    return zlib.crc32(b"\0".join(map(_field, row)))


def _field(value: object) -> bytes:
    if isinstance(value, float):
        return b"" if math.isnan(value) else struct.pack("<d", value)  # SQLite stores NaN as NULL
    return b"" if value is None else str(value).encode()
