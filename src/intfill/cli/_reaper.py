"""Cleans up after a run that was killed outright. Run as a script, on POSIX systems.

The run writes "+id" for each process group that it starts and "-id" when that one has ended.
The pipe closes when the run dies, however it dies.
"""

import contextlib
import os
import shutil
import signal
import sys


def reap(folder: str) -> None:
    groups = set()
    for line in sys.stdin:
        if (group := int(line)) > 0:
            groups.add(group)
        else:
            groups.discard(-group)
    for group in groups:
        with contextlib.suppress(OSError):
            os.killpg(group, signal.SIGKILL)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    reap(sys.argv[1])
