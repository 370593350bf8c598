"""The objective along each variable through the best point."""

import math
import os
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from intfill._common.checks import count, items, show
from intfill._common.text import spell
from intfill._model.model import Model, model_or_none
from intfill._model.moves import moves, swapped
from intfill._solver import Solver
from intfill._space.space import ABSENT, Indices, Space
from intfill._space.variables import Ordering, Variable, stable
from intfill._store.evaluations import Evaluations
from intfill.plot._probe import Probe
from intfill.plot._style import (
    BLUE,
    GREY,
    ORANGE,
    RED,
    axis_title,
    drawable,
    label_axis,
    label_ticks,
    literal,
    new_figure,
    note,
    places,
    plain,
    spans_decades,
)

_MOST_PANELS = 24
_COLUMNS = 3
_PREDICTIONS = 41  # along a slice


class Slice(NamedTuple):
    """For a permutation, an index is the place of an item that is swapped with the next."""

    name: str
    variable: Variable
    best: list[int] | None  # its indices at the best point, unless it is inactive there
    value: float  # at the best point
    outcomes: dict[int, tuple[float, bool]]  # by index: the value, and whether it is feasible
    predicted: dict[int, tuple[float, float]]  # by index: the model's mean and deviation


def slices(
    source: Solver | str | os.PathLike[str],
    *,
    variables: Iterable[str | int] | None = None,
    points: int = 41,
    objective: int = 0,
) -> Figure:
    """Draw the objective along each variable, with the others held at the best point.

    Args:
        source: A `Solver` that has run, whose objective is then evaluated, outside its budget.
            Or the path of a journal: the stored points and the model's prediction are drawn,
            and nothing is evaluated.
        variables: The names or positions of those to draw. By default, all that are active at
            the best point, or the 24 most important.
        points: For a `Solver`, the most evaluations for each variable.
        objective: The position of the objective to draw, if there are several.
    """
    points = count("points", points, 2, 100_000)
    if isinstance(source, str | os.PathLike):
        stored = Evaluations(source)
        objective = count("objective", objective, 0, len(stored.senses) - 1)
        model = model_or_none(stored.table, objective)
        found, title = stored_slices(stored, variables, objective, model)
    elif isinstance(source, Solver):
        probe = Probe(source)
        objective = count("objective", objective, 0, probe.objectives - 1)
        found = _evaluated_slices(probe, source, variables, points, objective)
        title = f"fun[{objective}]" if probe.objectives > 1 else "objective"
    else:
        raise TypeError(f"source is {show(source)}: it must be a Solver or the path of a journal")
    figure = new_figure(*size_for(found))
    draw_slices(figure, found, title)
    return figure


def _empty_slices(
    space: Space,
    variables: Iterable[str | int] | None,
    best: Indices,
    value: float,
    model: Model | None,
) -> dict[int, Slice]:
    names, active = space.titles, [v is not ABSENT for v in space.values(best)]
    order = model._ranking if model and len(names) > _MOST_PANELS else range(len(names))
    chosen = [i for i in order if active[i]][:_MOST_PANELS]
    if variables is not None:
        known: list[object] = [*names, *range(len(names))]
        wanted = items("variables", variables, 100)
        if not wanted or any(entry not in known for entry in wanted):
            raise ValueError(
                f"variables is {show(wanted)}: it must list names or positions of {show(names)}"
            )
        chosen = [known.index(entry) % len(names) for entry in wanted]
    at = [
        best[place].tolist() if on else None for place, on in zip(space.places, active, strict=True)
    ]
    return {i: Slice(names[i], space.variables[i], at[i], value, {}, {}) for i in chosen}


def stored_slices(
    stored: Evaluations, variables: Iterable[str | int] | None, objective: int, model: Model | None
) -> tuple[list[Slice], str]:
    """Give the slices, and the title of their values."""
    if (best := stored.best) is None or not stored.records:
        raise ValueError("the journal has no feasible point for the slices to go through")
    space, sign = stored.space, -1 if stored.senses[objective] else 1
    if stored.noisy:
        points = [(e.point, e.x, e.mean, e.state == "feasible") for e in stored.estimates]
    else:
        points = [(e.point, e.x, e.funs[objective], e.state == "feasible") for e in stored.ranking]
    value = next(value for point, _, value, _ in points if point == best.point)
    found = _empty_slices(space, variables, through := stored.index(best.point), value, model)
    points.sort(key=lambda point: (not point[3], sign * point[2]))
    for point, x, value, feasible in points:
        # A variable that a move switches on or off has not moved by itself.
        shared = {i for i, v in enumerate(x) if v is not ABSENT and best.x[i] is not ABSENT}
        moved = {i for i in shared if point[space.places[i]] != best.point[space.places[i]]}
        for i in found.keys() & shared:
            one, indices = found[i], point[space.places[i]]
            if not isinstance(one.variable, Ordering):
                if moved <= {i} and indices[0] not in one.outcomes:
                    one.outcomes[indices[0]] = value, feasible
            elif moved == {i} and (order := one.best):
                place = next(k for k, item in enumerate(indices) if item != order[k])
                if indices == swapped(order, place):
                    one.outcomes.setdefault(place, (value, feasible))
    for i, one in found.items():
        if model is not None and one.best is not None:
            one.predicted.update(model._slice(through, i, _PREDICTIONS))
    title = stored.objectives[objective] if len(stored.senses) > 1 else "objective"
    return list(found.values()), "mean of the samples" if stored.noisy else title


def _evaluated_slices(
    probe: Probe, solver: Solver, variables: Iterable[str | int] | None, points: int, objective: int
) -> list[Slice]:
    space, result = probe.space, solver.result
    best = result._summary.index if result._summary.feasible else None
    value = float(np.atleast_1d(result.fun)[objective])
    origin = space.core.canonical(np.zeros(len(space.core), np.uint64)) if best is None else best
    many = variables is None and len(space.variables) > _MOST_PANELS
    model = model_or_none(result.history, objective) if many else None
    found = _empty_slices(space, variables, origin, value, model)
    if best is None:
        raise ValueError("the Solver has no feasible point for the slices to go through")
    for i, one in found.items():
        if one.best is None:
            continue
        for key, indices in moves(one.variable, one.best, points).items():
            (point := best.copy())[space.places[i]] = np.array(indices, np.uint64)
            one.outcomes[key] = (value, True) if indices == one.best else probe(point, objective)
    return list(found.values())


def _layout(found: Sequence[Slice]) -> tuple[int, int]:
    columns = 2 if len(found) == 4 else min(len(found), _COLUMNS)
    return -(-len(found) // columns), columns


def size_for(found: Sequence[Slice]) -> tuple[float, float]:
    rows, columns = _layout(found)
    return (4.5, 8.0, 9.0)[columns - 1], 2.3 * rows + 0.4


def draw_slices(figure: Figure, found: Sequence[Slice], title: str) -> None:
    rows, columns = _layout(found)
    legend: dict[str, Any] = {}
    for k, one in enumerate(found):
        _draw(ax := figure.add_subplot(rows, columns, k + 1), one)
        if k % columns == 0:
            ax.set_ylabel(literal(title))
        handles, labels = ax.get_legend_handles_labels()
        legend |= zip(labels, handles, strict=True)
    style: dict[str, Any] = {"ncols": 2 if columns == 1 else 4, "frameon": False}
    if legend:
        figure.legend(legend.values(), legend, loc="outside upper right", **style)


def _draw(ax: Axes, one: Slice) -> None:
    plain(ax)
    variable, indices = one.variable, sorted(one.outcomes)
    if one.best is None:
        ax.set(xlabel=axis_title(one.name), xticks=[], yticks=[])
        note(ax, "inactive at the best point")
        return
    x = places(variable, indices)
    outcomes = [(drawable(one.outcomes[index][0]), one.outcomes[index][1]) for index in indices]
    values = [value for value, _ in outcomes]
    if one.predicted:
        values += _draw_prediction(ax, variable, one.predicted)
    elif variable.ordered:
        ax.plot(x, values, color=GREY, linewidth=0.8)
    for label, wanted, face in (("feasible", True, BLUE), ("infeasible", False, "white")):
        y = [value if feasible == wanted else math.nan for value, feasible in outcomes]
        if not all(map(math.isnan, y)):
            edge = BLUE if wanted else GREY
            ax.plot(x, y, "o", markersize=4, color=edge, markerfacecolor=face, label=label)
    if isinstance(variable, Ordering):
        _mark_order(ax, one.name, variable, one.best, drawable(one.value))
        if not values:
            ax.set_title("no such swap was evaluated", color=GREY, fontsize="medium")
    else:
        best = places(variable, one.best)
        ax.plot(best, drawable(one.value), "*", color=RED, markersize=12, label="best point")
        # The whole range is shown, so that it is plain where nothing is known.
        ax.update_datalim([(end, 0) for end in places(variable, [0, variable.last])], updatey=False)
        label_axis(ax, "x", one.name, variable)
    ax.margins(0.07 if variable.ordered else 0.4 / max(variable.last, 1), 0.1)
    if spans_decades([*values, one.value]):
        ax.set_yscale("log")


def _draw_prediction(
    ax: Axes, variable: Variable, predicted: dict[int, tuple[float, float]]
) -> list[float]:
    """Give the means that were drawn."""
    x, label = places(variable, predicted), "model ± 2 deviations"
    mean, std = np.array([[*map(drawable, belief)] for belief in predicted.values()]).T
    if variable.ordered and len(x) > 2:
        ax.plot(x, mean, color=ORANGE, linewidth=1.4, label=label)
        ax.fill_between(x, mean - 2 * std, mean + 2 * std, color=ORANGE, alpha=0.18, linewidth=0)
    else:
        ax.plot(x, mean, "_", color=ORANGE, markersize=14, markeredgewidth=1.6, label=label)
        ax.vlines(x, mean - 2 * std, mean + 2 * std, color=ORANGE, alpha=0.3, linewidth=7)
    return list(mean)


def _mark_order(ax: Axes, name: str, variable: Ordering, order: list[int], value: float) -> None:
    ax.plot([-0.5, max(len(order) - 1.5, 0.5)], [value, value], color=RED, linewidth=1)
    listed = [spell(stable(variable.value(index))) for index in order]
    label_ticks(ax.xaxis, len(order) - 1, lambda k: f"{listed[k]} ↔ {listed[k + 1]}")
    ax.set_xlabel(f"{literal(name)}: neighbours swapped")
