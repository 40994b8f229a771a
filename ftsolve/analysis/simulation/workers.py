"""Spreads numbered jobs over this process, several, or a cluster. Their results come in order, whatever does them."""

from collections.abc import Callable, Generator
from functools import partial
from typing import NamedTuple, TypeVar

from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget
from ftsolve.runtime.forking import forked_map
from ftsolve.runtime.options import Options, memory_limit

T = TypeVar("T")


class Workers(NamedTuple):
    budget: Budget
    cores: int = 1
    scheduler: str | None = None
    max_memory: int | None = None
    """The limit for a worker of the cluster."""

    def map(self, job: Callable[[int, Budget], T], count: int, cost: float, memory: int) -> Generator[T, None, None]:
        """`cost` is that of all the jobs together, and `memory` that of one."""
        budget = self.budget
        if self.scheduler and count:
            from ftsolve.runtime.cluster import cluster_map

            return cluster_map(self.scheduler, partial(_on_cluster, job, self.max_memory), count, budget)
        fit_in_memory = (budget.memory - budget.used) // max(memory, 1)
        if (workers := min(self.cores, count, fit_in_memory, int(2 * cost / tuning.SIMULATION_JOB_COST))) > 1:
            return forked_map(partial(_within, job, budget), count, workers)
        return (job(index, budget) for index in range(count))


def _within(job: Callable[[int, Budget], T], budget: Budget, index: int) -> T:
    return job(index, budget)


def _on_cluster(job: Callable[[int, Budget], T], max_memory: int | None, index: int) -> T:
    return job(index, Budget(memory_limit(Options(max_memory=max_memory))))
