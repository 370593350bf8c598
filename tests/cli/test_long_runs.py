"""Outages, retries, asynchronous workers and changed problems, through the command."""

import sys
from pathlib import Path

import pytest

from intfill._store.evaluations import Evaluations

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs sh")


@pytest.fixture
def problem(write):
    def make(box="", high=29, objective="", search=""):
        write("box", f'echo "$1" >> calls\n{box}\necho $((($1 - 7) * ($1 - 7)))')
        text = f'[variables]\na = [0, {high}]\n[objective]\ncommand = ["sh", "box", "{{a}}"]\n'
        return write("p.toml", f"{text}{objective}\n[search]\nseed = 1\n{search}").name

    return make


@pytest.mark.parametrize("words", [[], ["--workers", 2, "--asynchronous"]])
def test_an_outage_stops_the_run_and_costs_no_point(cli, problem, monkeypatch, words):
    monkeypatch.setattr("intfill._execution.outage.SHORTEST_PAUSE", 0.001)
    down = '[ $(wc -l < calls) -gt 4 ] && echo "no licence" >&2 && exit 1'
    ran = cli("run", problem(down), "--max-evals", 30, *words, "--json")
    assert (ran.code, ran.json["status"], ran.json["success"]) == (4, "OUTAGE", False)
    assert "no licence" in ran.json["error"]
    data = cli("run", problem(), "--max-evals", 30, *words, "--json").json
    assert (data["fun"], data["nfev"], data["nfailed"], data["optimality"]) == (0, 30, 0, "global")


FLAKY = '[ "$1" = 7 ] && mkdir once 2> /dev/null && exec sleep 600'


def test_a_time_out_supports_no_claim_until_it_is_retried(cli, problem):
    path = problem(FLAKY, high=8, objective="timeout = 600", search="max_evals = 9")
    data = cli("run", path, "--eval-timeout", 1, "--json").json
    assert (data["fun"], data["optimality"]) == (1, "unverified")
    assert cli("report", "p.journal", "--json").json["errors"] == 1
    data = cli("run", path, "--retry-errors", "--json").json
    assert (data["fun"], data["optimality"], data["nfailed"]) == (0, "global", 0)


def test_retries_do_not_use_up_the_patience(cli, problem, lines_of):
    ran = cli("run", problem("exit 1", objective="give_up_after = 2"), "--retries", 2)
    assert (ran.code, len(lines_of("calls")), len(set(lines_of("calls")))) == (4, 6, 2)
    assert "starts afresh" in cli("run", problem(objective="give_up_after = 2", high=1)).err


def test_errors_that_come_again_do_not_show_that_nothing_works(cli, problem):
    path = problem('[ "$1" -lt 2 ] && exit 1', 2, "give_up_after = 1", "start = [2]")
    assert [cli("run", path, *words).code for words in ([], ["--retry-errors"])] == [0, 0]


def test_a_mended_program_goes_on_from_a_warm_start(cli, problem, write):
    write("old.csv", "a,fun\n0,49\n")
    settings = 7, "give_up_after = 1", 'warm_start = "old.csv"'
    assert cli("run", problem("exit 1", *settings)).code == 4
    assert cli("run", problem("", *settings), "--retry-errors", "--json").json["fun"] == 0


def test_a_python_objective_that_hangs(cli, write):
    """The import takes longer than the limit, and is no part of an evaluation."""
    slow = "import multiprocessing as m, time\nif m.parent_process(): time.sleep(1.2)"
    write("model.py", slow + '\ndef cost(x): time.sleep(600 * x["a"]); return 0')
    text = '[variables]\na = [0, 1]\n[objective]\npython = "model.py:cost"\neval_timeout = 1'
    data = cli("run", write("p.toml", text), "--on-error", "skip", "--json").json
    assert (data["x"], data["nfailed"], data["optimality"]) == ({"a": 0}, 1, "unverified")


def test_a_native_objective_that_hangs_and_the_way_past_it(cli, write, cc):
    source = "#include <unistd.h>\ndouble f(const long *x) { sleep(600 * *x); return 0; }"
    cc("-shared", "-fPIC", write("f.c", source), "-o", "f.so")
    write("p.toml", '[variables]\na = [0, 1]\n[objective]\nlibrary = "f.so"\nsymbol = "f"')
    ran = cli("run", "p.toml", "--eval-timeout", 1)
    assert (ran.code, "x = {'a': 1}" in ran.err, "--on-error skip" in ran.err) == (4, True, True)
    data = cli("run", "p.toml", "--eval-timeout", 1, "--on-error", "skip", "--json").json
    assert (data["exit_code"], data["nfailed"], data["optimality"]) == (0, 1, "unverified")


def test_a_slow_point_does_not_hold_up_the_other_worker(cli, problem):
    slow = "mkdir once 2> /dev/null && until [ $(wc -l < calls) -ge 6 ]; do sleep 0.01; done"
    path = problem(slow, objective="eval_timeout = 60", search="asynchronous = true\nworkers = 2")
    data = cli("run", path, "--max-evals", 6, "--json").json
    assert (data["nfev"], data["nfailed"]) == (6, 0)


def test_the_flag_that_the_error_names_carries_the_evaluations_over(cli, problem, lines_of):
    cli("run", problem(high=4))
    before = Path("p.journal").read_bytes()
    ran = cli("run", problem(high=6))
    assert (ran.code, ran.err.endswith("add --warm-start p.journal\n")) == (3, True)
    for _ in range(2):
        data = cli("run", "p.toml", "--warm-start", "p.journal", "--json").json
        assert (data["nwarm"], data["nfev"], data["journal"]) == (5, 2, "p-2.journal")
    ran = cli("run", problem(high=8), "--warm-start", "p.journal")
    assert ran.err.endswith("add --warm-start p-2.journal\n")
    data = cli("run", problem(high=8, search='warm_start = "p-2.journal"'), "--json").json
    assert (data["fun"], data["optimality"], data["journal"]) == (0, "global", "p-3.journal")
    assert sorted(lines_of("calls")) == list("012345678")
    assert Path("p.journal").read_bytes() == before


@pytest.mark.filterwarnings("default")
def test_rows_outside_the_box_are_skipped_with_a_word(cli, problem, write, lines_of):
    write("old.csv", "a;fun\n0;0,5\n99;-1\n")
    ran = cli("run", problem(high=1), "--warm-start", "old.csv", "--json")
    assert (ran.json["fun"], lines_of("calls")) == (0.5, ["1"])
    assert ran.err.startswith("intfill: warning: ")


@pytest.mark.parametrize(("words", "expensive"), [([], True), (["--eval-time", 1e-6], False)])
def test_a_command_is_expensive_by_default_and_a_resume_keeps_that(cli, problem, words, expensive):
    cli("run", problem(), "--max-evals", 1, *words)
    cli("run", problem(), "--max-evals", 2)
    assert (Evaluations("p.journal").settings["eval_time"] > 1e-6) == expensive
