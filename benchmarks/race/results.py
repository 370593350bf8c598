"""Finished runs. Those of the peers are kept, as one JSON line each in a file for each peer."""

import json
from collections.abc import Collection
from dataclasses import asdict, dataclass
from pathlib import Path


@dataclass(frozen=True)
class Run:
    family: str
    problem: str
    n: int
    seed: int
    points: int  # distinct; in a solved run the last of them is the optimum
    calls: int
    end: str  # solved, budget, repeats, time or stopped
    cpu_seconds: float

    @property
    def key(self) -> tuple[str, int]:
        return self.problem, self.seed

    @property
    def cost(self) -> float:
        """Distinct points per (n + 1) up to the optimum; infinite for a run that missed it."""
        return self.points / (self.n + 1) if self.end == "solved" else float("inf")


def share(runs: Collection[Run], budget: float) -> float:
    """The percentage of runs that reached the optimum within `budget` points per (n + 1)."""
    return 100 * sum(run.cost <= budget for run in runs) / len(runs)


@dataclass(frozen=True)
class Store:
    folder: Path

    def load(self, peer: str) -> dict[tuple[str, int], Run]:
        path = self.folder / f"{peer}.jsonl"
        lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
        return {run.key: run for run in (Run(**json.loads(line)) for line in lines)}

    def add(self, peer: str, run: Run) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        with (self.folder / f"{peer}.jsonl").open("a", encoding="utf-8") as file:
            file.write(json.dumps(asdict(run)) + "\n")
