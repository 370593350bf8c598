"""What the pictures share."""

import math
import os
import textwrap
from collections.abc import Callable, Iterable
from typing import Literal

from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from intfill._common.checks import show
from intfill._common.text import shortened, spell
from intfill._result import Result, load
from intfill._space.space import Reals
from intfill._space.variables import Continuous, Steps, Variable, stable

BLUE, ORANGE, RED, GREY = "#1f6fb5", "#e8820c", "#d1243a", "#9aa3af"
PALE = "#c3c9d2"
_LONGEST_LABEL = 28
_TITLE_LINE = 34
_MOST_TICKS = 12
LARGEST = 1e100
_MOST_MARKS = 2000  # more dots or lines show no more, and make a page slow


def as_result(source: object) -> Result:
    if isinstance(source, str | os.PathLike):
        return load(source)
    if not isinstance(source, Result):
        raise TypeError(f"source is {show(source)}: it must be a Result or the path of a journal")
    return source


def new_figure(width: float, height: float) -> Figure:
    from matplotlib import pyplot  # which picks a backend, so only when it is needed

    return pyplot.figure(figsize=(width, height), layout="constrained")


def literal(text: str, most: int = _LONGEST_LABEL) -> str:
    """Keep users' text from being read as a formula."""
    return shortened(text, most).replace("$", r"\$")


def axis_title(name: str) -> str:
    """Give a long name several lines."""
    lines = textwrap.wrap(shortened(name, 2 * _TITLE_LINE - 8), _TITLE_LINE)
    return "\n".join(literal(line, _TITLE_LINE) for line in lines)


def plain(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color="#e5e8ee")
    ax.set_axisbelow(True)


def note(ax: Axes, text: str) -> None:
    ax.text(0.5, 0.5, text, color=GREY, ha="center", transform=ax.transAxes)


def thinned(rows: Reals) -> Reals:
    return rows[:: len(rows) // _MOST_MARKS + 1]


def drawable(value: float) -> float:
    """Give NaN, which is not drawn, for a value such as 1e308 that would overflow an axis."""
    return value if abs(value) <= LARGEST else math.nan


def spans_decades(values: Iterable[float]) -> bool:
    """Say whether only a logarithmic scale would show the smaller values."""
    finite = [value for value in values if math.isfinite(value)]
    return bool(finite) and 1 / LARGEST < 1000 * min(finite) < max(finite)


def places(variable: Variable, indices: Iterable[int]) -> list[float]:
    """Give where a variable's values lie on an axis. Those of a list are evenly spaced."""
    if isinstance(variable, Steps | Continuous):
        return [float(variable.value(index)) for index in indices]
    return [float(index) for index in indices]


def round_ticks(*, whole: bool) -> MaxNLocator:
    return MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1 if whole else 2)


def label_axis(ax: Axes, which: Literal["x", "y"], name: str, variable: Variable) -> None:
    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_label_text(axis_title(name))
    if variable.log:
        ax.set(**{f"{which}scale": "log"})
    elif isinstance(variable, Steps | Continuous):
        axis.set_major_locator(round_ticks(whole=variable.whole))
    else:
        label_ticks(axis, variable.last + 1, lambda i: spell(stable(variable.value(i))))


def label_ticks(axis: Axis, count: int, text: Callable[[int], str]) -> None:
    ticks = range(0, count, max(-(-count // _MOST_TICKS), 1))
    labels = [literal(text(i)) for i in ticks]
    if isinstance(axis, XAxis) and sum(len(label) + 1 for label in labels) > 28:
        axis.set_ticks(ticks, labels, rotation=45, ha="right", rotation_mode="anchor")
    else:
        axis.set_ticks(ticks, labels)
