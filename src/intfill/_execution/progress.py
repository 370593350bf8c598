"""The progress bar."""

import math
import time

from tqdm import tqdm

from intfill._execution.state import RunState

_REDRAW_SECONDS = 0.1


class Progress:
    """Shows the evaluations, the best value and the time left, on standard error."""

    def __init__(self, state: RunState) -> None:
        self._state = state
        self._max_evals = max_evals = state.limits.get("max_evals")
        self._max_time = max_time = state.limits.get("max_time")
        stored = state.store.counted
        self._began, self._drawn = time.monotonic(), -math.inf
        self._first = max(state.run.summary().nfev, stored)  # the run has yet to replay a journal
        limited = max_evals is not None or max_time is not None
        layout = "{percentage:3.0f}%|{bar}| {desc}" if limited else "{desc}"
        share = min(1.0, self._first / max_evals) if max_evals else 0.0
        self._bar = tqdm(
            total=1.0,
            initial=share,
            bar_format=layout,
            dynamic_ncols=True,
            desc=self._count(self._first),
        )

    def tick(self, finished: int = 0) -> None:
        """`finished` points of the current round have a value, which the run has yet to count."""
        if time.monotonic() - self._drawn >= _REDRAW_SECONDS:
            self._update(finished, running=True)
            self._bar.refresh()

    def close(self) -> None:
        self._update(0, running=False)
        self._bar.close()

    def _count(self, nfev: int) -> str:
        return f"{nfev:,}{'' if self._max_evals is None else f'/{self._max_evals:,}'} evaluations"

    def _update(self, finished: int, *, running: bool) -> None:
        self._drawn = time.monotonic()
        summary, elapsed = self._state.run.summary(), self._drawn - self._began
        shares, left = [0.0], []
        nfev = max(summary.nfev, self._first) + finished
        if self._max_evals is not None:
            shares.append(max(nfev, summary.spent) / self._max_evals)
            if (done := nfev - self._first) > 0:
                left.append(elapsed / done * (self._max_evals - nfev))
        if self._max_time is not None:
            shares.append(elapsed / self._max_time)
            left.append(self._max_time - elapsed)
        parts = [self._count(nfev)]
        if summary.feasible and self._state.recipe.other_maximize:
            parts.append(f"{len(summary.front[0]):,} on the front")
        elif summary.index is not None:
            parts.append(f"best {summary.fun:.8g}" if summary.feasible else "nothing feasible yet")
        if summary.nfailed:
            parts.append(f"{summary.nfailed:,} failed")
        if running and left:
            parts.append(f"{tqdm.format_interval(max(0, min(left)))} left")
        else:
            parts.append(
                ("{} so far" if running else "took {}").format(tqdm.format_interval(elapsed))
            )
        self._bar.n = min(1.0, max(shares))
        self._bar.set_description_str(", ".join(parts), refresh=False)
