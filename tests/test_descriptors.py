"""Choices whose values come with a table of numbers."""

import math
import pickle

import numpy as np
import pytest

from intfill import Choice, When, minimize
from intfill._tables.descriptors import read_descriptor_file

pd = pytest.importorskip("pandas")

NAMES = ["oak", "elm", "ash"]
ROWS = [[1.5, 20], [2.5, 10], [9, 30]]


def scaled(choice):
    return choice._variable.descriptors.tolist()


@pytest.mark.parametrize("size", [500, 20_000])
def test_a_pool(size):
    table = np.random.default_rng(0).random((size, 4))
    values = ((table - [0.2, 0.7, 0.4, 0.9]) ** 2).sum(axis=1)
    pool = [Choice(range(size), descriptors=table * [1, 1e6, 1e-6, -1])]
    best = [minimize(lambda x: values[x[0]], pool, max_evals=35, rng=s).fun for s in range(5)]
    assert np.median(best) <= np.sort(values)[size // 500]  # random search needs about 350


def test_a_described_choice_among_other_variables():
    sizes = np.random.default_rng(0).permutation(300)
    bounds = {"on": (0, 1), "part": When(Choice(range(300), sizes), on=[1]), "t": (0, 5)}

    def fun(x):
        return abs(sizes[x["part"]] - 200) / 30 + x["t"] if x["on"] else 20

    assert np.median([minimize(fun, bounds, max_evals=40, rng=s).fun for s in range(5)]) < 0.1


def test_forms_of_the_table():
    expected = scaled(Choice(NAMES, ROWS))
    frame = pd.DataFrame(ROWS, index=NAMES).assign(constant=7)
    assert scaled(Choice(NAMES, frame.iloc[::-1])) == expected
    assert scaled(Choice(NAMES, frame.reset_index(drop=True))) == expected
    assert scaled(pickle.loads(pickle.dumps(Choice(NAMES, ROWS)))) == expected
    assert scaled(Choice(NAMES, [-1.7e308, 0, 1.7e308])) == [[0], [0.5], [1]]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (ROWS[:2], "has 2 rows, and there are 3 values"),
        ([[1, 2], [3, "high"], [5, 6]], "'high' in column 1, in the row for 'elm'"),
        (pd.DataFrame({"mass": [1, 2, math.nan]}), "nan in column 'mass', in the row for 'ash'"),
        ([[1, 2], [3], [5, 6]], r"\[1, 2\] in column 0"),
        ("table.csv", "must be an array or a DataFrame"),
    ],
)
def test_faulty_tables(table, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Choice(NAMES, descriptors=table)


@pytest.mark.parametrize(
    "data",
    [
        b"mass,age\n1.5,20\n2.5,10\n9,30\n",
        b"1.5,20\n2.5,10\n9,30",
        b"1.5 20\n2.5 10\n9 30\n",
        b"name,mass,age\r\nash,9,30\r\nOak,1.5,20\r\nelm,2.5,10\r\n\r\n",
        b"\xef\xbb\xbfmass;age;Wood;\n1,5;20;oak;\n9;30;ash;\n2,5;10;elm;\n",
        b",0,1\n0,1.5,20\n1,2.5,10\n2,9,30\n",
        b'"","name","mass","age"\n"1","oak",1.5,20\n"2","elm",2.5,10\n"3","ash",9,30\n',
        "Woods\nname\tmass\tâge\noak\t1.5\t20\nelm\t2.5\t10\nash\t9\t30\n".encode("utf-16"),
    ],
)
def test_files_as_people_save_them(tmp_path, data):
    (path := tmp_path / "table.csv").write_bytes(data)
    assert read_descriptor_file(path, "wood", NAMES) == ROWS


def test_a_file_of_one_column(tmp_path):
    (path := tmp_path / "table.csv").write_text("dry mass\n1.5\n2.5\n9\n")
    assert read_descriptor_file(path, "wood", NAMES) == [[1.5], [2.5], [9]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mass,age\n1,2\n3,4\n", "2 rows below its header, and there are 3"),
        ("0,1\n1,2\n3,4\n", "2 rows below its header, and there are 3"),
        ("mass,age\n1,2\n3,n/a\n5,6\n", "line 3 .* 'age' is 'n/a'"),
        ("mass,age\n1,heavy\n3,4\n5,6\n", "line 2 .* 'age' is 'heavy'"),
        ("name,age\noak,2\noak,4\nash,6\n", "no row for 'elm'"),
    ],
)
def test_faulty_files(tmp_path, text, message):
    (path := tmp_path / "table.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_descriptor_file(path, "wood", NAMES)
