"""The trade-off between several objectives."""

import os
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from intfill._common.checks import show
from intfill._result import Result
from intfill._space.space import Reals
from intfill.plot._style import (
    BLUE,
    GREY,
    LARGEST,
    PALE,
    RED,
    as_result,
    literal,
    new_figure,
    note,
    plain,
    spans_decades,
    thinned,
)

_MARGIN = 0.35  # of the front's range: a wider view shows more dominated points, a smaller front


def front(
    source: Result | str | os.PathLike[str], *, ax: Axes | None = None, label: str | None = None
) -> Axes:
    """Draw the non-dominated points of a run with 2 to 4 objectives.

    Args:
        source: A `Result`, or the path of a journal.
        ax: Where to draw. By default, in a new figure.
        label: The front's name in a legend, to compare runs of two objectives in one `ax`.
    """
    result = as_result(source)
    if result.front is None:
        raise ValueError(
            "the run has one objective, and a front needs 2 to 4: see plot.convergence"
        )
    maximize, history, feasible = result._maximize, result.history, result.front.fun
    if label is not None and len(maximize) > 2:
        raise ValueError(f"label is {show(label)}: only fronts of two objectives can share axes")
    names = [f"fun[{j}]" for j in range(len(maximize))]
    if history is not None:
        names, kept = history._layout.objectives, history._own("state") == "feasible"
        feasible = np.column_stack([history[name][kept] for name in names])
    titles = [
        f"{literal(name)}{chr(10) if len(names) == 4 else ' '}({('min', 'max')[high]}imised)"
        for name, high in zip(names, maximize, strict=True)
    ]
    plain(ax := new_figure(6.4, 4.6).add_subplot() if ax is None else ax)
    values, compromise = _drawable(result.front.fun), _drawable(result.fun[None])
    if not len(values):
        note(ax, "no value small enough to draw" if len(result.front.fun) else "no feasible point")
        return ax
    if len(titles) == 4:
        _draw_parallel(ax, titles, maximize, values, compromise)
    else:
        _draw_plane(ax, titles, maximize, values, label)
        if label is None:
            _draw_around(ax, values, compromise, _drawable(feasible))
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1.04), ncols=3, frameon=False, borderaxespad=0)
    return ax


def _drawable(values: Reals) -> Reals:
    return values[(np.abs(values) <= LARGEST).all(axis=1)]


def _draw_plane(
    ax: Axes, titles: list[str], maximize: tuple[bool, ...], values: Reals, label: str | None
) -> None:
    ax.set(xlabel=titles[0], ylabel=titles[1])
    if len(titles) == 2:
        # The steps bound the region that the front dominates.
        values = values[np.argsort(-values[:, 0] if maximize[0] else values[:, 0])]
        style: dict[str, Any] = {"drawstyle": "steps-post", "markersize": 4.5, "linewidth": 1}
        colour = BLUE if label is None else None
        ax.plot(*values.T, "o-", color=colour, label=label or "front", zorder=3, **style)
        values = np.concatenate([np.asarray(line.get_xydata()) for line in ax.lines])
    else:
        scale = "log" if spans_decades(values[:, 2]) else "linear"
        style = {
            "c": values[:, 2],
            "norm": scale,
            "cmap": "viridis_r" if maximize[2] else "viridis",
        }
        dots = ax.scatter(values[:, 0], values[:, 1], s=28, label="front", zorder=3, **style)
        ax.figure.colorbar(dots, ax=ax, label=titles[2], fraction=0.04, pad=0.02)
    ax.set_xscale("log" if spans_decades(values[:, 0]) else "linear")
    ax.set_yscale("log" if spans_decades(values[:, 1]) else "linear")


def _draw_around(ax: Axes, values: Reals, compromise: Reals, feasible: Reals) -> None:
    """Add the compromise, and those dominated points that lie near the front."""
    near = np.ones(len(feasible), dtype=bool)
    for j, axis in enumerate((ax.xaxis, ax.yaxis)):
        own, others = (axis.get_transform().transform(v[:, j]) for v in (values, feasible))
        if reach := _MARGIN * np.ptp(own):
            near &= (own.min() - reach <= others) & (others <= own.max() + reach)
    on_front = set(map(tuple, values.tolist()))
    if dominated := [row[:2] for row in feasible[near].tolist() if tuple(row) not in on_front]:
        ax.plot(*thinned(np.array(dominated)).T, ".", color=PALE, label="dominated", zorder=1)
    hollow: dict[str, Any] = {"markerfacecolor": "none", "markeredgewidth": 1.6, "markersize": 13}
    ax.plot(*compromise.T[:2], "o", color=RED, label="compromise", zorder=4, **hollow)


def _draw_parallel(
    ax: Axes, titles: list[str], maximize: tuple[bool, ...], values: Reals, compromise: Reals
) -> None:
    """Draw parallel coordinates: a line for each point, with the best values at the bottom."""
    best = np.where(maximize, values.max(axis=0), values.min(axis=0))
    worst = np.where(maximize, values.min(axis=0), values.max(axis=0))
    spans, places = np.where(worst == best, 1, worst - best), np.arange(len(titles))
    lines = [np.column_stack([places, row]) for row in thinned((values - best) / spans)]
    alpha = float(np.clip(4 / np.sqrt(len(lines)), 0.08, 0.8))
    ax.add_collection(LineCollection(lines, color=BLUE, alpha=alpha, linewidth=1, label="front"))
    for row in (compromise - best) / spans:
        ax.plot(places, row, "o-", color=RED, linewidth=2, label="compromise", zorder=4)
    ax.vlines(places, 0, 1, color=GREY, linewidth=1)
    for j in places.tolist():
        ax.text(j, -0.03, f"{best[j]:.4g}", ha="center", va="top")
        ax.text(j, 1.03, f"{worst[j]:.4g}", ha="center", va="bottom")
    ax.set(xlim=(-0.3, len(titles) - 0.7), ylim=(-0.1, 1.1))
    ax.set_xticks(places, titles)
    ax.set_yticks([0, 1], ["best", "worst"])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
