"""Earlier studies as the sampler's related runs."""

import pickle

import numpy as np
import pytest

optuna = pytest.importorskip("optuna")

from intfill.integrations.optuna import IntfillSampler  # noqa: E402


def objective(trial, kinds=("a", "b", "c", "d"), high=20, step=0.1):
    kind = trial.suggest_categorical("kind", kinds)
    n, m = trial.suggest_int("n", 0, high), trial.suggest_int("m", 0, 9)
    share = trial.suggest_float("share", 0, 2, step=step)
    rate = trial.suggest_float("rate", 1e-4, 1, log=True)
    return (kind != "c") + abs(n - 13) / 4 + m / 3 + abs(share - 1.5) + abs(np.log10(rate) + 3)


@pytest.fixture(scope="module")
def earlier():
    study = optuna.create_study(direction="maximize", sampler=IntfillSampler(0))
    study.optimize(lambda t: 7 - 10 * objective(t, ("c", "z", "a"), 30, 0.25), 120)
    return study


@pytest.mark.parametrize("first", [0, 1])
def test_an_earlier_study_with_other_ranges(earlier, first):
    """The first trial repeats the earlier best. The next ones must be good without it too."""
    best = []
    for seed in range(5):
        sampler = pickle.loads(pickle.dumps(IntfillSampler(seed, related=[earlier])))
        study = optuna.create_study(sampler=sampler)
        if first:
            study.enqueue_trial({"kind": "a", "n": 0, "m": 9, "share": 0, "rate": 1})
        study.optimize(objective, 1 + 4 * first)
        best.append(study.best_value)
    assert np.median(best) < 1  # a random trial has about 6


def test_what_cannot_be_related(earlier):
    with pytest.raises(TypeError, match=r"related\[1\] is 'old.db'"):
        IntfillSampler(related=[earlier, "old.db"])
    with pytest.raises(ValueError, match="no complete trial"):
        IntfillSampler(related=optuna.create_study())
    study = optuna.create_study(sampler=IntfillSampler(related=earlier))
    with pytest.warns(UserWarning, match="none of the parameters"):
        study.optimize(lambda trial: trial.suggest_int("other", 0, 9), 3)
