"""Child processes on Unix. A fork starts at once, and already has its parent's data."""

import fcntl
import os
import select
import signal
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from typing import TYPE_CHECKING, BinaryIO

from ftsolve.runtime import tuning
from ftsolve.runtime.orphans import end_with_parent

if TYPE_CHECKING:
    from subprocess import CompletedProcess

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class ForkedChild:
    def __init__(self, serve: Callable[[BinaryIO, BinaryIO], None]) -> None:
        parent = os.getpid()
        with ExitStack() as ours, ExitStack() as theirs:
            asked, self.requests = _pipe(theirs, ours)
            self.results, answering = _pipe(ours, theirs)
            with suppress(AttributeError, OSError):  # Only Linux can widen a pipe.
                fcntl.fcntl(answering, fcntl.F_SETPIPE_SZ, tuning.WORKER_PIPE_BYTES)
            self._process = os.fork()
            if not self._process:
                try:
                    ours.close()
                    _leave_signals_to(parent)
                    serve(asked, answering)
                finally:
                    os._exit(0)
            self._pipes = ours.pop_all()

    def end(self) -> None:
        process, self._process = self._process, 0
        # Where SIGCHLD is ignored, a child that has ended is gone at once, and its number may be another's.
        with self._pipes, suppress(ChildProcessError, ProcessLookupError):
            if process and not os.waitpid(process, os.WNOHANG)[0]:
                os.kill(process, signal.SIGKILL)
                os.waitpid(process, 0)


def start_child(stack: ExitStack, serve: Callable[[BinaryIO, BinaryIO], None]) -> ForkedChild | None:
    """Also returns None if the child could inherit a thread's lock."""
    if any(not (thread.daemon or thread is threading.current_thread()) for thread in threading.enumerate()):
        return None
    # Signals wait until the child is registered for clean-up, and until it has dropped the parent's handlers.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
    try:
        child = ForkedChild(serve)
        stack.callback(child.end)
        return child
    except OSError:
        return None
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def first_to_answer(children: Iterable[ForkedChild]) -> ForkedChild:
    """Waits until one of them has written a result, or has ended."""
    by_descriptor = {child.results.fileno(): child for child in children}
    poller = select.poll()
    for descriptor in by_descriptor:
        poller.register(descriptor, select.POLLIN)
    return by_descriptor[poller.poll()[0][0]]


def run_program(line: Sequence[str], text: str) -> "CompletedProcess[str]":
    """Gives the text to the program, and collects what it writes."""
    import subprocess

    tied = partial(end_with_parent, os.getpid())
    return subprocess.run(line, input=text, capture_output=True, text=True, errors="replace", preexec_fn=tied)


def _pipe(reader: ExitStack, writer: ExitStack) -> tuple[BinaryIO, BinaryIO]:
    reading, writing = os.pipe()
    return reader.enter_context(os.fdopen(reading, "rb")), writer.enter_context(os.fdopen(writing, "wb"))


def _leave_signals_to(parent: int) -> None:
    """The parent handles a signal that is sent to the whole process group."""
    end_with_parent(parent)
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_DFL if number == signal.SIGTERM else signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
