"""Earlier evaluations from a journal, a Result, a DataFrame or a CSV file."""

import math
from pathlib import Path

import numpy as np
import pytest

import intfill
from intfill import Choice, Grid, Integer, JournalError, Permutation, Real, Solver, When
from intfill.cli import main

OLD = {"a": (0, 20), "b": Grid(0, 1, 0.1), "kind": Choice(["x", "=y; -z", None, (1, 2), abs])}
SMALL = {"teeth": (0, 5000), "gap": Grid(-1, 1, 0.125), "métal": Choice(["doré", "iron, cast"])}
CLEAN = 'teeth,gap,métal,fun\n12,0.125,doré,1234.5\n1024,-0.5,"iron, cast",-3\n'
ROWS = [(12, 0.125, "doré", 1234.5), (1024, -0.5, "iron, cast", -3)]


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class Cost:
    def __init__(self):
        self.calls = []

    def __call__(self, p):
        self.calls.append(repr(sorted(p.items())))
        return (p["a"] - 25) ** 2 + p["b"] + (p["kind"] == "x")


def warm(source, bounds=SMALL, **settings):
    return Solver(None, bounds, warm_start=source, history=True, **settings).result


def from_text(text, bounds=SMALL, encoding="utf-8", **settings):
    Path("old.csv").write_bytes(text.encode(encoding))
    return warm("old.csv", bounds, **settings)


def rows(result, columns=(*SMALL, "fun")):
    return [tuple(row[name] for name in columns) for row in result.history]


def source_of(kind, result):
    if kind == "export":
        assert main(["report", "old", "--csv", "old.csv"]) == 0
        return "old.csv"
    if kind in ("frame", "frame saved"):
        pytest.importorskip("pandas")
        result.history.to_pandas().to_csv("old.csv")
        return result.history.to_pandas() if kind == "frame" else Path("old.csv")
    return {"journal": "old", "result": result, "loaded": intfill.load("old")}[kind]


SOURCES = ["journal", "result", "loaded", "export", "frame", "frame saved"]


@pytest.mark.parametrize("kind", SOURCES)
def test_a_changed_problem_uses_every_evaluation_and_repeats_none(kind):
    cost = Cost()
    first = intfill.minimize(cost, OLD, max_evals=15, journal="old", rng=0)
    before, source = Path("old").read_bytes(), source_of(kind, first)
    new = {
        "kind": Choice(["new", abs, (1, 2), None, "=y; -z", "x"]),
        "b": Grid(-1, 1, 0.05),
        "a": (-5, 30),
    }
    for budget in (4, 8):
        result = intfill.minimize(cost, new, max_evals=budget, journal="new", warm_start=source)
        assert (result.nwarm, result.nfev) == (15, budget)
    assert len(cost.calls) == len(set(cost.calls)) == len(intfill.load("new").history) == 23
    assert rows(result, [*OLD, "fun"])[:15] == rows(first, [*OLD, "fun"])
    assert Path("old").read_bytes() == before


@pytest.mark.parametrize("kind", SOURCES)
def test_every_kind_of_variable_and_outcome_carries_over(kind):
    bounds = {
        "rate": Real(1e-4, 1, log=True),
        "fun": Integer(1, 2**62, log=True),
        "deep": Choice([False, True]),
        "width": When((1, 9), deep=[True]),
        "order": Permutation(["é", "b, c", "d"]),
    }
    settings = {"n_objectives": 2, "n_constraints": 1}
    with Solver(None, bounds, journal="old", rng=1, **settings) as solver:
        values = [([i / 3, -i], [i - 4.5]) for i in range(6)]
        for value in [*values, ([math.nan, 1], [0]), OSError("-lost")]:
            solver.tell(solver.ask(), [value])
        first = solver.result
    result = warm(source_of(kind, first), bounds, **settings)
    columns = [name for name in first.history.columns if name not in ("warm", "seconds")]
    assert repr(rows(result, columns)) == repr(rows(first, columns))
    assert (result.nwarm, result.nfailed, result.nerrors) == (8, 2, 1)
    assert warm("old", bounds, retry_errors=True, **settings).nwarm == 7


def test_rows_outside_the_space_are_counted_and_skipped():
    text = "a,fun\n" + "".join(f"{a},{-a}\n" for a in range(50))
    with pytest.warns(UserWarning, match="skipped 1 of 50 rows outside the space.*line 51 has 49"):
        result = from_text(text, {"a": (0, 48)})
    assert (result.nwarm, result.x) == (49, {"a": 48})


def test_a_new_constraint_rules_out_the_old_best_point():
    first = intfill.minimize(sum, [(0, 3)] * 2, journal="old", method="exhaustive")
    settings = {"constraints": [lambda x: x[0] >= 2], "journal": "new", "warm_start": first}
    result = intfill.minimize(pytest.fail, [(0, 3)] * 2, **settings)
    assert (result.x.tolist(), result.nwarm, result.nfev) == ([2, 0], 16, 0)


def test_a_new_choice_may_bring_its_own_variable():
    first = intfill.minimize(len, {"kind": Choice(["ab", "c"])}, journal="old")
    new = {"kind": Choice(["ab", "c", "d"]), "depth": When((1, 3), kind=["d"])}
    with pytest.raises(JournalError, match="warm_start="):
        Solver(len, new, journal="old")
    later = intfill.minimize(len, new, warm_start="old", max_evals=9)
    assert (later.nwarm, later.nfev) == (first.nfev, 3)
    with pytest.warns(UserWarning, match="skipped 3 of 5 rows"):
        assert warm(later, {"kind": Choice(["ab", "c", "d"])}).nwarm == 2


def test_a_journal_as_its_own_warm_start_just_resumes():
    intfill.minimize(cost := Cost(), OLD, max_evals=6, journal="j")
    result = intfill.minimize(cost, OLD, max_evals=8, journal="j", warm_start="j")
    assert (result.nfev, result.nwarm, len(cost.calls), len(intfill.load("j").history)) == (
        8,
        0,
        8,
        8,
    )


def test_samples_are_not_added_twice():
    settings = {"bounds": [(0, 50)], "noisy": True}
    solver = Solver(None, **settings)
    solver.tell([[0], [0], [0], [1], [1]], [4, 4, 5, 4, 6])
    for budget in (3, 5):
        result = intfill.minimize(
            sum, max_evals=budget, warm_start=solver.result, journal="j", rng=0, **settings
        )
        assert (result.nwarm, result.nfev) == (5, budget)


def test_held_out_samples_have_small_numbers_and_carry_over():
    rng, settings = np.random.default_rng(0), {"noisy": True, "max_evals": 60, "rng": 0}
    result = intfill.minimize(lambda x: x[0] + rng.normal(), [(0, 9)], **settings)
    table = result.history.to_pandas()
    assert 0 < table["held_out"].sum() < 60
    assert table["sample"].between(0, 59).all()
    table.rename(columns={"fun": "cost"}).to_csv("samples.csv")
    assert Solver(None, [(0, 9)], warm_start="samples.csv", **settings).result.nwarm == 60


def test_the_refusal_of_a_changed_problem_says_how_to_carry_it_over():
    intfill.minimize(sum, [(0, 9)], max_evals=5, journal="a.journal")
    advice = r"its 5 evaluations over, set warm_start='.*a\.journal' .* journal='.*a-2\.journal'"
    with pytest.raises(JournalError, match=advice):
        Solver(sum, [(0, 12)], journal="a.journal", warm_start="a.journal")
    for change in ({"bounds": [(0, 9)] * 2}, {"bounds": [(0, 9)], "n_constraints": 1}):
        with pytest.raises(JournalError, match="use another path"):
            Solver(sum, journal="a.journal", **change)
    intfill.minimize(len, {"a": (0, 9)}, max_evals=5, journal="b.journal")
    with pytest.raises(JournalError, match=r"variables\['a'\].high is 9 there and 12 here"):
        Solver(len, {"a": (0, 12)}, journal="b.journal")
    with pytest.raises(JournalError, match=r"constraints there differ .* set warm_start="):
        Solver(len, {"a": (0, 9)}, constraints=lambda x: x["a"] > 1, journal="b.journal")


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "teeth;gap;métal;fun\r\n12;0,125;doré;1.234,5\r\n1.024;-0,5;iron, cast;-3\r\n",
        "sep=;\nteeth;gap;métal;fun\n12;0.125;doré;1,234.5\n1,024;-0.5;iron, cast;-3",
        'teeth,gap,métal,fun\n12,"0,125",doré,"1 234,5"\n1024,"−0,5","iron, cast",-3,,\n',
        'Runs of teeth, gap "and métal\n\n' + CLEAN.replace("\n1024", "\n,,,\n# note\n1024"),
        "\ufeffFUN\t GAP \tnote\tMe\u0301tal\tTeeth\n1234.5\t.125\t7\tDORÉ\t12.0\n"
        "-3e0\t-0.5\t\t iron, cast \t1024\n",
        ',run,teeth,gap,métal,cost,who\n0,1,12,0.125,doré,1234.5,I\n1,2,1024,-0.5,"iron, cast",-3,',
        '# teeth gap métal f\n12   0.125 doré 1234.5 \n1024 -0.5 "iron, cast" -3\n',
        CLEAN + CLEAN,
    ],
)
def test_a_file_as_people_save_it(text):
    assert rows(from_text(text)) == ROWS


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "cp1252"])
def test_encodings(encoding):
    assert rows(from_text(CLEAN, encoding=encoding)) == ROWS


@pytest.mark.parametrize("header", ["x[0],x[1],f[0],f[1],g", "X1,X2,f1,f2,g1", "0,1,f_0,f_1,g0"])
def test_the_headings_of_unnamed_variables_and_values(header):
    result = from_text(f"{header}\n1,2,3,4,-5", [(0, 9)] * 2, n_objectives=2, n_constraints=1)
    assert rows(result, ["x[0]", "x[1]", "fun[0]", "fun[1]", "g[0]"]) == [(1, 2, 3, 4, -5)]


def test_names_and_values_that_differ_only_in_case():
    bounds = {"n": Choice(["a", "A"]), "N": Choice([True, False]), "p": Permutation(3)}
    result = from_text('N,n,p,fun\nFALSE,A,2 0 1,1\nyes,a,"[1, 2, 0]",2', bounds)
    assert rows(result, bounds) == [("A", False, [2, 0, 1]), ("a", True, [1, 2, 0])]


def test_an_empty_value_is_not_a_failure_but_nan_is():
    with pytest.warns(UserWarning, match="skipped 1 of 3 rows with no value.*line 2"):
        result = from_text("a,fun\n1,\n2,NaN\n3,4", {"a": (0, 9)})
    assert (result.nwarm, result.nfailed) == (2, 1)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "holds no table"),
        ("12,0.125,doré,1", "no column for 'teeth', 'gap', 'métal'"),
        (CLEAN.replace("gap", "gaps"), "no column for 'gap'.*'gaps'"),
        (CLEAN.replace("fun", "mass,cost").replace("5\n", "5,1\n"), r"which of \['mass', 'cost'\]"),
        ("teeth,gap,métal,id\n1,0,doré,1", "what the objective gave: head its column 'fun'"),
        ("teeth,gap,gap,métal,fun", "2 columns for 'gap'"),
        ("teeth,gap,métal,fun,g[0]", "'g\\[0\\]', but n_constraints is 0"),
        ("teeth;gap;métal;fun\n1;0;doré;1.234", "line 2 .* 'fun' is '1.234'.*decimals or thous"),
        ('teeth,gap,métal,fun\n1,0,doré,"1,234"', "'fun' is '1,234'.*decimals or thousands"),
        (CLEAN.replace("0.125", "0,125"), "line 2 .* has 5 cells.* needs quotes"),
        (CLEAN.replace("-3", "3 kg"), "line 3 .* 'fun' is '3 kg', which is not a number"),
        (CLEAN + "Total,,,1231.5", "line 4 .* 'teeth' is 'Total'"),
        (CLEAN.replace('cast"', "cast"), "line 3 .* cannot be read as CSV"),
        ("PK\x03\x04", "save the sheet as CSV"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_by_its_cause(text, said):
    with pytest.raises(ValueError, match=said):
        from_text(text, journal="j")
    assert not Path("j").exists()


def test_other_mistakes():
    first = intfill.minimize(len, {"a": (0, 1), "b": (0, 1)})
    for source, bounds, settings, said in [
        ("absent.csv", SMALL, {}, "'absent.csv' cannot be read: No such file"),
        (first, {"a": (0, 1), "c": (0, 1)}, {}, "has no variable 'c'"),
        (first, {"a": (0, 1)}, {}, "has the variable 'b', and bounds does not"),
        (first, {"a": (0, 1), "b": (0, 1)}, {"n_constraints": 1}, "has n_constraints=0"),
        (intfill.minimize(sum, [(0, 1)], history=False), [(0, 1)], {}, "kept no history"),
    ]:
        with pytest.raises(ValueError, match=said):
            warm(source, bounds, **settings)
    with pytest.raises(TypeError, match=r"warm_start\[0\] is \[1, 2\]: it must be the path"):
        warm([[1, 2]])
