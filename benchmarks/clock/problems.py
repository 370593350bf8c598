"""The native problems of the race, and the baseline that runs on the same pointers."""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import LinearConstraint

import intfill
from benchmarks.compiler import address_of, load_c

Reals = NDArray[np.float64]
_FLAGS = ("-O3", "-march=native", "-fassociative-math", "-fno-signed-zeros", "-fno-trapping-math")


@cache
def library(name: str) -> ctypes.CDLL:
    source = Path(__file__).with_name(f"{name}.c").read_text(encoding="utf-8")
    return load_c(source, *_FLAGS, "-ffinite-math-only", "-fno-semantic-interposition")


class Moves(IntEnum):
    """The baseline's, as in baseline.c."""

    STEP = 0
    ANY_VALUE = 1
    SWAP = 2
    REVERSAL = 3
    EXCHANGE = 4


@dataclass
class Problem:
    symbol: str
    n: int
    high: int = 1
    low: int = 0
    moves: Moves = Moves.STEP
    m: int = 0
    a: Reals = field(default_factory=lambda: np.zeros(0))  # of a small problem, its rows
    b: Reals = field(default_factory=lambda: np.zeros(0))
    links: NDArray[np.int64] = field(default_factory=lambda: np.zeros(0, np.int64))
    weights: Reals = field(default_factory=lambda: np.zeros((0, 0)))
    limits: Reals = field(default_factory=lambda: np.zeros(0))

    def __post_init__(self) -> None:
        self.state = np.zeros(max(self.n, self.m))
        arrays = self.a, self.b, self.links, self.state
        self.data = np.array([self.m, *(array.ctypes.data for array in arrays)], np.uint64)
        self.fun = intfill.NativeFunction(self.address(), user_data=self.data)
        self._tasks = self._task(False), self._task(True)
        self.bounds: list[Any] = [(self.low, self.high)] * self.n
        if self.moves is Moves.ANY_VALUE:
            self.bounds = [intfill.Choice(range(self.high + 1))] * self.n
        elif self.moves in (Moves.SWAP, Moves.REVERSAL):
            self.bounds = [intfill.Permutation(self.n)]

    def address(self, suffix: str = "") -> int:
        """0 if there is no such function."""
        function = getattr(library("objectives"), self.symbol + suffix, None)
        return 0 if function is None else address_of(function)

    def settings(self, with_delta: bool) -> dict[str, Any]:
        given: dict[str, Any] = {}
        if self.moves is Moves.EXCHANGE:
            given["constraints"] = LinearConstraint(np.ones(self.n), self.limits, self.limits)
        elif self.limits.size:
            given["constraints"] = LinearConstraint(self.weights.T, ub=self.limits)
        for name in ("delta", "on_move") if with_delta else ():
            if address := self.address(f"_{name}"):
                given[name] = address
        return given

    def reference(self, name: str, data: int, *more: int, with_delta: bool = False) -> float:
        """Call a function of baseline.c."""
        return float(_function(name, len(more))(self._tasks[with_delta], data, *more))

    def _task(self, with_delta: bool) -> Any:
        pointers = (self.address(suffix) * with_delta for suffix in ("_delta", "_on_move"))
        box = self.n, self.low, self.high, self.moves, self.weights.shape[1]
        arrays = self.weights.ctypes.data, self.limits.ctypes.data
        return (ctypes.c_int64 * 10)(self.address(), *pointers, *box, *arrays)


@cache
def _function(name: str, more: int) -> Any:
    function = library("baseline")[name]
    function.restype = ctypes.c_double
    function.argtypes = ctypes.c_void_p, ctypes.c_void_p, *[ctypes.c_uint64] * more
    return function


def _symmetric(matrix: Reals) -> Reals:
    return matrix + np.swapaxes(matrix, -1, -2)


def _distances(places: Reals) -> Reals:
    return np.asarray(np.linalg.norm(places[..., None, :] - places[..., None, :, :], axis=-1))


def _graph(n: int, weights: Reals, rng: np.random.Generator, **more: Any) -> Problem:
    """Each row of weights goes on a random cycle through all the variables."""
    links, costs = np.empty((n, 2 * len(weights)), np.int64), np.empty((n, 2 * len(weights)))
    for k, row in enumerate(weights):
        order = rng.permutation(n)
        after = np.roll(order, -1)
        links[order, 2 * k], links[after, 2 * k + 1] = after, order
        costs[order, 2 * k] = costs[after, 2 * k + 1] = row
    return Problem("graph", n, m=links.shape[1], a=costs, links=links, **more)


def qubo(rng: np.random.Generator, n: int = 400) -> Problem:
    return Problem("qubo", n, a=_symmetric(rng.integers(-50, 51, (n, n)).astype(float)))


def spin_glass(rng: np.random.Generator, n: int = 800) -> Problem:
    return _graph(n, rng.normal(size=(3, n)), rng)


def signs(rng: np.random.Generator, n: int = 800) -> Problem:
    return _graph(n, rng.choice([-1.0, 1.0], (3, n)), rng)


def least_squares(rng: np.random.Generator, n: int = 24) -> Problem:
    a = rng.normal(size=(n, n + 8))
    b = rng.uniform(-15, 15, n) @ a + rng.normal(size=n + 8)
    return Problem("squares", n, 20, -20, m=n + 8, a=a, b=b)


def minimax(rng: np.random.Generator, n: int = 16) -> Problem:
    """The integer taps of a low-pass filter."""
    bands = np.concatenate([np.linspace(0, 0.3, 24), np.linspace(0.42, 1, 40)])
    gain = rng.uniform(150, 200)
    a = np.cos(np.pi * np.outer(np.arange(n) + 0.5, bands))
    return Problem("minimax", n, 128, -128, m=64, a=a, b=np.where(bands < 0.35, gain, 0.0))


def machines(rng: np.random.Generator, n: int = 60) -> Problem:
    return Problem("machines", n, 7, moves=Moves.ANY_VALUE, m=8, a=rng.uniform(1, 100, n))


def selection(rng: np.random.Generator, n: int = 120) -> Problem:
    a = _symmetric(rng.normal(size=(n, n)))
    return Problem("qubo", n, moves=Moves.EXCHANGE, a=a, limits=np.array([n // 4], float))


def assignment(rng: np.random.Generator, n: int = 30) -> Problem:
    flows = _symmetric(np.triu(rng.integers(0, 10, (n, n)) * (rng.random((n, n)) < 0.6), 1))
    return Problem(
        "assignment", n, moves=Moves.SWAP, a=flows * 1.0, b=_distances(rng.random((n, 2)))
    )


def chain(rng: np.random.Generator, n: int = 100) -> Problem:
    trend = 32 + 20 * np.sin(np.arange(n) / 8 + rng.uniform(0, 6))
    costs = ((np.arange(64) - trend[:, None]) / 16) ** 2 + rng.uniform(0, 0.5, (n, 64))
    return Problem("chain", n, 63, m=64, a=costs)


def colouring(rng: np.random.Generator, n: int = 200) -> Problem:
    return _graph(n, np.ones((7, n)), rng, high=3, moves=Moves.ANY_VALUE)


def autocorrelation(rng: np.random.Generator, n: int = 48) -> Problem:
    return Problem("labs_energy", n)


def knapsack(rng: np.random.Generator, n: int = 100) -> Problem:
    weights = rng.integers(1, 1000, (n, 3)).astype(float)
    profits = weights.mean(axis=1) + rng.uniform(0, 500, n)
    return Problem("linear", n, a=-profits, weights=weights, limits=weights.sum(axis=0) // 3)


def tour(rng: np.random.Generator, n: int = 60) -> Problem:
    return Problem("tour", n, moves=Moves.REVERSAL, b=_distances(rng.random((n, 2))))


def clauses(rng: np.random.Generator, n: int = 300) -> Problem:
    """Each of 13 random partitions into triples gives every variable a clause."""
    links = np.empty((n, 13, 3), np.int64)
    for k in range(13):
        triples, bits = rng.permutation(n).reshape(-1, 3), rng.integers(0, 2, (n // 3, 3))
        for shift in range(3):
            turned = np.roll(triples, shift, axis=1)
            links[turned[:, 0], k, :2] = turned[:, 1:]
            links[turned[:, 0], k, 2] = np.roll(bits, shift, axis=1) @ [1, 2, 4]
    return Problem("clauses", n, m=13, links=links)


def bisection(rng: np.random.Generator, n: int = 200) -> Problem:
    half = np.array([n // 2], float)
    return _graph(n, -rng.uniform(0.5, 1.5, (3, n)), rng, moves=Moves.EXCHANGE, limits=half)


def potts(rng: np.random.Generator, n: int = 150) -> Problem:
    return _graph(n, rng.normal(size=(5, n)), rng, high=7, moves=Moves.ANY_VALUE)


def ordering(rng: np.random.Generator, n: int = 40) -> Problem:
    return Problem("ordering", n, moves=Moves.SWAP, a=rng.exponential(size=(n, n)))


def image(rng: np.random.Generator, side: int = 16) -> Problem:
    blocks = np.kron(rng.integers(0, 32, (4, 4)), np.ones((side // 4, side // 4)))
    places = np.arange(side**2).reshape(side, side)
    links = np.stack([np.roll(places, by, axis) for by in (1, -1) for axis in (0, 1)], axis=-1)
    return Problem("image", side**2, 31, a=blocks + rng.normal(0, 4, blocks.shape), links=links)


def fields(rng: np.random.Generator, n: int = 250) -> Problem:
    return Problem("fields", n, a=_symmetric(rng.normal(size=(n, n))))


Maker = Callable[[np.random.Generator], Problem]

TUNED: dict[str, Maker] = {
    "dense QUBO, 400 bits": qubo,
    "spin glass, 800 bits": spin_glass,
    "the same with weights ±1": signs,
    "least squares, 24 integers": least_squares,
    "minimax filter, 16 integers": minimax,
    "60 jobs on 8 machines": machines,
    "QUBO, 30 of 120 bits": selection,
    "quadratic assignment, 30": assignment,
    "chain, 100 of 64 levels": chain,
    "4-colouring, 200 nodes": colouring,
    "Potts glass, 150 of 8 states": potts,
    "autocorrelation, 48 bits": autocorrelation,
    "knapsack, 100 items": knapsack,
    "tour, 60 cities": tour,
}
HELD_OUT: dict[str, Maker] = {
    "MAX-3-SAT, 300 bits": clauses,
    "graph bisection, 200 nodes": bisection,
    "denoising, 256 of 32 levels": image,
    "QUBO with `on_move`, 250 bits": fields,
    "linear ordering, 40": ordering,
}


def small_problems(rows: int) -> tuple[dict[str, Problem], dict[str, Problem]]:
    """The kinds that were tuned on, and those that were held out."""
    rng = np.random.default_rng(0)
    channels = rng.normal(size=(rows, 8, 8))
    received = channels @ rng.integers(0, 4, (rows, 8, 1)) + rng.normal(0, 0.3, (rows, 8, 1))
    signals = np.hstack([channels.reshape(rows, -1), received[..., 0]])
    jobs = rng.uniform(1, 100, (rows, 10))
    demand = rng.poisson(rng.uniform(5, 30, (rows, 1)), (rows, 24)).astype(float)
    cities = _distances(rng.random((rows, 10, 2)))
    tuned = {
        "quantisation, 2 of 64 levels": Problem("quantise", 2, 63, a=rng.normal(size=(rows, 32))),
        "detection, 8 symbols": Problem("detect", 8, 3, a=signals),
        "10 jobs on 3 machines": Problem("few_jobs", 10, 2, moves=Moves.ANY_VALUE, a=jobs),
        "QUBO, 20 bits": Problem("small_qubo", 20, a=_symmetric(rng.normal(size=(rows, 20, 20)))),
    }
    return tuned, {
        "gear train, 4 integers": Problem("gears", 4, 60, 12, a=rng.uniform(0.1, 5, (rows, 1))),
        "stock policy, 2 integers": Problem("stock", 2, 127, a=demand),
        "tour, 10 cities": Problem("small_tour", 10, moves=Moves.REVERSAL, a=cities),
    }
