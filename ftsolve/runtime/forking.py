"""Numbered jobs on child processes. On Windows a job is pickled, and sees nothing else of its parent's state.

Threads would queue for the interpreter's lock between NumPy's short calls. A process pool takes longer to import and
start than a typical Monte-Carlo run takes, and hangs where a limit of the system denies it a thread.
"""

import os
import pickle
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any, BinaryIO, TypeVar

from ftsolve.model import LimitError
from ftsolve.runtime.system.children import Child, first_to_answer, start_child

T = TypeVar("T")

JOB_BYTES = 8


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
            yield _result_of(worker) if worker else job(index)


def forked_race(
    job: Callable[[int], T], indices: Iterable[int], workers: int
) -> Generator[tuple[int, T | WorkerLost], None, None]:
    """Gives each job to the first free worker, and yields (index, result) as each is done.

    If no worker can be started, the remaining jobs are left out, and the caller must do them itself.
    """
    waiting = list(indices)[::-1]
    busy: dict[Child, int] = {}

    def give_next_job(worker: Child | None) -> None:
        if worker and waiting:
            with suppress(OSError):  # If the worker has died, reading its result reports it.
                os.write(worker.requests.fileno(), waiting[-1].to_bytes(JOB_BYTES))
            busy[worker] = waiting.pop()
        elif worker:
            worker.end()  # This frees its memory for the others.

    with ExitStack() as stack:
        for _ in range(workers):
            give_next_job(_start_worker(stack, job, None))
        while busy:
            index = busy.pop(worker := first_to_answer(busy))
            try:
                result = _result_of(worker)
            except WorkerLost as lost:
                worker.end()
                give_next_job(_start_worker(stack, job, None))
                yield index, lost
            else:
                give_next_job(worker)
                yield index, result


def _start_worker(stack: ExitStack, job: Callable[[int], object], indices: range | None) -> Child | None:
    """The worker does the jobs of these indices. With None, it waits to be given each job."""
    return start_child(stack, partial(_serve, job, indices))


def _result_of(worker: Child) -> Any:
    try:
        result = pickle.load(worker.results)
    except (EOFError, pickle.UnpicklingError):
        raise WorkerLost("the system ended a worker process, most likely for lack of memory") from None
    if isinstance(result, Exception):
        raise result
    return result


def _serve(job: Callable[[int], object], indices: range | None, requests: BinaryIO, results: BinaryIO) -> None:
    """Pickles the result or the exception of each job to the parent."""
    for index in _given(requests) if indices is None else indices:
        try:
            result = job(index)
        except Exception as error:
            result = error
        pickle.dump(result, results, pickle.HIGHEST_PROTOCOL)
        results.flush()


def _given(requests: BinaryIO) -> Iterator[int]:
    while index := requests.read(JOB_BYTES):
        yield int.from_bytes(index)
