"""Numbered jobs on forked processes, which end with their parent however that ends.

Threads would queue for the interpreter's lock between NumPy's short calls. A process pool takes longer to import and
start than a typical Monte-Carlo run takes, and hangs where a limit of the system denies it a thread.
"""

import fcntl
import os
import pickle
import select
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, suppress
from typing import Any, BinaryIO, NoReturn, TypeVar

from ftsolve.model import LimitError
from ftsolve.runtime import tuning
from ftsolve.runtime.orphans import end_with_parent

T = TypeVar("T")

JOB_BYTES = 8
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class WorkerLost(LimitError):
    """A worker process ended before it gave its result."""


def forked_map(job: Callable[[int], T], count: int, workers: int) -> Generator[T, None, None]:
    """Yields job(0) to job(count - 1) in order. A worker waits once its pipe is full, so few results pile up.

    The parent does the jobs of any worker that could not be started.
    """
    with ExitStack() as stack:
        team = [_start_worker(stack, job, range(first, count, workers)) for first in range(workers)]
        for index in range(count):
            worker = team[index % workers]
            yield worker.result() if worker else job(index)


def forked_race(
    job: Callable[[int], T], indices: Iterable[int], workers: int
) -> Generator[tuple[int, T | WorkerLost], None, None]:
    """Gives each job to the first free worker, and yields (index, result) as each is done.

    If no worker can be started, the remaining jobs are left out, and the caller must do them itself.
    """
    waiting = list(indices)[::-1]
    busy: dict[int, tuple[_Worker, int]] = {}
    poller = select.poll()

    def give_next_job(worker: _Worker | None) -> None:
        if worker and waiting:
            worker.give(waiting[-1])
            busy[worker.results.fileno()] = worker, waiting.pop()
            poller.register(worker.results, select.POLLIN)
        elif worker:
            worker.end()  # This frees its memory for the others.

    with ExitStack() as stack:
        for _ in range(workers):
            give_next_job(_start_worker(stack, job, None))
        while busy:
            descriptor = poller.poll()[0][0]
            poller.unregister(descriptor)
            worker, index = busy.pop(descriptor)
            try:
                result = worker.result()
            except WorkerLost as lost:
                worker.end()
                give_next_job(_start_worker(stack, job, None))
                yield index, lost
            else:
                give_next_job(worker)
                yield index, result


class _Worker:
    """A forked process that does the jobs of these indices. With None, it waits to be given each job."""

    def __init__(self, job: Callable[[int], object], indices: Iterable[int] | None) -> None:
        parent = os.getpid()
        with ExitStack() as ours, ExitStack() as theirs:
            asked, self._asking = _pipe(theirs, ours)
            self.results, answering = _pipe(ours, theirs)
            with suppress(AttributeError, OSError):  # Only Linux can widen a pipe.
                fcntl.fcntl(answering, fcntl.F_SETPIPE_SZ, tuning.WORKER_PIPE_BYTES)
            self._process = os.fork()
            if not self._process:
                _serve(job, _given(asked) if indices is None else indices, answering, parent, ours)
            self._pipes = ours.pop_all()

    def give(self, index: int) -> None:
        with suppress(BrokenPipeError):  # If the worker has died, `result` reports it.
            os.write(self._asking.fileno(), index.to_bytes(JOB_BYTES))

    def result(self) -> Any:
        try:
            result = pickle.load(self.results)
        except (EOFError, pickle.UnpicklingError):
            raise WorkerLost("the system ended a worker process, most likely for lack of memory") from None
        if isinstance(result, Exception):
            raise result
        return result

    def end(self) -> None:
        process, self._process = self._process, 0
        # Where SIGCHLD is ignored, a child that has ended is gone at once, and its number may be another's.
        with self._pipes, suppress(ChildProcessError, ProcessLookupError):
            if process and not os.waitpid(process, os.WNOHANG)[0]:
                os.kill(process, signal.SIGKILL)
                os.waitpid(process, 0)


def _start_worker(stack: ExitStack, job: Callable[[int], object], indices: Iterable[int] | None) -> _Worker | None:
    """Returns None if the system has no process or pipe to spare, or if the child could inherit a thread's lock."""
    if any(not (thread.daemon or thread is threading.current_thread()) for thread in threading.enumerate()):
        return None
    # Signals wait until the worker is registered for clean-up, and until the child has dropped the parent's handlers.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
    try:
        worker = _Worker(job, indices)
        stack.callback(worker.end)
        return worker
    except OSError:
        return None
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _pipe(reader: ExitStack, writer: ExitStack) -> tuple[BinaryIO, BinaryIO]:
    reading, writing = os.pipe()
    return reader.enter_context(os.fdopen(reading, "rb")), writer.enter_context(os.fdopen(writing, "wb"))


def _given(asked: BinaryIO) -> Iterator[int]:
    while index := asked.read(JOB_BYTES):
        yield int.from_bytes(index)


def _serve(
    job: Callable[[int], object], indices: Iterable[int], answering: BinaryIO, parent: int, parents_ends: ExitStack
) -> NoReturn:
    """The life of a child process: it pickles the result or the exception of each job to its parent, and exits."""
    try:
        parents_ends.close()
        end_with_parent(parent)
        for number in _STOP_SIGNALS:  # The parent handles a signal that is sent to the whole process group.
            signal.signal(number, signal.SIG_DFL if number == signal.SIGTERM else signal.SIG_IGN)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
        for index in indices:
            try:
                result = job(index)
            except Exception as error:
                result = error
            pickle.dump(result, answering, pickle.HIGHEST_PROTOCOL)
            answering.flush()
    finally:
        os._exit(0)
