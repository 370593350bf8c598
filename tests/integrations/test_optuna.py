"""IntfillSampler in real studies."""

import itertools
import math
import pickle
import subprocess
import sys
import time

import optuna
import pytest
from optuna.trial import TrialState

from intfill.integrations.optuna import IntfillSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)


def new_study(direction="minimize", storage=None, **sampler):
    return optuna.create_study(
        study_name="study",
        direction=direction,
        storage=storage,
        sampler=IntfillSampler(**{"seed": 0, **sampler}),
    )


def points(study):
    return [tuple(value for _, value in sorted(t.params.items())) for t in study.trials]


def small(trial):
    """25 points, with the minimum 0 at (1, 3)."""
    return (trial.suggest_int("x", 0, 4) - 1) ** 2 + (trial.suggest_int("y", 0, 4) - 3) ** 2


def wide(trial):
    """A million points. Chance finds a value below 3 once in 50,000 trials."""
    centre = {"x": 17, "y": -31, "z": 5}
    return sum((trial.suggest_int(name, -50, 49) - at) ** 2 for name, at in centre.items())


SMALL = list(itertools.product(range(5), repeat=2))


@pytest.fixture
def database(tmp_path):
    """Open the same SQLite file as often as needed."""
    opened = []

    def open_again():
        opened.append(optuna.storages.RDBStorage(f"sqlite:///{tmp_path / 'study.db'}"))
        return opened[-1]

    yield open_again
    for storage in opened:
        storage.remove_session()
        storage.engine.dispose()


def test_every_kind_of_discrete_parameter_is_covered_with_no_repeat():
    def objective(trial):
        trial.suggest_int("fixed", 7, 7)
        return (
            trial.suggest_int("a", -1, 0)
            + trial.suggest_int("b", 10, 20, step=10)
            + trial.suggest_int("c", 1, 3, log=True)
            + trial.suggest_float("d", 0.25, 0.75, step=0.25)
            + len(str(trial.suggest_categorical("e", ["adam", None, 0.5])))
        )

    box = set(
        itertools.product((-1, 0), (10, 20), (1, 2, 3), (0.25, 0.5, 0.75), ("adam", None, 0.5), [7])
    )
    study = new_study()
    study.optimize(objective, n_trials=len(box))
    assert set(points(study)) == box


def test_float_steps_are_as_typed():
    study = new_study()
    study.optimize(lambda trial: trial.suggest_float("x", -0.3, 0.3, step=0.1), n_trials=7)
    assert sorted(points(study)) == [(-0.3,), (-0.2,), (-0.1,), (0.0,), (0.1,), (0.2,), (0.3,)]


def test_steps_finer_than_optuna_can_check_are_still_searched():
    study = new_study()
    study.optimize(lambda t: (t.suggest_float("x", 0, 1, step=1e-9) - 0.7) ** 2, n_trials=300)
    assert study.best_params == {"x": pytest.approx(0.7, abs=1e-6)}


def test_log_integers_are_found_at_the_low_end():
    def objective(trial):
        a, b = (trial.suggest_int(name, 1, 10**6, log=True) for name in "ab")
        return math.log(a / 30) ** 2 + math.log(b / 3000) ** 2

    study = new_study()
    study.optimize(objective, n_trials=300)
    assert study.best_params == {"a": 30, "b": pytest.approx(3000, rel=0.05)}


def test_a_log_integer_in_30_trials_is_no_worse_than_with_tpe():
    def miss(sampler, best):
        study = optuna.create_study(sampler=sampler)
        study.optimize(lambda t: abs(math.log(t.suggest_int("n", 1, 10**6, log=True) / best)), 30)
        return study.best_value

    ours, theirs = (
        sum(miss(sampler(seed=seed), best) for seed, best in enumerate((7, 130, 2500, 310_000)))
        for sampler in (IntfillSampler, optuna.samplers.TPESampler)
    )
    assert ours <= theirs


def test_integers_too_many_to_number_fall_back():
    study = new_study(independent_sampler=optuna.samplers.RandomSampler(0))
    with pytest.warns(UserWarning, match="'z' .* over 2..63 values"):
        study.optimize(lambda t: small(t) + 0 * t.suggest_int("z", -(2**62), 2**62), n_trials=25)
    assert sorted(point[:2] for point in points(study)) == SMALL


@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_it_searches_in_the_direction_of_the_study(direction, sign):
    study = new_study(direction)
    study.optimize(lambda trial: sign * wide(trial), n_trials=200)
    assert study.best_params == {"x": 17, "y": -31, "z": 5}
    assert len(set(points(study))) == 200


def test_a_seed_repeats_a_study():
    studies = [new_study(seed=seed) for seed in (1, 1, 2)]
    for study in studies:
        study.optimize(wide, n_trials=30)
    assert points(studies[0]) == points(studies[1]) != points(studies[2])


def test_failed_and_pruned_trials_are_not_repeated():
    def objective(trial):
        value = small(trial)
        if value == 1:
            raise RuntimeError
        if value == 2:
            trial.report(-100, step=0)
            raise optuna.TrialPruned
        return {4: math.nan, 5: math.inf}.get(value, value)

    study = new_study()
    study.optimize(objective, n_trials=25, catch=RuntimeError)
    assert sorted(points(study)) == SMALL
    assert {t.state for t in study.trials} == {
        TrialState.COMPLETE,
        TrialState.FAIL,
        TrialState.PRUNED,
    }


def test_trials_that_end_before_naming_every_parameter():
    def objective(trial):
        if trial.suggest_int("x", 0, 4) != 1:
            raise optuna.TrialPruned
        return small(trial)

    study = new_study(stop_when_exhausted=True)
    study.optimize(objective, n_trials=100)
    complete = [t.params["y"] for t in study.trials if t.state == TrialState.COMPLETE]
    assert sorted(complete) == [0, 1, 2, 3, 4]
    assert len(study.trials) <= 25 + 4


def test_hyperband_hides_no_trial():
    def objective(trial):
        value = small(trial)
        for step in range(9):
            trial.report(value, step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return value

    pruner = optuna.pruners.HyperbandPruner(max_resource=9)
    study = optuna.create_study(sampler=IntfillSampler(0), pruner=pruner)
    study.optimize(objective, n_trials=25)
    assert sorted(points(study)) == SMALL


def test_threads_share_out_the_points():
    def objective(trial):
        trial.suggest_int("x", 0, 4)
        time.sleep(0.002)
        return small(trial)

    study = new_study()
    study.optimize(objective, n_trials=25, n_jobs=4)
    assert sorted(points(study)) == SMALL


def test_many_trials_in_flight_told_in_any_order():
    study = new_study()
    for _ in range(50):
        trials = [study.ask() for _ in range(8)]
        for trial, value in reversed([(trial, wide(trial)) for trial in trials]):
            study.tell(trial, value)
    assert len(set(points(study))) == 400
    assert study.best_value < 3


def test_processes_share_out_the_points(database, tmp_path):
    study = new_study(storage=database())
    study.optimize(small, n_trials=1)
    code = """if True:
        import optuna
        from intfill.integrations.optuna import IntfillSampler
        study = optuna.load_study(
            study_name="study", storage="sqlite:///study.db", sampler=IntfillSampler(0)
        )
        study.optimize(lambda t: t.suggest_int("x", 0, 4) + t.suggest_int("y", 0, 4), n_trials=10)
    """
    command = [sys.executable, "-c", code]
    workers = [subprocess.Popen(command, cwd=tmp_path) for _ in range(2)]
    assert [worker.wait(120) for worker in workers] == [0, 0]
    assert len(set(points(study))) == len(study.trials) == 21


def test_a_study_reloaded_from_storage_repeats_nothing(database):
    new_study(storage=database()).optimize(small, n_trials=10)
    study = optuna.load_study(study_name="study", storage=database(), sampler=IntfillSampler(0))
    study.optimize(small, n_trials=15)
    assert sorted(points(study)) == SMALL


def test_a_new_sampler_goes_on_from_the_best_trial():
    def objective(trial):
        return sum(trial.suggest_int(f"x{i}", -1000, 1000) ** 2 for i in range(30))

    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.enqueue_trial({f"x{i}": 3 for i in range(30)})
    study.optimize(objective, n_trials=3)
    study.sampler = IntfillSampler(0)
    study.optimize(objective, n_trials=20)
    # A random point has a value near ten million.
    assert min(trial.value for trial in study.trials[3:]) < 1_500_000


def test_a_pickled_study_goes_on():
    study = new_study()
    study.optimize(small, n_trials=10)
    study = pickle.loads(pickle.dumps(study))
    study.optimize(small, n_trials=15)
    assert sorted(points(study)) == SMALL


def test_one_sampler_serves_two_studies():
    sampler = IntfillSampler(0)
    studies = [optuna.create_study(sampler=sampler) for _ in range(2)]
    for _, study in itertools.product(range(5), studies):
        study.optimize(small, n_trials=5)
    assert [sorted(points(study)) for study in studies] == [SMALL, SMALL]


def test_enqueued_trials_are_known_points():
    study = new_study()
    study.enqueue_trial({"x": 4, "y": 4})
    study.enqueue_trial({"x": 0, "y": 0})
    study.optimize(small, n_trials=25)
    assert sorted(points(study)) == SMALL


def test_an_enqueued_trial_outside_the_range_is_left_out():
    study = new_study()
    study.enqueue_trial({"x": 9, "y": 0})
    with pytest.warns(UserWarning, match="out of range"):
        study.optimize(small, n_trials=26)
    assert sorted(points(study)) == [*SMALL, (9, 0)]


@pytest.mark.parametrize("through", ["constraints_func", "set_constraint"])
def test_constraints_steer_the_search(through):
    if through == "set_constraint" and not hasattr(optuna.Trial, through):
        pytest.skip("this release of Optuna has no Trial.set_constraint")

    def objective(trial):
        value = wide(trial)
        if through == "set_constraint":
            trial.set_constraint("x", trial.params["x"] + 20)
        return value

    func = (lambda trial: [trial.params["x"] + 20]) if through == "constraints_func" else None
    study = new_study(constraints_func=func)
    study.optimize(objective, n_trials=300)
    assert study.best_params == {"x": -20, "y": -31, "z": 5}
    assert len(set(points(study))) == 300


def test_floats_on_both_scales():
    def objective(trial):
        rate = trial.suggest_float("rate", 1e-8, 1, log=True)
        return (
            small(trial) + math.log(rate / 3e-6) ** 2 + (trial.suggest_float("z", -1, 4) - 0.3) ** 2
        )

    study = new_study()
    study.optimize(objective, n_trials=100)
    best = {"x": 1, "y": 3, "rate": pytest.approx(3e-6, rel=0.1), "z": pytest.approx(0.3, abs=0.1)}
    assert study.best_params == best


def test_a_range_that_keeps_moving_falls_back_with_one_warning():
    class Lowest(optuna.samplers.RandomSampler):
        def sample_independent(self, study, trial, name, distribution):
            return distribution.low

    def objective(trial):
        low = 10 * trial.number
        return small(trial) + sum(trial.suggest_int(name, low, low + 5) for name in ("z", "zz"))

    study = new_study(independent_sampler=Lowest())
    with pytest.warns(UserWarning, match="'z' to Lowest, because its range changes") as caught:
        study.optimize(objective, n_trials=20)
    assert len(caught) == 1
    assert [point[2:] for point in points(study)[15:]] == [(10 * i,) * 2 for i in range(15, 20)]


def distinct(study):
    return len({frozenset(trial.params.items()) for trial in study.trials})


@pytest.mark.parametrize("trials", [10, 25])
def test_a_study_goes_on_with_a_wider_range_under_the_default_pruner(trials):
    def objective(trial, high):
        value = (trial.suggest_int("x", 0, 4) - 1) ** 2 + (trial.suggest_int("y", 0, high) - 8) ** 2
        for step in range(3):
            trial.report(value + 100 * (high > 4), step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return value

    study = new_study(stop_when_exhausted=True)
    study.optimize(lambda trial: objective(trial, 4), n_trials=trials)
    study.optimize(lambda trial: objective(trial, 9), n_trials=100)
    assert len(study.trials) == distinct(study) == 50


@pytest.mark.parametrize(("low", "high", "best"), [(0, 2000, 1500), (0, 300, 300)])
def test_an_edited_range_is_searched(low, high, best):
    def objective(trial, low=0, high=1000):
        return abs(trial.suggest_int("a", low, high) - 1500) + abs(
            trial.suggest_int("b", 0, 999) - 70
        )

    study = new_study()
    study.optimize(objective, n_trials=20)
    study.optimize(lambda trial: objective(trial, low, high), n_trials=100)
    last = min(study.trials[20:], key=lambda trial: trial.value)
    assert last.params == pytest.approx({"a": best, "b": 70}, abs=10)


def test_a_range_that_depends_on_another_parameter():
    def objective(trial, most):
        a = trial.suggest_int("a", 1, most)
        if (a + (b := trial.suggest_int("b", 1, a))) % 3 == 0:
            raise RuntimeError
        return abs(a - 700) + abs(b - 300)

    study = new_study(stop_when_exhausted=True)
    study.optimize(lambda trial: objective(trial, 8), n_trials=100, catch=RuntimeError)
    assert len(study.trials) == distinct(study) == 36

    study = new_study()
    study.optimize(lambda trial: objective(trial, 1000), n_trials=150, catch=RuntimeError)
    assert study.best_value < 20  # chance gives about 50


def test_choices_that_compare_equal_are_one():
    study = new_study(stop_when_exhausted=True)
    study.optimize(lambda t: t.suggest_categorical("c", [1, 1.0, True, 2]) + small(t), 100)
    assert len(study.trials) == distinct(study) == 50


@pytest.mark.parametrize("end", [optuna.TrialPruned, RuntimeError])
def test_a_branch_that_always_ends_at_once_is_tried_once(end):
    def objective(trial):
        if trial.suggest_categorical("model", ["none", "a", "b"]) == "none":
            raise end
        return wide(trial)

    study = new_study()
    study.optimize(objective, n_trials=100, catch=RuntimeError)
    assert [trial.params["model"] for trial in study.trials].count("none") == 1


def test_failures_by_chance_do_not_close_a_branch():
    def objective(trial):
        penalty = trial.suggest_categorical("penalty", [0, 1000])
        if trial.number > 10 and trial.number % 10 < 2:
            raise RuntimeError
        return penalty + wide(trial)

    study = new_study()
    study.optimize(objective, n_trials=200, catch=RuntimeError)
    assert study.best_value < 3


def test_pruned_trials_lead_to_the_few_that_are_not():
    def objective(trial):
        for step, most in enumerate([1000, 100, 3]):
            trial.report(value := wide(trial), step)
            if value > most:
                raise optuna.TrialPruned
        return value

    study = new_study()
    study.optimize(objective, n_trials=150)
    assert study.best_value <= 3


def test_reseeded_copies_differ():
    studies = [pickle.loads(pickle.dumps(new_study())) for _ in range(2)]
    for study in studies:
        study.sampler.reseed_rng()
        study.optimize(wide, n_trials=3)
    assert points(studies[0]) != points(studies[1])


@pytest.mark.filterwarnings("ignore:Choices for a categorical")
def test_tuples_as_choices_in_a_database(database):
    given = []

    def objective(trial):
        given.append(trial.suggest_categorical("shape", [(1, 2), (3,), (4, 5)]))
        return sum(given[-1]) + trial.suggest_int("x", 0, 1)

    new_study(storage=database()).optimize(objective, n_trials=6)
    assert sorted(given) == sorted([(1, 2), (3,), (4, 5)] * 2)


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
def test_inside_a_partial_fixed_sampler():
    sampler = optuna.samplers.PartialFixedSampler({"y": 2}, IntfillSampler(0))
    study = optuna.create_study(sampler=sampler)
    study.optimize(small, n_trials=5)
    assert sorted(points(study)) == [(x, 2) for x in range(5)]


def test_parameters_asked_for_in_any_order():
    def objective(trial):
        return sum(
            trial.suggest_int(name, 0, 2) for name in ["xyz", "zxy", "yzx"][trial.number % 3]
        )

    study = new_study(stop_when_exhausted=True)
    study.optimize(objective, n_trials=100)
    assert len(study.trials) == distinct(study) == 27


def test_a_parameter_removed_from_a_running_study():
    study = new_study(stop_when_exhausted=True)
    study.optimize(small, n_trials=10)
    study.optimize(lambda trial: trial.suggest_int("x", 0, 4), n_trials=100)
    assert len(study.trials) == distinct(study) <= 15


@pytest.mark.filterwarnings(
    "ignore::optuna.exceptions.ExperimentalWarning", "ignore::FutureWarning"
)
def test_optuna_search_cv():
    integration = pytest.importorskip("optuna_integration")
    from sklearn.datasets import load_iris
    from sklearn.tree import DecisionTreeClassifier

    space = {
        "max_depth": optuna.distributions.IntDistribution(1, 3),
        "criterion": optuna.distributions.CategoricalDistribution(["gini", "entropy"]),
    }
    search = integration.OptunaSearchCV(
        DecisionTreeClassifier(random_state=0), space, n_trials=6, study=new_study("maximize")
    )
    search.fit(*load_iris(return_X_y=True))
    assert (distinct(search.study_), search.best_params_["max_depth"]) == (6, 3)


def layers(trial):
    widths = [trial.suggest_int(f"w{i}", 1, 3) for i in range(trial.suggest_int("layers", 1, 3))]
    return abs(sum(widths) - 5)


def branches(trial):
    total = trial.suggest_int("shared", 0, 1)
    if trial.suggest_categorical("model", ["svm", "tree", "none"]) == "svm":
        if trial.suggest_categorical("kernel", ["rbf", "poly"]) == "poly":
            total += trial.suggest_int("degree", 2, 4)
    elif trial.params["model"] == "tree":
        total += trial.suggest_int("depth", 1, 4)
    return total + trial.suggest_int("last", 0, 1)


def both(trial):
    a, b = trial.suggest_int("a", 0, 2), trial.suggest_int("b", 0, 2)
    return trial.suggest_int("c", 0, 4) if a > 0 and b > 0 else a


def either(trial):
    """No conjunction of conditions describes this."""
    a, b = trial.suggest_int("a", 0, 2), trial.suggest_int("b", 0, 2)
    return trial.suggest_int("c", 0, 4) if a == b else a


def pruned_branch(trial):
    value = layers(trial)
    if trial.params["layers"] != 2:
        trial.report(value, step=0)
        raise optuna.TrialPruned
    return value


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("objective", "size"),
    [(layers, 3 + 9 + 27), (branches, 4 * 9), (both, 25), (either, 21), (pruned_branch, 39)],
)
def test_define_by_run_conditions_are_covered_with_no_repeat(objective, size, seed):
    study = new_study(seed=seed, stop_when_exhausted=True)
    study.optimize(objective, n_trials=100)
    assert len({frozenset(t.params.items()) for t in study.trials}) == len(study.trials) == size


def test_conditional_parameters_are_searched():
    def objective(trial):
        if trial.suggest_categorical("model", ["svm", "tree"]) == "tree":
            return 1 + abs(trial.suggest_int("depth", 1, 1000) - 300) / 1000
        return (math.log10(trial.suggest_float("c", 1e-6, 1e6, log=True)) + 4) ** 2 / 100

    study = new_study()
    study.optimize(objective, n_trials=60)
    assert study.best_params == {"model": "svm", "c": pytest.approx(1e-4, rel=0.5)}


def test_a_condition_on_a_float():
    def objective(trial):
        x = trial.suggest_float("x", 0, 1)
        return abs(x - 0.2) + (trial.suggest_float("y", 0, 1) if x > 0.5 else 0)

    study = new_study()
    study.optimize(objective, n_trials=60)
    assert len(set(points(study))) == 60
    assert study.best_value < 0.002


def test_a_parameter_added_to_a_running_study_is_tried_at_the_old_points():
    study = new_study()
    study.optimize(small, n_trials=20)
    study.optimize(lambda trial: small(trial) - trial.suggest_int("z", 0, 9), n_trials=80)
    assert study.best_params == {"x": 1, "y": 3, "z": 9}


def test_several_objectives():
    def objective(trial):
        x, y = trial.suggest_int("x", 0, 9), trial.suggest_int("y", -50, 49)
        return x + abs(y - 17), x - abs(y - 17)

    study = optuna.create_study(directions=["minimize", "maximize"], sampler=IntfillSampler(0))
    study.optimize(objective, n_trials=100)
    assert sorted(tuple(t.params.values()) for t in study.best_trials) == [
        (x, 17) for x in range(10)
    ]

    study = optuna.create_study(directions=["minimize"] * 5, sampler=IntfillSampler(0))
    with pytest.raises(ValueError, match="5 objectives: IntfillSampler takes at most 4"):
        study.optimize(lambda trial: [small(trial)] * 5, n_trials=1)


def test_past_the_end_of_the_box():
    study = new_study()
    with pytest.warns(UserWarning, match="every combination") as caught:
        study.optimize(small, n_trials=28)
    assert len(caught) == 1
    assert sorted(points(study)[:25]) == SMALL
    assert len(study.trials) == 28

    study = new_study(stop_when_exhausted=True)
    study.optimize(small, n_trials=28)
    assert sorted(points(study)) == SMALL


@pytest.mark.parametrize(
    "mistake",
    [{"seed": "1"}, {"independent_sampler": "tpe"}, {"constraints_func": [0]}],
    ids=lambda mistake: next(iter(mistake)),
)
def test_mistakes_are_named(mistake):
    with pytest.raises(TypeError, match=f"{next(iter(mistake))} is "):
        IntfillSampler(**mistake)
