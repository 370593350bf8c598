"""Random define-by-run objectives, each checked against a full enumeration of its paths."""

import contextlib
import random

import optuna
import pytest

from intfill.integrations.optuna import IntfillSampler

optuna.logging.set_verbosity(optuna.logging.ERROR)


class Objective:
    """Its questions, ranges and ends are random functions of the answers so far."""

    def __init__(self, seed):
        self.seed, self.widened = seed, 0

    def __call__(self, trial):
        shape, answers = random.Random(self.seed), ()
        for name in "abcd":
            kind, varies = shape.randrange(4), shape.random() < 0.5
            here = random.Random(f"{self.seed} {name} {answers}")
            if answers and here.random() < 0.25:
                continue
            top = here.randrange(3) if varies and answers else 2
            if name == "a":
                answer = trial.suggest_int(name, 0, 1 + self.widened)
            elif kind == 0:
                answer = trial.suggest_categorical(name, ["u", 1, 1.0, None])
            elif kind == 1:
                answer = round(trial.suggest_float(name, 0.1, (1 + top) / 10, step=0.1), 6)
            else:
                answer = trial.suggest_int(name, 1, 1 + top * (kind - 1), step=kind - 1)
            answers += (answer,)
            if (luck := here.random()) < 0.06 and len(answers) > 1:
                raise (optuna.TrialPruned if luck < 0.03 else RuntimeError)
        end = random.Random(f"{self.seed} {answers}")
        value, fate = end.random(), end.random()
        if fate < 0.15:
            raise RuntimeError
        if fate < 0.4:
            trial.report(value, end.randrange(3))
            raise optuna.TrialPruned
        return value


class Enumerator:
    """Stands in for a trial: it follows a list of places, and notes the ways not taken."""

    def __init__(self, places, todo):
        self.places, self.todo, self.params = places, todo, {}

    def suggest_categorical(self, name, choices):
        values, depth = list(dict.fromkeys(choices)), len(self.params)
        if depth == len(self.places):
            self.todo += [[*self.places, place] for place in range(1, len(values))]
            self.places.append(0)
        self.params[name] = values[self.places[depth]]
        return self.params[name]

    def suggest_int(self, name, low, high, step=1):
        return self.suggest_categorical(name, range(low, high + 1, step))

    def suggest_float(self, name, low, high, step):
        return self.suggest_categorical(name, [k / 10 for k in range(1, round(10 * high) + 1)])

    def report(self, value, step):
        pass


def all_points(objective):
    todo, points = [[]], set()
    while todo:
        trial = Enumerator(todo.pop(), todo)
        with contextlib.suppress(RuntimeError, optuna.TrialPruned):
            objective(trial)
        points.add(frozenset(trial.params.items()))
    return points


@pytest.mark.parametrize("seed", range(20))
def test_no_point_is_repeated_while_one_is_untried(seed):
    objective, chance = Objective(seed), random.Random(seed)
    study = optuna.create_study(sampler=IntfillSampler(seed, stop_when_exhausted=True))
    study.optimize(objective, chance.randint(1, len(all_points(objective))), catch=RuntimeError)
    objective.widened = 1
    if chance.random() < 0.5:
        study.sampler = IntfillSampler(seed, stop_when_exhausted=True)
    expected = all_points(objective)
    study.optimize(objective, 2 * len(expected), catch=RuntimeError)
    tried = [frozenset(trial.params.items()) for trial in study.trials]
    assert (len(tried), set(tried)) == (len(expected), expected)


@pytest.mark.parametrize("seed", range(10, 20))
def test_nor_with_four_trials_in_flight(seed):
    objective, chance, flying = Objective(seed), random.Random(seed), []
    study, expected = optuna.create_study(sampler=IntfillSampler(seed)), all_points(objective)
    for _ in expected:
        trial = study.ask()
        try:
            flying.append((trial, objective(trial)))
        except RuntimeError:
            flying.append((trial, None, optuna.trial.TrialState.FAIL))
        except optuna.TrialPruned:
            flying.append((trial, None, optuna.trial.TrialState.PRUNED))
        if len(flying) == 4:
            study.tell(*flying.pop(chance.randrange(4)))
    assert {frozenset(trial.params.items()) for trial in study.trials} == expected
