"""An external program as the objective."""

import itertools
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from journals import read

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")


@pytest.fixture
def problem(write):
    def make(program, words='"{a}"', objective="", variables="a = [0, 3]"):
        write("box.py", program)
        return write(
            "p.toml",
            f'[variables]\n{variables}\n[objective]\ncommand = [PYTHON, "box.py", {words}]\n'
            f'{objective}\n[search]\nmethod = "exhaustive"',
        )

    return make


def errors():
    return {row.x[0]: row.error for row in read("p.journal")[1] if row.error}


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


@posix_only
@pytest.mark.parametrize("workers", [1, 3])
def test_a_black_box_written_for_nomad(cli, write, cc, workers):
    source = r"""
        #include <stdio.h>
        int main(int argc, char **argv) {
          double x, y;
          if (argc != 2 || fscanf(fopen(argv[1], "r"), "%lf %lf", &x, &y) != 2) return 1;
          printf("%e %e %e 1\n", x * x + y * y - 10, x + 2 * y, -x * y - 2);
          return 0;
        }
    """
    text = """
        [variables]
        x = [-3, 3]
        y = [-3, 3]
        [objective]
        command = ["bb.exe"]
        outputs = ["constraint", "objective", "constraint", "ignore"]
    """
    path = write("mes modèles/p.toml", text)
    cc(write("bb.c", source), "-o", path.with_name("bb.exe"))
    data = cli("run", path, "--max-evals", 49, "--workers", workers, "--json").json
    box = itertools.product(range(-3, 4), repeat=2)
    best = min((x + 2 * y, x, y) for x, y in box if x * x + y * y <= 10 and x * y >= -2)
    assert (data["fun"], *data["x"].values()) == best
    assert (data["nfev"], data["nfailed"]) == (49, 0)


def test_values_reach_the_program_as_typed_and_as_one_argument_each(cli, problem, lines_of):
    texts = ["; touch hacked", "$(touch hacked)", "`touch hacked`", "a b", "", "*", "{b}", '"', "é"]
    program = """
        import json, sys
        with open("calls", "a") as log:
            print(json.dumps(sys.argv[1:]), file=log)
        print(0)
    """
    variables = (
        f'"; rm" = {{ choice = {json.dumps(texts)} }}\nb = {{ choice = [true] }}\n'
        "c = { low = 0.3, high = 0.3, step = 0.1 }"
    )
    assert cli("run", problem(program, '"{; rm}", "-b={b},{c}", "{{c}}"', "", variables)).code == 0
    expected = [[text, "-b=true,0.3", "{c}"] for text in texts]
    assert sorted(map(json.loads, lines_of("calls"))) == sorted(expected)
    assert not Path("hacked").exists()


@posix_only
def test_accents_reach_the_program_in_an_ascii_locale(spawn, problem):
    program = "import os, sys\nprint(int(os.fsencode(sys.argv[1]).hex(), 16))"
    path = problem(program, variables='a = { choice = ["é"] }')
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    out, _ = spawn("run", path, "--json", env=os.environ | locale).communicate()
    assert json.loads(out)["fun"] == 0xC3A9


@posix_only
def test_each_evaluation_has_a_private_folder_that_goes_away(cli, problem, lines_of):
    program = """
        import os, sys
        folder = os.path.dirname(sys.argv[1])
        assert os.listdir(folder) == ["x.txt"] and os.stat(folder).st_mode & 0o077 == 0
        open(os.path.join(folder, "scratch"), "w").close()
        assert sys.stdin.read() == ""
        with open("calls", "a") as log:
            print(folder, file=log)
        print(open(sys.argv[1]).read())
    """
    assert cli("run", problem(program, ""), "--workers", 2, "--json").json["nfailed"] == 0
    assert len(set(lines_of("calls"))) == 4
    assert not any(Path(folder).parent.exists() for folder in lines_of("calls"))


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("print(-1); sys.exit(7)", "it exited with status 7"),
        pytest.param("os.kill(os.getpid(), 9)", "it was ended by signal 9", marks=posix_only),
        ("pass", "it printed nothing"),
        ("print('-1,5')", "A comma is ambiguous"),
        ("while True: print('1 ' * 10000)", "more than the limit of 16 MiB"),
    ],
)
def test_a_fault_fails_its_point_and_keeps_the_end_of_stderr(cli, problem, fault, said):
    program = f"""
        import os, sys
        if sys.argv[1] == "0":
            print("the start", "." * 100000, "the end", file=sys.stderr, flush=True)
            {fault}
        else:
            print(sys.argv[1])
    """
    data = cli("run", problem(program), "--json").json
    assert (data["x"], data["nfailed"], data["exit_code"]) == ({"a": 1}, 1, 0)
    assert said in errors()[0]
    assert errors()[0].endswith("the end")
    assert len(errors()[0]) < 2300


@pytest.mark.parametrize(("fault", "claim"), [("print('nan')", True), ("sys.exit(1)", False)])
def test_nan_is_an_answer_and_a_crash_is_not(cli, problem, fault, claim):
    program = f"import sys\n{fault} if sys.argv[1] == '0' else print(sys.argv[1])"
    data = cli("run", problem(program, variables="a = [0, 1]"), "--json").json
    assert (data["x"], data["nfailed"]) == ({"a": 1}, 1)
    assert (data["optimality"] == "global", not errors()) == (claim, claim)


def test_endless_stderr_is_refused(cli, problem):
    program = "import sys\nwhile True: sys.stderr.write('.' * 2**20)"
    ran = cli("run", problem(program, variables="a = [0, 0]"))
    assert "more than the limit of 256 MiB on stderr" in ran.err


def test_a_talkative_stderr_is_no_fault(cli, problem):
    program = "import sys\nsys.stderr.write('.' * 2**25)\nprint(1)"
    assert cli("run", problem(program, variables="a = [0, 0]")).code == 0


FAMILY = """
    import os, subprocess, sys, time
    if sys.argv[1] == "3":
        print(3)
        sys.exit()
    child = subprocess.Popen(["sleep", "600"])
    with open("pids", "a") as log:
        print(os.getpid(), child.pid, sep="\\n", file=log)
    time.sleep(600)
"""


@posix_only
def test_the_timeout_ends_the_whole_process_group(cli, problem, lines_of, wait_for):
    path = problem(FAMILY, objective="timeout = 1.5", variables="a = [2, 3]")
    assert cli("run", path, "--json").json["x"] == {"a": 3}
    assert "it ran past the timeout of 1.5 s" in errors()[2]
    assert len(lines_of("pids")) == 2
    wait_for(lambda: not any(map(is_running, lines_of("pids"))))


@posix_only
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_programs_end_with_the_run_and_their_points_are_not_blamed(
    spawn, problem, lines_of, wait_for, workers, name
):
    process = spawn("run", problem(FAMILY, variables="a = [0, 1]"), "--workers", workers)
    wait_for(lambda: len(lines_of("pids")) == 2 * workers)
    process.send_signal(getattr(signal, name))
    process.communicate()
    wait_for(lambda: not any(map(is_running, lines_of("pids"))))
    assert read("p.journal")[1] == []


@posix_only
def test_a_shutdown_that_reaches_the_program_first_does_not_fail_its_point(
    spawn, problem, lines_of, wait_for
):
    process = spawn("run", problem(FAMILY, variables="a = [0, 1]"))
    wait_for(lambda: len(lines_of("pids")) == 2)
    os.kill(int(lines_of("pids")[0]), signal.SIGTERM)
    process.terminate()
    process.communicate()
    assert read("p.journal")[1] == []


BROKEN = "import sys\nsys.exit('no licence')"


@pytest.mark.parametrize(("workers", "high", "tried"), [(1, 30, 5), (5, 30, 5), (1, 1, 2)])
def test_it_stops_and_shows_why_when_nothing_works(cli, problem, workers, high, tried):
    ran = cli("run", problem(BROKEN, variables=f"a = [0, {high}]"), "--workers", workers)
    assert (ran.code, ran.out) == (4, "")
    assert f"failed at every point so far ({tried};" in ran.err
    assert ran.err.endswith("it exited with status 1\nIts stderr ended with:\nno licence\n")
    assert len(errors()) == tried


def test_the_mended_program_gets_the_same_points_again(cli, problem):
    assert cli("run", problem(BROKEN, objective="give_up_after = 2")).code == 4
    ran = cli("run", problem("print(1, 0)", objective="give_up_after = 2\nn_constraints = 1"))
    assert "starts afresh" in ran.err
    assert len(read("p.journal-failures")[1]) == 2
    assert (ran.code, errors(), len(read("p.journal")[1])) == (0, {}, 4)


def test_more_patience_goes_on_from_the_failures(cli, problem):
    assert cli("run", problem(BROKEN, objective="give_up_after = 2")).code == 4
    assert cli("run", problem("print(1)", objective="give_up_after = 3")).code == 0
    assert len(errors()) == 2


def test_it_never_gives_up_on_a_program_that_has_worked(cli, problem):
    program = "import os\nos.mkdir('once')\nprint(1)"
    assert cli("run", problem(program, objective="give_up_after = 1")).code == 0
    assert len(errors()) == 3


@posix_only
def test_a_program_that_cannot_start_blames_no_point(cli, write):
    write("box", "#!/absent/interpreter\n").chmod(0o755)
    ran = cli("run", write("p.toml", '[variables]\na = [0, 3]\n[objective]\ncommand = ["./box"]'))
    assert ran.code == 4
    assert "could not be started" in ran.err
    assert read("p.journal")[1] == []


def test_stderr_cannot_drive_the_terminal(cli, problem):
    ran = cli("run", problem("import sys\nsys.exit('\\x1b[2J')"))
    shown = ran.err + cli("report", "p.journal").out
    assert "\x1b" not in shown
    assert "\\x1b[2J" in shown
