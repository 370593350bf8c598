"""Several objectives and noisy ones, in `intfill run` and `intfill report`."""

import csv
import io
import itertools
import sys
from pathlib import Path

import pytest

from intfill._store.evaluations import Evaluations
from intfill.cli.report.tables import estimate

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs sh and cc")

TWO = """
    [variables]
    a = [0, 4]
    b = [0, 3]
    [objective]
    names = ["mass", "<b>stiffness"]
    maximize = [false, true]
    n_constraints = 1
"""
VALUES = [(a + 2 * b, a * b) for a, b in itertools.product(range(5), range(4)) if a + b <= 5]
FRONT = sorted([*p] for p in VALUES if all(q == p or q[0] > p[0] or q[1] < p[1] for q in VALUES))
SIGNATURE = "double (const int64_t *x, size_t n, double *g, size_t m, void *data)"
SOURCES = {
    "python": 'python = "model.py:cost"',
    "command": 'command = ["sh", "-c", "echo $(($0 + 2 * $1)) $(($0 * $1)) $(($0 + $1 - 5))", '
    '"{a}", "{b}"]',
    "library": f'library = "model.so"\nsymbol = "cost"\nsignature = "{SIGNATURE}"',
}
MODEL = "def cost(x):\n a, b = x.values()\n return (a + 2 * b, a * b), [a + b - 5]"
LIBRARY = f"""
    #include <stddef.h>
    #include <stdint.h>
    {SIGNATURE.replace("double (", "double cost(")} {{
      g[0] = x[0] * x[1];
      g[1] = x[0] + x[1] - 5;
      return x[0] + 2 * x[1];
    }}
"""


@posix_only
@pytest.mark.parametrize("source", SOURCES)
def test_a_finished_box_gives_the_exact_front(cli, write, cc, source):
    write("model.py", MODEL)
    if source == "library":
        cc("-shared", "-fPIC", write("model.c", LIBRARY), "-o", "model.so")
    data = cli("run", write("p.toml", TWO + SOURCES[source]), "--max-evals", 20, "--json").json
    report = cli("report", "p.journal", "--json").json
    assert [p["fun"] for p in data["front"]] == [p["fun"] for p in report["front"]] == FRONT
    assert data["objectives"] == report["objectives"] == ["mass", "<b>stiffness"]
    assert [(p["x"], p["fun"]) for p in report["best"]] == [(data["x"], data["fun"])]


def test_the_front_for_people(cli, write):
    write("model.py", MODEL)
    run = cli("run", write("p.toml", TWO + SOURCES["python"]), "--max-evals", 20).out
    rows = [line.split() for line in run.partition("The front:\n")[2].splitlines()]
    assert [row[:2] for row in rows] == [["mass", "<b>stiffness"], *([*map(str, p)] for p in FRONT)]
    report = cli("report", "p.journal", "--html", "out.html", "--top", 3).out
    assert f"{len(FRONT)} points, for the lowest mass and the highest <b>stiffness" in report
    assert "3 points along the front" in report
    page = Path("out.html").read_text(encoding="utf-8")
    assert ("<b>" in page, page.count('class="marked"')) == (False, 1)
    table = csv.DictReader(io.StringIO(cli("report", "p.journal", "--csv", "-").out))
    marked = [[float(r["mass"]), float(r["<b>stiffness"])] for r in table if r["front"] == "true"]
    assert sorted(marked) == FRONT


def test_a_noisy_run_reports_no_lucky_sample(cli, write):
    model = """
        import random
        noise = random.Random(0)
        def cost(x): return 10 * abs(x["a"] - 3) + noise.gauss(0, 1)
    """
    write("model.py", model)
    path = write("p.toml", '[variables]\na = [0, 5]\n[objective]\npython = "model.py:cost"')
    data = cli("run", path, "--noisy", "--max-evals", 120, "--seed", 0, "--json").json
    assert (data["x"], data["optimality"]) == ({"a": 3}, "unverified")
    luckiest = min(entry.fun for entry in Evaluations("p.journal").entries)
    assert abs(data["fun"]) < 3 * data["fun_stderr"] < -luckiest
    report = cli("report", "p.journal", "--json").json
    assert (report["fun"], report["fun_stderr"]) == (data["fun"], data["fun_stderr"])
    assert (report["best"][0]["x"], report["best"][0]["samples"] > 5) == ({"a": 3}, True)
    text = cli("report", "p.journal", "--html", "out.html").out
    for shown in (text, Path("out.html").read_text(encoding="utf-8")):
        assert estimate(data["fun"], data["fun_stderr"]) in shown
        assert f"{luckiest:.6g}"[:6] not in shown


@pytest.mark.parametrize("mean", [-5, 0.5])
def test_the_summary_and_the_report_give_a_noisy_constraint(cli, write, mean):
    write("model.py", f"import random\nr = random.Random(0)\nf = lambda x: (1, [r.gauss({mean})])")
    objective = 'python = "model.py:f"\nnoisy = true\nn_constraints = 1'
    path = write("p.toml", f"[variables]\na = [0, 1]\n[objective]\n{objective}")
    data = cli("run", path, "--max-evals", 100, "--seed", 0, "--json").json
    shown = data["message"].partition("constraints at x are ")[2].removesuffix(".")
    value, error = map(float, shown.split()[2:5:2])
    assert (data["success"], abs(value - mean) < 4 * error < 2) == (mean < 0, True)
    report = cli("report", "p.journal").out
    assert (shown in report, "not shown to be feasible" in report) == (True, mean > 0)


@posix_only
@pytest.mark.parametrize(
    "source", ['python = "model.py:cost"', 'command = ["sh", "box", "--seed={seed}"]']
)
def test_every_point_meets_the_same_seeds(cli, write, source):
    write("model.py", "def cost(x, seed): return x['a'] + seed % 1000")
    write("box", 'read a < "$2"; echo $((a + ${1#--seed=} % 1000))')
    path = write("p.toml", f"[variables]\na = [0, 2]\n[objective]\n{source}\nnoisy = true")
    assert cli("run", path, "--common-random-numbers", "--max-evals", 15).code == 0
    noise = {(e.sample, e.fun - e.x[0]) for e in Evaluations("p.journal").entries}
    assert 1 < len({n for _, n in noise}) <= len(noise) == len(dict(noise)) < 15


@posix_only
def test_a_variable_may_be_called_seed(cli, write):
    text = '[variables]\nseed = [4, 5]\n[objective]\ncommand = ["echo", "{seed}"]'
    assert cli("run", write("p.toml", text), "--json").json["fun"] == 4


@pytest.mark.parametrize(
    ("value", "stderr", "text"),
    [
        (12.34567, 0.0456, "12.346 (standard error 0.046)"),
        (123456.7, 1234.5, "123500 (standard error 1200)"),
        (0.1 + 0.2, 0.0, "0.30000000000000004 (standard error 0)"),
        (1.5, float("nan"), "1.5 (too few samples for a standard error)"),
    ],
)
def test_an_estimate_has_the_digits_that_its_error_allows(value, stderr, text):
    assert estimate(value, stderr) == text
