"""Runs the blocks of a plan here, on this machine's cores or on a cluster, and gives them back in order."""

import signal
from collections import deque
from collections.abc import Generator
from functools import partial

from ftsolve.analysis.montecarlo_block import Block, run_block
from ftsolve.analysis.montecarlo_plan import Plan
from ftsolve.compile.options import Options, Run, job_count, memory_limit
from ftsolve.kernel.memory import Budget, OutOfMemory
from ftsolve.model import LimitError

INSTRUCTIONS_WORTH_A_PROCESS = 200_000_000
INSTRUCTIONS_FOR_AN_ARRAY = 20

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
    workers = min(workers, work * plan.scheme.trials // INSTRUCTIONS_WORTH_A_PROCESS)
    if workers > 1:
        return _in_processes(plan, budget, workers)
    return (run_block(plan, index, budget) for index in range(plan.block_count))


def _block_on_cluster(plan: Plan, max_memory: int | None, index: int) -> Block:
    return run_block(plan, index, Budget(memory_limit(Options(max_memory=max_memory))))


def _in_processes(plan: Plan, budget: Budget, workers: int) -> Generator[Block, None, None]:
    """Processes and not threads, since NumPy's many short calls would queue for the interpreter's lock."""
    import multiprocessing
    from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor

    if multiprocessing.current_process().daemon:  # it may have no children
        yield from (run_block(plan, index, budget) for index in range(plan.block_count))
        return
    others = multiprocessing.active_children()
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _inherit, (plan, budget))
    pending: deque[Future[Block]] = deque()
    try:
        for index in range(plan.block_count):
            pending.append(pool.submit(_inherited_block, index))
            if len(pending) > 3 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except BrokenExecutor:
        raise LimitError("a process that ran trials was ended, most likely for lack of memory") from None
    finally:
        if pending:
            for worker in set(multiprocessing.active_children()).difference(others):
                worker.kill()
        pool.shutdown(wait=not pending, cancel_futures=True)


def _inherit(plan: Plan, budget: Budget) -> None:
    _inherited.append((plan, budget))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _inherited_block(index: int) -> Block:
    plan, budget = _inherited[-1]
    return run_block(plan, index, budget)
