"""Value against time, for the README."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from benchmarks.clock.curves import Curve


def draw(
    curves: Mapping[str, Mapping[str, Curve]], random_values: Mapping[str, float], path: Path
) -> None:
    """One panel for each problem. A label that ends in "delta" gets a solid line."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.3 * len(curves), 3.1), layout="constrained")
    panels = figure.subplots(1, len(curves), sharey=True, squeeze=False)[0]
    for axes, (name, own) in zip(panels, curves.items(), strict=True):
        lowest = min(min(curve.values) for curve in own.values())
        for label, curve in own.items():
            left = 100 * (np.array(curve.values) - lowest) / (random_values[name] - lowest)
            colour = "tab:blue" if label.startswith("intfill") else "tab:orange"
            style = "-" if label.endswith("delta") else "--"
            axes.plot(1e3 * np.array(curve.seconds), left, style, color=colour, label=label)
        axes.set(title=name, xlabel="milliseconds", xscale="log", yscale="log")
        axes.set(xlim=(0.02, 100), ylim=(0.1, 120))
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("% of the gap from a random point")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(path, dpi=100)
