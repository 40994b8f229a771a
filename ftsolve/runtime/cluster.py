"""Numbered jobs on a Dask cluster. A job that is lost with its worker runs again on another."""

import logging
import pickle
import re
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from ftsolve.model import FtsolveError, ModelError, Place
from ftsolve.runtime.budget import Budget
from ftsolve.runtime.notices import GLOBAL_SETTINGS
from ftsolve.version import VERSION

T = TypeVar("T")

CONNECT_SECONDS = 3
CLOSE_SECONDS = 2
SECONDS_WITHOUT_WORKERS = 15
POLL_SECONDS = 0.1
_OPTION = Place("--scheduler")


def check_address(address: str) -> None:
    """Refuses all but HOST:PORT. Dask would take other text as a wish for a new cluster or for a default port."""
    found = re.fullmatch(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[\da-fA-F:]+\]):(\d{1,5})", address)
    if not found or not 0 < int(found[1]) < 65536:
        raise ModelError(f"'{address}' is no address; write it like tcp://HOST:8786", _OPTION)


def cluster_map(
    address: str, job: Callable[[int], T], count: int, budget: Budget, seconds_per_job: float | None = None
) -> Generator[T, None, None]:
    """Yields job(0), job(1), ... in order. The job is sent once, and only a few results are under way at a time.

    With `seconds_per_job`, the budget's deadline moves on by that much whenever a job finishes.
    """
    with _connected(address, budget) as client:
        threads = _thread_count(client, budget)
        with GLOBAL_SETTINGS, warnings.catch_warnings():
            # Dask's advice for large arguments is to scatter them, which is not resilient.
            warnings.filterwarnings("ignore", "(?s).*large (graph|object)")
            shipped = client.submit(_unpickled_job, VERSION, pickle.dumps(job), pure=False)
        pending: deque[Any] = deque()
        for index in range(count):
            while index + len(pending) < count and len(pending) < 4 * threads:
                pending.append(client.submit(_attempt, shipped, index + len(pending), pure=False))
            finished = 0
            while True:
                is_done = _finishes_soon(pending[0])
                if seconds_per_job and finished < (finished := sum(future.done() for future in pending)):
                    budget.allow(seconds_per_job)
                if is_done:
                    break
                threads = _thread_count(client, budget)
            result = _within(pending.popleft().result, budget)
            if seconds_per_job:
                budget.allow(seconds_per_job)
            if isinstance(result, FtsolveError | MemoryError):
                raise result
            yield result


@contextmanager
def _connected(address: str, budget: Budget) -> Iterator[Any]:
    check_address(address)
    try:
        from distributed import Client
    except ImportError:
        message = (
            "a cluster needs Dask, of the extra `cluster`; in ftsolve's source folder run: pip install '.[cluster]'"
        )
        raise ModelError(message, _OPTION) from None
    # Dask would log a traceback beside our message.
    levels = {logger: logger.level for logger in map(logging.getLogger, ("distributed", "distributed.client"))}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        try:
            # Dask's own limit does not cover the handshake with a scheduler that is there but silent.
            connect = partial(Client, address, timeout=CONNECT_SECONDS, set_as_default=False)
            client = _within(connect, budget, Budget(0, 2 * CONNECT_SECONDS))
        except Exception:  # Another program at that port can cause any error.
            budget.check()
            raise ModelError(
                f"no Dask scheduler answers at {address}; start one with `dask scheduler`", _OPTION
            ) from None
        try:
            yield client
        except (FtsolveError, MemoryError):
            raise
        except Exception as error:  # Dask passes on the exceptions of other machines.
            cause = str(error).strip().partition("\n")[0] or type(error).__name__
            advice = f"the scheduler and each worker must be up, with ftsolve {VERSION} installed"
            raise ModelError(f"the cluster at {address} failed ({cause}); {advice}", _OPTION) from None
        finally:
            with suppress(Exception):  # A silent scheduler does not acknowledge the end either.
                _within(partial(client.close, timeout=CLOSE_SECONDS), Budget(0, CLOSE_SECONDS))
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def _within(call: Callable[[], T], *budgets: Budget) -> T:
    """Makes a call that waits for the cluster. Dask would wait without limit, so the call gets a thread of its own."""
    answer: Future[T] = Future()

    def ask() -> None:
        try:
            answer.set_result(call())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=ask, daemon=True).start()
    while True:
        for budget in budgets:
            budget.check()
        if wait([answer], POLL_SECONDS).done:
            return answer.result()


def _thread_count(client: Any, budget: Budget) -> int:
    """The threads of all workers together. Waits a while for the first worker to appear."""
    deadline = time.monotonic() + SECONDS_WITHOUT_WORKERS
    while True:
        if threads := sum(_within(client.nthreads, budget).values()):
            return int(threads)
        if time.monotonic() > deadline:
            address = client.scheduler.address
            raise ModelError(f"the cluster has no worker; start one with `dask worker {address}`", _OPTION)
        time.sleep(POLL_SECONDS)


def _finishes_soon(future: Any) -> bool:
    try:
        if not future.done():
            future.exception(timeout=0.5)
    except TimeoutError:
        return False
    return True


def _unpickled_job(version: str, job: bytes) -> Any:
    """Runs on a worker, and refuses a job from another version of ftsolve."""
    if version != VERSION:
        raise RuntimeError(f"a worker has ftsolve {VERSION}")
    return pickle.loads(job)


def _attempt(job: Callable[[int], T], index: int) -> T | FtsolveError | MemoryError:
    """Runs on a worker. A fault of the model is returned, so that it is not mistaken for a failure of the cluster."""
    try:
        return job(index)
    except (FtsolveError, MemoryError) as error:
        return error
