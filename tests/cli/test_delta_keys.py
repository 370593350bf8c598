"""delta and on_move in a problem file."""

import pytest

VARIABLES = """
    [variables]
    a = {low = -500, high = 500}
    b = {low = -500, high = 500}
    [search]
    max_evals = 200
    seed = 0
    [objective]
"""


def test_python_functions_share_their_module(cli, write):
    write(
        "model.py",
        """
        state = {}

        def cost(x):
            state.update(x)
            return (x["a"] - 70) ** 2 + (x["b"] - 70) ** 2

        def change(x, name, value):
            return (value - 70) ** 2 - (state[name] - 70) ** 2

        def moved(x, name, old):
            state[name] = x[name]
        """,
    )
    keys = 'python = "model.py:cost"\ndelta = "model.py:change"\non_move = "model.py:moved"'
    ran = cli("run", write("problem.toml", VARIABLES + keys), "--json")
    assert ran.json["x"] == {"a": 70, "b": 70}
    assert "calls of delta" in ran.json["message"]


def test_symbols_of_a_library(cli, write, library):
    keys = f"library = '{library}'\nsymbol = 'point'\ndelta = 'point_delta'"
    ran = cli("run", write("problem.toml", VARIABLES + keys), "--json")
    assert ran.json["x"] == {"a": 0, "b": 1}
    assert "calls of delta" in ran.json["message"]


def test_functions_under_njit(cli, write):
    pytest.importorskip("numba")
    write(
        "jitted.py",
        """
        from numba import njit

        cost = njit(lambda x: abs(x[0] - 7) + abs(x[1] - 7))
        change = njit(lambda x, i, value: abs(value - 7) - abs(x[i] - 7))
        """,
    )
    keys = 'python = "jitted.py:cost"\ndelta = "jitted.py:change"'
    ran = cli("run", write("problem.toml", VARIABLES + keys), "--json")
    assert ran.json["x"] == {"a": 7, "b": 7}
    assert ran.json["ndelta"] > 0


def test_a_command_has_none(cli, write):
    keys = "command = ['true']\ndelta = 'change'"
    assert "objective.delta goes with" in cli("run", write("problem.toml", VARIABLES + keys)).err
