import os
import signal
import subprocess
import sys
import textwrap
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import drivers
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=drivers.METHODS)
def method(request):
    return request.param


@pytest.fixture(params=drivers.DRIVERS)
def driver(request):
    return request.param


@pytest.fixture
def solve(method, driver):
    """Solve by every method and every driver, checking what must hold of any run."""
    return partial(drivers.solve, driver, method=method)


@pytest.fixture
def quick_workers():
    with ExitStack() as stack:
        drivers.start_workers_quickly(stack)
        yield


@pytest.fixture
def run_script(tmp_path):
    """Run code as a script in a fresh interpreter, and give what it printed."""

    def run(code, *arguments):
        script = tmp_path / "script.py"
        script.write_text(textwrap.dedent(code), encoding="utf-8")
        command = [sys.executable, script, *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="session")
def build_library(tmp_path_factory):
    """Compile a C file into a shared library, and give its path."""

    def build(source, *flags):
        path = tmp_path_factory.mktemp("library") / f"{Path(source).stem}.so"
        compiler = os.environ.get("CC", "cc").split()
        subprocess.run([*compiler, "-shared", "-fPIC", *flags, source, "-o", path], check=True)
        return path

    return build


@pytest.fixture(scope="session")
def library(build_library):
    """The objectives of native/objectives.c."""
    return build_library(Path(__file__).parent / "native" / "objectives.c", "-O1")


@pytest.fixture
def ctrl_c():
    """Give a function that presses Ctrl-C. A background job starts with that signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield partial(os.kill, os.getpid(), signal.SIGINT)
    signal.signal(signal.SIGINT, before)
