"""`intfill run` with Python and library objectives: arguments, output and exit codes."""

import itertools
import os
import signal
import sys
from pathlib import Path

import pytest
from journals import read

import intfill

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")

BOWL = """
    def cost(x):
        with open("calls", "a") as log:
            print(x["a"], x["b"], file=log)
        return (x["a"] - 2) ** 2 + (x["b"] + 3) ** 2 + 0.5
"""


@pytest.fixture
def problem(write):
    def make(model=BOWL, objective="", rest="", span=4, name="model.py", folder="."):
        write(f"{folder}/{name}", model)
        return write(
            f"{folder}/p.toml",
            f"[variables]\na = [-{span}, {span}]\nb = [-{span}, {span}]\n"
            f'[objective]\npython = "{name}:cost"\n{objective}\n{rest}',
        )

    return make


def test_version(cli):
    assert cli("--version") == (0, f"intfill {intfill.__version__}\n", "")


@pytest.mark.parametrize("words", [[], ["run"], ["report"]])
def test_help_lists_the_exit_codes(cli, words):
    ran = cli(*words, "--help")
    assert ran.code == 0
    assert "--json" in ran.out
    assert "130 for Ctrl-C" in ran.out


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ([], "required"),
        (["solve"], "invalid choice"),
        (["run", "absent.toml"], "absent.toml: cannot be read"),
        (["run", "."], "cannot be read"),
        (["run", "p.toml", "--max-evals", "0"], "--max-evals is 0: it must be at least 1"),
        (["run", "p.toml", "--max-time", "nan"], "--max-time is nan: it must be a number"),
        (["run", "p.toml", "--seed", "1.5"], "whole number"),
        (["run", "p.toml", "--workers", "0"], "-1 for all cores"),
        (["run", "p.toml", "--journal", "j", "--no-journal"], "not allowed"),
        (["report", "j", "--top", "0"], "at least 1"),
    ],
)
def test_a_mistake_in_the_arguments(cli, problem, words, said):
    problem()
    ran = cli(*words)
    assert (ran.code, ran.out) == (2, "")
    assert said in ran.err
    assert said in cli("--json", *words).json["error"]
    assert sorted(os.listdir()) == ["model.py", "p.toml"]


def test_the_output_for_people(cli, problem):
    ran = cli("run", problem().name, "--max-evals", 81, "--seed", 7)
    assert (ran.code, ran.err) == (0, "")
    assert ran.out.endswith(
        "best value   0.5\noptimality   global\nevaluations  81\nseed         7\n"
        "journal      p.journal\n\na = 2\nb = -3\n"
    )


def test_the_output_for_programs(cli, problem):
    data = cli("run", problem().name, "--max-evals", "1e3", "--seed", 7, "--json").json
    assert data.pop("message")
    assert data.pop("nit") == intfill.load("p.journal").nit
    assert data == {
        "success": True,
        "status": "BOX_FINISHED",
        "x": {"a": 2, "b": -3},
        "fun": 0.5,
        "maxcv": 0,
        "optimality": "global",
        "nfev": 81,
        "nfailed": 0,
        "seed": 7,
        "journal": "p.journal",
        "error": None,
        "exit_code": 0,
    }
    descents = problem(rest='[search]\nmethod = "tian-zhang"\njournal = "descents"')
    assert cli("run", descents, "--json").json["nit"] == intfill.load("descents").nit > 0


def test_it_visits_the_points_that_the_library_does(cli, problem, lines_of):
    cli("run", problem(span=99, rest="[search]\nstart = [50, 60]\nseed = 3\nmax_evals = 40"))
    visited = []

    def cost(x):
        visited.append(f"{x[0]} {x[1]}")
        return (x[0] - 2) ** 2 + (x[1] + 3) ** 2 + 0.5

    intfill.minimize(cost, [(-99, 99)] * 2, [50, 60], rng=3, max_evals=40)
    assert lines_of("calls") == visited


def test_running_again_resumes_and_a_larger_budget_continues(cli, problem, lines_of):
    path = problem(span=99, rest="[search]\nmax_evals = 20")
    first, again = cli("run", path, "--json"), cli("run", path, "--json")
    assert again.json == first.json
    assert "holds 20 evaluations" in again.err
    assert cli("run", path, "--max-evals", 30, "--json").json["nfev"] == 30
    assert len(lines_of("calls")) == len(set(lines_of("calls"))) == 30


def test_paths_in_the_file_start_at_it_and_those_in_options_start_here(cli, problem):
    problem(folder="déjà vu", rest='[search]\njournal = "own.db"\nmax_evals = 3')
    cli("run", "déjà vu/p.toml")
    cli("run", "déjà vu/p.toml", "--journal", "here.db")
    assert len(read("déjà vu/own.db")[1]) == len(read("here.db")[1]) == 3
    assert Path("déjà vu/calls").exists()


@pytest.mark.parametrize(("line", "words"), [("journal = false", []), ("", ["--no-journal"])])
def test_no_journal(cli, problem, line, words):
    assert cli("run", problem(rest=f"[search]\n{line}"), *words, "--json").json["journal"] is None
    assert not list(Path().glob("*journal*"))


def test_the_journal_of_another_objective_is_refused(cli, problem):
    cli("run", problem(), "--max-evals", 3)
    ran = cli("run", problem(name="other.py"))
    assert ran.code == 3
    assert "objective is 'model.py:cost' there and 'other.py:cost' here" in ran.err
    assert len(read("p.journal")[1]) == 3


def test_a_file_that_is_no_journal_is_left_alone(cli, problem):
    before = problem().read_bytes()
    assert cli("run", "p.toml", "--journal", "p.toml").code == 3
    assert Path("p.toml").read_bytes() == before


def test_constraints_of_both_kinds_when_maximising(cli, problem):
    path = problem(
        'def cost(x): return 3 * x["a"] + 2.5 * x["b"], [x["a"] ** 2 - 4]',
        "maximize = true\nn_constraints = 1",
        "[[constraints]]\ncoefficients = { a = 1, b = 2 }\nlower = -1\nupper = 5",
    )
    box = itertools.product(range(-4, 5), repeat=2)
    best = max(3 * a + 2.5 * b for a, b in box if a * a <= 4 and -1 <= a + 2 * b <= 5)
    assert cli("run", path, "--max-evals", 81, "--json").json["fun"] == best


@pytest.mark.parametrize("returned", ['float("nan")', "1.0, [2.0]"])
def test_nothing_feasible(cli, problem, returned):
    path = problem(f"def cost(x): return {returned}", "n_constraints = 1")
    ran = cli("run", path, "--max-evals", 5, "--json")
    assert (ran.code, ran.json["success"], ran.json["error"]) == (1, False, None)
    assert cli("run", path, "--max-evals", 5).code == cli("report", "p.journal").code == 1


def test_an_exception_shows_the_users_traceback_and_loses_nothing(cli, problem):
    model = """
        calls = []
        def cost(x):
            calls.append(x)
            return 1 / (4 - len(calls))
    """
    ran = cli("run", problem(model))
    assert ran.code == 4
    assert "return 1 / (4 - len(calls))" in ran.err
    assert "ZeroDivisionError" in ran.err
    assert "_solver.py" not in ran.err
    assert "best value   0.333" in ran.out
    assert len(read("p.journal")[1]) == 3


def test_on_error_skip(cli, problem):
    path = problem('def cost(x): return 1 / x["a"]', 'on_error = "skip"')
    data = cli("run", path, "--max-evals", 81, "--json").json
    assert (data["fun"], data["nfailed"], data["exit_code"]) == (-1, 9, 0)


def test_a_journal_with_no_evaluation_does_not_block_the_mended_problem(cli, problem):
    model = 'def cost(x): return x["a"], [0]'
    assert "set n_constraints" in cli("run", problem(model)).err
    assert cli("run", problem(model, "n_constraints = 1")).code == 0


@pytest.mark.parametrize(
    ("model", "code", "said"),
    [
        ("def costs(x): pass", 2, "did you mean 'costs'?"),
        ("cost = 3", 2, "it must name a function"),
        ("def cost(x:", 4, "SyntaxError"),
        ("import absent_package", 4, "No module named 'absent_package'"),
        ("raise SystemExit(0)", 4, "could not be imported"),
        ("def cost(x): raise SystemExit(0)", 4, "SystemExit"),
        ("def cost(x): pass", 4, "returned None"),
    ],
)
def test_broken_python(cli, problem, model, code, said):
    ran = cli("run", problem(model))
    assert ran.code == code
    assert said in ran.err


@pytest.mark.parametrize(("name", "workers"), [("random.py", 1), ("mon modèle.v2.py", 2)])
def test_any_file_is_loaded_with_its_neighbours(spawn, problem, write, name, workers):
    write("sub/neighbour.py", "import threading\nLOCK = threading.Lock()\nBEST = 3")
    model = 'from neighbour import *\ndef cost(x):\n with LOCK: return abs(x["a"] - BEST)'
    problem(model, name=name, folder="sub")
    out, err = spawn("run", "sub/p.toml", "--workers", workers, "--max-evals", 81).communicate()
    assert "a = 3\n" in out, err


def test_files_named_like_pythons_own_do_not_break_the_workers(spawn, problem, write):
    for name in ("random", "sub/random", "sub/queue", "sub/pickle", "sub/sqlite3"):
        write(f"{name}.py", "raise SystemExit('the wrong module')")
    write("sub/wave.py", "BEST = 3")  # this one the objective does mean
    write("sub/late.py", "def miss(a, best): return abs(a - best)")
    problem(
        'import wave\ndef cost(x):\n import late\n return late.miss(x["a"], wave.BEST)',
        folder="sub",
    )
    out, err = spawn("run", "sub/p.toml", "--workers", 2, "--max-evals", 81).communicate()
    assert "a = 3\n" in out, err


def test_what_the_objective_prints_stays_out_of_the_json(spawn, problem):
    model = """
        import ctypes, os, sys
        print("loading")
        def cost(x):
            print("from Python")
            os.write(1, b"raw")
            ctypes.CDLL("ucrtbase" if os.name == "nt" else None).puts(b"from C")
            return 1
    """
    out, err = spawn("run", problem(model), "--max-evals", 1, "--json").communicate()
    assert out.startswith("{\n")
    assert out.endswith("\n}\n")
    assert all(text in err for text in ("loading", "from Python", "raw", "from C"))


LIBRARY = """
    #include <stddef.h>
    double cost(const double *x, size_t n, double *g, size_t m, void *data) {
      g[0] = 0.15 - x[0];
      return x[0] + x[1];
    }
"""
SIGNATURE = "double (const double *x, size_t n, double *g, size_t m, void *data)"


@posix_only
@pytest.mark.parametrize(
    ("library", "symbol", "signature", "code", "said"),
    [
        ("lib é.so", "cost", SIGNATURE, 0, "gap  = 0.2\nsize = 2\n"),
        ("lib é.so", "coast", SIGNATURE, 2, "has no symbol 'coast'"),
        ("lib é.so", "cost", "int (void)", 2, "The accepted C signatures are"),
        ("absent.so", "cost", SIGNATURE, 2, "there is no file"),
        ("model.c", "cost", SIGNATURE, 2, "objective.library cannot be loaded"),
    ],
)
def test_a_shared_library(cli, write, cc, library, symbol, signature, code, said):
    cc("-shared", "-fPIC", write("model.c", LIBRARY), "-o", "lib é.so")
    text = f"""
        [variables]
        gap = {{ low = 0, high = 0.3, step = 0.1 }}
        size = {{ ordered = [2, 4, 8] }}
        [objective]
        library = "{library}"
        symbol = "{symbol}"
        signature = "{signature}"
        n_constraints = 1
    """
    ran = cli("run", write("p.toml", text), "--max-evals", 12, "--workers", 2)
    assert ran.code == code
    assert said in ran.out + ran.err


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_shows_the_best_so_far(spawn, problem, wait_for, name):
    model = """
        import pathlib, time
        values = [7, 5]
        def cost(x):
            if not values:
                pathlib.Path("waiting").touch()
                time.sleep(600)
            return values.pop()
    """
    number = getattr(signal, name)
    process = spawn("run", problem(model), preexec_fn=lambda: signal.signal(number, signal.SIG_DFL))
    wait_for(Path("waiting").exists)
    process.send_signal(number)
    out, err = process.communicate()
    assert (process.returncode, err) == (128 + number, f"intfill: stopped by {name}\n")
    assert "best value   5.0" in out
    assert len(read("p.journal")[1]) == 2


@posix_only
@pytest.mark.parametrize(("words", "shown"), [([], True), (["--no-progress"], False)])
def test_a_terminal_gets_a_progress_bar(spawn, problem, words, shown):
    import termios

    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    spawn("run", problem(), "--max-evals", 81, *words, stderr=terminal).communicate()
    os.write(terminal, b"end\n")
    text = b""
    while b"end" not in text:
        text += os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)
    assert (b"81/81 evaluations, best 0.5" in text) == shown


@posix_only
def test_a_closed_pipe_gives_no_traceback(spawn, problem):
    reader, writer = os.pipe()
    os.close(reader)
    process = spawn("run", problem(), stdout=writer)
    os.close(writer)
    assert process.communicate()[1] == ""
    assert process.returncode == 3


def test_a_terminal_without_accents_still_gets_the_result(spawn, write):
    write("p.toml", '[variables]\n"débit" = [1, 1]\n[objective]\npython = "builtins:len"')
    process = spawn("run", "p.toml", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert "d\\xe9bit = 1" in process.communicate()[0]
