"""The Optuna sampler and TPE under the same pruner, and the sampler's time as a study grows."""

import math
import statistics
import time
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
import optuna

from benchmarks.report import new_parser, positive, publish, table
from intfill.integrations.optuna import IntfillSampler

STEPS = 9  # of a trial that is not pruned
Curve = Callable[[optuna.Trial, int], Iterator[float]]  # the loss after each step, given a seed

SAMPLERS: dict[str, Callable[..., optuna.samplers.BaseSampler]] = {
    "intfill": IntfillSampler,
    "TPE": optuna.samplers.TPESampler,
}
PRUNERS: dict[str, Callable[[], optuna.pruners.BasePruner]] = {
    "none": optuna.pruners.NopPruner,
    "median": optuna.pruners.MedianPruner,
    "Hyperband": partial(optuna.pruners.HyperbandPruner, max_resource=STEPS),
}


def made_up(trial: optuna.Trial, seed: int, *, rugged: bool) -> Iterator[float]:
    """A rotated bowl in six parameters. Its curves cross, as one parameter also sets their pace."""
    rng = np.random.default_rng(seed)
    centre, (rotation, _) = rng.uniform(0.1, 0.9, 6), np.linalg.qr(rng.normal(size=(6, 6)))
    x = [trial.suggest_float(f"f{i}", 0, 1) for i in range(3)]
    x += [trial.suggest_int(f"i{i}", 0, 20) / 20 for i in range(3)]
    z = rotation @ (x - centre)
    final = (
        z**2 @ np.geomspace(0.3, 3, 6)
        + rng.permutation(3)[trial.suggest_categorical("kind", [0, 1, 2])] / 10
    )
    final += 0.05 * rugged * np.sum(1 - np.cos(15 * z))
    noise = np.random.default_rng([seed, trial.number]).normal(0, 0.02, STEPS)
    for step in range(STEPS):
        yield float(final + (1 + noise[step]) * math.exp(-(0.5 + x[0]) * (step + 1)))


@cache
def _data(name: str) -> list[Any]:
    from sklearn import datasets, model_selection, preprocessing

    x, y = getattr(datasets, f"load_{name}")(return_X_y=True)
    split = model_selection.train_test_split
    return list(split(preprocessing.scale(x), y, train_size=300, test_size=260, random_state=0))


def network(trial: optuna.Trial, seed: int) -> Iterator[float]:
    """A perceptron on scikit-learn's digits. A step is an epoch."""
    from sklearn.neural_network import MLPClassifier

    x, x_held, y, y_held = _data("digits")
    model = MLPClassifier(
        [trial.suggest_int("width", 4, 64, log=True)] * trial.suggest_int("layers", 1, 3),
        activation=trial.suggest_categorical("activation", ["relu", "tanh", "logistic"]),
        learning_rate_init=trial.suggest_float("rate", 1e-4, 1, log=True),
        alpha=trial.suggest_float("alpha", 1e-5, 10, log=True),
        batch_size=trial.suggest_int("batch", 50, 300, step=50),
        random_state=seed,
    )
    for _ in range(STEPS):
        chances = model.partial_fit(x, y, classes=range(10)).predict_proba(x_held)
        yield float(-np.log(chances[np.arange(len(y_held)), y_held].clip(1e-9)).mean())


PROBLEMS: dict[str, Curve] = {
    "bowl": partial(made_up, rugged=False),
    "rugged bowl": partial(made_up, rugged=True),
    "perceptron": network,
}


def best_loss(problem: str, sampler: str, pruner: str, seed: int, budget: int) -> float:
    """Give the best complete trial within `budget` steps."""
    study = optuna.create_study(
        study_name=str(seed), sampler=SAMPLERS[sampler](seed=seed), pruner=PRUNERS[pruner]()
    )
    while budget >= STEPS:
        trial = study.ask()
        for step, loss in enumerate(PROBLEMS[problem](trial, seed)):
            budget -= 1
            trial.report(loss, step)
            if step + 1 == STEPS:
                study.tell(trial, loss)
            elif trial.should_prune():
                study.tell(trial, state=optuna.trial.TrialState.PRUNED)
                break
    return study.best_value


def seconds(trials: int, *, conditional: bool) -> float:
    def objective(trial: optuna.Trial) -> float:
        x = [trial.suggest_int(f"x{i}", -50, 49) for i in range(4)]
        if conditional and trial.suggest_float("u", 0, 1) > 0.5:
            x.append(trial.suggest_int("extra", 0, abs(x[0])))
        value = sum((each - 7) ** 2 for each in x)
        if conditional and sum(x) % 3 == 0:
            trial.report(value, 0)
            raise optuna.TrialPruned
        return value

    began = time.process_time()
    optuna.create_study(sampler=IntfillSampler(0)).optimize(objective, trials)
    return time.process_time() - began


def main(argv: list[str] | None = None) -> None:
    parser = new_parser("pruning", __doc__)
    parser.add_argument("-s", "--seeds", type=positive, default=20)
    parser.add_argument("--budget", type=positive, default=25 * STEPS, help="in steps")
    parser.add_argument("--trials", type=positive, default=500, help="of the smaller timed study")
    arguments = parser.parse_args(argv)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    columns, seeds = list(product(PRUNERS, SAMPLERS)), range(arguments.seeds)
    rows = []
    for problem in PROBLEMS:
        losses = (
            [best_loss(problem, sampler, pruner, seed, arguments.budget) for seed in seeds]
            for pruner, sampler in columns
        )
        rows.append([problem, *(f"{statistics.median(each):.3f}" for each in losses)])
    header = ["problem", *(f"{pruner}: {sampler}" for pruner, sampler in columns)]
    publish("pruning", table(header, rows), arguments.write_docs)
    for conditional in False, True:
        small, large = (seconds(k * arguments.trials, conditional=conditional) for k in (1, 10))
        print(f"{conditional = }: {small:.2f} s, and {large:.2f} s for ten times the trials")


if __name__ == "__main__":
    main()
