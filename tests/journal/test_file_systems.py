"""A kill before each write, and file systems with no locks or shared memory."""

import errno
import json
import os
import platform
import shutil
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="preloads a library")
DATA = Path(__file__).parents[1] / "data"

PRELUDE = """
import ctypes, itertools, json, os, shutil, signal, sys, warnings
from pathlib import Path
import intfill
from intfill._store.format import Evaluation
from journals import opened, read

def switch(name, value):
    ctypes.c_int.in_dll(ctypes.CDLL(os.environ["LD_PRELOAD"]), name).value = value

def files(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir() if file.is_file()}

def kills(work):
    '''Do the work on a copy of the folder "start", killed at each step in turn.'''
    for step in itertools.count(1):
        shutil.rmtree("run", ignore_errors=True)
        shutil.copytree("start", "run")
        if os.fork() == 0:
            switch("steps_to_live", step)
            work()
            os._exit(0)
        if (code := os.waitstatus_to_exitcode(os.wait()[1])) == 0:
            return
        assert code == -signal.SIGKILL
        yield step
"""


@pytest.fixture(scope="module")
def shim(build_library):
    return build_library(Path(__file__).with_name("file_system.c"))


@pytest.fixture
def script(shim, run_script, monkeypatch, tmp_path):
    monkeypatch.setenv("LD_PRELOAD", str(shim))
    monkeypatch.setenv("PYTHONPATH", str(DATA.parent), prepend=os.pathsep)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # so that there is no thread beside a fork
    (tmp_path / "start").mkdir()
    return lambda code, *arguments: json.loads(run_script(PRELUDE + code, *arguments))


def start_from_format_1(tmp_path):
    for suffix in ("", "-wal"):
        shutil.copy(DATA / f"format1_killed.journal{suffix}", tmp_path / f"start/j{suffix}")


COPIED_ALONE = """
# These sizes fill the first page, add a second level to the table, and overflow a page.
sizes = [1500, 1500, 1500, 9000, 10]
rows = [Evaluation([i], [i], i / 2, [], 0.0, False, "e" * size) for i, size in enumerate(sizes)]

def work():
    with opened("run/j", {}) as journal:
        for i, row in enumerate(rows):
            journal.record(row)
            if i == 2:
                journal.update("long", "s" * 5000)
            Path("run/done").write_text(str(i + 1))

steps = torn = 0
for steps in kills(work):
    if not os.path.exists("run/j"):
        continue
    done = int(Path("run/done").read_text()) if os.path.exists("run/done") else 0
    before = files("run")
    assert read("run/j")[1] in (rows[:done], rows[: done + 1])
    assert files("run") == before
    shutil.copy("run/j", "alone")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for path in ("alone", "run/j"):
            with opened(path, {}) as journal:
                assert journal.rows in (rows[:done], rows[: done + 1])
                assert done < 3 or journal.settings["long"] == "s" * 5000
                journal.record(*rows[len(journal.rows) :])
    assert all("alone ends early" in str(warning.message) for warning in caught)
    torn += len(caught)
    assert read("alone")[1] == read("run/j")[1] == rows
print([steps, torn])
"""


def test_the_one_file_holds_every_finished_evaluation_wherever_a_kill_falls(script):
    steps, torn = script(COPIED_ALONE)
    assert steps > 50
    assert torn > 5


MIGRATED = """
settings, rows = read("start/j")

def work():
    with opened("run/j", settings["problem"]):
        pass

formats = set()
for step in kills(work):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*may hold later ones")
        assert read("run/j") == (settings, rows)
        formats.add(Path("run/j").read_bytes()[63])
        work()
    assert read("run/j") == (settings, rows)
    assert sorted(files("run")) == ["j", "j-lock"]
print([len(rows), sorted(formats)])
"""


def test_a_migration_can_be_killed_at_any_step(script, tmp_path):
    start_from_format_1(tmp_path)
    rows, formats = script(MIGRATED)
    assert rows == 7
    assert 1 in formats


NO_LOCKS = """
switch("lock_errno", int(sys.argv[1]))
settings, calls, said = dict(bounds=[(0, 9)] * 2, journal="start/j"), [], {}

def fun(x):
    calls.append(x.tolist())
    return x.sum()

def refusal():
    try:
        intfill.Solver(fun, **settings)
    except intfill.JournalError as error:
        return str(error)

if os.fork() == 0:
    solver = intfill.Solver(None, **settings)
    solver.tell([[0, 0]], [-1])
    os.kill(os.getpid(), signal.SIGKILL)
os.wait()
with intfill.Solver(fun, **settings) as solver:
    said["same host"] = refusal()
    result = solver.solve(max_evals=10)
Path("start/j-owners/77@node12@0").touch()
said["other host"] = refusal()
print(json.dumps([result.fun, len(calls), len(read("start/j")[1]), said]))
"""


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS])
def test_a_file_system_with_no_locks_or_shared_memory(script, tmp_path, code):
    start_from_format_1(tmp_path)
    best, calls, stored, said = script(NO_LOCKS, code)
    assert (best, calls, stored) == (-1, 4, 12)
    assert "in use by another run (process" in said["same host"]
    assert "has no file locking" in said["other host"]
    assert "process 77 on node12" in said["other host"]
