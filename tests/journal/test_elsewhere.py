"""Rows are evaluations only if they are finished values of this problem."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest

import intfill
from intfill import Choice, Solver, When
from intfill.cli import main


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def warm(source, bounds, **settings):
    return Solver(None, bounds, warm_start=source, **settings).result


def problem(name, printed, more=""):
    command = json.dumps([sys.executable, "-Sc", f"print({printed})"])
    Path(name).write_text(f"[variables]\na = [0, 1]\n[objective]\ncommand = {command}\n{more}")


@pytest.mark.parametrize("words", [[], ["--no-journal"]])
def test_the_journal_of_another_command(capsys, words):
    problem("old.toml", "-{a}")
    problem("new.toml", "{a}")
    assert main(["run", "old.toml"]) == 0
    assert main(["run", "new.toml", "--warm-start", "old.journal", *words]) == 2
    said = capsys.readouterr().err
    assert all(word in said for word in ("print(-{a})", "print({a})", "related", "--csv"))
    assert not Path("new.journal").exists()


def test_the_export_of_a_front_with_names_needs_no_journal(capsys):
    problem("p.toml", "{a}, -{a}", 'names = ["mass", "cost"]')
    assert main(["run", "p.toml"]) == main(["report", "p.journal", "--csv", "p.csv"]) == 0
    capsys.readouterr()
    assert main(["run", "p.toml", "--warm-start", "p.csv", "--no-journal", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["nwarm"], result["nfev"], len(result["front"])) == (2, 0, 2)


def noisy(journal, **settings):
    """Samples repeat within a run. Equal ones of two runs could take equal times, too."""
    rng = np.random.default_rng(len(journal))
    settings |= {"noisy": True, "max_evals": 20, "journal": journal}
    return intfill.minimize(lambda x: rng.integers(2) + 2 * len(journal), [(0, 3)], **settings)


def test_samples_are_not_exact_values():
    result = noisy("j")
    assert main(["report", "j", "--csv", "j.csv"]) == 0
    for source in ("j", "j.csv", result):
        with pytest.raises(ValueError, match=r"noisy=True.* related"):
            warm(source, [(0, 3)])
    Path("own.csv").write_text("a,fun\n0,1\n1,5\n0,9\n")
    with pytest.warns(UserWarning, match="another value.* noisy=True"):
        first = intfill.minimize(pytest.fail, {"a": (0, 1)}, warm_start="own.csv", journal="k")
    resumed = intfill.minimize(pytest.fail, {"a": (0, 1)}, journal="k")
    assert first.optimality == resumed.optimality == "unverified"


def test_shared_samples_count_once_and_equal_ones_twice():
    noisy("a")
    noisy("bb", warm_start="a")
    noisy("ccc", warm_start="a")
    Path("own.csv").write_text("x[0],fun\n0,1\n0,1\n")
    for sources, count in ((["a", "bb"], 40), (["bb", "ccc"], 60), (["own.csv"] * 2, 4)):
        assert warm(sources, [(0, 3)], noisy=True).nwarm == count


@pytest.mark.parametrize(
    ("header", "bounds"),
    [
        ("x[0],x[1],x[2],fun,maxcv", [(0, 1)] * 2),
        ("x1,x2,x3,fun,note", [(0, 1)] * 2),
        ("0,1,2,fun,note", [(0, 1)] * 2),
        ("evaluation,a,b,fun,maxcv", {"a": (0, 1)}),
        ("number,params_a,params_b,value,note", {"a": (0, 1)}),
    ],
)
def test_a_table_with_one_more_variable(header, bounds):
    Path("old.csv").write_text(f"{header}\n1,1,1,-5,0\n")
    with pytest.raises(ValueError, match=r"has the variable .* bounds does not.* related"):
        warm("old.csv", bounds)


@pytest.mark.parametrize("form", ["frame", "levels", "file"])
@pytest.mark.parametrize("count", [1, 2])
def test_optunas_export(form, count):
    pytest.importorskip("pandas")
    optuna = pytest.importorskip("optuna")
    study = optuna.create_study(directions=["minimize"] * count)
    for n, state in enumerate(["COMPLETE", "COMPLETE", "PRUNED", "FAIL", "RUNNING"]):
        study.enqueue_trial({"value": n, "depth": 2}, user_attrs={"memory": 7})
        trial = study.ask()
        if trial.suggest_int("value", 0, 9) == 1:
            trial.suggest_int("depth", 1, 3)
        if state == "PRUNED" and count == 1:
            trial.report(-100, 0)
        if state != "RUNNING":
            values = [5.0 - n] * count if state == "COMPLETE" else None
            study.tell(trial, values, optuna.trial.TrialState[state])
    source = study.trials_dataframe(multi_index=form == "levels")
    if form == "file":
        source.to_csv(source := "study.csv")
    bounds = {"value": (0, 9), "depth": When((1, 3), value=[1])}
    with pytest.warns(UserWarning, match="skipped 3 of 5 rows with no value"):
        result = warm(source, bounds, n_objectives=count)
    assert (result.nwarm, result.x, np.max(result.fun)) == (2, {"value": 1, "depth": 2}, 4)


@pytest.mark.parametrize("closed", [False, True])
def test_kernel_tuners_cache_file(closed):
    util = pytest.importorskip("kernel_tuner.util")
    header = {"tune_params_keys": ["size", "kind"], "objective": "time", "cache": {}}
    Path("c.json").write_text(json.dumps(header, indent="")[:-3])
    outcomes = [{"time": 2.5}, {"time": util.InvalidConfig()}, {"__error__": util.ErrorConfig()}]
    for size, outcome in enumerate(outcomes):
        util.store_cache(f"{size},a", {"size": size, "kind": "a", **outcome}, "c.json", {})
    if closed:
        util.close_cache("c.json")
    result = warm("c.json", {"size": (0, 9), "kind": Choice([*"ab"])})
    assert (result.nwarm, result.nfailed, result.fun) == (3, 2, 2.5)


def test_none_and_empty_text_in_our_own_frame():
    pytest.importorskip("pandas")
    bounds = {"tag": Choice([None, ""])}
    first = intfill.minimize(lambda p: float(p["tag"] is None), bounds)
    result = warm(first.history.to_pandas(), bounds)
    assert (result.nwarm, result.x) == (2, {"tag": ""})


def test_a_state_column_of_the_users_own_is_ignored():
    Path("old.csv").write_text("a,state,fun\n0,solid,1\n1,liquid,2\n")
    assert warm("old.csv", {"a": (0, 5)}).nwarm == 2
