"""Processes, executors, map-like callables and a cluster."""

import math
import multiprocessing
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor

import drivers
import numpy as np
import pytest

import intfill
from benchmarks import soak
from intfill import Choice, NativeFunction, Status

BOX = [(-9, 9)] * 3
SETTINGS = {"batch_size": 4, "max_evals": 40, "rng": 0}
SPAWN = multiprocessing.get_context("spawn")


def serial(fun=drivers.rugged):
    return repr(intfill.minimize(fun, BOX, **SETTINGS))


def test_the_pools_of_the_standard_library(library):
    native = NativeFunction.from_library(library, "bumpy")
    with ProcessPoolExecutor(1, SPAWN) as executor, SPAWN.Pool(1) as pool:
        for workers in executor, executor.map, pool.map, pool.imap:
            for fun in drivers.rugged, native:
                assert repr(intfill.minimize(fun, BOX, workers=workers, **SETTINGS)) == serial(fun)
        assert executor.submit(abs, -1).result() == 1  # it is left open


def test_timing_changes_nothing():
    def uneven(x):
        time.sleep(0.004 * drivers.noise(x, "time"))
        return drivers.rugged(x)

    with ThreadPoolExecutor(4) as executor:
        assert repr(intfill.minimize(uneven, BOX, workers=executor, **SETTINGS)) == serial()


def test_every_worker_gets_a_point_by_default():
    barrier = threading.Barrier(6, timeout=60)

    def together(x):
        barrier.wait()
        return drivers.rugged(x)

    with ThreadPoolExecutor(6) as executor:
        result = intfill.minimize(together, [(0, 11)], workers=executor, method="exhaustive")
    assert result.nfev == 12


@pytest.mark.usefixtures("quick_workers")
def test_processes_get_named_points_and_args():
    def fun(x, best):
        return (x["kind"] != best) + x["n"], [os.getpid() == parent]

    parent, bounds = os.getpid(), {"kind": Choice(["a", "b"]), "n": (1, 3)}
    result = intfill.minimize(fun, bounds, args=("b",), n_constraints=1, workers=-1, batch_size=2)
    assert result.x == {"kind": "b", "n": 1}


def test_a_dead_worker_costs_only_its_own_point(tmp_path):
    def fun(x):
        if x[0] == 0:
            os._exit(3)
        time.sleep(0.01)
        return x[0]

    spy = drivers.Spy(fun, tmp_path)
    with pytest.warns(RuntimeWarning, match=r"x = \[0\] counts as failed.*died"):
        result = intfill.minimize(spy, [(-2, 7)], method="exhaustive", workers=2)
    assert (result.nfev, result.nfailed, result.fun) == (10, 1, -2)
    assert sorted(spy.calls()) == [((v,), v) for v in range(-2, 8) if v]


@pytest.mark.usefixtures("quick_workers")
def test_exceptions_that_pickle_cannot_rebuild():
    class TwoArguments(Exception):
        def __init__(self, a, b):
            super().__init__(f"{a} and {b}")
            self.a = a

    def fun(x):
        raise TwoArguments(1, 2) if x[0] else KeyError("locked", threading.Lock())

    with pytest.raises(TwoArguments, match="1 and 2") as caught:
        intfill.minimize(fun, [(1, 1)], workers=2)
    assert caught.value.a == 1
    with pytest.raises(KeyError, match="locked"):
        intfill.minimize(fun, [(0, 0)], workers=2)


def test_a_module_in_the_working_folder_does_not_hide_the_library(run_script, tmp_path):
    (tmp_path / "work").mkdir()
    (tmp_path / "work" / "random.py").write_text("raise SystemExit('the wrong random')")
    code = """
        import os, intfill
        os.environ.pop("PYTHONSAFEPATH", None)
        os.chdir("work")
        fun = lambda x: x[0] + ("PYTHONSAFEPATH" in os.environ)
        print(intfill.minimize(fun, [(0, 1)], workers=2).fun, "PYTHONSAFEPATH" in os.environ)
    """
    assert run_script(code) == "0.0 False\n"


def test_an_objective_that_cannot_be_sent():
    with pytest.raises(TypeError, match=r"cannot be sent to a process.*ThreadPoolExecutor"):
        intfill.minimize(max, BOX, args=(threading.Lock(),), workers=2, on_error="skip")


@pytest.mark.usefixtures("quick_workers")
def test_an_objective_that_cannot_be_received_fails_no_point():
    class Unloadable:
        def __call__(self, x):
            return 0

        def __reduce__(self):
            return int, ("only here",)

    solver = intfill.Solver(Unloadable(), BOX, workers=2, on_error="skip")
    with pytest.raises(ValueError, match="only here"):
        solver.solve()
    assert solver.result.nfailed == 0


def test_a_broken_executor_ends_the_solve_and_fails_no_point():
    with ProcessPoolExecutor(1, SPAWN, initializer=os._exit, initargs=(1,)) as executor:
        solver = intfill.Solver(drivers.rugged, BOX, workers=executor, on_error="skip")
        with pytest.raises(BrokenExecutor):
            solver.solve()
    assert (solver.result.nfailed, solver.result.status) == (0, Status.ERROR)


def test_the_rest_of_a_round_is_kept_when_one_point_raises():
    barrier = threading.Barrier(4, timeout=60)

    def fun(x):
        barrier.wait()
        if x[0] == 3:
            raise OSError("disk")
        time.sleep(0.05)
        return x[0]

    with ThreadPoolExecutor(4) as executor:
        solver = intfill.Solver(fun, [(0, 3)], workers=executor, method="exhaustive")
        with pytest.raises(OSError, match="disk"):
            solver.solve()
    assert (solver.result.nfev, solver.result.nfailed, solver.result.fun) == (4, 1, 0)


def test_max_time_starts_no_more_of_a_round_and_loses_none_of_it():
    calls = []

    def fun(x):
        calls.append(int(x[0]))
        time.sleep(pause)
        return x[0]

    with ThreadPoolExecutor(2) as executor:
        settings = {"workers": executor, "batch_size": 500, "method": "exhaustive"}
        solver, pause = intfill.Solver(fun, [(0, 499)], **settings), 0.05
        result = solver.solve(max_time=0.1)
        assert (result.status, result.nfev) == (Status.MAX_TIME, len(calls))
        assert len(calls) < 500
        pause = 0
        assert solver.solve(max_time=math.inf).nfev == 500
    assert sorted(calls) == list(range(500))


def test_a_map_that_drops_values():
    with pytest.raises(ValueError, match="workers gave 0 values"):
        intfill.minimize(sum, BOX, workers=lambda function, points: [])


@pytest.fixture(scope="module")
def client():
    from distributed import Client

    with soak.local_cluster() as cluster, Client(cluster) as client:
        yield client


@pytest.mark.skipif(sys.platform == "win32", reason="Windows always has taskkill")
def test_a_time_out_is_quiet_with_neither_psutil_nor_pgrep():
    code = """if True:
        import os, sys, time
        sys.modules["psutil"] = None
        import intfill
        fun = lambda x: time.sleep(99) if x[0] else os._exit(1)
        print(intfill.minimize(fun, [(0, 1)], eval_timeout=0.3, on_error="skip").nerrors)
    """
    ran = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"PATH": ""}, capture_output=True, text=True
    )
    assert (ran.stdout, ran.stderr) == ("2\n", "")


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
class TestDask:
    def test_the_result_is_that_of_one_process(self, client):
        for workers in client.get_executor(), client:
            result = intfill.minimize(drivers.rugged, BOX, workers=workers, **SETTINGS)
            assert repr(result) == serial()

    def test_asynchronous_with_retries(self, client, tmp_path):
        def fun(x):
            if not (marker := tmp_path / str(x)).exists():
                marker.touch()
                raise OSError("first call")
            return drivers.rugged(x)

        result = intfill.minimize(
            fun, BOX, workers=client, asynchronous=True, retries=1, **SETTINGS
        )
        assert (result.nfev, result.nfailed) == (40, 0)

    def test_a_hang(self, client):
        settings = {"workers": client, "eval_timeout": 1, "on_error": "skip"}
        result = intfill.minimize(lambda x: x[0] or time.sleep(99), [(0, 1)], **settings)
        assert (result.fun, result.nerrors) == (1, 1)

    def test_large_args_are_sent_once_and_outlive_a_worker(self, client):
        def fun(x, data):
            return data[x[0]] if x[0] else os._exit(1)

        # Dask warns of a call that comes with over 10 MB, and a warning fails a test.
        settings = {"args": np.arange(2_500_000.0), "workers": client, "on_error": "skip"}
        result = intfill.minimize(fun, [(0, 11)], **settings)
        assert (result.nfev, result.nfailed, result.fun) == (12, 1, 1)
        left = client.run(lambda dask_worker: list(dask_worker.plugins))
        assert "intfill" not in str(left)

    @pytest.mark.parametrize("more", [{}, {"eval_timeout": 60}])
    def test_futures_among_the_args(self, client, more):
        args = client.scatter(np.array([5, 3]), hash=False), {"by": client.submit(int, 2)}
        result = intfill.minimize(
            lambda x, a, b: a[x[0]] * b["by"], [(0, 1)], args=args, workers=client, **more
        )
        assert result.fun == 6

    def test_an_exception(self, client):
        with pytest.raises(ZeroDivisionError):
            intfill.minimize(lambda x: 1 / 0, BOX, workers=client.get_executor())

    def test_a_dead_worker_costs_only_its_own_point(self, client):
        settings = {"workers": client.get_executor(), "method": "exhaustive", "on_error": "skip"}

        def fun(x):
            time.sleep(0.5 if x[0] else 0.1)  # so that it dies beside a healthy point
            return x[0] or os._exit(1)

        result = intfill.minimize(fun, [(0, 5)], **settings)
        assert (result.nfev, result.nfailed, result.fun) == (6, 1, 1)
