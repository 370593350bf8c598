"""Runs programs with no shell, each in a process group that is ended as a whole."""

import errno
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

from intfill._execution.reaper import Reaper, kill_group

MAX_OUTPUT_BYTES = 16 * 2**20
MAX_STDERR_BYTES = 256 * 2**20  # more than for stdout: logs are long, and only the end is kept


class Cancelled(BaseException):
    """The run is ending, so the point has no outcome. Not an Exception, which would fail it."""


class Finished(NamedTuple):
    stdout: bytes
    stderr: bytes
    fault: str | None


class Processes:
    """The programs of one run, and their scratch folder. Any thread may call `run`."""

    def __init__(self) -> None:
        self.scratch = Path(tempfile.mkdtemp(prefix="intfill-"))
        self._closed = threading.Event()
        self._idle = threading.Condition()
        self._running = 0
        self._reaper = Reaper(self.scratch)

    def run(self, command: Sequence[str], folder: Path, timeout: float | None) -> Finished:
        with self._idle:
            if self._closed.is_set():
                raise Cancelled
            self._running += 1
        try:
            return self._run(command, folder, timeout)
        finally:
            with self._idle:
                self._running -= 1
                self._idle.notify_all()

    def _run(self, command: Sequence[str], folder: Path, timeout: float | None) -> Finished:
        process = _start(command, folder)
        try:
            self._reaper.add(process.pid)
            streams = (
                _Stream(process.stdout, MAX_OUTPUT_BYTES),
                _Stream(process.stderr, MAX_STDERR_BYTES),
            )
            fault = self._watch(process, streams, timeout)
        finally:
            _end_group(process)
            self._reaper.discard(process.pid)
        stdout, stderr = (stream.finish() for stream in streams)
        for name, stream in zip(("stdout", "stderr"), streams, strict=True):
            if stream.overflowed:
                fault = f"it printed more than the limit of {stream.limit >> 20} MiB on {name}"
        return Finished(stdout, stderr, fault)

    def _watch(
        self, process: subprocess.Popen[bytes], streams: Sequence["_Stream"], timeout: float | None
    ) -> str | None:
        started = time.monotonic()
        while process.poll() is None and not any(stream.overflowed for stream in streams):
            if self._closed.is_set():
                raise Cancelled
            if timeout is not None and time.monotonic() - started > timeout:
                return f"it ran past the timeout of {timeout:g} s"
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.03)
        # A shutdown or a batch scheduler sends SIGTERM to every process. If this one gets it too
        # within a second, the program's death is not an error of its point.
        if process.returncode in (-signal.SIGTERM, 128 + signal.SIGTERM) and self._closed.wait(1):
            raise Cancelled
        return _fault(process.returncode)

    def close(self) -> None:
        """End every running program, and start no more."""
        self._closed.set()
        with self._idle:
            self._idle.wait_for(lambda: self._running == 0, timeout=10)
        self._reaper.close()
        shutil.rmtree(self.scratch, ignore_errors=True)


class _Stream:
    """Empties a pipe in a thread, which is the one way that works on every system."""

    def __init__(self, pipe: IO[bytes] | None, limit: int) -> None:
        assert pipe is not None
        self.overflowed = False
        self.limit, self._seen = limit, 0
        self._data = bytearray()
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._drain, args=(pipe,), daemon=True)
        self._thread.start()

    def _drain(self, pipe: IO[bytes]) -> None:
        with pipe:
            while not self.overflowed and (chunk := pipe.read(2**16)):
                self._data += chunk
                self._seen += len(chunk)
                del self._data[:-MAX_OUTPUT_BYTES]
                self.overflowed = self._seen > self.limit
            if self.overflowed:  # stay open until it is killed, lest it report a broken pipe
                self._ended.wait(5)

    def finish(self) -> bytes:
        self._ended.set()
        self._thread.join(5)  # a daemon that left the group may hold the pipe open for ever
        return bytes(self._data)


def _start(command: Sequence[str], folder: Path) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            bufsize=0,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    except OSError as error:
        if error.errno != errno.ENOEXEC or sys.platform == "win32" or _is_binary(command[0]):
            raise
    # A script with no #! line is for sh, as in a shell. Its arguments stay as they are.
    return _start(["/bin/sh", *command], folder)


def _is_binary(file: str) -> bool:
    with open(file, "rb") as stream:
        return b"\0" in stream.read(512)


def _end_group(process: subprocess.Popen[bytes]) -> None:
    kill_group(process.pid)
    if sys.platform == "win32" and process.poll() is None:
        with suppress(OSError):
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    process.kill()
    process.wait()


def _fault(code: int | None) -> str | None:
    if not code:
        return None
    if code > 0:
        return f"it exited with status {code}"
    known = -code in signal.valid_signals() and signal.strsignal(-code)
    return f"it was ended by signal {-code}" + (f" ({known})" if known else "")
