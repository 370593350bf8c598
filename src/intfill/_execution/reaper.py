"""Ends the process groups of a run that was killed outright, on POSIX systems.

A helper process runs this file. The run writes "+id" to it for each group that it starts, and
"-id" when that group has ended. The pipe closes when the run dies, however it dies.
"""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress


class Reaper:
    """On closing, or on the death of this process, kills the groups and removes `folder`."""

    def __init__(self, folder: os.PathLike[str] | None = None) -> None:
        self._helper = None
        if sys.platform != "win32":
            self._helper = subprocess.Popen(
                [sys.executable, "-I", "-S", __file__, *([folder] if folder else [])],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                bufsize=0,
                start_new_session=True,
            )

    def add(self, leader: int) -> None:
        self._write(leader)

    def discard(self, leader: int) -> None:
        self._write(-leader)

    def _write(self, number: int) -> None:
        if self._helper and self._helper.stdin:
            with suppress(OSError):
                self._helper.stdin.write(b"%+d\n" % number)

    def close(self) -> None:
        if self._helper and self._helper.stdin and not self._helper.stdin.closed:
            self._write(0)  # a forked child may hold the pipe open
            self._helper.stdin.close()
            self._helper.wait()


def kill_group(leader: int) -> None:
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def kill_with_group(leader: int) -> None:
    with suppress(OSError):  # a process that is still starting leads no group yet
        os.kill(leader, signal.SIGKILL)
    kill_group(leader)


def _reap(folders: list[str]) -> None:
    leaders = set()
    for number in map(int, sys.stdin):
        if number == 0:
            break
        if number > 0:
            leaders.add(number)
        else:
            leaders.discard(-number)
    for leader in leaders:
        kill_with_group(leader)
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _reap(sys.argv[1:])
