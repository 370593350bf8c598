"""An attempt in a child process with a CPU-time limit. The recorder stays in the parent."""

import multiprocessing
import os
import resource
import signal
from collections.abc import Callable
from dataclasses import replace

from benchmarks.race.recorder import BlackBox
from benchmarks.race.task import Reals


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def attempt_in_child(
    attempt: Callable[[BlackBox], None], box: BlackBox, cpu_seconds: float
) -> None:
    """Return when the attempt ends, crashes or has used its time. It may use only `evaluate`."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe()

    def ask_parent(x: Reals) -> tuple[float, Reals]:
        theirs.send(x)
        outcome: tuple[float, Reals] = theirs.recv()
        return outcome

    def work() -> None:
        ours.close()
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # NOMAD prints at any display degree
        signal.setitimer(signal.ITIMER_PROF, cpu_seconds)  # its signal ends the process
        attempt(replace(box, evaluate=ask_parent))

    child = context.Process(target=work)
    child.start()
    theirs.close()
    try:
        while True:
            ours.send(box.evaluate(ours.recv()))
    except (EOFError, ConnectionError):
        pass
    finally:
        child.kill()
        child.join()
        ours.close()
