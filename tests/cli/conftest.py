"""Ways to run the command, and to write the files that it reads."""

import json
import os
import shlex
import subprocess
import sys
import textwrap
import time
from pathlib import Path
from typing import NamedTuple

import pytest

from intfill.cli import main


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())


@pytest.fixture
def cli(capfd):
    """Run the command in this process."""

    def run(*words):
        capfd.readouterr()
        try:
            code = main(list(map(str, words)))
        except SystemExit as stop:
            code = stop.code
        return Ran(code, *capfd.readouterr())

    return run


@pytest.fixture
def spawn():
    """Start the command as a process of its own."""
    started = []

    def start(*words, **settings):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, "-m", "intfill", *map(str, words)]
        started.append(subprocess.Popen(command, **(pipes | settings)))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def write(tmp_path):
    """Write a file. In a problem file, PYTHON stands for the words that start Python."""

    def write_file(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        text = textwrap.dedent(text).replace("PYTHON", f'{json.dumps(sys.executable)}, "-S"')
        path.write_text(text, encoding="utf-8")
        return path

    return write_file


@pytest.fixture
def cc():
    return lambda *words: subprocess.run(
        [*shlex.split(os.environ.get("CC", "cc")), *words], check=True
    )


@pytest.fixture
def wait_for():
    def wait(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.005)

    return wait


@pytest.fixture
def lines_of():
    return lambda name: Path(name).read_text().splitlines() if Path(name).exists() else []
