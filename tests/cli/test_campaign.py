"""intfill ask, tell and retract."""

import csv
import io
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import intfill

TEXTS = ["=1+1", "007", "1-2", "doré, fin", "16", "MARCH1", "-"]
PROBLEM = f"""
[variables]
heat = {{ low = 0, high = 9, step = 0.5 }}
dose = {{ real = [1e-7, 10], log = true }}
base = {{ choice = {TEXTS} }}
stir = {{ low = 1, high = 3, when = {{ base = ["16"] }} }}
[search]
max_evals = 24
seed = 1
"""


@pytest.fixture
def ask(cli, write):
    write("p.toml", PROBLEM)

    def sheet(*words):
        ran = cli("ask", "p.toml", *words)
        assert ran.code == 0, ran.err
        return list(csv.DictReader(io.StringIO(ran.out.removeprefix("\ufeff"))))

    return sheet


@pytest.fixture
def send(cli):
    def run(rows, command="tell", title="", encoding="utf-8", **dialect):
        with open("s.csv", "w", newline="", encoding=encoding) as file:
            file.write(title)
            writer = csv.DictWriter(file, list(rows[0]), **dialect)
            writer.writeheader()
            writer.writerows(rows)
        return cli(command, "p.toml", "s.csv", "--json")

    return run


def filled(rows):
    return [row | {"fun": str(float(row["heat"]) + 0.25)} for row in rows]


def test_in_any_order_in_part_and_twice(ask, send):
    handed = 0
    for _ in range(4):
        if rows := ask("-n", 8):
            handed += len(rows)
            assert send(filled(rows[5:][::-1]) + rows[:5]).json["pending"] == 5
            assert ask("-n", 0) == rows[:5]
            told = send(filled(rows))
            assert (told.json["stored"], told.json["already_known"], told.err) == (5, 3, "")
    result = intfill.load("p.journal")
    assert (handed, result.nfev, result.nwarm, result.status.name) == (24, 24, 0, "MAX_EVALS")


def test_text_stays_text_through_a_spreadsheet(ask, send):
    rows = [row for text in TEXTS for row in ask("--fix", f"base={text}", "--fix", "heat=2.5")]
    shown = ["'=1+1", "'007", "'1-2", "doré, fin", "16", "'MARCH1", "'-"]
    assert [(row["base"], row["heat"]) for row in rows] == [(text, "2.5") for text in shown]
    rows = [
        row | {"heat": "2,5", "fun": "1,5", "dose": f"{float(row['dose']):.6g}".replace(".", ",")}
        for row in rows
    ]
    told = send(rows, title="Plate 1;;;\r\n\r\n", encoding="cp1252", delimiter=";").json
    assert (told["evaluations"], told["pending"], told["warm_starts"]) == (7, 0, 0)
    assert intfill.load("p.journal").history["base"].tolist() == TEXTS


@pytest.mark.parametrize("cell", [{"fun": "12 mg"}, {"heat": "2.2"}, {"base": "02-Jan"}])
def test_a_cell_that_cannot_be_read_stores_nothing(ask, send, cell):
    rows = filled(ask("-n", 3))
    ran = send([*rows[:2], rows[2] | cell])
    assert (ran.code, len(ask("-n", 0))) == (2, 3)
    assert "line 4" in ran.err


@pytest.mark.filterwarnings("default")
def test_a_correction_is_added_to_the_journal(ask, send):
    wrong, other, lost = ask("-n", 3)
    send([wrong | {"fun": "-850"}, other | {"fun": "-90"}])
    assert "retract" in send([wrong | {"fun": "-85"}]).err
    for count in (2, 0):
        assert send([wrong, lost], "retract").json["retracted"] == count
    assert intfill.load("p.journal").fun == -90
    assert send([wrong | {"fun": "-85"}]).json["evaluations"] == 2
    with closing(sqlite3.connect("p.journal")) as db:
        assert [f for (f,) in db.execute("SELECT f FROM evaluations")] == [-850, -90, -85]
        kinds = [kind for (kind,) in db.execute("SELECT kind FROM requests")]
    assert kinds == ["ask"] * 3 + ["retract"] * 2


def test_samples_are_told_and_retracted_by_their_id(ask, send, write):
    write("p.toml", "[variables]\na = [0, 1]\n[objective]\nnoisy = true\nn_constraints = 1")
    rows = []
    for _ in range(3):  # the same values at the same two points, on a sheet that grows
        rows += [row | {"fun": "1", "g[0]": "0"} for row in ask("-n", 2)]
        assert send(rows).json["evaluations"] == len(rows)
    assert send(rows[:1], "retract").json["evaluations"] == len(rows) - 1 > 1
    assert "line 2" in send([rows[1] | {"id": "9"}]).err
    assert "line 2" in send([rows[0] | {"g[0]": ""}]).err


def test_the_starts_lead_the_first_sheet(ask, write):
    write("p.toml", "[variables]\na = [0, 99]\n[search]\nstart = [{ a = 5 }, { a = 7 }]")
    first, second = ask("-n", 1), ask("-n", 3)
    assert [row["a"] for row in first + second][:2] == ["5", "7"]
    assert len({row["a"] for row in first + second}) == 4


JOB = """
import contextlib, io, json, sys
from intfill.cli import main
for turn in range(2):
    with contextlib.redirect_stdout(out := io.StringIO()):
        assert main(["ask", "p.toml", "-n", "2", "--json"]) == 0
    points = [x["a"] for x in json.loads(out.getvalue())["points"]]
    with open(sys.argv[1], "w") as sheet:
        sheet.write("a,fun\\n" + "".join(f"{a},{a % 7}\\n" for a in points))
    with contextlib.redirect_stdout(io.StringIO()):
        assert main(["tell", "p.toml", sys.argv[1]]) == 0
    print(*points)
"""


def test_eight_jobs_wait_their_turn(write):
    write("p.toml", "[variables]\na = [0, 39]")
    commands = ([sys.executable, "-c", JOB, f"{job}.csv"] for job in range(8))
    jobs = [subprocess.Popen(command, stdout=subprocess.PIPE) for command in commands]
    points = [int(word) for job in jobs for word in job.communicate()[0].split()]
    assert [job.returncode for job in jobs] == [0] * 8
    result = intfill.load(Path("p.journal"))
    assert len(set(points)) == result.nfev == 32
    assert sorted(result.history["a"]) == sorted(points)
