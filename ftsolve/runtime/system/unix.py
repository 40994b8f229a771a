"""Limits, signals and files on Linux and macOS."""

import os
import resource
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

LIMITS_ADVICE = "; see its limits with `ulimit -a`"
BROKEN_PIPE: int = signal.SIGPIPE
OUT_OF_PROCESSOR_TIME: int = signal.SIGPROF
CPU_SECONDS_TO_END = 0.25
USUAL_STACK = 8 << 20


def usable_cores() -> int:
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()) or 1


def usable_memory() -> int:
    """Returns the tightest limit on this process, in bytes."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *_address_space_limits()]
    for control_group in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError), open(control_group) as file:
            limits.append(int(file.read()))
    return min(limits)


def is_address_space_limited() -> bool:
    return bool(_address_space_limits())


def _address_space_limits() -> list[int]:
    limits = map(resource.getrlimit, (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return [soft for soft, _ in limits if soft != resource.RLIM_INFINITY]


def main_stack_bytes() -> int:
    limit = resource.getrlimit(resource.RLIMIT_STACK)[0]
    return limit if 0 < limit < USUAL_STACK else USUAL_STACK


def handle_stop_signals(handler: Callable[[int, FrameType | None], None]) -> None:
    hangup = [] if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN else [signal.SIGHUP]  # nohup ignores it.
    for number in (signal.SIGINT, signal.SIGTERM, OUT_OF_PROCESSOR_TIME, *hangup):
        signal.signal(number, handler)
    # If the parent process left SIGCHLD ignored, the exit status of Graphviz would be lost.
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    # At `ulimit -t` the system kills without a word, so a timer goes off just before.
    if 0 < (seconds := resource.getrlimit(resource.RLIMIT_CPU)[0]) < 1e9:
        signal.setitimer(signal.ITIMER_PROF, max(seconds - sum(os.times()[:2]) - CPU_SECONDS_TO_END, 0.01))


@contextmanager
def alarm(seconds: float, ring: Callable[[], None]) -> Iterator[Callable[[], object]]:
    """Rings at most once, after so much processor time; with 0, never. Yields a function that restarts the count."""

    def handle(*_: object) -> None:
        signal.signal(signal.SIGVTALRM, signal.SIG_IGN)
        ring()

    before = None
    with suppress(ValueError):  # Only the main thread can take a signal.
        before = signal.signal(signal.SIGVTALRM, handle) if seconds else None
    if before is None:
        yield lambda: None
        return
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
        yield lambda: signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def die_by(number: int) -> None:
    """Ends the process as the signal would have, so that a shell sees the usual status."""
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)


def prepare_console() -> None:
    """A terminal already knows escape codes, and the locale names its encoding."""


def is_broken_pipe(error: BaseException | None) -> bool:
    return isinstance(error, BrokenPipeError)


def is_held_open(path: str) -> bool:
    """No program can keep a file from being replaced."""
    return False


def files_matching(word: str) -> list[str]:
    """The shell has expanded the wildcards, so any that are left belong to the name."""
    return [word]
