"""Room for the ZBDD operations, which recurse once for each level."""

import threading
from collections.abc import Callable
from typing import TypeVar

from ftsolve.runtime import system, tuning
from ftsolve.runtime.budget import Budget

T = TypeVar("T")

BYTES_PER_LEVEL = 1024
USUAL_STACK = 8 << 20
THREAD_STACK = 128 << 10
"""The size of a thread's stack cannot be asked, so this is the least that any system gives."""

_sizing = threading.Lock()  # The size of new threads' stacks is one setting for the whole process.


def with_stack_for(depth: int, budget: Budget, function: Callable[[], T]) -> T:
    """Calls the function, on a thread with a larger stack where the present one might not do."""
    if depth * BYTES_PER_LEVEL <= _stack_bytes() // 4:
        return function()
    from concurrent.futures import ThreadPoolExecutor, wait

    with ThreadPoolExecutor(1) as pool:
        with _sizing:
            usual = threading.stack_size()
            try:
                threading.stack_size(USUAL_STACK + (depth * BYTES_PER_LEVEL >> 20 << 20))
                future = pool.submit(function)
            except (RuntimeError, ValueError) as error:  # The system has no thread to spare, or none with such a stack.
                raise MemoryError from error
            finally:
                threading.stack_size(usual)
        try:
            while not future.done():
                wait([future], tuning.THREAD_WAIT_SECONDS)
            return future.result()
        finally:
            budget.cancelled = not future.done()  # A signal reaches only this thread, so it must stop the other.


def _stack_bytes() -> int:
    return system.main_stack_bytes() if threading.current_thread() is threading.main_thread() else THREAD_STACK
