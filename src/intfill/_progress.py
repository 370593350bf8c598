"""The progress bar."""

import time

from tqdm import tqdm

from intfill import _core

_REDRAW_SECONDS = 0.1


class Progress:
    """Shows the evaluations, the best value and the time left, on standard error."""

    def __init__(self, run: _core.Run, max_evals: int | None, max_time: float | None) -> None:
        self._run, self._max_evals, self._max_time = run, max_evals, max_time
        self._began = self._drawn = time.monotonic()
        self._first = run.summary().nfev
        limited = max_evals is not None or max_time is not None
        layout = "{percentage:3.0f}%|{bar}| {desc}" if limited else "{desc}"
        self._bar = tqdm(total=1.0, bar_format=layout, dynamic_ncols=True, desc="starting")

    def tick(self) -> None:
        if time.monotonic() - self._drawn >= _REDRAW_SECONDS:
            self._update(running=True)
            self._bar.refresh()

    def close(self) -> None:
        self._update(running=False)
        self._bar.close()

    def _update(self, *, running: bool) -> None:
        self._drawn = time.monotonic()
        summary, elapsed = self._run.summary(), self._drawn - self._began
        shares, left = [0.0], []
        counted = f"{summary.nfev:,}"
        if self._max_evals is not None:
            counted += f"/{self._max_evals:,}"
            shares.append(summary.nfev / self._max_evals)
            if (done := summary.nfev - self._first) > 0:
                left.append(elapsed / done * (self._max_evals - summary.nfev))
        if self._max_time is not None:
            shares.append(elapsed / self._max_time)
            left.append(self._max_time - elapsed)
        parts = [f"{counted} evaluations"]
        parts.append(f"best {summary.fun:.8g}" if summary.feasible else "nothing feasible yet")
        if summary.nfailed:
            parts.append(f"{summary.nfailed:,} failed")
        if running and left:
            parts.append(f"{tqdm.format_interval(max(0, min(left)))} left")
        else:
            parts.append(
                f"{tqdm.format_interval(elapsed)} so far"
                if running
                else f"took {tqdm.format_interval(elapsed)}"
            )
        self._bar.n = min(1.0, max(shares))
        self._bar.set_description_str(", ".join(parts), refresh=False)
