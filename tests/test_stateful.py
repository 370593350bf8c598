"""ask, tell, retract, solve, kill and resume in any order, against a dict of the known values."""

import math
import shutil
import tempfile
import warnings
from pathlib import Path

import drivers
import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from scipy.optimize import LinearConstraint

import intfill

BOUNDS = [(-2, 2), (0, 3), (1, 3)]
BOX = list(drivers.box(BOUNDS))


def value(x):
    return math.nan if drivers.noise(x, "hole") < 0.1 else drivers.noise(x)


class Machine(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory(dir=drivers.IN_MEMORY)
        self.known, self.out = {}, []
        self.swept = set()  # "exhaustive" keeps no record of what solve has evaluated
        self.counted, self.retracted = set(), set()  # of the points that were asked for
        self.solver = None

    @initialize(
        method=st.sampled_from(drivers.METHODS),
        budget=st.integers(1, 70),
        batch_size=st.sampled_from([None, 2, 5]),
        journal=st.booleans(),
        limit=st.sampled_from([math.inf, 4]),
        rng=st.integers(0, 99),
    )
    def begin(self, method, budget, batch_size, journal, limit, rng):
        self.budget = len(BOX) if method == "exhaustive" else budget
        self.limit, self.stop_at = limit, math.inf
        self.settings = {
            "method": method,
            "batch_size": batch_size,
            "rng": rng,
            "eval_time": 1e-6 if rng % 4 else None,  # the surrogate is slow
            "journal": Path(self.folder.name, "run") if journal else None,
            "constraints": LinearConstraint([1, 1, 1], ub=limit) if limit < math.inf else None,
            "callback": self.callback,
        }
        self.solver = intfill.Solver(self.fun, BOUNDS, max_evals=self.budget, **self.settings)
        self.solving = False

    def callback(self, _):
        if self.solving and len(self.counted) >= self.stop_at:
            raise StopIteration

    def check_new(self, x):
        assert x in BOX
        assert sum(x) <= self.limit
        assert x not in self.known
        assert x not in self.out

    def fun(self, x):
        x = tuple(x.tolist())
        self.check_new(x)
        self.known[x] = value(x)
        self.counted.add(x)
        if self.settings["method"] == "exhaustive":
            self.swept.add(x)
        return value(x)

    @rule(k=st.integers(1, 9), like=st.sampled_from(BOX), places=st.sets(st.integers(0, 2)))
    def ask(self, k, like, places):
        fixed = {i: like[i] for i in places}
        room = min(k, self.budget - len(self.counted) - len(self.out))
        points = [tuple(x.tolist()) for x in self.solver.ask(k, fixed=fixed)]
        assert len(points) <= k
        for x in points:
            self.check_new(x)
            assert all(x[i] == v for i, v in fixed.items())
            self.out.append(x)
        if not points and not self.out and not fixed:
            assert self.solver.result.status is not intfill.Status.RUNNING
        if self.settings["method"] == "auto" and len(points) < room and not self.out:
            left = (x for x in BOX if x not in self.known and sum(x) <= self.limit)
            assert not [x for x in left if all(x[i] == v for i, v in fixed.items())]

    @precondition(lambda self: self.out or self.known)
    @rule(data=st.data())
    def retract(self, data):
        points = data.draw(st.lists(st.sampled_from([*self.out, *self.known]), max_size=3))
        self.solver.retract(points)
        for x in set(points):
            if x in self.out or x in self.counted:
                self.retracted.add(x)
            self.known.pop(x, None)
            self.counted.discard(x)
            self.swept.discard(x)
            self.out = [other for other in self.out if other != x]

    @precondition(lambda self: self.out)
    @rule(data=st.data())
    def tell_what_was_asked(self, data):
        self.tell(data.draw(st.lists(st.sampled_from(self.out), min_size=1, max_size=9)))

    @rule(points=st.lists(st.sampled_from(BOX), max_size=3))
    def tell(self, points):
        points = [x for x in points if x not in self.swept]
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            self.solver.tell(points, [-1 if x in self.known else value(x) for x in points])
        assert bool(said) == any(x in self.known for x in points)
        for x in points:
            room = len(self.counted) + len(self.out) < self.budget
            if x in self.out:
                self.out.remove(x)
                self.counted.add(x)
            elif x in self.retracted and x not in self.known and room:
                self.counted.add(x)
            if x not in self.known:
                self.retracted.discard(x)
            self.known[x] = value(x)

    @rule(x0=st.none() | st.sampled_from(BOX), more=st.integers(0, 20), stop=st.booleans())
    def solve(self, x0, more, stop):
        self.budget += more
        self.stop_at, self.solving = len(self.counted) + 1 if stop else math.inf, True
        result = self.solver.solve(x0, max_evals=self.budget)
        self.solving = False
        assert self.out or result.status is not intfill.Status.RUNNING

    @precondition(lambda self: self.settings["journal"])
    @rule(kill=st.booleans())
    def resume(self, kill):
        if kill:  # which leaves the file as it is now
            journal = self.settings["journal"]
            self.settings["journal"] = shutil.copy(journal, f"{journal}+")
        self.solver.close()
        self.solver = intfill.Solver(self.fun, BOUNDS, max_evals=self.budget, **self.settings)

    @invariant()
    def agrees_with_the_model(self):
        result = self.solver.result
        assert [tuple(x.tolist()) for x in self.solver.pending] == self.out
        assert len(self.counted) + len(self.out) <= self.budget
        assert (result.nfev, result.nwarm) == (len(self.counted), len({*self.known} - self.counted))
        stored = [intfill.load(self.settings["journal"])] if self.settings["journal"] else []
        for history in (one.history for one in (result, *stored)):
            listed = [(tuple(row.values())[1:4], str(row["fun"])) for row in history]
            assert sorted(listed) == sorted((x, str(f)) for x, f in self.known.items())
        valid = [f for x, f in self.known.items() if sum(x) <= self.limit and not np.isnan(f)]
        assert result.success == bool(valid)
        if valid:
            assert result.fun == min(valid) == value(result.x)
        if result.optimality == "global":
            assert all(x in self.known for x in BOX if sum(x) <= self.limit)

    def teardown(self):
        if self.solver is not None:
            self.solver.close()
        self.folder.cleanup()


TestMachine = Machine.TestCase
TestMachine.settings = settings(max_examples=50, stateful_step_count=25)
