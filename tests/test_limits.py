"""Stated limits, memory, and what the package loads and exports."""

import os
import subprocess
import sys

import pytest

import intfill

linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc and caps the address space")

MEMORY = """
    import itertools, resource, sys
    import numpy as np
    import intfill

    def megabytes(field):
        line = next(line for line in open("/proc/self/status") if line.startswith(field))
        return int(line.split()[1]) / 1024
"""


@linux
def test_input_past_a_limit_is_refused_under_a_memory_cap(run_script):
    code = """
    from types import SimpleNamespace
    from intfill import Choice, Grid, Ordered, Solver

    def linear(rows, columns):
        return SimpleNamespace(A=np.broadcast_to(1.0, (rows, columns)), lb=0, ub=1)

    cap = int((megabytes("VmSize") + 500) * 2**20)
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    box, long = [(0, 1)], Ordered(range(10**5))
    for attempt in [
        lambda: Solver(sum, box * 100_001),
        lambda: Solver(sum, itertools.repeat((0, 1))),
        lambda: Solver(sum, np.broadcast_to([0, 1], (10**12, 2))),
        lambda: Solver(sum, SimpleNamespace(lb=np.broadcast_to(0, 10**12), ub=1)),
        lambda: Choice(range(10**30)),
        lambda: Ordered(itertools.count()),
        lambda: Solver(sum, [long] * 101),
        lambda: Solver(sum, box, n_constraints=10**9),
        lambda: Solver(sum, box, constraints=linear(10**9, 1)),
        lambda: Solver(sum, box * 10**4, constraints=linear(10**4, 10**4)),
        lambda: Solver(sum, box, constraints=itertools.repeat(linear(1, 1))),
        lambda: Solver(sum, box, batch_size=10**12),
        lambda: Solver(sum, box, workers=10**6),
        lambda: Solver(sum, box).solve(itertools.count()),
        lambda: Solver(sum, box).tell(itertools.repeat([0]), []),
    ]:
        try:
            attempt()
            print("accepted")
        except ValueError as error:
            print(error)
    print(intfill.minimize(np.sum, [(0, 9)] * 100_000, max_evals=20).nfev)
    fun = lambda x: (0, np.ones(10**5))
    print(intfill.minimize(fun, box * 9, n_constraints=10**5, max_evals=20).nfev)
    """
    *refusals, variables, constraints = run_script(MEMORY + code).splitlines()
    assert len(refusals) == 15
    assert [text for text in refusals if "the limit is" not in text and "at most" not in text] == []
    assert variables == constraints == "20"


@linux
def test_no_leak_over_many_solves(run_script, library):
    """Set INTFILL_SOLVES for a longer run."""
    code = """
    import gc

    def stop(result):
        raise StopIteration

    def fail(x):
        raise KeyError(x)

    native, box = intfill.NativeFunction.from_library(sys.argv[1], "point"), [(0, 9)] * 3

    def solves(count):
        for seed in range(count // 4):
            eval_time = None if seed % 10 == 0 else 1e-6  # the surrogate makes a solve slow
            intfill.minimize(len, box, max_evals=3, eval_time=eval_time, rng=seed).x
            intfill.minimize(native, box, max_evals=3, rng=seed).message
            intfill.minimize(len, box, callback=stop, rng=seed)
            try:
                intfill.minimize(fail, box, rng=seed)
            except KeyError:
                pass
        gc.collect()
        return megabytes("VmRSS"), sys.getallocatedblocks()

    before, after = solves(2000), solves(int(sys.argv[2]))
    print(after[0] - before[0], after[1] - before[1])
    """
    solves = os.environ.get("INTFILL_SOLVES", 20_000)
    megabytes, blocks = map(float, run_script(MEMORY + code, library, solves).split())
    print(f"{solves} solves: {megabytes:.2f} MiB and {blocks:.0f} Python blocks gained")
    assert megabytes < 0.3
    assert blocks < 500


@linux
@pytest.mark.parametrize(("method", "most"), [("auto", 1.2 * 16), ("exhaustive", 2)])
def test_memory_stays_near_the_cap_of_the_memo(run_script, library, method, most):
    code = """
    fun, method = intfill.NativeFunction.from_library(sys.argv[1], "bumpy"), sys.argv[2]
    intfill.minimize(fun, [(0, 4)] * 4, method=method, max_evals=625)
    before = megabytes("VmRSS")
    bounds = [(0, 4)] * 9 if method == "exhaustive" else [(-99, 99)] * 9
    result = intfill.minimize(fun, bounds, method=method, max_evals=5**9, memo_bytes=16 * 2**20)
    print(result.nfev, megabytes("VmHWM") - before)
    """
    nfev, growth = map(float, run_script(MEMORY + code, library, method).split())
    assert nfev == 5**9
    assert growth < most


def test_a_plain_solve_loads_nothing_heavy_beyond_numpy(run_script):
    printed = run_script("""
        import sys
        import numpy
        before = set(sys.modules)
        import intfill
        intfill.minimize(sum, [(0, 3)])
        print(*{name.partition(".")[0] for name in set(sys.modules) - before})
    """)
    loaded = set(printed.split())
    assert loaded - sys.stdlib_module_names - {"numpy"} == {"intfill"}
    assert not loaded & {"sqlite3", "multiprocessing", "concurrent", "subprocess", "asyncio"}


def test_the_public_names():
    assert all(hasattr(intfill, name) for name in intfill.__all__)
    modules = type(intfill)
    public = {k for k, v in vars(intfill).items() if k[0] != "_" and not isinstance(v, modules)}
    assert public <= set(intfill.__all__)
    assert {name for name in vars(intfill.Solver) if name[0] != "_"} == {
        *("solve", "ask", "tell", "result", "close", "pending", "retract")
    }


def test_the_stub_of_the_core_matches_the_binary(tmp_path):
    # What pybind11 adds: a metaclass, a capsule and a constructor. Members are still checked.
    added = ["Delta", "Evaluator", "Fit", "RealAxis", "Run", "Space", "Summary"]
    added += [r".*__pybind11_.*", r"(Evaluator|Summary)\.__init__"]
    (tmp_path / "added").write_text("".join(rf"intfill\._core\.{name}" "\n" for name in added))
    command = [sys.executable, "-m", "mypy.stubtest", "intfill._core", "--allowlist", "added"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
