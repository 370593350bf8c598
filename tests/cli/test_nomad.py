"""NOMAD's parameter files, and the black boxes written for it."""

import itertools
import sys
from pathlib import Path

import pytest

from intfill._store.evaluations import Evaluations
from intfill.cli.nomad.parameters import translate

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs sh")

PARAMETERS = """
    # Ça commence par un commentaire
    DIMENSION       2
    BB_EXE          bb.sh     # a script with no #! line
    BB_OUTPUT_TYPE  PB OBJ NOTHING
    BB_INPUT_TYPE   * I
    LOWER_BOUND     * -1
    UPPER_BOUND     ( 2 2 )
    X0              (2 1)
    MAX_BB_EVAL     100
"""
BOX = 'read x y < "$1"\necho $((x + y - 2)) $(((x - 2) * (x - 2) + (y - 3) * (y - 3))) ok'
BEST = min(
    (x - 2) ** 2 + (y - 3) ** 2 for x, y in itertools.product(range(-1, 3), repeat=2) if x + y <= 2
)


@pytest.fixture
def parameters(write):
    def make(more="", box=BOX, **changes):
        write("box/bb.sh", box).chmod(0o755)
        lines = [s for s in PARAMETERS.splitlines() if not s.split() or s.split()[0] not in changes]
        lines += [f"{keyword} {value}" for keyword, value in changes.items() if value is not None]
        return write("box/param.txt", "\n".join([*lines, more]))

    return make


def tables(text, n=3):
    return translate(f"DIMENSION {n}\nBB_EXE bb\n{text}".encode(), Path())[0]


def test_a_parameter_file_runs_and_resumes(cli, parameters):
    path = parameters("DISPLAY_DEGREE 2\ndirection_type ORTHO 2N\nDIRECTION_TYPE SINGLE")
    ran = cli("run", path, "--json")
    assert (ran.json["fun"], ran.json["optimality"], ran.json["nfev"]) == (BEST, "global", 16)
    assert ran.err.endswith("NOMAD or its output: DISPLAY_DEGREE, DIRECTION_TYPE\n")
    assert Evaluations("box/param.journal").entries[0].x == [2, 1]
    assert "holds 16 evaluations" in cli("run", path).err


def test_only_the_first_line_counts(cli, parameters):
    path = parameters(box=BOX + "\necho finished\necho 0 -99 0")
    assert cli("run", path, "--json").json["fun"] == BEST


def test_an_output_file(cli, parameters):
    box = f'echo 0 -99 0\nexec > "$1.output"\n{BOX}'
    assert cli("run", parameters("BB_REDIRECTION no", box), "--json").json["fun"] == BEST
    ran = cli("run", parameters(box=f'exec > "$1.output"\n{BOX}'), "--no-journal")
    assert (ran.code, "set BB_REDIRECTION no" in ran.err) == (4, True)
    ran = cli("run", parameters("BB_REDIRECTION false"), "--no-journal")
    assert (ran.code, "wrote no file" in ran.err) == (4, True)


@pytest.mark.parametrize(
    ("box", "key", "fun", "warned"),
    [
        ("echo 1; echo text; echo 2", "", 2, "first_line"),
        ("echo 1; echo text; echo 2", 'read_from = "end"', 2, None),
        ("echo 1; echo 2", 'read_from = "first_line"', 1, None),
        ('echo 1 > "$1.output"; echo done', "", 1, None),
        ('echo 1 > "$1.output"; echo 2', "", 2, "output_file"),
        ('echo 1 > "$1.output"; echo 2', 'read_from = "output_file"', 1, None),
    ],
)
def test_a_problem_file_never_differs_from_nomad_in_silence(cli, write, box, key, fun, warned):
    write("bb", box).chmod(0o755)
    path = write("p.toml", f'[variables]\na = [0, 1]\n[objective]\ncommand = ["bb"]\n{key}')
    ran = cli("run", path, "--json")
    assert ran.json["fun"] == fun
    assert ran.err.count(f'set read_from = "{warned}"') == 1 if warned else ran.err == ""


def test_two_objectives(cli, parameters):
    path = parameters(box='read x y < "$1"\necho $((x + y * y)) $((-x))', BB_OUTPUT_TYPE="OBJ OBJ")
    front = cli("run", path, "--json").json["front"]
    assert front == [{"x": {"x0": x, "x1": 0}, "fun": [x, -x]} for x in range(-1, 3)]


@pytest.mark.parametrize("workers", [1, 2])
def test_every_start_is_evaluated_first_and_within_the_budget(cli, parameters, write, workers):
    write("box/starts.txt", "0 0\n( -1\n 2 )\n0 0\n")
    path = parameters("X0 starts.txt", MAX_BB_EVAL=2, NB_THREADS_PARALLEL_EVAL=workers)
    assert cli("run", path, "--json").json["nfev"] == 2
    assert cli("run", path, "--max-evals", 7, "--json").json["nfev"] == 7
    assert cli("run", path, "--max-evals", 9, "--json").json["nfev"] == 9
    points = [tuple(entry.x) for entry in Evaluations("box/param.journal").entries]
    # Workers store their points in the order in which they finish.
    assert (set(points[:2]), len(set(points)), len(points)) == ({(2, 1), (0, 0)}, 9, 9)
    assert (-1, 2) in points[2 : 2 + workers]


def test_stop_if_feasible(cli, parameters):
    assert cli("run", parameters("STOP_IF_FEASIBLE yes"), "--json").json["status"] == "TARGET"
    states = [entry.state for entry in Evaluations("box/param.journal").entries]
    assert states.index("feasible") == len(states) - 1 > 0


@pytest.mark.parametrize(
    ("g", "more", "feasible"),  # as NOMAD 4 judges them
    [
        (1e-14, "", True),
        (1e-8, "", False),
        (5e-4, "EPSILON 1e-3", True),
        (5e-3, "EPSILON 1e-3", False),
    ],
)
def test_epsilon_decides_feasibility(cli, parameters, g, more, feasible):
    path = parameters(more, box=f"echo {g} 1 ok")
    assert cli("run", path, "--max-evals", 1, "--json").json["success"] == feasible


def test_a_stop_that_is_ignored_is_warned_of_without_a_budget(cli, parameters):
    path = parameters("MAX_ITERATIONS 3\nLH_EVAL 0", MAX_BB_EVAL=None)
    assert "MAX_ITERATIONS does not stop intfill" in cli("run", path).err
    assert "does not stop" not in cli("run", path, "--max-evals", 20).err


def test_variables():
    text = """
        BB_INPUT_TYPE ( R R I I B R )
        GRANULARITY 1 0.1
        GRANULARITY 3 4
        LOWER_BOUND 0-3 -0.25
        LOWER_BOUND 3 1
        UPPER_BOUND [1 0.3 2.5 13 - inf]
        FIXED_VARIABLE 5
        X0 ( 0 0 0 4 1 0.7 )
    """
    assert list(tables(text, 6)["variables"].values()) == [
        {"real": [-0.25, 1]},
        {"low": -0.2, "high": 0.3, "step": 0.1},
        {"low": 0, "high": 2, "step": 1},
        {"low": 4, "high": 12, "step": 4},
        {"low": 0, "high": 1, "step": 1},
        {"ordered": [0.7]},
    ]


@pytest.mark.parametrize(
    "text",
    [
        "X0 * 0.0\nX0 0 5.0\nX0 1 * 1.0\nX0 1 0 -5.0",
        "X0 (5 0 0)\nX0 (-5 1 1)",
        "X0 1 (-5 1 1)\nx0 0 ( 5e0 0 +0 )",
    ],
)
def test_starts(text):
    starts = tables(f"LOWER_BOUND * -5\nUPPER_BOUND * 5\n{text}")["search"]["start"]
    assert [list(start.values()) for start in starts] == [[5, 0, 0], [-5, 1, 1]]


def test_budgets():
    text = "BB_INPUT_TYPE *B\nMAX_BB_EVAL INF\nMAX_EVAL 1e3\nMAX_TIME 60\nSEED -1\nH_MIN 0"
    assert tables(text)["search"] == {"max_evals": 1000, "max_time": 60, "constraint_tol": 1e-13}
    blocks = f"{text}\nMAX_BLOCK_EVAL 20\nBB_MAX_BLOCK_SIZE 4"
    assert tables(blocks)["search"]["max_evals"] == 80


@pytest.mark.parametrize("command", ['"$sh bb.sh"', "'$sh $-e bb.sh'", "$sh bb.sh", '"my box"'])
def test_commands(cli, parameters, write, command):
    write("box/my box", BOX).chmod(0o755)
    assert cli("run", parameters(BB_EXE=command), "--max-evals", 1, "--json").json["fun"] == 4


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_however_it_was_saved(cli, parameters, encoding):
    path = parameters()
    path.write_bytes(path.read_text("utf-8").lower().replace("\n", "\r\n").encode(encoding))
    assert cli("run", path, "--max-evals", 1, "--json").json["fun"] == 4


MISTAKES = [
    ({"DIMENSION": None}, "DIMENSION is missing"),
    ({"DIMENSION": "10000000000"}, "must be a whole number from 1 to"),
    ({"more": "DIMENSION 2"}, "DIMENSION is also on line 3"),
    ({"more": "MAX_BB_EVALS 5"}, "not a known keyword: did you mean 'MAX_BB_EVAL'?"),
    ({"more": "SEED"}, "SEED has no value"),
    ({"more": "PERIODIC_VARIABLE 0"}, "PERIODIC_VARIABLE wraps"),
    ({"more": "H_MIN 0.1"}, "H_MIN changes which points are feasible"),
    ({"more": "DISCO_MADS_OPTIMIZATION true"}, "DISCO_MADS_OPTIMIZATION keeps"),
    ({"more": "LH_EVAL 10"}, "LH_EVAL samples points with no search"),
    ({"more": "STOP_IF_PHASE_ONE_SOLUTION yes"}, "STOP_IF_PHASE_ONE_SOLUTION stops"),
    ({"more": "EPSILON 0"}, "EPSILON is '0': it must be a number above 0"),
    (
        {"BB_INPUT_TYPE": "* R", "LOWER_BOUND": "* -1e20", "UPPER_BOUND": "* 1e20"},
        "X0 of variable 0 is 2, but between bounds of -1e+20 and 1e+20",
    ),
    ({"more": "BB_REDIRECTION maybe"}, "yes or no"),
    ({"more": "GRANULARITY * 0.5"}, "GRANULARITY of variable 0 is 0.5"),
    ({"more": "FIXED_VARIABLE 0 7"}, "outside its bounds"),
    ({"more": "FIXED_VARIABLE 0 1"}, "X0 of variable 0 is 2"),
    ({"BB_OUTPUT_TYPE": "OBJ EQPB"}, "'EQPB', which intfill does not support"),
    ({"BB_OUTPUT_TYPE": "PB"}, "has no OBJ"),
    ({"BB_INPUT_TYPE": "( I C )"}, "'C': a type must be R, I or B"),
    ({"UPPER_BOUND": "( 2 - )"}, "variable 1 has no UPPER_BOUND"),
    ({"UPPER_BOUND": "( 2 2 2 )"}, "has 3 values, and DIMENSION is 2"),
    ({"UPPER_BOUND": "( 2 2"}, "no closing bracket"),
    ({"UPPER_BOUND": "* 2,5"}, "Write a decimal point"),
    ({"UPPER_BOUND": "* 1e999"}, "not a number"),
    ({"UPPER_BOUND": "1-2 5"}, "from 0 to 1"),
    ({"X0": "( 3 0 )"}, "X0 of variable 0 is 3: it must be one of the integers from -1 to 2"),
    ({"X0": "0 1"}, "starting point 0 has no value for variable 1"),
    ({"X0": "absent.txt"}, "names the file 'absent.txt', which cannot be read"),
    ({"BB_EXE": "absent"}, "BB_EXE: the program 'absent' is neither"),
    ({"BB_EXE": "bb.sh other.sh"}, "several programs"),
    ({"BB_EXE": '"$sh bb.sh $| $tee"'}, "needs a shell"),
    ({"BB_EXE": '"$sh bb.sh'}, "quote that is not closed"),
]


@pytest.mark.parametrize(("changes", "said"), MISTAKES, ids=[said for _, said in MISTAKES])
def test_a_mistake_is_named_before_anything_is_made(cli, parameters, changes, said):
    ran = cli("run", parameters(**changes))
    assert (ran.code, ran.out) == (2, "")
    assert said in ran.err
    assert not list(Path("box").glob("*journal*"))


def test_unknown_keywords_may_be_allowed(cli, parameters):
    path = parameters("MY_OWN 1\nREJECT_UNKNOWN_PARAMETERS no")
    assert cli("run", path, "--max-evals", 1).err.endswith(": MY_OWN\n")
