"""Journals that earlier releases wrote, kept in tests/data. Never write those files again."""

import json
import math
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from journals import read

import intfill
from intfill import Choice, Grid, Integer, JournalError, Permutation, Real, When
from intfill._store.file import Journal
from intfill._store.format import Evaluation
from intfill._store.journal_store import NamedJournal
from intfill.cli import main

DATA = Path(__file__).parents[1] / "data"
EARLIER = {"format2.journal": 10, "format2_noisy.journal": 7}
EARLIER |= {"format1.journal": 20, "format1_command.journal": 8, "format1_killed.journal": 7}
BOX = [(0, 9)] * 2  # of the killed one


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def take(name, suffixes=("", "-wal")):
    for suffix in suffixes:
        if (DATA / f"{name}{suffix}").exists():
            shutil.copy(DATA / f"{name}{suffix}", f"j{suffix}")


def files():
    return {file.name: file.read_bytes() for file in Path().iterdir() if file.name != "j-lock"}


def test_what_a_journal_of_format_1_holds():
    settings, rows = read(DATA / "format1.journal")
    assert (settings["seed"], settings["batch_size"], len(rows)) == (11, 2, 20)
    assert rows[0] == Evaluation(
        [1, 0, 1, 1, 0], [2, 2, 0.1, 10, "brass"], 14.1, [0.1 - 0.25], 0.0, False, None
    )


@pytest.mark.parametrize(("name", "count"), EARLIER.items())
def test_reading_changes_nothing_and_a_run_migrates_everything(name, count):
    take(name)
    Path("j").chmod(0o640)
    before, mode = files(), Path("j").stat().st_mode
    settings, rows = read("j")
    assert (len(rows), files()) == (count, before)
    Journal("j", settings["problem"]).close()
    assert repr(read("j")) == repr((settings, rows))
    assert (list(files()), Path("j").stat().st_mode) == (["j"], mode)
    with closing(sqlite3.connect("j")) as db:
        assert db.execute("PRAGMA user_version").fetchall() == [(3,)]


def test_a_killed_run_of_format_1_resumes_with_nothing_repeated():
    take("format1_killed.journal")
    stored, calls = [row.x for row in read("j")[1]], []
    result = intfill.minimize(
        lambda x: calls.append(x.tolist()) or math.hypot(*x), BOX, journal="j", max_evals=20
    )
    assert (result.nfev, result.nwarm, result.nfailed, result.seed) == (20, 1, 6, 5)
    assert len(calls) == 14
    assert not [x for x in calls if x in stored]


def test_a_journal_of_another_problem_is_not_migrated():
    take("format1_killed.journal")
    before = files()
    with pytest.raises(JournalError, match="another problem"):
        intfill.minimize(sum, [(0, 10)] * 2, journal="j")
    assert files() == before


def test_format_1_copied_without_its_log_is_not_taken_for_empty():
    take("format1_killed.journal", [""])
    before = files()
    for use in (read, lambda path: intfill.minimize(pytest.fail, BOX, journal=path)):
        with pytest.raises(JournalError, match="its log j-wal is missing"):
            use("j")
    assert files() == before


def test_format_1_that_may_lack_the_end_of_its_log():
    take("format1.journal")
    with closing(sqlite3.connect("j")) as db:
        db.execute("PRAGMA journal_mode = WAL")
    with pytest.warns(UserWarning, match="holds 20 evaluations, and the log may hold later ones"):
        assert len(read("j")[1]) == 20


def test_the_command_resumes_its_journal_of_format_1(capsys):
    take("format1_command.journal")
    before = read("j")[1]
    assert main(["run", str(DATA / "format1_command.toml"), "--journal", "j", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["x"] == {"a": 2, "b": 5}
    assert read("j")[1] == before


def test_load_of_format_1_tells_errors_from_nan_and_claims_nothing():
    result = intfill.load(DATA / "format1_killed.journal")
    assert (result.x.tolist(), result.fun, result.optimality) == ([9, 9], 40, "unverified")
    assert (result.nfev, result.nwarm, result.nfailed, result.nerrors) == (6, 1, 6, 4)


def test_the_kept_journal_of_format_2():
    take("format2.journal")
    result = intfill.load("j")
    assert (result.status.name, result.nfev, result.nwarm, result.nerrors) == ("MAX_EVALS", 8, 2, 1)
    assert result.front.fun[0].tolist() == [0.001, 0]
    history, rows = result.history, read("j")[1]
    assert rows[2].x == [0.3, 0.25, 64, 0, "steel", 2, ["weld", "cut", "drill"]]
    assert (history[0]["mass"], history[0]["strength"], history[0]["coats"]) == (0.3, 17, None)
    # The positions of a real's fine steps are part of the format.
    assert [list(row.values())[1:8] for row in history] == [row.x for row in rows]
    bounds = {
        "rate": Real(1e-3, 10, log=True),
        "share": Real(-1, 1),
        "size": Integer(1, 1024, log=True),
        "gap": Grid(0, 0.3, 0.1),
        "alloy": Choice(["brass", "steel"]),
        "coats": When((1, 3), alloy=["steel"]),
        "order": Permutation(["cut", "drill", "weld"]),
    }
    journal = NamedJournal("j", "gears", ("mass", "strength"))
    settings = {"n_objectives": 2, "maximize": [False, True], "n_constraints": 1, "max_evals": 8}
    again = intfill.Solver(pytest.fail, bounds, journal=journal, **settings).solve()
    assert again.front.fun.tolist() == result.front.fun.tolist()


def test_the_kept_journal_of_format_3():
    take("format3.journal")
    with intfill.Solver(None, {"a": (0, 9), "b": Choice(["tin", "zinc"])}, journal="j") as solver:
        assert solver.pending == [{"a": 5, "b": "zinc"}, {"a": 2, "b": "zinc"}]
        assert sorted(solver.result.history["fun"]) == [2, 3, 85]  # 850 was retracted


def test_the_kept_noisy_journal_of_format_2():
    take("format2_noisy.journal")
    history = intfill.load("j").history
    assert history["sample"].tolist() == [0, 0, 0, 0, 0, 0, 1]
    assert [error for error in history["error"] if error] == ["OSError: crashed"]  # one withdrawn
    with intfill.Solver(None, [(0, 30)], noisy=True, journal="j") as solver:
        assert (solver.result.nfev, solver.result.nwarm, solver.result.nerrors) == (5, 2, 1)
