"""Result.model() after 100 evaluations of each table, against the whole table."""

import sys
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

import intfill
from benchmarks.contest import rng_of, seed_of
from benchmarks.report import new_parser, positive, publish, table
from benchmarks.tables.summary import BUDGET
from benchmarks.tables.table import Table, add_tables_option, read_tables

_HELD_OUT = ("laboratory", "design")  # the domains on which the model was not tuned
_UNSEEN = 500
_WIDE, _WIDE_BUDGET = 150, 300


def main_effects(measured: Table) -> dict[str, float]:
    """The variance of the mean of the rows at each level of a variable, over all valid rows."""
    valid = ~np.isnan(measured.values[:, 0])
    values = measured.values[valid, 0] - measured.values[valid, 0].mean()
    return {
        variable.name: float(np.sum(np.bincount(at, values) ** 2 / np.bincount(at).clip(1)))
        for variable, at in zip(measured.variables, measured.places[valid].T, strict=True)
    }


def _optuna(distributions: dict[str, Any], places: Any, values: Any) -> list[str]:
    """The ranking by Optuna's default evaluator, of the same evaluations."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study()
    for row, value in zip(places.tolist(), values.tolist(), strict=True):
        if not np.isnan(value):
            params = dict(zip(distributions, row, strict=True))
            study.add_trial(
                optuna.trial.create_trial(params=params, distributions=distributions, value=value)
            )
    return list(optuna.importance.get_param_importances(study))


def _on_table(measured: Table, seed: int) -> list[float]:
    from optuna.distributions import CategoricalDistribution, IntDistribution

    measured, seen = measured.disguised(seed), []

    def measure(x: Any) -> float:
        seen.append(measured.row(x))
        return float(measured.values[seen[-1], 0])

    settings, rng = measured.statement(), seed_of(measured, seed)
    model = intfill.minimize(measure, **settings, max_evals=BUDGET, rng=rng).model()
    effects = main_effects(measured)
    leader = max(effects, key=effects.__getitem__)
    unseen = np.setdiff1d(np.flatnonzero(~np.isnan(measured.values[:, 0])), seen)
    unseen = rng_of(measured, seed, "unseen").permutation(unseen)[:_UNSEEN]
    mean, std = model.predict(list(map(measured.point, unseen)))
    truth = measured.values[unseen, 0]
    distributions = {
        v.name: IntDistribution(0, len(v.levels) - 1)
        if v.ordered
        else CategoricalDistribution(range(len(v.levels)))
        for v in measured.variables
    }
    theirs = _optuna(distributions, measured.places[seen], measured.values[seen, 0])
    held = np.mean(np.abs(mean - truth) <= 2 * std)
    explained = 1 - np.mean((mean - truth) ** 2) / truth.var()
    return [leader in list(model.importance)[:2], leader in theirs[:2], held, explained]


def _on_flags(seed: int) -> list[float]:
    """Three flags are worth 3, 2 and 1, two of them interact, and the others are worth 0.02."""
    from optuna.distributions import CategoricalDistribution

    rng = np.random.default_rng(seed)
    three, good = rng.choice(_WIDE, 3, replace=False), rng.integers(0, 2, 3)
    slight = rng.normal(0, 0.02, _WIDE)

    def time(x: Any) -> float:
        wrong = x[three] != good
        return float(10 + wrong @ [3, 2, 1] + wrong[0] * wrong[1] + slight @ x)

    result = intfill.minimize(time, [(0, 1)] * _WIDE, max_evals=_WIDE_BUDGET, rng=seed)
    assert result.history is not None
    flags = {f"x[{i}]": CategoricalDistribution([0, 1]) for i in range(_WIDE)}
    places = np.column_stack([result.history[name] for name in flags])
    rankings = list(result.model().importance), _optuna(flags, places, result.history["fun"])
    return [set(ranking[:3]) == {f"x[{i}]" for i in three} for ranking in rankings]


def _row(title: str, runs: Sequence[Sequence[float]]) -> list[str]:
    figures = [f"{figure:.0%}" for figure in np.mean(runs, axis=0)]
    return [title, *figures, *["–"] * (4 - len(figures))]


def main(argv: list[str] | None = None) -> None:
    parser = new_parser("tables.model", __doc__)
    add_tables_option(parser)
    parser.add_argument("-s", "--seeds", type=positive, default=10)
    arguments = parser.parse_args(argv)
    seeds, groups = range(arguments.seeds), dict[str, list[list[float]]]()
    with warnings.catch_warnings(action="ignore"):  # a model that doubts itself counts too
        for measured in read_tables(arguments.tables):
            runs = [_on_table(measured, seed) for seed in seeds]
            print(*_row(measured.name, runs), file=sys.stderr)
            title = "held-out tables" if measured.family in _HELD_OUT else "other tables"
            groups.setdefault(title, []).extend(runs)
        groups[f"3 flags of {_WIDE}"] = list(map(_on_flags, seeds))
    header = ["problems", "intfill", "Optuna", "within 2 deviations", "variance explained"]
    rows = (_row(title, runs) for title, runs in groups.items())
    publish("importance", table(header, rows), arguments.write_docs)


if __name__ == "__main__":
    main()
