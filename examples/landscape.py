"""Draws the README's picture: a search that leaves one valley after another. It needs matplotlib.

python examples/landscape.py docs/landscape.png
"""

import math
import sys

from matplotlib import pyplot

import intfill
from intfill import plot

# The centre, depth and width of each valley.
VALLEYS = [
    (14, 14, 4.0, 7.0),
    (40, 12, 5.5, 6.0),
    (13, 44, 3.0, 6.0),
    (41, 37, 7.0, 6.5),
    (69, 15, 4.5, 7.0),
    (67, 39, 10.0, 6.0),
]


def height(point: dict[str, int]) -> float:
    x, y = point["x"], point["y"]
    return 10 - sum(
        depth / (1 + (math.hypot(x - a, y - b) / width) ** 2) for a, b, depth, width in VALLEYS
    )


if __name__ == "__main__":
    solver = intfill.Solver(height, {"x": (0, 80), "y": (0, 54)}, method="tian-zhang", rng=0)
    figure, ax = pyplot.subplots(figsize=(8, 5.2), layout="constrained")
    plot.landscape(solver, {"x": 4, "y": 4}, ax=ax)
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "landscape.png", dpi=130)
    print(solver.result)
