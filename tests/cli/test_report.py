"""`intfill report`."""

import base64
import csv
import io
import math
import random
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import pytest
from scipy.optimize import LinearConstraint

import intfill

HOSTILE = [
    "<script>alert(1)</script>",
    '"><img src=x onerror=alert(1)>',
    "=1+1",
    " @SUM(A1)",
    "-2+3",
    "a;=1+1",
    "; rm",
    "'); DROP TABLE evaluations; --",
    "$\\frac{$",
    "\x1b[2J\x00",
    "温度",
]


class Page(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.tags, self.texts, self.attributes = set(), [], []
        self.feed(Path(file).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, text):
        self.texts.append(text)

    def pictures(self):
        sources = [value for name, value in self.attributes if name == "src"]
        assert all(source.startswith("data:image/svg+xml;base64,") for source in sources)
        return [ElementTree.fromstring(base64.b64decode(s.split(",")[1])) for s in sources]


def rows_of(file):
    with open(file, encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream))


@pytest.fixture
def journal():
    """Five points in a known order: infeasible, feasible, failed, the best, and feasible."""
    with intfill.Solver(None, {"a": (-9, 9)}, n_constraints=1, journal="j", rng=4) as solver:
        solver.tell(
            [[-1], [2], [3], [4], [5]],
            [(-5, [2]), (7, [0]), ValueError("it broke"), (0.1 + 0.2, [1e-7]), (1, [-1])],
        )
    return "j"


@pytest.fixture
def hostile():
    bounds = {name: intfill.Choice(HOSTILE) for name in HOSTILE}
    with intfill.Solver(None, bounds, journal="<b>" if sys.platform != "win32" else "b") as solver:
        solver.tell([[value] * len(HOSTILE) for value in HOSTILE], range(len(HOSTILE)))
        solver.tell([HOSTILE], [ValueError("\n".join(HOSTILE))])
    return "<b>" if sys.platform != "win32" else "b"


def test_the_best_points_for_people(cli, journal):
    assert cli("report", journal, "--top", 2) == (
        0,
        "lowest value  0.30000000000000004\n"
        "evaluations   5 (3 feasible, 1 infeasible, 1 failed)\n"
        "last gain     evaluation 4, 1 evaluation ago\n"
        "method        auto\n"
        "seed          4\n\n"
        "The history is too thin for a model: it has 4 different points with a value, and needs at "
        "least 5.\n\n"
        "The best point differs from the start (evaluation 1: infeasible) in 1 of 1 variables.\n"
        "  a: -1 → 4\n\n"
        "evaluation  value  a\n"
        "         4    0.3  4\n"
        "         5      1  5\n\n"
        "Evaluation 3 failed, at a = 3\n"
        "  ValueError: it broke\n",
        "",
    )


def test_it_leads_with_the_flags_that_matter_in_lines_that_fit(cli):
    names = [f"-fa-long-name-of-an-optimisation-{i}" for i in range(60)]

    def time(p):
        if p[names[9]]:
            raise RuntimeError("internal compiler error")
        return 20 - 3 * p[names[50]] - 2 * p[names[31]] + p[names[47]] - 0.01 * p[names[2]]

    flags, start = dict.fromkeys(names, intfill.Choice([False, True])), dict.fromkeys(names, False)
    settings = {"max_evals": 130, "on_error": "skip", "journal": "j", "rng": 0}
    result = intfill.minimize(time, flags, start, **settings)
    lines = cli("report", "j", "--html", "out.html").out.splitlines()
    assert max(map(len, lines)) <= 100
    first = lines.index("The variables that matter:") + 2
    assert [(name, *ends) for name, _, *ends in map(str.split, lines[first : first + 3])] == [
        (names[50], "false", "true"),
        (names[31], "false", "true"),
        (names[47], "false", "false"),
    ]
    _, _, _, _, label, mean, *_ = lines[lines.index(f"  {names[50]}") + 1].split()
    assert (label, float(mean)) == ("false:", pytest.approx(result.fun + 3, abs=0.2))
    assert f"{names[2]}: false → true" in "".join(lines)
    slices, _ = Page("out.html").pictures()
    titles = "".join(map(str.strip, slices.itertext()))
    assert [name for name in names[10:] if name in titles] == [names[31], names[47], names[50]]
    data = cli("report", "j", "--json").json
    assert data["last_gain"] == result.improvements[-1].nfev
    assert data["models"][0]["explained"] > 0.8


def test_a_model_that_fails_on_left_out_points_predicts_nothing(cli):
    noise = random.Random(0)
    with intfill.Solver(None, [(0, 99)], journal="j") as solver:
        solver.tell([[i] for i in range(30)], [noise.random() for _ in range(30)])
    said = " ".join(cli("report", "j", "--html", "out.html").out.split())
    assert "too thin to predict from" in said
    assert "±" not in said
    assert "model ± 2 deviations" not in Page("out.html").pictures()[0].itertext()


def test_json_ranks_feasible_points_first_and_leaves_failures_out(cli, journal):
    data = cli("report", journal, "--json").json
    assert [(best["x"]["a"], best["state"]) for best in data["best"]] == [
        (4, "feasible"),
        (5, "feasible"),
        (2, "feasible"),
        (-1, "infeasible"),
    ]
    assert data["failures"] == [{"evaluation": 3, "x": {"a": 3}, "error": "ValueError: it broke"}]
    assert (data["evaluations"], data["feasible"], data["infeasible"], data["failed"]) == (
        5,
        3,
        1,
        1,
    )


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize(
    "settings",
    [
        {"constraints": LinearConstraint([[1, 1]], 2, 4), "penalty": 100},
        {"constraint_tol": 1.5},
        {},
    ],
)
def test_its_best_point_is_the_results(cli, maximize, settings):
    def fun(x):
        failure = -math.inf if maximize else math.inf
        return failure if x[0] == x[1] else x[0] + 0.1 * x[1], [abs(x[0] - 2) - 1]

    common = {"n_constraints": 1, "maximize": maximize, "max_evals": 36, "journal": "j"}
    result = intfill.Solver(fun, [(0, 5)] * 2, **common, **settings).solve()
    data = cli("report", "j", "--json").json
    assert data["best"][0]["x"] == {"x[0]": result.x[0], "x[1]": result.x[1]}
    assert data["failed"] == result.nfailed


def test_csv_has_every_evaluation_in_full(cli, journal):
    assert cli("report", journal, "--csv", "out.csv").code == 0
    assert rows_of("out.csv") == [
        ["evaluation", "a", "fun", "g[0]", "maxcv", "state", "warm", "error", "seconds"],
        ["1", "-1", "-5.0", "2.0", "2.0", "infeasible", "true", "", ""],
        ["2", "2", "7.0", "0.0", "0.0", "feasible", "true", "", ""],
        ["3", "3", "", "", "", "failed", "true", "ValueError: it broke", ""],
        ["4", "4", "0.30000000000000004", "1e-07", "1e-07", "feasible", "true", "", ""],
        ["5", "5", "1.0", "-1.0", "0.0", "feasible", "true", "", ""],
    ]
    assert list(csv.reader(io.StringIO(cli("report", journal, "--csv", "-").out))) == rows_of(
        "out.csv"
    )


def test_a_variable_keeps_its_name_when_a_column_has_it(cli):
    intfill.minimize(len, {"fun": (3, 3), "state": (4, 4)}, journal="j")
    row = next(csv.DictReader(io.StringIO(cli("report", "j", "--csv", "-").out)))
    assert (row["fun"], row["state"], row["fun_"], row["state_"]) == ("3", "4", "2.0", "feasible")


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_no_cell_is_a_formula_whatever_the_spreadsheets_separator(cli, hostile, separator):
    cli("report", hostile, "--csv", "out.csv")
    with open("out.csv", encoding="utf-8-sig", newline="") as stream:
        cells = [cell for row in csv.reader(stream, delimiter=separator) for cell in row]
    assert not [cell for cell in cells if cell.strip().startswith(tuple("=+-@"))]
    assert rows_of("out.csv")[0][1:4] == [HOSTILE[0], HOSTILE[1], "'=1+1"]
    assert Path("out.csv").read_bytes().startswith("\ufeff".encode())


def test_text_stays_text_in_the_page_and_its_pictures(cli, hostile):
    ran = cli("report", hostile, "--html", "out.html", "--top", 20)
    assert (ran.code, ran.err) == (0, "")
    assert "\x1b" not in ran.out
    page = Page("out.html")
    assert not page.tags & {"script", "b", "link", "a"}
    assert not [name for name, _ in page.attributes if name.startswith("on")]
    assert {text for text in HOSTILE if text.isprintable()} <= set(page.texts)
    slices, _ = page.pictures()
    assert {HOSTILE[0], "$\\frac{$", "温度"} <= set(slices.itertext())
    assert not [element for element in slices.iter() if element.tag.endswith("script")]


def test_json_gives_text_back_exactly(cli, hostile):
    best = cli("report", hostile, "--json", "--top", 20).json["best"]
    assert [entry["x"] for entry in best] == [dict.fromkeys(HOSTILE, value) for value in HOSTILE]


def test_the_page_needs_no_matplotlib(journal):
    code = (
        "import sys; sys.modules['matplotlib'] = None; from intfill.cli import main; "
        "sys.exit(main(['report', 'j', '--html', 'out.html']))"
    )
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "intfill[plot]" in ran.stderr
    assert "0.30000000000000004" in Page("out.html").texts
    assert Page("out.html").pictures() == []


@pytest.mark.parametrize(
    "values",
    [[], [math.nan], [-math.inf, 1], [5e-324, 1e308], [4e307 * (i / 2 - 4) for i in range(17)]],
)
def test_odd_journals_get_a_report(cli, values):
    with intfill.Solver(None, [(-(2**62), 2**62)], journal="j") as solver:
        solver.tell([[i] for i in range(len(values))], values)
    ran = cli("report", "j", "--html", "out.html", "--csv", "out.csv", "--json")
    assert (ran.code, ran.json["evaluations"]) == (0 if len(values) > 1 else 1, len(values))
    assert len(rows_of("out.csv")) == len(values) + 1
    assert "Variables" in Page("out.html").texts


def test_a_run_that_is_going_can_be_reported_on(cli):
    counts = []

    def fun(x):
        counts.append(cli("report", "j", "--json").json["evaluations"])
        return x[0]

    intfill.minimize(fun, [(0, 99)], max_evals=3, journal="j")
    assert counts == [0, 1, 2]


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        (["absent"], 3, "there is no journal at absent"),
        ([__file__], 3, "not an intfill journal"),
        (["j", "--csv", "./j"], 2, "not overwritten"),
        (["j", "--html", "j-wal"], 2, "not overwritten"),
        (["j", "--csv", "out", "--html", "out"], 2, "the same file"),
        (["j", "--csv", "-", "--json"], 2, "both need standard output"),
        (["j", "--csv", "absent/out.csv"], 3, "cannot write absent/out.csv"),
    ],
)
def test_refusals(cli, journal, words, code, said):
    before = Path(journal).read_bytes()
    ran = cli("report", *words)
    assert ran.code == code
    assert said in ran.err
    assert Path(journal).read_bytes() == before


def test_the_kept_journal(cli):
    shutil.copy(Path(__file__).parents[1] / "data/format1.journal", "j")
    data = cli("report", "j", "--json").json
    assert (data["evaluations"], data["seed"], data["maximize"]) == (20, 11, True)
    for entry in data["best"]:
        teeth, even, gap, flow, alloy = entry["x"].values()
        assert entry["fun"] == teeth * even + flow + (alloy == "steel") + gap
        assert entry["state"] == ("feasible" if gap < 0.25 else "infeasible")
    assert {entry["error"] for entry in data["failures"]} == {"ValueError: the gears jam"}
