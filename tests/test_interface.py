"""A program written against an earlier release keeps working. Additions are free."""

import ast
import pickle
import re
from pathlib import Path

import interface
import pytest

import intfill
from intfill import Status

DATA = Path(__file__).parent / "data"
RELEASES = "0.1.0", "0.2.0"
# Defaults that gave wrong results. The old value must still be accepted.
CORRECTED = {"takes constraint_tol = 1e-06": "takes constraint_tol = None"}


def promised(release):
    return (DATA / f"interface-{release}.txt").read_text("utf-8").splitlines()


def corrected(fact):
    for old, new in CORRECTED.items():
        fact = fact.replace(old, new)
    return fact


@pytest.fixture(scope="module")
def facts():
    return interface.facts()


@pytest.mark.parametrize("release", RELEASES)
def test_the_interface_of_every_release_still_holds(release, facts):
    assert [fact for fact in promised(release) if corrected(fact) not in facts] == []


@pytest.mark.parametrize("release", RELEASES)
def test_every_setting_and_option_of_a_release_can_be_passed(release):
    """A signature can list what a call refuses, and that of `minimize` lists no settings."""
    text = "\n".join(promised(release))
    found = re.findall(r"Solver.__init__ takes (\w+) = (.*) \(keyword\)", text)
    settings = {name: ast.literal_eval(default) for name, default in found}
    settings["options"] = dict.fromkeys(re.findall(r"option (\w+) of auto", text), False)
    assert intfill.Solver(sum, [(0, 3)], **settings).solve().fun == 0
    del settings["maximize"]
    assert intfill.minimize(sum, [(0, 3)], **settings).fun == 0
    assert intfill.maximize(sum, [(0, 3)], **settings).fun == 3


def test_a_result_that_release_0_1_0_pickled():
    result = pickle.loads((DATA / "result-0.1.0.pickle").read_bytes())
    assert (result.x, result.fun, result.status) == ({"a": 1}, 1, Status.BOX_FINISHED)
    assert result.minima[0].x == {"a": 1}
    assert result.improvements[-1].fun == 1
    assert "BOX_FINISHED" in repr(pickle.loads(pickle.dumps(result)))


def test_results_that_release_0_2_0_pickled():
    mixed, front, noisy = pickle.loads((DATA / "results-0.2.0.pickle").read_bytes())
    assert mixed.x == {"kind": "b", "n": 2, "rate": 0.5, "order": [0, 1]}
    assert (len(mixed.history), mixed.history[0]["fun"]) == (1, mixed.fun)
    assert sorted(x[0] for x in front.front.x) == [0, 1, 2]
    assert (noisy.x.tolist(), noisy.fun_stderr > 0) == ([0], True)
    for result in mixed, front, noisy:
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
