"""How a model is solved, and within what limits."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from ftsolve.kernel.memory import Budget, OutOfMemory
from ftsolve.model import ModelError

GRACE_SECONDS = 10.0
ENGINES = ("auto", "bdd", "elimination")
ORDERS = ("auto", "dfs", "reverse", "weight", "fanout", "force", "sift")


@dataclass(frozen=True, kw_only=True)
class Options:
    """Settings that every analysis takes."""

    engine: str = "auto"
    """`auto`, `bdd` or `elimination`."""
    order: str = "auto"
    """The BDD's variable order: `auto`, `dfs`, `reverse`, `weight`, `fanout`, `force` or `sift`."""
    jobs: int | None = None
    """Cores to use; all by default. Results do not depend on it."""
    max_memory: int | None = None
    """Bytes for the kernel; by default half of what the process may use."""
    timeout: float | None = None
    """Seconds for one analysis of one model."""
    stats: Callable[[str], None] | None = None
    """Called with a line about each stage: sizes, engine, order and time."""

    def __post_init__(self) -> None:
        for kind, value, known in (("engine", self.engine, ENGINES), ("order", self.order, ORDERS)):
            if value not in known:
                raise ModelError(f"unknown {kind} '{value}'; choose from {', '.join(known)}")


def job_count(options: Options) -> int:
    return options.jobs or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1


def memory_limit(options: Options) -> int:
    if options.max_memory is not None:
        return options.max_memory
    import resource

    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    limits += [soft for soft, _ in map(resource.getrlimit, (resource.RLIMIT_AS, resource.RLIMIT_DATA)) if soft > 0]
    for control_group in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError), open(control_group) as file:
            limits.append(int(file.read()))
    return min(limits) // 2


@dataclass(frozen=True, kw_only=True)
class SharedOptions(Options):
    """For one of several processes: `max_memory` is its share, and running out of that ends the analysis."""


class Run:
    """One analysis under way: its options and what is left of its limits."""

    def __init__(self, options: Options | None = None) -> None:
        self.options = options or Options()
        self.budget = Budget(memory_limit(self.options), self.options.timeout, not isinstance(options, SharedOptions))
        self.winding_up = False
        self.passes = 1
        """How often the tape will be run, which says how much its length is worth."""

    def wind_up(self) -> None:
        """After a limit has stopped a search: a little more time, to put together the bounds found so far."""
        self.winding_up = True
        self.budget.allow(GRACE_SECONDS)

    @contextmanager
    def attempt(self, memory: int) -> Iterator[None]:
        """Gives up on the block, quietly, if it needs more than this much memory."""
        whole = self.budget
        self.budget = whole.share(memory)
        try:
            yield
        except OutOfMemory:
            if not whole.exclusive and self.budget.memory < memory:
                raise
        finally:
            self.budget = whole

    def report(self, line: str) -> None:
        if self.options.stats:
            self.options.stats(line)

    @contextmanager
    def stage(self, name: str) -> Iterator[list[str]]:
        """Times a stage, and reports it with the facts appended to the list."""
        started = time.perf_counter()
        facts: list[str] = []
        yield facts
        self.report(f"{name}: {', '.join([*facts, f'{time.perf_counter() - started:.3f} s'])}")
        self.budget.check()
