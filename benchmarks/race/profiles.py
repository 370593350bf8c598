"""Data profiles: the share of runs solved against the number of distinct points."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from benchmarks.race.entrants import PEERS, SLOW_MAX_VARIABLES
from benchmarks.race.results import Run
from benchmarks.race.summary import Field, by_family, whole_seeds
from benchmarks.race.task import LARGE, SMALL

_COLOURS = ("#0072B2", "#56B4E9", "#E69F00", "#009E73", "#CC79A7", "#999999", "#D55E00", "#8C6D31")
_STYLES = {
    peer.title: {"color": colour, "linewidth": 1.4}
    for peer, colour in zip(PEERS.values(), _COLOURS, strict=True)
} | {"intfill": {"color": "black", "linewidth": 2.4, "zorder": 3}}


def _panel(axes: Axes, title: str, curves: dict[str, list[Run]], budget: int) -> None:
    budgets = np.geomspace(1, budget, 400)
    for name, runs in curves.items():
        if runs:
            solved = np.searchsorted(sorted(run.cost for run in runs), budgets, side="right")
            axes.plot(budgets, 100 * solved / len(runs), label=name, **_STYLES[name])  # type: ignore[arg-type]
    axes.set(title=title, xscale="log", xlim=(1, budget), ylim=(0, 102))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)


def draw(ours: Sequence[Run], field: Field, path: Path) -> None:
    panels = [
        (
            family,
            {"intfill": runs}
            | {peer.title: whole_seeds(field[peer], runs) for peer in field if not peer.slow},
            LARGE,
        )
        for family, runs in by_family(ours).items()
    ]
    slow = {peer.title: runs for peer, runs in field.items() if peer.slow and runs}
    common = {run.key for run in ours}.intersection(*({r.key for r in s} for s in slow.values()))
    if slow and common:
        curves = {
            name: [run for run in runs if run.key in common]
            for name, runs in ({"intfill": ours} | slow).items()
        }
        panels.append((f"n ≤ {SLOW_MAX_VARIABLES}, peers under a time limit", curves, SMALL))

    columns = min(3, len(panels))
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(3.4 * columns + 2, 3 * rows + 0.4), layout="constrained")
    lines: dict[str, Line2D] = {}
    for place, panel in enumerate(panels, 1):
        _panel(axes := figure.add_subplot(rows, columns, place), *panel)
        lines |= {str(line.get_label()): line for line in axes.lines}
    figure.legend(handles=lines.values(), loc="outside right center", frameon=False)
    figure.supxlabel("distinct points / (n + 1)")
    figure.supylabel("runs solved, %")
    figure.savefig(path, dpi=110)
