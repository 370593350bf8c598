"""The examples run as their own comments say, and their answers stand up to a check."""

import itertools
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from journals import read
from matplotlib.image import imread
from scipy.stats import poisson

from intfill._store.evaluations import Evaluations

EXAMPLES = Path(__file__).parents[2] / "examples"

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs cc and python3")


@pytest.fixture
def example(monkeypatch):
    def enter(name):
        leftovers = shutil.ignore_patterns("*.journal*", "*.so")
        monkeypatch.chdir(shutil.copytree(EXAMPLES / name, name, ignore=leftovers))

    return enter


def test_gear_train(cli):
    data = cli("run", EXAMPLES / "gear_train/problem.toml", "--target", 2.71e-12, "--json").json
    a, b, c, d = data["x"].values()
    assert (a * b, c * d) == (16 * 19, 43 * 49)
    assert data["fun"] == pytest.approx((1 / 6.931 - a * b / (c * d)) ** 2, rel=1e-6, abs=0)
    assert data["journal"] is None


def test_quantisation():
    pytest.importorskip("numba")
    script = EXAMPLES / "quantisation/blocks.py"
    printed = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    usual, *searched, exact = map(float, re.findall(r"squared error (\S+)", printed.stdout))
    assert exact <= min(searched) <= max(searched) < 0.9 * usual


@posix_only
def test_c_library(cli, example):
    example("c_library")
    (build,) = [s for s in Path("problem.toml").read_text().splitlines() if " cc " in s]
    subprocess.run(build.split()[1:], check=True)
    found = cli("run", "problem.toml", "--json").json
    Path("all.toml").write_text(Path("problem.toml").read_text() + 'method = "exhaustive"')
    proved = cli("run", "all.toml", "--max-evals", 16**6, "--json").json

    # Dynamic programming over the money spent, on SciPy's Poisson distribution.
    prices, pipelines = (900, 70, 2100, 340, 45, 510), (1.2, 4.0, 0.6, 2.5, 7.5, 1.8)
    demand, best = np.arange(100), {0: 0.0}
    for price, pipeline in zip(prices, pipelines, strict=True):
        short = [poisson.pmf(demand, pipeline) @ np.maximum(demand - s, 0) for s in range(16)]
        before, best = best, {}
        for (spent, total), stock in itertools.product(before.items(), range(16)):
            if (cost := spent + price * stock) <= 9000:
                best[cost] = min(best.get(cost, np.inf), total + short[stock])
    assert np.dot(prices, list(found["x"].values())) <= 9000
    assert found["fun"] >= proved["fun"] == pytest.approx(min(best.values()))


@posix_only
def test_simulator(cli, example):
    example("simulator")
    ran = cli("run", "problem.toml", "--max-evals", 16, "--json")
    assert (ran.code, ran.json["nfev"], ran.json["nfailed"]) == (0, 16, 0)
    simulate = runpy.run_path("clinic.py")["simulate"]
    rows = read("problem.journal")[1]
    assert [(row.f, *row.g) for row in rows] == [simulate(row.x[:3], row.x[3]) for row in rows]
    assert ran.json["fun"] == min(row.f for row in rows if max(row.g) <= 0)


@posix_only
def test_kernel_tuning(cli, example):
    """The kernel checks its own product, and fails its point if that is wrong."""
    example("kernel_tuning")
    data = cli("run", "problem.toml", "--max-evals", 3, "--json").json
    rows = read("problem.journal")[1]
    assert (len(rows), data["nfailed"], rows[0].x) == (3, 0, [512, 512, 512, 1])
    times = [row.f for row in rows if row.x == list(data["x"].values())]
    assert 0 < min(times) <= data["fun"] <= max(times)
    assert (data["optimality"], "fun_stderr" in data) == ("unverified", True)
    larger = cli("run", "larger.toml", "--max-evals", 1, "--json").json
    assert (larger["nfev"], larger["nfailed"], len(larger["related"])) == (1, 0, 1)


@posix_only
def test_tradeoff(cli, example):
    example("simulator")
    data = cli("run", "tradeoff.toml", "--max-evals", 12, "--json").json
    rows = Evaluations("tradeoff.journal").entries
    values = {row.funs for row in rows if row.g[0] <= 0}
    front = {a for a in values if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in values)}
    assert {tuple(point["fun"]) for point in data["front"]} == front != set()
    *staff, order = data["x"].values()
    assert data["fun"] == list(runpy.run_path("clinic.py")["simulate"](staff, order, 0)[:2])


def test_pressure_vessel(cli):
    cost = runpy.run_path(EXAMPLES / "pressure_vessel/vessel.py")["cost"]
    published = {"shell": 0.8125, "head": 0.4375, "radius": 42.098446, "length": 176.636596}
    assert cost(published) == (pytest.approx(6059.714, abs=1e-3), [pytest.approx(0, abs=1e-6)])
    data = cli("run", EXAMPLES / "pressure_vessel/problem.toml", "--json").json
    x, (fun, (missing,)) = data["x"], cost(data["x"])
    excess = missing, 0.0193 * x["radius"] - x["shell"], 0.00954 * x["radius"] - x["head"]
    assert max(excess) <= 1e-6
    assert x["shell"] % 0.0625 == x["head"] % 0.0625 == 0
    assert data["fun"] == fun == pytest.approx(6059.714, abs=0.02)


def test_flow_shop(cli):
    sequence = cli("run", EXAMPLES / "flow_shop/problem.toml", "--json").json["x"]["sequence"]
    lateness = runpy.run_path(EXAMPLES / "flow_shop/shop.py")["lateness"]
    assert sequence.index("cabinet") < sequence.index("shelf")
    assert lateness({"sequence": sequence}) == 55  # by enumerating all 9! sequences


def test_landscape(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    subprocess.run([sys.executable, EXAMPLES / "landscape.py", "out.png"], check=True)
    orange = np.array([0xE8, 0x82, 0x0C, 0xFF]) / 255
    assert np.isclose(imread("out.png"), orange).all(axis=-1).sum() > 100  # the walks
