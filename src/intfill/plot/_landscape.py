"""The landscape of two variables, with the descents and walks of a run."""

from typing import Any

import numpy as np
from matplotlib import colormaps, patheffects
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap

from intfill._common.checks import count
from intfill._model.moves import spread
from intfill._solver import Solver
from intfill._space.space import Indices, Reals
from intfill._space.variables import Continuous, Ordering, Steps, Variable
from intfill.plot._probe import Probe
from intfill.plot._style import ORANGE, RED, label_axis, new_figure, places

_INK = "#10203a"
_BANDS = 16


def landscape(solver: Solver, x0: Any = None, *, ax: Axes | None = None, points: int = 101) -> Axes:
    """Run `solver.solve(x0)`, and draw its descents and filled-function walks on the objective.

    Args:
        solver: A `Solver` of two variables. Its `result` holds the outcome afterwards.
        x0: Where the search starts.
        ax: Where to draw. By default, in a new figure.
        points: The most values of each variable in the background, which takes up to `points`
            squared evaluations outside the budget.
    """
    probe, points = Probe(solver), count("points", points, 2, 2000)
    variables = probe.space.variables
    if any(isinstance(variable, Ordering) for variable in variables):
        raise ValueError("the Solver has a permutation, which has no axis: see plot.slices")
    if len(variables) != 2:
        raise ValueError(f"the Solver has {len(variables)} variables: a landscape needs 2")
    if probe.objectives > 1:
        raise ValueError("the Solver has several objectives, and a landscape one: see plot.front")
    with solver._turn():
        solver._run.trace()
    result = solver.solve(x0)
    ax = new_figure(7.2, 5.8).add_subplot() if ax is None else ax
    _draw_background(ax, probe, points)

    def located(indices: Any) -> Reals:
        columns = np.reshape(indices, (-1, len(probe.space.core))).T[:2].tolist()
        return np.transpose([places(*pair) for pair in zip(variables, columns, strict=True)])

    path = solver._run.path()
    legs: dict[tuple[bool, int], list[Indices]] = {}  # those of several workers come interleaved
    for index, walk, segment in path:
        legs.setdefault((walk, segment), []).append(index)
    _draw_legs(ax, [(walk, located(leg)) for (walk, _), leg in legs.items()])
    summary = result._summary
    _mark(ax, located([index for index, _, _ in path[:1]]), "start", "s", 7, "white")
    _mark(ax, located(summary.minima[0]), "local minimum", "o", 6.5, "white")
    if summary.feasible:
        _mark(ax, located(summary.index), "best point", "*", 17, RED)
    if ax.get_legend_handles_labels()[0]:
        style = {"frameon": False, "columnspacing": 1.2, "handletextpad": 0.5, "handlelength": 1.5}
        ax.legend(loc="lower left", bbox_to_anchor=(-0.02, 1), ncols=5, fontsize=9, **style)
    return ax


def _draw_background(ax: Axes, probe: Probe, points: int) -> None:
    space = probe.space
    across, up = (spread(variable, points) for variable in space.variables)
    sample = [0] * space.sampled
    outcomes = np.array([[probe(np.array([i, j, *sample], np.uint64)) for i in across] for j in up])
    values = np.ma.masked_invalid(np.where(outcomes[..., 1], outcomes[..., 0], np.nan))
    edges = list(map(_edges, space.variables, (across, up)))
    label_axis(ax, "x", space.titles[0], space.variables[0])
    label_axis(ax, "y", space.titles[1], space.variables[1])
    ax.set(xlim=edges[0][[0, -1]], ylim=edges[1][[0, -1]], facecolor="#d4d4d4")
    if not values.count():
        return
    # Shades go by rank, so that a few huge values hide no valley, and are finest at the extremes.
    shares = np.sin(np.linspace(0, np.pi / 2, _BANDS + 1)) ** 2
    levels = np.unique(np.quantile(values.compressed(), shares))
    shades = ListedColormap(colormaps["GnBu"](np.linspace(0.8, 0.03, 256)))
    norm = BoundaryNorm(levels, shades.N) if len(levels) > 2 else None
    mesh = ax.pcolormesh(*edges, values, cmap=shades, norm=norm, rasterized=True)
    ax.figure.colorbar(mesh, ax=ax, label="objective", format="%.3g", fraction=0.04, pad=0.02)


def _edges(variable: Variable, indices: list[int]) -> Reals:
    centres = np.array(places(variable, indices))
    half = abs(variable.step) / variable.divisor / 2 if isinstance(variable, Steps) else 0.5
    if isinstance(variable, Continuous):
        half = 0.0 if variable.last else abs(variable.low) / 2 or 0.5
    if not variable.log:
        half = max(half, float(np.spacing(abs(centres).max())))
    lower, upper = centres[:-1], centres[1:]
    between = np.sqrt(lower) * np.sqrt(upper) if variable.log else lower / 2 + upper / 2
    return np.array([centres[0] - half, *between, centres[-1] + half])


def _draw_legs(ax: Axes, legs: list[tuple[bool, Reals]]) -> None:
    outline = [patheffects.withStroke(linewidth=3.6, foreground="white")]
    kinds: list[tuple[str, bool, dict[str, Any]]] = [
        ("descent", False, {"color": _INK, "linewidth": 2, "path_effects": outline, "zorder": 3}),
        ("filled-function walk", True, {"color": ORANGE, "linewidth": 1.4, "zorder": 2}),
    ]
    for label, walk, style in kinds:
        if lines := [line for is_walk, line in legs if is_walk == walk]:
            collection = LineCollection(lines, label=label, joinstyle="round", **style)
            ax.add_collection(collection, autolim=False)


def _mark(ax: Axes, where: Reals, label: str, marker: str, size: float, face: str) -> None:
    if len(where):
        style: dict[str, Any] = {"markersize": size, "markerfacecolor": face, "color": _INK}
        ax.plot(*where.T, marker, label=label, zorder=4, clip_on=False, **style)
