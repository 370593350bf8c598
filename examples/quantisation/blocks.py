"""Store weights in 4 bits each: choose the scale and the offset of every block of 32.

    python examples/quantisation/blocks.py

The usual rule spreads the 16 levels from a block's least weight to its greatest. Letting the
outliers be clipped a little gives the others finer levels.
"""

import time

import numba
import numpy as np

import intfill


@numba.njit(fastmath=True)
def squared_error(x, block):
    """x moves the lowest and the highest level inwards, in 256ths of a sorted block's range."""
    least, greatest = block[0], block[-1]
    low = least + (greatest - least) * x[0] / 256
    step = (greatest - (greatest - least) * x[1] / 256 - low) / 15
    total, scale = 0.0, 1 / step
    for k in range(len(block)):
        level = np.floor(min(max((block[k] - low) * scale + 0.5, 0.0), 15.0))
        total += (low + step * level - block[k]) ** 2
    return total


def main() -> None:
    blocks = np.sort(np.random.default_rng(0).standard_t(6, size=(2_000, 32)))
    bounds = [(-8, 55)] * 2
    usual = intfill.minimize_many(squared_error, bounds, blocks, x0=[0, 0], max_evals=1)
    print(f"least to greatest: mean squared error {usual.fun.mean() / 32:.6f}")
    for budget in (20, 100, 64 * 64):
        began = time.perf_counter()
        result = intfill.minimize_many(
            squared_error, bounds, blocks, x0=[0, 0], max_evals=budget, workers=-1, rng=0
        )
        print(
            f"{budget:>5} evaluations: mean squared error {result.fun.mean() / 32:.6f} "
            f"in {time.perf_counter() - began:.2f} s ({result.optimality})"
        )


if __name__ == "__main__":
    main()
