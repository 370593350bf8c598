"""What happens to a journal while its run goes on."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import intfill
from intfill import JournalError, Solver
from intfill._store.format import pragma

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="an open file cannot be moved")
BOX = [(0, 99), (0, 99)]


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    (tmp_path / "run").mkdir()
    monkeypatch.chdir(tmp_path / "run")


def during_a_run(action, **settings):
    calls = []

    def fun(x):
        calls.append(x)
        if len(calls) == 3:
            action()
        return x[0]

    return intfill.minimize(fun, BOX, journal="j", max_evals=10, rng=0, **settings)


def second_run(name):
    code = f"import intfill; intfill.minimize(sum, {BOX}, journal={name!r}, max_evals=7, rng=1)"
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr


@pytest.mark.parametrize("name", ["j", "link"] if sys.platform == "linux" else ["j"])
def test_a_copy_of_the_folder_lets_no_second_run_in(name):
    def copy_and_run():
        os.link("j", "link")
        shutil.copytree(".", "../copy")
        assert "in use by another run" in second_run(name)

    assert during_a_run(copy_and_run).nfev == intfill.load("j").nfev == 10


def test_a_writer_keeps_its_own_rows_beside_anothers(monkeypatch):
    monkeypatch.setattr("intfill._store.lock._set_lock", lambda *_, **__: None)
    with pytest.warns(RuntimeWarning, match="another run has written"):
        result = during_a_run(lambda: second_run("j"))
    stored = [tuple(row.values())[1:4] for row in intfill.load("j").history]
    assert len(stored) == 15
    assert {tuple(row.values())[1:4] for row in result.history} <= set(stored)


@pytest.mark.parametrize("action", [lambda: os.rename("j", "k"), lambda: os.remove("j")])
def test_a_live_journal_is_renamed_or_deleted(action):
    with pytest.raises(JournalError, match="renamed, replaced or deleted") as caught:
        during_a_run(action)
    assert "Not stored" in caught.value.__notes__[0]
    assert not Path("k").exists() or intfill.load("k").nfev == 2


def test_a_forked_child_does_not_keep_the_lock_of_a_killed_run():
    code = f"""import intfill, os, sys
solver = intfill.Solver(sum, {BOX}, journal="j")
if os.fork():
    os.kill(os.getpid(), {signal.SIGKILL})
print(flush=True)
sys.stdin.read()
os._exit(0)"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as parent:
        parent.stdout.readline()
        parent.wait()
        assert intfill.minimize(sum, BOX, journal="j", max_evals=2).nfev == 2


def test_ask_and_tell_wait_neither_for_a_solve_nor_for_their_own_thread():
    def refused():
        with pytest.raises(JournalError, match="in use"):
            Solver(None, BOX, journal="j")

    during_a_run(refused)
    with Solver(None, BOX, journal="j"):
        refused()


def test_a_commit_flushes_the_drive_on_macos():
    with Solver(None, BOX, journal="j") as solver:
        assert pragma(solver._state.store._journal._db, "fullfsync") == 1
