"""The comparisons with other solvers score what they say they score, and each command runs."""

import ctypes
import gzip
import itertools
import json
import math
import re
import sys

import numpy as np
import pytest

if sys.platform != "linux":
    pytest.skip("the benchmarks need Linux", allow_module_level=True)

from benchmarks import contest, scores
from benchmarks.large import __main__ as large
from benchmarks.large import problems as large_problems
from benchmarks.mixed import coco, designs, model, orderings
from benchmarks.noise import __main__ as noise
from benchmarks.noise.problems import INVENTORIES
from benchmarks.race import expensive
from benchmarks.related import __main__ as related
from benchmarks.related import pools
from benchmarks.tables import __main__ as tables
from benchmarks.tables import model as table_model
from benchmarks.tables import own_time, peers, summary
from benchmarks.tables.table import read_tables

pytestmark = pytest.mark.filterwarnings("ignore")  # the peers' own

ROWS = [
    (tile, unroll, layout, "" if tile == 6 else abs(tile - 4) + unroll + len(layout), tile)
    for tile, unroll, layout in itertools.product((1, 2, 4, 6, 16), (1, 2, 4), ("a", "bb", "cc"))
    if tile % unroll == 0
]


@pytest.fixture
def folder(tmp_path):
    kinds = {"tile": "ordered", "unroll": "ordered", "layout": "choice"}
    entry = {
        "name": "toy",
        "domain": "kernels",
        "variables": [{"name": name, "kind": kind} for name, kind in kinds.items()],
        "objectives": [{"name": "time", "sense": "min"}, {"name": "size", "sense": "max"}],
    }
    (tmp_path / "index.json").write_text(json.dumps([entry]))
    lines = (",".join(map(str, row)) for row in [(*kinds, "time", "size"), *ROWS])
    (tmp_path / "toy.csv.gz").write_bytes(gzip.compress("\n".join(lines).encode()))
    return tmp_path


@pytest.fixture
def command(tmp_path, capsys):
    """Run with one seed, and give the cells of the first row with each title."""

    def run(module, *arguments):
        common = "-s", "1", "--peer-seeds", "1", "--results", tmp_path
        module.main(list(map(str, (*common, *arguments))))
        rows = (line.split("|")[1:-1] for line in reversed(capsys.readouterr().out.splitlines()))
        return {row[0].strip(): [cell.strip() for cell in row[1:]] for row in rows if row}

    return run


def figures(cell):
    return [float(figure) for figure in cell.split(" / ")]


def call(task, x):
    x, g = np.array(x, np.int64), np.zeros(1)
    middle = (g.ctypes.data, 1) if task.n_constraints else ()
    arguments = x.ctypes.data, len(x), *middle, task.data
    value = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_size_t] * len(arguments))(task.address)
    f = value(*arguments)
    return f if g[0] <= 0 else math.inf


def test_a_stored_run_is_not_repeated_and_an_absent_peer_is_skipped(tmp_path):
    seeds = []
    peer = contest.Entrant("peer", "Peer", lambda problem, seed: seeds.append(seed) or seed, 1)
    field = peer, contest.Entrant("absent", "Absent", None, 1, "no_such_package")
    ours = [contest.Entrant("ours", "intfill", lambda problem, seed: 7, 1)]
    parser = contest.contest_parser("toy", "", ours, field)
    for count in "23":
        arguments = parser.parse_args(["--results", str(tmp_path), "--peer-seeds", count])
        results = contest.hold(arguments, designs.PROBLEMS[:1], ours, field)
    assert seeds == [0, 1, 2]
    found = {
        title: [run.outcome for run in runs["pressure vessel"]] for title, runs in results.items()
    }
    assert found == {"intfill": [7], "Peer": [0, 1, 2]}


def test_families_weigh_alike_and_losses_are_listed():
    problems = orderings.PROBLEMS[1:4]  # two tours and one assignment

    def runs(*values):
        return {
            p.name: [contest.Run(p.name, 0, [v], 0)] for p, v in zip(problems, values, strict=False)
        }

    def score(problem, outcome):
        return outcome

    assert scores.mean_score(runs(1, 3, 10), problems, score) == [6]
    assert scores.mean_score(runs(1, 3), problems, score) == []
    results = {"intfill": runs(1, 3, 10), "peer": runs(5, 3, 2)}
    for margin, lost in (1, problems[2]), (-1, problems[0]):
        (row,) = scores.losses(results, problems, score, "g", margin).splitlines()[2:]
        assert lost.name in row


def test_a_disguised_table_keeps_its_rows(folder):
    (table,) = read_tables(folder)
    orders = set()
    for seed in range(4):
        disguised = table.disguised(seed)
        orders.add(tuple(disguised.variables[2].levels))
        assert disguised.variables[0].levels == [1, 2, 4, 6, 16]
        for row, (tile, unroll, layout, _, size) in enumerate(ROWS):
            assert disguised.find({"tile": tile, "unroll": unroll, "layout": layout}) == row
            assert disguised.values[row, 1] == -size
    assert len(orders) > 1
    assert table.find({"tile": 2, "unroll": 4, "layout": "a"}) is None


def test_random_search_is_scored_exactly(folder):
    (table,) = read_tables(folder)
    ranks = np.array([min(three) for three in itertools.combinations(table.ranks[:, 0], 3)])
    logs, optimal = summary.random_search(table)
    assert (logs[2], optimal[2]) == pytest.approx((np.log(ranks).mean(), (ranks == 1).mean()))
    assert (logs[-1], optimal[-1]) == pytest.approx((0, 1))


@pytest.mark.parametrize(
    ("package", "peer", "settings"),
    [
        ("optuna", peers.optuna, {"sampler": "TPESampler"}),
        ("optuna", peers.optuna, {"sampler": "NSGAIISampler", "n_objectives": 2}),
        ("torch", peers.optuna, {"sampler": "GPSampler"}),
        ("smac", peers.smac, {}),
        ("kernel_tuner", peers.kernel_tuner, {"strategy": "pso"}),
    ],
)
def test_a_peer_on_a_table_spends_its_budget_on_distinct_rows(folder, package, peer, settings):
    pytest.importorskip(package)
    rows = peer(read_tables(folder)[0], 0, 12, **settings)
    assert len(rows) == len(set(rows)) == 12


def test_tables_command(folder, command):
    pytest.importorskip("matplotlib")
    rows = command(tables, "--tables", folder, "--plot", folder / "t.png", "--peers")
    for title in "intfill", "intfill, 8 at a time", "random search":
        assert figures(rows[title][1])[-1] == 100
    assert (folder / "t.png").read_bytes().startswith(b"\x89PNG")


def test_importance_command(folder, capsys, monkeypatch):
    pytest.importorskip("optuna")
    monkeypatch.setattr(table_model, "_WIDE", 12)
    table_model.main(["--tables", str(folder), "-s", "1"])
    assert re.search(r"3 flags of 12 *\| 100% ", capsys.readouterr().out)


def test_own_time_command(capsys):
    own_time.main(["--points", "10", "--no-peer"])
    assert "| 91 to 100 " in capsys.readouterr().out


@pytest.mark.parametrize("kind", large_problems.IOH)
def test_compiled_functions_are_those_of_ioh(kind):
    ioh = pytest.importorskip("ioh")
    number, generate = large_problems.IOH[kind]
    task = large_problems.Problem("ioh", kind, 100, generate).task
    original = ioh.get_problem(number, 1, 100, ioh.ProblemClass.PBO)
    assert task.optimum == -original.optimum.y
    for x in np.random.default_rng(0).random((9, 100)) < np.linspace(0.02, 0.98, 9)[:, None]:
        assert call(task, x) == pytest.approx(-original(x.astype(int).tolist()))


@pytest.mark.parametrize(
    ("kind", "n"), [("spin-glass", 9), ("max-cut", 9), ("knapsack", 9), ("random-chain", 4)]
)
def test_reference_values_are_those_of_enumeration(kind, n):
    generate = next(p.generate for p in large_problems.PROBLEMS if p.kind == kind)
    task = large_problems.Problem("small", kind, n, generate).task
    points = itertools.product(range(task.upper[0] + 1), repeat=n)
    assert task.optimum == min(call(task, x) for x in points)


def test_large_command(command):
    rows = command(large, "-k", "^onemax-100")
    for title in {"intfill", "local search", "(1+1) EA"} | ({"GOMEA"} & rows.keys()):
        assert figures(rows[title][0])[-1] == 0


def test_expensive_race_command(command):
    rows = command(expensive, "-f", "paper", "-k", "paper7")
    assert figures(rows["intfill, `eval_time=60`"][0])[-1] == 100


@pytest.mark.parametrize(
    ("problem", "published"),
    [
        (designs.PROBLEMS[0], (13, 7, 42.0984455958549, 176.6365958424394)),
        (designs.PROBLEMS[1], (9, 1.22304100996381, 35)),
        (designs.PROBLEMS[2], (3.5, 0.7, 17, 7.3, 7.7153199115, 3.3502146661, 5.2866544650)),
    ],
)
def test_published_designs_have_their_published_values(problem, published):
    f, g = problem.function(np.array(published, float))
    assert f == pytest.approx(problem.optimum, abs=1e-6)
    assert max(g) == pytest.approx(0, abs=1e-6)


def test_designs_command(command):
    rows = command(designs, "-k", "reducer", "--peers", "biteopt")
    assert rows["intfill"][0].startswith("1/1")


def test_coco_command(command):
    pytest.importorskip("cocoex")
    rows = command(coco, "-k", "f01-i1-n5")
    for title in {"intfill", *(peer.title for peer in coco.PEERS if peer.installed)}:
        assert figures(rows[title][0])[-1] == 100


def test_model_command(command, monkeypatch):
    pytest.importorskip("sklearn")
    monkeypatch.setattr(model, "BUDGETS", (4, 8))
    rows = command(model, "-k", "diabetes", "--peers", "tpe")
    assert 40 < float(rows["intfill"][0].split()[-3]) < 150


def test_costs_of_orderings():
    tour, assignment, _, flow_shop = (problem.task for problem in orderings.PROBLEMS[::3])
    x = np.random.default_rng(0).permutation(20)
    assert call(tour, x) == tour.owner[x, np.roll(x, 1)].sum()
    distances, flows = assignment.owner
    assert 2 * call(assignment, x) == (distances * flows[np.ix_(x, x)]).sum()
    done = np.zeros((21, 11))
    for (i, k), time in np.ndenumerate(flow_shop.owner[1:].reshape(20, 10)[x]):
        done[i + 1, k + 1] = max(done[i, k + 1], done[i + 1, k]) + time
    assert call(flow_shop, x) == done[-1, -1]


def test_orderings_command(command, monkeypatch):
    monkeypatch.setattr(orderings, "LARGE", 120)
    rows = command(orderings, "-k", "tour-20")
    assert max(figures(rows[title][0])[-1] for title in ("intfill", "local search")) < 15


def test_command_for_fronts_of_tables(folder, command):
    pytest.importorskip("moocore")
    from benchmarks.fronts import tables

    rows = command(tables, "--tables", folder)
    assert figures(rows["intfill"][0]) == figures(rows["random search"][0]) == [0, 0]


def test_command_for_long_runs_with_fronts(command, monkeypatch):
    pytest.importorskip("moocore")
    pytest.importorskip("cocoex")
    from benchmarks.fronts import long

    monkeypatch.setattr(long, "LARGE", 120)
    rows = command(long, "-k", "f01-i1-n5|knapsack-i1-n30")
    for family in 0, 1:
        shares = [
            figures(row[family]) for row in (rows["intfill"], rows.get("pymoo NSGA-II")) if row
        ]
        assert all(early <= late for early, late in shares)
        assert max(late for _, late in shares) == 100


def test_the_inventory_simulation_has_the_computed_means():
    problem, rng = INVENTORIES[1], np.random.default_rng(0)
    for row in 0, 400, 3599:
        samples = [problem.sample(row, rng) for _ in range(900)]
        assert np.mean(samples) == pytest.approx(
            problem.table.values[row, 0], abs=np.std(samples) / 8
        )


def test_noise_command(folder, command, monkeypatch):
    monkeypatch.setattr(noise, "BUDGET", 60)
    rows = command(noise, "--tables", folder, "-k", "toy|inventory-5")
    kernels, every_table, inventory, _ = map(float, rows["intfill"])
    assert kernels == every_table < len(ROWS) / 2
    assert inventory < 1800


def test_related_runs_and_pools(folder, command, capsys):
    (entry,) = json.loads((folder / "index.json").read_text())
    tasks = [entry | {"name": name} for name in ("toy.a", "toy.b")]
    (folder / "index.json").write_text(json.dumps(tasks))
    for task in tasks:
        (folder / f"{task['name']}.csv.gz").write_bytes((folder / "toy.csv.gz").read_bytes())
    rows = command(related, "compare", "--tables", folder)
    gains = {title: figures(cells[0])[0] for title, cells in rows.items() if " / " in cells[0]}
    assert len(gains) == 7
    assert gains["all other tasks"] == max(gains.values()) > 1  # the source is the task itself

    lines = ["size,maximise", *(f"{k},{-abs(k - 70)}" for k in range(200))]
    (folder / "pool-toy.csv.gz").write_bytes(gzip.compress("\n".join(lines).encode()))
    pools.main(["--tables", str(folder), "-s", "3"])
    own, none = (line.split("|")[2] for line in capsys.readouterr().out.splitlines()[2:4])
    assert figures(own)[1] > figures(none)[1]
