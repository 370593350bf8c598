"""Problem files: the kept formats, files as people save them, mistakes and limits."""

import codecs
import shutil
import sys
import unicodedata
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from journals import read

from intfill.cli._errors import CommandError
from intfill.cli.problem_file.problem import read_problem

DATA = Path(__file__).parents[1] / "data"
KEPT = (DATA / "format1.toml").read_text(encoding="utf-8")
BEST = {"teeth": 2, "even": 4, "gap": 0.2, "débit": 10, "alloy": "steel"}

SAVED = {
    "as it is": KEPT.encode(),
    "byte-order mark": KEPT.encode("utf-8-sig"),
    "CRLF": KEPT.replace("\n", "\r\n").encode(),
    "CR": KEPT.replace("\n", "\r").encode(),
    "Notepad's Unicode": codecs.BOM_UTF16_LE + KEPT.replace("\n", "\r\n").encode("utf-16-le"),
    "UTF-16 BE": codecs.BOM_UTF16_BE + KEPT.encode("utf-16-be"),
    "UTF-16 with no mark": KEPT.encode("utf-16-le"),
    "UTF-32": KEPT.encode("utf-32"),
    "separate accents": unicodedata.normalize("NFD", KEPT).encode(),
    "end-of-file mark": KEPT.encode() + b"\x1a",
}


@pytest.mark.parametrize("form", SAVED)
def test_format_1_however_it_was_saved(cli, form):
    (folder := Path("mes problèmes")).mkdir()
    shutil.copy(DATA / "format1.py", folder)
    (folder / "été 1.toml").write_bytes(SAVED[form])
    data = cli("run", folder / "été 1.toml", "--json").json
    assert (data["x"], data["fun"], data["nfev"], data["nfailed"]) == (BEST, 19.2, 32, 8)


@pytest.mark.skipif(sys.platform == "win32", reason="needs sh")
def test_format_1_with_a_command(cli):
    data = cli("run", DATA / "format1_command.toml", "--json").json
    assert (data["x"], data["fun"]) == ({"a": 2, "b": 5}, 7)


def test_the_kept_journal_resumes_with_its_kept_problem(cli):
    for suffix in ("toml", "py", "journal"):
        shutil.copy(DATA / f"format1.{suffix}", ".")
    before = read("format1.journal")[1]
    data = cli("run", "format1.toml", "--json").json
    after = read("format1.journal")[1]
    assert (data["x"], data["nfev"], len(before)) == (BEST, 32, 20)
    assert repr(after[:20]) == repr(before)
    assert len({tuple(row.point) for row in after}) == len(after) == 32


VARIABLES = '[variables]\na = [0, 3]\nb = { choice = ["u", "v w"] }\n'
OBJECTIVE = '[objective]\npython = "builtins:len"\n'
SOUND = VARIABLES + OBJECTIVE


def variable(text):
    return f"[variables]\na = {text}\n{OBJECTIVE}"


def objective(text):
    return f"{VARIABLES}[objective]\n{text}"


def constraint(text):
    return f"{SOUND}[[constraints]]\n{text}"


def search(text):
    return f"{SOUND}[search]\n{text}"


MISTAKES = [
    ("", "variables is missing"),
    (VARIABLES, "objective is missing"),
    ("format = 2\nnovelty = 1\n" + SOUND, "upgrade intfill"),
    ("max_evals = 5\n" + SOUND, "put it under [search]"),
    (SOUND + "max_evals = 5", "put it under [search]"),
    (constraint("seed = 1"), "seed is under [[constraints]]: put it under [search]"),
    (search("maximize = true"), "maximize is under [search]: put it under [objective]"),
    (search(f'method = "{"x" * 5000}"'), "xxx...xxx"),
    (objective(f'python = "{"x" * 5000}.py:f"'), "xxx.py"),
    (search('method = "tian-zhang"\noptions = { restart = 1 }'), "'restarts'"),
    (SOUND + "[serach]", "unknown key 'serach': did you mean 'search'?"),
    (search("max_eval = 5"), "unknown key 'search.max_eval': did you mean 'max_evals'?"),
    (search("MAX_EVALS = 5"), "did you mean 'max_evals'?"),
    (search("zzz = 5"), "the valid ones are 'constraint_tol'"),
    (search("max_evals = 0"), "search.max_evals is 0: it must be at least 1"),
    (search("max_evals = true"), "search.max_evals is True"),
    (search("max_evals = 1,000"), "no thousands separator"),
    (search('method = "fastest"'), "fastest"),
    (search("options = { nonsense = 1 }"), "nonsense"),
    (search('method = "exhaustive"\nmax_evals = 3'), "8"),
    (search("penalty = 0"), "penalty is 0"),
    (search("start = [1]"), "search.start has length 1"),
    (search("start = { a = 1 }"), "no value for 'b'"),
    (search('start = [9, "u"]'), "search.start.a is 9: it must be one of the integers from 0 to 3"),
    (search('start = [true, "u"]'), "search.start.a is True"),
    (search("start = { aa = 1 }"), "unknown variable 'aa': did you mean 'a'?"),
    (variable("[3, 0]"), "variables.a is [3, 0]: low must be at most high"),
    (variable("[1, 2, 4]"), "{ ordered = [...] }"),
    (variable("[0, 1.5]"), "For fractions"),
    (variable("[0, inf]"), "variables.a is [0, inf]"),
    (variable("[0, 1e300]"), "int64"),
    (variable("{ low = 0, hihg = 3 }"), "'variables.a.hihg': did you mean 'high'?"),
    (variable("{ low = 0, high = 3, step = 0 }"), "must be above 0"),
    (variable("{ choice = [1, 1] }"), "twice"),
    (variable("{ choice = [2020-01-01] }"), "variables.a.choice"),
    (variable("{ choice = [1], low = 0 }"), "stands alone"),
    (variable("[−1, 3]"), "plain minus"),
    (variable("\u00a0[0, 3]"), "U+00A0"),
    (variable("{ choice = [“u”] }"), "straight quotes"),
    ('[variables]\n"é" = [0, 1]\n"e\u0301" = [0, 1]\n' + OBJECTIVE, "twice"),
    (objective(""), "exactly one of python, library and command"),
    (objective('pyhton = "m.py:f"'), "did you mean 'python'?"),
    (objective('python = "m.py"'), '"model.py:cost"'),
    (objective('python = "m.py:f"'), "there is no file"),
    (objective('python = "absent.module:f"'), "nor installed"),
    (objective('python = "C:\\models\\m.py:f"'), "single quotes"),
    (SOUND + "timeout = 3", "objective.timeout goes with command"),
    (objective('library = "m.so"'), "objective.symbol is missing"),
    (objective('command = "box {a}"'), "no shell splits it"),
    (objective('command = ["absent-box", "{a}", "{b}"]'), "nor on the PATH"),
    (objective('command = [PYTHON, "{a}", "{bb}"]'), "did you mean 'b'?"),
    (objective('command = [PYTHON, "{a}"]'), "never passes the variable 'b'"),
    (objective("command = [PYTHON]"), "'v w' of 'b' is not one word"),
    (objective('command = [PYTHON, "{a}{b}\\u0000"]'), "U+0000"),
    (objective('command = ["x"]\noutputs = ["constraint"]'), "once for each objective"),
    (objective('command = ["x"]\noutputs = ["objective"]\nn_constraints = 1'), "outputs has 0"),
    (SOUND + "[constraints]\nupper = 1", "[[constraints]]"),
    (constraint("coefficients = { a = 1 }"), "lower, upper or both"),
    (constraint("coefficients = { a = 1 }\nlower = 2\nupper = 1"), "nothing lies between"),
    (constraint("coefficients = { A = 1 }\nupper = 1"), "did you mean 'a'?"),
    (constraint("coefficients = { b = 1 }\nupper = 1"), "not all numbers"),
    (constraint("coefficients = { a = nan }\nupper = 1"), "finite"),
    (variable("{ real = [0, 1], log = true }"), "variables.a"),
    (variable("{ low = 0, high = 9, log = true }"), "variables.a"),
    (variable("{ real = [1] }"), "variables.a.real is [1]: it must be [low, high]"),
    (variable("{ real = [0, 1], step = 0.1 }"), "do not go together"),
    (variable("{ low = 1, high = 9, step = 2, log = true }"), "has step and log"),
    (variable("{ permutation = 0 }"), "variables.a.permutation is 0"),
    (variable('{ permutation = ["u", "u"] }'), "twice"),
    (variable("{ low = 0, high = 1, when = { b = 1 } }"), "when names the unknown variable 'b'"),
    (variable("{ low = 0, high = 1, when = { a = 1 } }"), "cycle"),
    (
        variable("[0, 1]\nb = { choice = [1], when = { a = 2 } }"),
        "variable 'b' depends on 'a' being 2",
    ),
    (variable("{ real = [0, 1] }\nb = { choice = [1], when = { a = 0 } }"), "Real"),
    (variable('[0, 1]\nconstraints = ["a > 0"]'), "under its own [[constraints]]"),
    (
        variable("[0, 1]\nb = { choice = [1], when = { a = 1 } }") + "[search]\nstart = { a = 1 }",
        "'b'",
    ),
    (variable("{ permutation = 2 }") + "[search]\nstart = { a = [0, 0] }", "start.a is [0, 0]"),
    (variable("{ real = [0, 1] }") + '[search]\nmethod = "exhaustive"', "exhaustive"),
    (constraint('rule = "a > 1"\nupper = 1'), "a rule stands alone"),
    (constraint('rule = "a + 1"'), "constraints[0] is the rule 'a + 1': it must be true or false"),
    (search("noisy = true"), "noisy is under [search]: put it under [objective]"),
    (SOUND + 'names = ["u", "v"]\nn_objectives = 3', "2 by objective.names, 3 by"),
    (SOUND + 'names = ["u", "a"]', "'a', which also names a variable"),
    (SOUND + "maximize = [true, true, true, true, true]", "5 objectives: the limit is 4"),
    (SOUND + "n_objectives = 2\n[search]\ntarget = 0", "target"),
    (SOUND + 'noisy = true\n[search]\nmethod = "exhaustive"', "exhaustive"),
    (objective('command = [PYTHON, "{a}{b}"]\ntimeout = 1\neval_timeout = 1'), "keep one"),
    (objective('command = [PYTHON, "{a}{b}{seed}"]'), "needs noisy = true"),
    (objective('command = [PYTHON, "{a}{b}"]\ncommon_random_numbers = true'), "needs {seed}"),
    (objective('command = [PYTHON, "{a}", ["-b", "{b}"]]'), "would never be left out"),
    ("#" * (4 * 2**20 + 1), "larger than the limit of 4 MiB"),
    ("a = " + "[" * 100_000, "nested too deeply"),
    ("a" + ".a" * 100_000 + " = 1", "16 dotted parts"),
    ("b = { a" + ".a" * 100_000 + " = 1 }", "16 dotted parts"),
    (variable("[0, " + "9" * 5000 + "]"), "not valid TOML"),
    (variable("[0, 0x" + "f" * 5000 + "]"), "variables.a is"),
]


@pytest.mark.parametrize(("text", "said"), MISTAKES, ids=[said for _, said in MISTAKES])
def test_a_mistake_is_named_before_anything_is_made(cli, write, text, said):
    ran = cli("run", write("p.toml", text).name)
    assert (ran.code, ran.out) == (2, "")
    assert ran.err.startswith("intfill: p.toml: ")
    assert said in ran.err
    assert len(ran.err) < 600
    assert [path.name for path in Path().iterdir()] == ["p.toml"]


def test_a_code_page_is_not_guessed(cli):
    Path("p.toml").write_bytes(KEPT.encode("cp1252"))
    assert (
        "line 8 is not valid UTF-8 (byte 0xE9): save the file as UTF-8" in cli("run", "p.toml").err
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs /dev/zero")
def test_an_endless_file_is_refused(cli):
    assert "larger than the limit" in cli("run", "/dev/zero").err


LINES = [line for line in KEPT.splitlines() if line]
ODD_VALUES = """0 -1 1.5 1e308 5e-324 nan inf true "" "x" [] [[]] [1,2] ["x"] {} {a=1} 2020-01-01
    9223372036854775807 -9223372036854775809 {low=1e-300,high=1e300,step=1e-300}""".split()  # noqa: SIM905


@settings(
    max_examples=300,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.dictionaries(st.sampled_from(LINES), st.sampled_from(ODD_VALUES), min_size=1, max_size=2))
def test_any_value_anywhere_is_read_or_refused(changes):
    lines = [f"{s.split('=')[0]}= {changes[s]}" if s in changes else s for s in LINES]
    Path("p.toml").write_text("\n".join(lines), encoding="utf-8")
    try:
        outcome = str(len(read_problem(Path("p.toml")).bounds))
    except CommandError as error:
        outcome = str(error)
    assert outcome == "5" or outcome.startswith("p.toml: ")
