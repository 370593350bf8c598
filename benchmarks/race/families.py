"""The five families of problems, and the held-out ones that the search is not tuned on."""

import ctypes
from collections.abc import Callable
from operator import getitem
from pathlib import Path

import numpy as np

from benchmarks.compiler import address_of
from benchmarks.race.expressions import read_tasks
from benchmarks.race.task import Task
from intfill import problems

FAMILIES = ("paper", "classic", "minlplib", "bbob", "pbo")

_BBOB = range(1, 25)
_GRIDS = ((5, 21), (5, 101), (10, 21))  # variables, levels
_GRIDS_HELD_OUT = ((4, 61), (7, 41), (9, 15))
_PBO = (1, 2, 3, 5, 7, 8, 9, 10, 14, 15, 17, 19, 20, 21, 23, 24)
_PBO_HELD_OUT = (4, 6, 11, 12, 13, 16)  # ioh gives no usable optimum for 18, 22 and 25

_OBJECTIVE = ctypes.CFUNCTYPE(
    ctypes.c_double, ctypes.POINTER(ctypes.c_int64), ctypes.c_size_t, ctypes.c_void_p
)


def from_problem(family: str, problem: problems.Problem) -> Task:
    lower, upper = np.array(problem.bounds, np.int64).T
    known = problem.n_constraints, problem.optimum
    return Task(family, problem.name, lower, upper, *known, problem.fun.address)


def _from_python(
    family: str, name: str, n: int, levels: int, optimum: float, f: Callable[[list[int]], float]
) -> Task:
    callback = _OBJECTIVE(lambda x, n, data: f(x[:n]))
    lower, upper = np.zeros(n, np.int64), np.full(n, levels - 1, np.int64)
    return Task(family, name, lower, upper, 0, optimum, address_of(callback), callback)


def bbob(function: int, instance: int, n: int, levels: int) -> Task:
    """A grid over [-5, 5], moved by at most half a step so that it passes through the optimum."""
    import ioh

    problem = ioh.get_problem(function, instance, n, ioh.ProblemClass.BBOB)
    best = np.array(problem.optimum.x, float)
    step = 10 / (levels - 1)
    origin = (best - step * np.rint((best + 5) / step)).tolist()
    grids = [[low + step * i for i in range(levels)] for low in origin]

    def f(x: list[int]) -> float:
        value: float = problem(list(map(getitem, grids, x)))
        return value

    name = f"f{function:02}-i{instance}-n{n}x{levels}"
    return _from_python("bbob", name, n, levels, problem.optimum.y, f)


def pbo(function: int, instance: int, n: int) -> Task:
    import ioh

    problem = ioh.get_problem(function, instance, n, ioh.ProblemClass.PBO)
    name = f"p{function:02}-i{instance}-n{n}"
    return _from_python("pbo", name, n, 2, -problem.optimum.y, lambda x: -problem(x))


def public_tasks(family: str, minlplib: Path | None) -> list[Task]:
    match family:
        case "paper":
            return [from_problem(family, problem) for problem in problems.PAPER]
        case "classic":
            return [from_problem(family, problem) for problem in problems.CLASSIC]
        case "minlplib":
            return read_tasks(family, minlplib) if minlplib else []
        case "bbob":
            return [bbob(f, 1, *grid) for f in _BBOB for grid in _GRIDS]
        case _:
            return [pbo(f, 2, 25) for f in _PBO]


def held_out_tasks(family: str, instance: int) -> list[Task]:
    """Another instance of BBOB and of PBO, in other sizes, with six more functions of PBO."""
    match family:
        case "bbob":
            return [bbob(f, instance, *grid) for f in _BBOB for grid in _GRIDS_HELD_OUT]
        case "pbo":
            # Function 23 needs a square size, and ioh's optimum of 24 needs a multiple of 5.
            return [
                pbo(f, instance, n)
                for f in sorted(_PBO + _PBO_HELD_OUT)
                for n in ((15, 35) if f == 24 else (16, 36))
            ]
        case _:
            return []
