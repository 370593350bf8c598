"""dwave-samplers' annealing, which is written for quadratic functions of bits alone."""

from typing import Any

import numpy as np

from benchmarks.clock.curves import Curve, trace
from benchmarks.clock.problems import Problem
from benchmarks.clock.race import Race


def _matrix(problem: Problem) -> tuple[Any, ...]:
    """Give the offset, the linear terms, and the rows, columns and values of the quadratic ones."""
    n = problem.n
    if problem.symbol == "qubo":
        rows, columns = np.triu_indices(n, 1)
        return np.zeros(()), np.diag(problem.a), rows, columns, 2 * problem.a[rows, columns]
    # Two bits are equal where 1 - a - b + 2ab is 1. Each link is listed from both of its ends.
    rows = np.repeat(np.arange(n), problem.m)
    return (
        problem.a.sum() / 2,
        -problem.a.sum(axis=1),
        rows,
        problem.links.ravel(),
        problem.a.ravel(),
    )


def curves(race: Race) -> tuple[Curve, Curve]:
    """With default settings: from the arrays to the answer, and for the sweeps alone."""
    import dimod
    from dwave.samplers import SimulatedAnnealingSampler

    matrices = [_matrix(problem) for problem in race.instances]
    sweeping: dict[float, list[float]] = {}

    def run(sweeps: float, seed: int) -> float:
        offset, linear, *quadratic = matrices[seed % race.seeds]
        build = dimod.BinaryQuadraticModel.from_numpy_vectors
        model = build(linear, tuple(quadratic), float(offset), "BINARY")
        found = SimulatedAnnealingSampler().sample(model, num_sweeps=round(sweeps), seed=seed + 1)
        sweeping.setdefault(sweeps, []).append(1e-9 * found.info["timing"]["sampling_ns"])
        return float(found.first.energy)

    whole = trace(run, 2, race.seeds, 1.0, race.goals[-1])
    return whole, Curve([float(np.median(times)) for times in sweeping.values()], whole.values)
