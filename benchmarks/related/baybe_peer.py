"""BayBE's transfer learning: one Gaussian process over all tasks, with a `TaskParameter`."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from benchmarks.contest import seed_of
from benchmarks.tables.peers import logarithms, measured
from benchmarks.tables.table import Table


def baybe_rows(table: Table, sources: Sequence[Any], seed: int, budget: int) -> list[int]:
    """It is told the allowed rows. It gets the logarithm of an objective of one sign."""
    import pandas as pd
    from baybe import Campaign, Settings, parameters, searchspace, targets

    tasks = ["target", *(f"source {i}" for i in range(len(sources)))]
    variables = [
        parameters.NumericalDiscreteParameter(v.name, v.levels)
        if v.ordered
        else parameters.CategoricalParameter(v.name, v.levels)
        for v in table.variables
    ]
    variables.append(parameters.TaskParameter("task", tasks, active_values=tasks[:1]))
    allowed = pd.DataFrame(map(table.point, range(len(table)))).assign(task=tasks[0])
    scale = logarithms if (np.nan_to_num(table.values, nan=1) > 0).all() else np.asarray
    values = scale(table.values)
    rows: list[int] = []
    with warnings.catch_warnings(action="ignore"), Settings(random_seed=seed_of(table, seed)):
        space = searchspace.SearchSpace.from_dataframe(allowed, variables)
        campaign = Campaign(
            space,
            targets.NumericalTarget("fun", minimize=True),
            allow_recommending_already_measured=False,
        )
        for task, source in zip(tasks[1:], sources, strict=True):
            known = scale(source[["fun"]].fillna(source["fun"].max()).to_numpy())
            campaign.add_measurements(source.assign(task=task, fun=known))
        while len(rows) < budget and not (rows and table.ranks[rows[-1], 0] == 1):
            point = campaign.recommend(1)
            rows.append(table.row(point.iloc[0]))
            campaign.add_measurements(point.assign(fun=measured(values, rows)))
    return rows
