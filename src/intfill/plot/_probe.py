"""Looks at a Solver's objective outside its run."""

import math
import operator

from intfill._common.checks import show
from intfill._solver import Solver
from intfill._space.space import Indices
from intfill.plot._style import drawable


class Probe:
    """Its evaluations count towards no budget and go into no journal."""

    def __init__(self, solver: Solver) -> None:
        if not isinstance(solver, Solver):
            raise TypeError(f"solver is {show(solver)}: it must be an intfill.Solver")
        if solver._objective is None:
            raise TypeError("the Solver's fun is None: this picture must evaluate the objective")
        self._solver, self._evaluate, self.space = solver, solver._objective.evaluate, solver._space
        self.objectives = len(solver.result._maximize)

    def __call__(self, index: Indices, objective: int = 0) -> tuple[float, bool]:
        """Give the value, NaN if there is none, and whether the point meets the constraints."""
        solver, index = self._solver, self.space.core.canonical(index)
        given = solver._constraints
        if given is not None and not given.check(index)[1]:
            return math.nan, False
        try:
            f, g = self._evaluate(index)
        except Exception:
            if solver._skips is None:
                raise
            return math.nan, False
        values = [f, *(() if g is None else g)]
        tolerances = solver._run.tolerances()[self.objectives - 1 :]
        feasible = all(map(operator.le, values[self.objectives :], tolerances))
        return drawable(values[objective]), feasible
