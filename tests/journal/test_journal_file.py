"""The journal as a file: what it keeps, and another problem, another run, damage, a full disk."""

import math
import os
import random
import sqlite3
import struct
import subprocess
import sys
import zlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from journals import opened, read
from scipy.optimize import LinearConstraint

import intfill
from intfill import JournalError
from intfill._store.format import Evaluation
from intfill._store.reading import read_existing

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")
DATA = Path(__file__).parents[1] / "data"
BOX = [(0, 99), (0, 99)]


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(bounds=BOX, journal="j", max_evals=10, **settings):
    return intfill.Solver(sum, bounds, journal=journal, max_evals=max_evals, **settings).solve()


def sql(*statements):
    with closing(sqlite3.connect("j", isolation_level=None)) as db:
        return [db.execute(statement).fetchall() for statement in statements][-1]


def fill(count):
    """Store many evaluations in a few commits."""
    rows = [Evaluation([i, 0], [i, 0], float(i), [], 0.0, True, None) for i in range(count)]
    run()
    with opened("j", read("j")[0]["problem"]) as journal:
        journal.record(*rows)


def refused(match, **settings):
    before = Path("j").read_bytes()
    with pytest.raises(JournalError, match=match):
        run(**settings)
    assert Path("j").read_bytes() == before


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)


def test_values_come_back_bit_for_bit():
    rows = [
        Evaluation(
            [2**64 - 1], ["é\0'", None, 0.1], f, [f, -f], abs(f), f == 1, error, (f,), 7, 0.25
        )
        for f in (0.1 + 0.2, -0.0, 1.0, 5e-324, 1.7e308, math.inf, -math.inf, math.nan)
        for error in (None, "", "a\0é\n")
    ]
    with opened("j", {}) as journal:
        journal.record(*rows)
    assert repr(read_existing("j").evaluations) == repr(rows)


def test_a_finished_journal_is_one_file_that_plain_sql_reads():
    result = run()
    assert sorted(os.listdir()) == ["j", "j-lock"]
    assert sql("SELECT count(*), min(f) FROM evaluations") == [(10, result.fun)]
    assert sql("PRAGMA user_version") == [(3,)]


def test_the_header_and_checksums_are_as_the_manual_says():
    with opened("j", {}) as journal:
        journal.record(Evaluation([3], ["a"], 1.5, [-1.0], 0.0, True, None, (2.0,), 4))
    fields = [b"[3]", b'["a"]', struct.pack("<d", 1.5), b"[-1.0]", bytes(8), b"1", b""]
    fields += [b"[2.0]", b"4", b""]
    assert sql("SELECT checksum FROM evaluations") == [(zlib.crc32(b"\0".join(fields)),)]
    assert sql("SELECT checksum FROM settings") == [(zlib.crc32(b"problem\0{}"),)]
    assert sql("PRAGMA application_id") == [(0x496E7446,)]


@posix_only
@pytest.mark.parametrize("name", [":memory:", "é ?#%41.db", "file:x"])
def test_any_name_is_a_file(name):
    run(journal=name)
    assert name in os.listdir()
    assert len(read(name)[1]) == 10


@pytest.mark.parametrize(("path", "said"), [(".", "must be a file"), ("absent/j", "not exist")])
def test_a_path_that_cannot_be_a_journal(path, said):
    with pytest.raises(JournalError, match=said):
        run(journal=path)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"bounds": [(0, 99), (0, 98)]}, r"variables\[1\].high is 99 there and 98 here"),
        ({"bounds": BOX * 2}, "variables has 2 entries there and 4 here"),
        ({"bounds": {"a": (0, 99), "b": (0, 99)}}, "name is None there and 'a' here"),
        ({"maximize": True}, "maximize is False there and True here"),
        ({"n_constraints": 1}, "n_constraints is 0 there and 1 here"),
        ({"constraints": LinearConstraint([[1, 1]], 0, 5)}, "the constraints there differ"),
    ],
)
def test_another_problem(change, said):
    run()
    refused(f"another problem: .*{said}", **change)
    assert run(max_evals=11).nfev == 11


def test_in_use_by_this_process_or_another_under_any_name():
    with intfill.Solver(None, BOX, journal="j") as solver:
        solver.tell(solver.ask(), [1])
        with pytest.raises(JournalError, match="in use by another run"):
            run(journal=Path("j").absolute())
        if sys.platform != "win32":
            os.symlink("j", "link")
            with pytest.raises(JournalError, match="in use by another run"):
                run(journal="link")
        other = python(f"import intfill; intfill.minimize(sum, {BOX}, journal='j')")
        assert "in use by another run" in other.stderr
        solver.tell(solver.ask(), [2])
    assert [row.f for row in read("j")[1]] == [1, 2]
    assert run().nfev == 10


def test_a_later_format():
    run()
    sql("PRAGMA user_version = 4")
    refused(r"has format 4, .* upgrade intfill")


@pytest.mark.parametrize("content", [b"x", b"my notes\n" * 500, b"\0" * 4096])
def test_another_kind_of_file(content):
    Path("j").write_bytes(content)
    refused("not an intfill journal")


def test_another_programs_database():
    sql("CREATE TABLE evaluations (mine)")
    refused("not an intfill journal")


@pytest.mark.parametrize(
    "edit",
    [
        "UPDATE evaluations SET f = -1 WHERE number = 3",
        "UPDATE evaluations SET point = '[500,0]' WHERE number = 3",
        "DELETE FROM evaluations WHERE number = 3",
        "UPDATE settings SET value = '\"x\"' WHERE name = 'seed'",
        "DELETE FROM settings",
        "DROP TABLE evaluations",
    ],
)
def test_an_edited_journal(edit):
    run()
    sql(edit)
    with pytest.raises(JournalError, match="damaged"):
        run()


@pytest.mark.parametrize("share", [0.001, 0.3, 0.5, 0.99])
def test_a_journal_cut_short(share):
    fill(99)
    os.truncate("j", int(os.path.getsize("j") * share) | 1)
    refused("damaged")


def test_a_journal_that_lacks_whole_pages_is_never_read_in_silence():
    fill(99)
    for size in range(os.path.getsize("j") - 4096, 0, -4096):
        os.truncate("j", size)
        with pytest.raises((JournalError, UserWarning), match=r"damaged|ends early"):
            read("j")


def test_a_changed_byte_is_refused_or_harmless():
    fill(60)
    sound, expected = Path("j").read_bytes(), read("j")
    used = [i for i, byte in enumerate(sound) if byte]
    rng, refusals = random.Random(1), 0
    for i in rng.sample(used, 150):
        Path("j").write_bytes(
            sound[:i] + bytes([sound[i] ^ 1 << rng.randrange(8)]) + sound[i + 1 :]
        )
        try:
            assert read("j") == expected
        except JournalError:
            refusals += 1
    assert refusals > 80


@posix_only
def test_a_full_disk_loses_nothing():
    """A limit on the size of files makes the system refuse writes, as a full disk does."""
    ran = python(f"""if True:
        import resource, intfill
        def fun(x):
            print(*x)
            return x.sum()
        solver = intfill.Solver(fun, {BOX}, journal="j", max_evals=500, rng=1)
        resource.setrlimit(resource.RLIMIT_FSIZE, (22_000, 22_000))
        solver.solve()
    """)
    assert "JournalError: cannot write to the journal" in ran.stderr
    assert "Is the disk full" in ran.stderr
    *before, (a, b) = [list(map(int, line.split())) for line in ran.stdout.splitlines()]
    assert f"Not stored: x = [{a},{b}], f = {a + b}.0" in ran.stderr
    assert len(before) > 5
    assert [row.x for row in read("j")[1]][: len(before)] == before
    run(max_evals=len(before) + 5, rng=1)
    run(max_evals=len(before) + 5, rng=1, journal="unbroken")
    assert [row.x for row in read("j")[1]] == [row.x for row in read("unbroken")[1]]


def test_an_evaluation_that_found_no_room_is_stored_once_there_is_some():
    with opened("j", {}) as journal:
        journal._db.execute("PRAGMA max_page_count = 1")
        with pytest.raises(JournalError, match="disk is full"):
            journal.record(Evaluation([0], [0], math.nan, [], 0.0, False, "long " * 2000))
        journal._db.execute("PRAGMA max_page_count = 1000")
        journal.record(Evaluation([1], [1], 1.0, [], 0.0, False, None))
    assert [row.x for row in read("j")[1]] == [[0], [1]]


def test_the_log_of_a_deleted_journal_does_not_come_back():
    Path("j-wal").write_bytes((DATA / "format1_killed.journal-wal").read_bytes())
    assert (run().nfailed, len(read("j")[1])) == (0, 10)


def test_a_program_that_holds_a_read_lock_does_not_end_the_run(monkeypatch):
    monkeypatch.setattr("intfill._store.file._READER_SECONDS", 0.01)
    with intfill.Solver(None, BOX, journal="j") as solver, closing(sqlite3.connect("j")) as db:
        (first,) = solver.ask()
        db.execute("BEGIN")
        db.execute("SELECT * FROM evaluations")
        with pytest.warns(RuntimeWarning, match="Another program holds it open"):
            solver.tell([first], [1])
        solver.tell(solver.ask(), [2])
        db.rollback()
        solver.tell(solver.ask(), [3])
        assert [row.f for row in read("j")[1]] == [1, 2, 3]


def test_reading_while_a_run_writes():
    with opened("j", {}) as journal, ThreadPoolExecutor(1) as pool:
        rows = [Evaluation([i], [i], 1.0, [], 0.0, False, "e" * 900) for i in range(30)]
        writing = pool.map(journal.record, rows)
        while len(seen := read("j")[1]) < len(rows):
            assert seen == rows[: len(seen)]
        list(writing)
