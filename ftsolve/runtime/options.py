"""How a model is solved, and within what limits."""

from collections.abc import Callable
from dataclasses import dataclass

from ftsolve.model import ModelError
from ftsolve.runtime import system
from ftsolve.runtime.values import number, optional, refusal, text, whole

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
            if text(kind, value) not in known:
                raise ModelError(f"unknown {kind} '{value}'; choose from {', '.join(known)}")
        checks = {"jobs": whole(1, 1024), "max_memory": whole(1, 2**62), "timeout": number(0, infinite=True)}
        for name, check in checks.items():
            object.__setattr__(self, name, optional(check)(name, getattr(self, name)))
        if self.timeout == 0:
            raise refusal("timeout", "a number above 0", self.timeout)
        if self.stats is not None and not callable(self.stats):
            raise refusal("stats", "a function", self.stats)


def job_count(options: Options) -> int:
    """Returns the number of cores to use."""
    return options.jobs or system.usable_cores()


def memory_limit(options: Options) -> int:
    """Returns the bytes that the kernel may use: as asked, or half of the tightest limit on this process."""
    return options.max_memory or system.usable_memory() // 2


class SharedOptions(Options):
    """The options of one of several processes, whose `max_memory` is a share of the whole.

    Running out of it ends the analysis and does not change the method, so that the caller can try again with all the
    memory.
    """
