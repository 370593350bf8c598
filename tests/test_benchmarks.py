"""The benchmarks count what they say they count, and each command runs."""

import dataclasses
import importlib.util
import itertools
import json
import re
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import intfill
from intfill import _core, problems

if sys.platform != "linux":
    pytest.skip("the benchmarks need Linux", allow_module_level=True)

from benchmarks import ablation, million, paper, report, workers
from benchmarks.race import __main__ as race
from benchmarks.race import child, expressions, families, runner, summary
from benchmarks.race.entrants import PEERS
from benchmarks.race.recorder import Interrupt, Recorder
from benchmarks.race.results import Run, Store
from benchmarks.speed import __main__ as speed

FORMULA = {
    "name": "formula",
    "lower": [1, -2, 0],
    "upper": [3, 2, 3],
    "objective": "log(x[0]) - -x[1]**2 / 4 + 1/2 * (x[2] - x[0] - 1)",
    "constraints": [{"expr": "x[0] + 2*x[2]", "lower": 3, "upper": 6}],
    "optimum": -100,
}


def task_of(name):
    return families.from_problem("paper", problems.get(name))


def points_of(bounds):
    return list(itertools.product(*(range(low, high + 1) for low, high in bounds)))


def cells(text, title):
    (line,) = (line for line in text.splitlines() if line.startswith(f"| {title} "))
    return [cell.strip() for cell in line.split("|")[2:-1]]


@pytest.fixture
def formula(tmp_path):
    path = tmp_path / "problems.json"
    path.write_text(json.dumps([FORMULA]))
    return expressions.read_tasks("minlplib", path)[0]


@pytest.mark.parametrize("seed", range(4))
def test_disguised_formula_takes_the_values_of_the_plain_one(formula, seed):
    recorder = Recorder(formula, seed, 1000)
    evaluate = recorder.python()
    found = sorted((*g, f) for f, g in map(evaluate, points_of(recorder.bounds)))
    expected = sorted(
        (3 - a - 2 * c, a + 2 * c - 6, np.log(a) + b**2 / 4 + (c - a - 1) / 2)
        for a, b, c in points_of(zip(FORMULA["lower"], FORMULA["upper"], strict=True))
    )
    np.testing.assert_allclose(found, expected, atol=1e-12)
    assert recorder.points == 60
    assert recorder.bounds != Recorder(formula, seed + 1, 1000).bounds


@pytest.mark.parametrize("text", ["system(1)", "x[3]", "x[-1]", "y", "'a'", "x[0] % 2"])
def test_only_arithmetic_is_compiled(text):
    with pytest.raises(ValueError, match="is not arithmetic"):
        expressions.to_c(text, 3)


def test_repeats_are_free_and_the_budget_ends_the_run(formula):
    recorder = Recorder(formula, 0, 40)
    box, seen, rng = recorder.begin_attempt(), set(), np.random.default_rng(0)
    while len(seen) < 40:
        x = rng.uniform(box.lower - 2, box.upper + 2)
        box.rank(x)
        seen.add(tuple(np.clip(np.rint(x), box.lower, box.upper)))
        assert recorder.points == len(seen)
    assert recorder.calls > 40
    assert recorder.end == "budget"
    with pytest.raises(Interrupt):
        box.rank(x)


def test_ranking_puts_feasible_points_first(formula):
    recorder = Recorder(formula, 0, 1000)
    box = recorder.begin_attempt()
    ordered = map(box.evaluate, sorted(points_of(recorder.bounds), key=box.rank))
    keys = [(max(g.max(), 0), f if g.max() <= 0 else 0) for f, g in ordered]
    assert keys == sorted(keys)


def test_an_infeasible_low_value_solves_nothing():
    recorder = Recorder(task_of("paper3-allocation"), 0, 10**4)
    evaluate, outcomes = recorder.python(), []
    for x in points_of(recorder.bounds):
        outcomes.append(evaluate(x))
        if recorder.end:
            break
    assert (recorder.end, recorder.points) == ("solved", len(outcomes))
    assert (outcomes[-1][0], outcomes[-1][1].max()) == (pytest.approx(2.81749375), 0)
    assert min(f for f, _ in outcomes) < 2.8


def test_recorder_and_intfill_agree_on_the_count():
    task = task_of("paper7-quartic")
    recorder = Recorder(task, 0, 441)
    result = intfill.minimize(recorder.native(), recorder.bounds, target=17, max_evals=441, rng=0)
    assert (recorder.end, recorder.points, recorder.calls) == ("solved", result.nfev, result.nfev)


@pytest.mark.filterwarnings("ignore")  # the peers' own
@pytest.mark.parametrize("name", PEERS)
def test_peer_solves_an_easy_problem(name, formula):
    pytest.importorskip(PEERS[name].package)
    run = runner.run_peer(PEERS[name], dataclasses.replace(formula, optimum=-0.5), 0)
    assert run.end == "solved"
    assert run.points <= 60


def test_ioh_problems_have_their_optimum_on_the_grid():
    pytest.importorskip("ioh")
    for task in families.bbob(8, 1, 2, 21), families.pbo(19, 2, 9):
        assert runner.run_intfill(task, 0, method="exhaustive").end == "solved"


def run(problem, seed, points, end="solved"):
    return Run("paper", problem, 1, seed, points, points, end, 0.0)


def test_standings_count_whole_seeds_at_both_budgets():
    ours = [run("a", 0, 200), run("b", 0, 201)]
    theirs = [run("a", 0, 2000), run("b", 0, 2000, "budget"), run("a", 1, 1)]
    text = summary.standings(ours, {PEERS["biteopt"]: theirs})
    assert cells(text, "**intfill**") == ["50 / 100", "50.0 / 100.0", "1"]
    assert cells(text, "BiteOpt") == ["0 / 50", "0.0 / 50.0", "1"]


def test_a_peer_under_a_time_limit_is_also_compared_at_equal_points():
    ours = [run("a", 0, 50), run("b", 0, 50), run("c", 0, 999)]
    text = summary.slow_standings(ours, {PEERS["nomad"]: [run("a", 0, 49, "time"), run("b", 0, 9)]})
    assert re.search(r"\*\*all\*\* *\| 2 *\| 1 *\| 50 *\| 100 *\| 50 *\|", text)


def test_stored_runs_are_not_repeated(tmp_path):
    task, store = task_of("paper7-quartic"), Store(tmp_path)
    store.add("biteopt", run(task.name, 1, 10))
    missing = runner.missing_runs({PEERS["biteopt"]: range(3)}, [task], store)
    assert [seed for _, _, seed in missing] == [0, 2]


def test_slow_peers_come_last_and_take_turns(tmp_path):
    tasks = [task_of("paper7-quartic"), task_of("rosenbrock-25"), task_of("beale")]
    seeds = {PEERS[name]: range(1) for name in ("nomad", "tpe", "biteopt")}
    missing = runner.missing_runs(seeds, tasks, Store(tmp_path))
    assert [peer.name for peer, _, _ in missing] == ["biteopt"] * 3 + ["nomad", "tpe"] * 2


def test_the_time_limit_of_a_peer_ignores_time_off_the_processor(formula):
    def attempt(box):
        time.sleep(0.3)
        box.evaluate(box.lower)
        while True:
            pass

    recorder = Recorder(formula, 0, 10)
    child.attempt_in_child(attempt, recorder.begin_attempt(), cpu_seconds=0.1)
    assert recorder.points == 1


def test_processes_give_the_runs_of_one_process():
    tasks = [task_of("paper7-quartic"), task_of("paper3-allocation")]
    one, two = ([(r.key, r.points) for r in runner.run_all(tasks, range(3), k)] for k in (1, 2))
    assert one == two


def test_the_deltas_of_the_clock_race_are_right_and_its_rival_improves():
    from benchmarks.clock import problems as native
    from benchmarks.clock.race import Race

    for make in (native.TUNED | native.HELD_OUT).values():
        problem = make(np.random.default_rng(0))
        race, data = Race([problem], with_delta=True), problem.data.ctypes.data
        assert race.solve(0, max_evals=300).ndelta > 0  # a wrong delta raises
        whole, quick = (problem.reference("anneal", data, 30_000, 0, with_delta=d) for d in (0, 1))
        assert max(whole, quick) < problem.reference("anneal", data, 1, 0)


def test_the_clock_score_compares_times_to_a_value():
    from benchmarks.clock.curves import Curve, speed_ups

    slow, quick = Curve([1, 4, 16], [9, 5, 1]), Curve([1, 4], [5, 1])
    assert speed_ups(slow, quick, [5, 3, 1]) == pytest.approx([4, 4, 4])
    assert quick.time_to(0) == 8


def test_the_page_has_markers_for_every_table():
    source = "".join(path.read_text("utf-8") for path in Path(report.__file__).parent.rglob("*.py"))
    marked = re.findall(r"<!-- (\S+) -->.*?<!-- /\1 -->", report.PAGE.read_text("utf-8"), re.S)
    assert sorted(marked) == sorted(set(re.findall(r'publish\("(\S+)",', source)))


def test_a_table_replaces_only_the_text_between_its_markers(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("a\n<!-- t -->\nold\n<!-- /t -->\nb\n")
    report.publish("t", "new", write_docs=True, page=page)
    assert page.read_text() == "a\n<!-- t -->\n\nnew\n\n<!-- /t -->\nb\n"
    with pytest.raises(ValueError, match="no pair of markers"):
        report.publish("u", "new", write_docs=True, page=page)


def test_race_command(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    pytest.importorskip("scipy")
    chosen = ["-f", "paper", "-k", "paper7", "-s", "1", "--results", str(tmp_path)]
    race.main([*chosen, "--peers", "annealing", "--plot", str(tmp_path / "profiles.png")])
    assert cells(capsys.readouterr().out, "dual annealing")[0].endswith("/ 100")
    assert (tmp_path / "profiles.png").read_bytes().startswith(b"\x89PNG")
    race.main(["list", *chosen, "--method", "exhaustive"])
    assert cells(capsys.readouterr().out, "paper")[0] == "paper7-quartic"


def test_the_ablation_covers_every_part():
    assert {part for _, parts in ablation.SETS.values() for part in parts} == {*_core.PARTS}


def test_the_ablation_measures_the_cost_of_a_common_target(capsys):
    def bowl(seed):
        return {"fun": lambda x: abs(x - 40).sum(), "bounds": [(0, 99)] * 3, "max_evals": 1001}

    found = ablation.costs(("bowl", bowl), ["permutation"], range(3))
    settings = bowl(0) | {"target": 0}
    needed = np.mean([intfill.minimize(**settings, rng=seed).nfev for seed in range(3)])
    assert found[:, 0].tolist() == [needed, needed]
    ablation.main(["--sets", "equalities", "-k", "n6", "-s", "1"])
    assert cells(capsys.readouterr().out, "`repair`")[0] == "equalities (2)"


def test_refresh_keeps_the_published_rows_of_the_peers(monkeypatch, capsys):
    header = ["solver", "paper (1)", "mean", "seeds"]
    pages = {
        "race": [header, ["**intfill**", "0 / 0", "0 / 0", "9"], ["peer", "1 / 2", "1 / 2", "3"]],
        "race-losses": [[], ["paper", "paper7-quartic", "0/9", "peer 3/3"]],
    }
    monkeypatch.setattr(race, "published", pages.get)
    race.main(["refresh", "-f", "paper", "-k", "paper7", "-s", "2"])
    text = capsys.readouterr().out
    assert cells(text, "**intfill**") == ["100 / 100", "100.0 / 100.0", "2"]
    assert cells(text, "peer") == ["1 / 2", "1 / 2", "3"]
    assert cells(text, "paper") == ["paper7-quartic", "2/2", "peer 3/3"]
    with pytest.raises(SystemExit, match="needs the problems of the published table"):
        race.main(["refresh", "-f", "paper"])


def test_a_published_table_is_read_back(tmp_path):
    (page := tmp_path / "page.md").write_text("| x |\n<!-- t -->\n<!-- /t -->\n| y |\n")
    report.publish("t", report.table(["a", "b"], [["-1", ""]]), write_docs=True, page=page)
    assert report.published("t", page) == [["a", "b"], ["-1", ""]]


def test_peers_stop_at_their_total_time_and_go_on_later(tmp_path):
    pytest.importorskip("scipy")
    chosen = ["peers", "-f", "paper", "-k", "paper[17]", "--peers", "annealing"]
    for done in 1, 2, 2:
        race.main([*chosen, "--results", str(tmp_path), "--cpu-minutes", "1e-9"])
        assert len((tmp_path / "annealing.jsonl").read_text().splitlines()) == done


def test_paper_command(capsys):
    paper.main(["--problems", "7", "-s", "1"])
    assert cells(capsys.readouterr().out, "7")[:2] == ["17 (18, 0, 0)", "17 (18)"]


def test_pruning_command(capsys):
    pytest.importorskip("sklearn")
    pruning = pytest.importorskip("benchmarks.pruning")
    pruning.main(["-s", "1", "--budget", "18", "--trials", "3"])
    assert "| perceptron " in capsys.readouterr().out


def test_million_command(capsys):
    million.main(["-s", "1", "--budget", "500"])
    assert cells(capsys.readouterr().out, "paper7-quartic")[:2] == ["17", "1/1"]


def test_workers_command(capsys):
    workers.main(["-f", "paper", "-s", "1"])
    count, with_8, *_ = cells(capsys.readouterr().out, "paper")
    assert int(count) >= 1
    assert float(with_8) > 1


def test_speed_command(capsys):
    rows = [name for name in speed.ROWS if name != "optimum" or importlib.util.find_spec("fcmaes")]
    speed.main(["--shorten", "1000", "--repeats", "1", "--rows", *rows])
    assert capsys.readouterr().out.count(" against ") >= len(rows)
