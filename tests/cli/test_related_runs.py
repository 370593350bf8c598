"""Related runs and descriptors in a problem file."""

import pytest

MODEL = "def f(x):\n    return (x['part'] * 37 % 101 - 70) ** 2 + (x['n'] - 3) ** 2 + {}\n"
PROBLEM = """
    [variables]
    part = {{ choice = {parts}, descriptors = "parts.csv" }}
    n = [0, 9]
    [objective]
    python = "{name}.py:f"
    [search]
    seed = 1
    {more}
"""


@pytest.fixture
def problem(write):
    def make(name, shift=0, more="", parts=101):
        write("in/parts.csv", "part,size\n" + "".join(f"{p},{p * 37 % 101}\n" for p in range(101)))
        write(f"in/{name}.py", MODEL.format(shift))
        return write(f"in/{name}.toml", PROBLEM.format(parts=[*range(parts)], name=name, more=more))

    return make


def test_the_flag_and_the_key(cli, problem):
    assert cli("run", problem("first"), "--max-evals", 80, "--json").json["fun"] <= 1
    by_flag = problem("second", 500), "--related", "in/first.journal"
    by_key = (problem("third", 500, 'related = "first.journal"'),)
    for words in by_flag, by_key:
        result = cli("run", *words, "--max-evals", 4, "--json").json
        assert 500 <= result["fun"] <= 505
        assert (result["nfev"], len(result["related"])) == (4, 1)


def test_a_wrong_count_of_descriptors(cli, problem):
    ran = cli("run", problem("first", parts=99))
    assert ran.code == 2
    assert "variables.part" in ran.err
    assert "101 rows below its header, and there are 99 values" in ran.err
