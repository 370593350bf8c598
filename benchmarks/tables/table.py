"""A measured design space, and the replay of a search on it.

`--tables` names a folder with an index.json like this one:

    [{"name": "example", "domain": "kernels",
      "variables": [{"name": "tile", "kind": "ordered"}, {"name": "layout", "kind": "choice"}],
      "objectives": [{"name": "time", "sense": "min"}]}]

Each entry has a file NAME.csv.gz, with a header and one row for each point. A variable's levels are
the sorted distinct values of its column, and an empty objective is a failed evaluation. Kernel
Tuner runs on the domain "kernels".
"""

import argparse
import csv
import gzip
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import intfill
from benchmarks.contest import rng_of

Level = int | float | str


@dataclass(frozen=True)
class Variable:
    name: str
    ordered: bool
    levels: list[Level]


@dataclass(frozen=True, eq=False)
class Table:
    family: str  # the domain
    name: str
    variables: list[Variable]
    places: NDArray[np.int64]  # for each row and variable, the place of its value in the levels
    values: NDArray[np.float64]  # for each row and objective; lower is better, NaN has failed

    def __len__(self) -> int:
        return len(self.places)

    @cached_property
    def ranks(self) -> NDArray[np.int64]:
        """For each row and objective. 1 is the best, ties share the lowest, failures are last."""
        columns = np.nan_to_num(self.values.T, nan=math.inf)
        return np.array([np.searchsorted(np.sort(column), column) + 1 for column in columns]).T

    @cached_property
    def _rows(self) -> dict[tuple[int, ...], int]:
        return {tuple(places): row for row, places in enumerate(self.places.tolist())}

    @cached_property
    def _places_of_levels(self) -> list[tuple[str, dict[Level, int]]]:
        return [(v.name, {level: j for j, level in enumerate(v.levels)}) for v in self.variables]

    def disguised(self, seed: int) -> "Table":
        """With the levels of each choice shuffled."""
        rng, variables, places = rng_of(self, seed, "disguise"), [], self.places.copy()
        for i, variable in enumerate(self.variables):
            count = len(variable.levels)
            order = np.arange(count) if variable.ordered else rng.permutation(count)
            variables.append(replace(variable, levels=[variable.levels[j] for j in order]))
            places[:, i] = np.argsort(order)[places[:, i]]
        return replace(self, variables=variables, places=places)

    def find(self, x: Mapping[str, Level]) -> int | None:
        """The row of a named point. A point with no row breaks a rule."""
        return self._rows.get(tuple([places[x[name]] for name, places in self._places_of_levels]))

    def row(self, x: Any) -> int:
        if (row := self.find(x)) is None:
            raise RuntimeError(f"{x} breaks a rule of {self.name}")
        return row

    def point(self, row: int) -> dict[str, Level]:
        return {v.name: v.levels[j] for v, j in zip(self.variables, self.places[row], strict=True)}

    def nearest(self, places: Sequence[int], rng: np.random.Generator, skip: Sequence[int]) -> int:
        """The row nearest to a proposal, other than those to skip. Ties are broken at random."""
        if (row := self._rows.get(tuple(places))) is not None and row not in skip:
            return row
        distances = 1e-9 * rng.random(len(self))
        for variable, gaps in zip(self.variables, np.abs(self.places - places).T, strict=True):
            distances += gaps / max(len(variable.levels) - 1, 1) if variable.ordered else gaps > 0
        distances[list(skip)] = math.inf
        return int(distances.argmin())

    def statement(self) -> dict[str, Any]:
        """`bounds` and `constraints`, as a user of intfill would state them."""
        bounds = {
            v.name: (intfill.Ordered if v.ordered else intfill.Choice)(v.levels)
            for v in self.variables
        }
        if len(self) == math.prod(len(v.levels) for v in self.variables):
            return {"bounds": bounds}
        return {"bounds": bounds, "constraints": [lambda x: self.find(x) is not None]}


def _levels(column: Sequence[str]) -> list[Level]:
    try:
        numbers = list(map(float, column))
    except ValueError:
        return list(column)
    return [int(v) if v.is_integer() else v for v in numbers]


def _read(folder: Path, entry: Mapping[str, Any]) -> Table:
    with gzip.open(folder / f"{entry['name']}.csv.gz", "rt", encoding="utf-8", newline="") as file:
        columns = {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}
    variables, places = [], []
    for variable in entry["variables"]:
        texts, inverse = np.unique(columns[variable["name"]], return_inverse=True)
        values = _levels(texts.tolist())
        levels = sorted(set(values))
        variables.append(Variable(variable["name"], variable["kind"] == "ordered", levels))
        places.append(np.array([levels.index(value) for value in values])[inverse])
    objectives = [
        np.array([float(cell or "nan") for cell in columns[objective["name"]]])
        * {"min": 1, "max": -1}[objective["sense"]]
        for objective in entry["objectives"]
    ]
    return Table(
        entry["domain"], entry["name"], variables, np.array(places).T, np.array(objectives).T
    )


def read_tables(folder: Path) -> list[Table]:
    index = json.loads((folder / "index.json").read_text(encoding="utf-8"))
    return [_read(folder, entry) for entry in index]


def add_tables_option(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    def folder(text: str) -> Path:
        if not (Path(text) / "index.json").is_file():
            raise argparse.ArgumentTypeError(f"{text} has no index.json")
        return Path(text)

    parser.add_argument("--tables", type=folder, required=required, metavar="FOLDER")
