"""The best value against evaluations."""

import math
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from intfill._core import LARGEST_TOLERANCE
from intfill._result import Result
from intfill._space.space import Reals
from intfill._store.history import History
from intfill.plot._style import (
    BLUE,
    GREY,
    LARGEST,
    as_result,
    drawable,
    new_figure,
    note,
    plain,
    round_ticks,
    spans_decades,
    thinned,
)

_LONG_RUN = 2000  # evaluations: beyond them, a linear axis would squeeze the early gains together


def convergence(
    source: Result | str | os.PathLike[str], *, ax: Axes | None = None, label: str | None = None
) -> Axes:
    """Draw the best feasible value against the number of evaluations.

    For a noisy run, whose best sample is luck, draw the samples and the estimate of the result.

    Args:
        source: A `Result`, or the path of a journal.
        ax: Where to draw. By default, in a new figure.
        label: The line's name in a legend, to compare runs in one `ax`.
    """
    result = as_result(source)
    if result.front is not None:
        raise ValueError("the run has several objectives, so no one best value: see plot.front")
    plain(ax := new_figure(6.4, 3.8).add_subplot() if ax is None else ax)
    history = result.history
    if not math.isnan(result.fun_stderr) or (history is not None and history._layout.noisy):
        _draw_samples(ax, result, label)
    else:
        _draw_records(ax, *_records(result), label)
    return ax


def _feasible(history: History) -> Reals:
    """Give a row of the number and the value for each feasible evaluation."""
    rows = np.column_stack([history._own("evaluation"), history[history._layout.objectives[0]]])
    return np.asarray(rows[history._own("state") == "feasible"])


def _records(result: Result) -> tuple[list[tuple[float, float]], int]:
    """Give the feasible points that beat all before them, and the number of evaluations."""
    if (history := result.history) is None or history.dropped:
        tolerance = max(LARGEST_TOLERANCE, result.maxcv) if result.success else -1
        return [(i.nfev, i.fun) for i in result.improvements if i.maxcv <= tolerance], result.nfev
    rows = _feasible(history)
    best = np.minimum.accumulate(-rows[:, 1] if result._maximize[0] else rows[:, 1])
    return rows[np.unique(best, return_index=True)[1][::-1]].tolist(), len(history)


def _draw_samples(ax: Axes, result: Result, label: str | None) -> None:
    ax.set(xlabel="evaluations", ylabel="value")
    total, estimate = result.nfev + result.nwarm, (result.fun, result.fun_stderr)
    samples = np.empty((0, 2)) if result.history is None else _feasible(result.history)
    samples = thinned(samples[np.abs(samples[:, 1]) <= LARGEST])
    style: dict[str, Any] = {"color": None if label else GREY, "markersize": 4, "alpha": 0.6}
    (dots,) = ax.plot(*samples.T, ".", label=label or "samples", **style)
    if not any(math.isnan(drawable(part)) for part in estimate):  # else it rests on luck too
        (value, stderr), colour, ends = estimate, dots.get_color() if label else BLUE, [1, total]
        name = None if label else "estimate at x ± 2 standard errors"
        ax.plot(ends, [value, value], color=colour, label=name)
        ax.fill_between(
            ends, value - 2 * stderr, value + 2 * stderr, color=colour, alpha=0.25, lw=0
        )
    elif not len(samples):
        note(ax, "no feasible point")
    _set_scales(ax, total)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, borderaxespad=0)


def _draw_records(
    ax: Axes, records: Sequence[tuple[float, float]], total: int, label: str | None
) -> None:
    ax.set(xlabel="evaluations", ylabel="best value")
    reason = "no value small enough to draw" if records else "no feasible point"
    if not (records := [record for record in records if not math.isnan(drawable(record[1]))]):
        note(ax, reason)
        return
    counts = [max(count, 1) for count, _ in records] + [max(total, 1)]  # a warm start has count 0
    values = [value for _, value in records] + [records[-1][1]]
    ax.plot(
        counts,
        values,
        drawstyle="steps-post",
        color=None if ax.lines or label else BLUE,
        marker="o",
        markersize=3,
        markevery=slice(0, -1),
        label=label,
    )
    _set_scales(ax, total)
    if label is not None:
        ax.legend(frameon=False)


def _set_scales(ax: Axes, total: int) -> None:
    """Earlier lines have a say: a logarithmic scale would hide their zeros."""
    drawn = np.concatenate([np.asarray(line.get_ydata(), dtype=float) for line in ax.lines])
    ax.set_yscale("log" if spans_decades(drawn) else "linear")
    if total > _LONG_RUN:
        ax.set_xscale("log")
    elif ax.get_xscale() == "linear":
        ax.xaxis.set_major_locator(round_ticks(whole=True))
