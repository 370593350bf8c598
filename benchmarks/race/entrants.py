"""Who races, and on what terms. Their code is in peers.py, which is slow to import."""

from dataclasses import dataclass

from benchmarks.race.task import LARGE, SMALL, Task

SLOW_MAX_VARIABLES = 10


@dataclass(frozen=True)
class Peer:
    name: str  # of its function in peers.py, and on the command line
    title: str
    package: str
    seeds: int  # by default; fewer for those that take longer
    cpu_limit: float | None = None  # seconds for a run, for those that think long on each point

    @property
    def slow(self) -> bool:
        return self.cpu_limit is not None

    @property
    def budget(self) -> int:
        return SMALL if self.slow else LARGE

    def enters(self, task: Task) -> bool:
        return not self.slow or task.n <= SLOW_MAX_VARIABLES


PEERS = {
    peer.name: peer
    for peer in (
        Peer("biteopt", "BiteOpt", "fcmaes", 5),
        Peer("biteopt_deep", "BiteOpt, depth 3", "fcmaes", 5),
        Peer("fcmaes_de", "fcmaes DE", "fcmaes", 3),
        Peer("scipy_de", "SciPy DE", "scipy.optimize", 1),
        Peer("annealing", "dual annealing", "scipy.optimize", 1),
        Peer("cmawm", "CMA-ES with margin", "cmaes", 1),
        Peer("nomad", "NOMAD", "PyNomad", 1, cpu_limit=25),
        Peer("tpe", "Optuna TPE", "optuna", 1, cpu_limit=8),
    )
}
