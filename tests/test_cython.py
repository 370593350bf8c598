"""The Cython interface, from code that is compiled as a user would compile it."""

import ctypes
import importlib.util
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import drivers
import numpy as np
import pytest

import intfill

TESTS = Path(__file__).parent
QUICKLY = {**os.environ, "CFLAGS": "-O0 -g0"}


def load(folder, name):
    (path,) = folder.glob(f"{name}.*.so")
    spec = importlib.util.spec_from_file_location(name, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    """The folder that examples/cython_package is installed in."""
    folder = tmp_path_factory.mktemp("example")
    source = shutil.copytree(TESTS.parent / "examples" / "cython_package", folder / "source")
    install = ["pip", "install", "--no-build-isolation", "--no-deps", "--no-index", "--target"]
    subprocess.run([sys.executable, "-m", *install, folder, source], env=QUICKLY, check=True)
    return folder


@pytest.fixture(scope="module")
def user(tmp_path_factory):
    folder = tmp_path_factory.mktemp("user")
    shutil.copy(TESTS / "native" / "capi_user.pyx", folder)
    command = [sys.executable, "-m", "Cython.Build.Cythonize", "--inplace", "capi_user.pyx"]
    subprocess.run(command, cwd=folder, env=QUICKLY, check=True)
    return load(folder, "capi_user")


def test_the_example_finds_what_enumeration_finds(example):
    ratios = [1.4142, 0.69, 2.0]
    teeth, errors = load(example, "gearbox").design(ratios, fewest=12, most=20, max_evals=9**4)
    products = np.outer(np.arange(12, 21), np.arange(12, 21)).ravel()
    possible = np.divide.outer(products, products)
    assert errors.tolist() == [np.abs(possible - ratio).min() for ratio in ratios]
    assert np.abs(teeth[:, :2].prod(1) / teeth[:, 2:].prod(1) - ratios).tolist() == errors.tolist()


def test_the_example_needs_no_earlier_import(example, run_script):
    printed = run_script(
        """
        import sys
        sys.path.append(sys.argv[1])
        import gearbox
        print(gearbox.design([1.0], fewest=12, most=13)[1])
        try:
            gearbox.design([1.0], fewest=13, most=12)
        except ValueError:
            print("refused")
        """,
        example,
    )
    assert printed.split() == ["[0.]", "refused"]


def test_the_example_objective_serves_python_too(example):
    gearbox, wanted = load(example, "gearbox"), ctypes.c_double(1.4142)
    fun = intfill.NativeFunction.from_cython(gearbox, "ratio_error", ctypes.pointer(wanted))
    result = intfill.minimize(fun, [(12, 60)] * 4, max_evals=500, rng=0)
    teeth, errors = gearbox.design([wanted.value], max_evals=500)
    assert (result.x.tolist(), result.fun) == (teeth[0].tolist(), errors[0])


@pytest.mark.parametrize(
    "kind", ["point", "real_point", "integrand", "nlopt", "batch", "real_batch"]
)
def test_each_signature(user, kind):
    found = user.solve(kind, max_evals=11**3)
    assert (found["x"], found["fun"], found["optimality"]) == ([2, -3, 1], 0, "global")


@pytest.mark.parametrize(("kind", "unit"), [("constrained", 1), ("real_constrained", 1e-9)])
def test_each_signature_with_constraints(user, kind, unit):
    found = user.solve(kind, max_evals=11**3, n_constraints=1)
    assert (found["x"], found["fun"], found["success"]) == ([0, -3, 1], 4, True)
    found = user.solve(kind, low=3, max_evals=3**3, n_constraints=1)
    assert (found["maxcv"], found["success"]) == (3 * unit, False)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"max_evals": 20, "rng": 7},
        {"max_evals": 9, "x0": [5, 4, -5]},
        {"max_evals": 30, "maximize": True},
        {"target": 5.0},
        {"max_evals": 100, "workers": 2, "batch_size": 8},
        {"method": "tian-zhang"},
        {"method": "exhaustive"},
    ],
    ids=str,
)
def test_same_result_as_from_python(user, settings):
    in_c = {k: v.encode() if isinstance(v, str) else v for k, v in settings.items()}
    found = user.solve("point", **in_c)
    in_python = {"rng": 0, **settings, "workers": 1}
    x0 = in_python.pop("x0", None)
    fun = drivers.as_pointer(lambda x: np.sum((x - [2, -3, 1]) ** 2))  # native, so equally cheap
    solver = intfill.Solver(fun, [(-5, 5)] * 3, **in_python)
    result = solver.solve(x0)
    assert found == {name: getattr(result, name) for name in found} | {"x": result.x.tolist()}


def test_solves_nest_and_run_in_threads(user):
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda seed: user.solve("nested", rng=seed, max_evals=11**3), range(4))
    assert [(each["x"], each["fun"]) for each in found] == [([2, -3, 1], 1)] * 4


@pytest.mark.parametrize(
    ("kind", "mistake", "word"),
    [
        ("null", {}, "objective"),
        ("point", {"low": 6}, "lower"),
        ("point", {"method": b"newton"}, "newton"),
        ("point", {"x0": [0, 0, 6]}, "x0"),
        ("point", {"n_constraints": 1}, "n_constraints"),
        ("constrained", {}, "n_constraints"),
        ("point", {"method": b"exhaustive", "max_evals": 10}, "max_evals"),
        ("point", {"workers": 10**9}, "workers"),
        ("point", {"target": float("nan")}, "target"),
    ],
)
def test_mistakes_are_named(user, kind, mistake, word):
    with pytest.raises(ValueError, match=word):
        user.solve(kind, **mistake)


def test_delta(user):
    *x, ndelta = user.by_delta(41.2, -7.7)
    assert x == [41, -8]
    assert ndelta > 0
