"""Runs the blocks of a plan here, on this machine's cores or on a cluster, and gives them back in order."""

import signal
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from functools import partial

from ftsolve.analysis.montecarlo_block import Block, run_block
from ftsolve.analysis.montecarlo_plan import Plan
from ftsolve.compile.options import Options, Run, job_count, memory_limit
from ftsolve.kernel.memory import Budget, OutOfMemory
from ftsolve.model import LimitError

INSTRUCTIONS_WORTH_A_PROCESS = 2_000_000_000
INSTRUCTIONS_FOR_AN_ARRAY = 20
MAX_THREADS = 4

_inherited: list[tuple[Plan, Budget]] = []


def blocks_of(plan: Plan, run: Run, reserved: int, scheduler: str | None) -> Generator[Block, None, None]:
    """`reserved` bytes of the budget are the caller's."""
    budget = run.budget
    free = budget.memory - reserved - sum(20 * len(part.lanes) for part in plan.parts)
    arrays = 0 if scheduler else 8 * plan.block * plan.arrays
    slots = 0 if scheduler else max(8 * part.lanes.slots * part.lanes.width(max(0, free)) for part in plan.parts)
    if free < arrays + slots:
        raise OutOfMemory(f"the memory limit of {budget.memory / 2**20:.0f} MiB is too low for these trials")
    if scheduler:
        from ftsolve.analysis.cluster import cluster_map

        return cluster_map(
            scheduler, partial(_block_on_cluster, plan, run.options.max_memory), plan.block_count, budget
        )
    work = sum(len(p.instants) * (len(p.lanes) + INSTRUCTIONS_FOR_AN_ARRAY * len(p.program.steps)) for p in plan.parts)
    workers = min(job_count(run.options), plan.block_count, free // (arrays + slots))
    if (processes := min(workers, work * plan.scheme.trials // INSTRUCTIONS_WORTH_A_PROCESS)) > 1:
        return _in_processes(plan, budget, processes)
    if workers > 1:
        return _in_threads(plan, budget, min(workers, MAX_THREADS))
    return (run_block(plan, index, budget) for index in range(plan.block_count))


def _block_on_cluster(plan: Plan, max_memory: int | None, index: int) -> Block:
    return run_block(plan, index, Budget(memory_limit(Options(max_memory=max_memory))))


def _in_threads(plan: Plan, budget: Budget, workers: int) -> Generator[Block, None, None]:
    """For short runs, which would be over before processes had started."""
    with ThreadPoolExecutor(workers) as pool:
        yield from _in_order(pool, partial(run_block, plan, budget=budget), plan.block_count, workers)


def _in_order(pool: Executor, job: Callable[[int], Block], count: int, workers: int) -> Generator[Block, None, None]:
    """Unlike the pool's `map`, it keeps only a few blocks under way."""
    pending: deque[Future[Block]] = deque()
    for index in range(count):
        pending.append(pool.submit(job, index))
        if len(pending) > 2 * workers:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def _in_processes(plan: Plan, budget: Budget, workers: int) -> Generator[Block, None, None]:
    """For long runs, in which NumPy's many short calls would queue for the interpreter's lock."""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    if multiprocessing.current_process().daemon:  # it may have no children
        yield from _in_threads(plan, budget, min(workers, MAX_THREADS))
        return
    others = multiprocessing.active_children()
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _inherit, (plan, budget))
    try:
        yield from _in_order(pool, _inherited_block, plan.block_count, workers)
    except BrokenExecutor:
        raise LimitError("a process that ran trials was ended, most likely for lack of memory") from None
    except BaseException:
        for worker in set(multiprocessing.active_children()).difference(others):
            worker.kill()
        raise
    pool.shutdown()


def _inherit(plan: Plan, budget: Budget) -> None:
    _inherited.append((plan, budget))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _inherited_block(index: int) -> Block:
    plan, budget = _inherited[-1]
    return run_block(plan, index, budget)
