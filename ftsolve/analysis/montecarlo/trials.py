"""Runs a plan's blocks here, on all cores or on a cluster, and sums them up in rows and in what a budget judges."""

from collections import Counter
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, nullcontext
from functools import partial
from typing import NamedTuple

import numpy as np

from ftsolve.analysis.methods.figure import Figure
from ftsolve.analysis.montecarlo.block import Block, run_block
from ftsolve.analysis.montecarlo.plan import TrialPlan
from ftsolve.analysis.montecarlo.statistics import RunningStatistics, SeriesSummary, statistics_bytes
from ftsolve.analysis.study.findings import Finding
from ftsolve.analysis.study.risks import EndStates, Risk, risk_of, whole_risks
from ftsolve.kernel.tape.lanes import Lanes
from ftsolve.laws.domains import Numbers
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget, OutOfMemory
from ftsolve.runtime.forking import forked_map
from ftsolve.runtime.limits import Stop
from ftsolve.runtime.options import Options, job_count, memory_limit
from ftsolve.runtime.run import Run

BYTES_PER_INSTRUCTION = 20


class Whole(NamedTuple):
    """A top as a budget judges it. Quantiles do not add up, so its addends are summed in each trial."""

    case: int
    risk: Risk
    """Its value is not yet known."""
    rows: list[int]
    """The rows of its addends in the `tops` of a block."""


def wholes_of(plan: TrialPlan, model: str, end_states: EndStates) -> list[Whole]:
    by_case: dict[int, dict[Risk, int]] = {}
    places = ((quantity, time) for quantity in plan.quantities for time in quantity.instants)
    for row, (quantity, time) in enumerate(places):
        top, initiator, is_frequency, case = quantity.label
        measure = "the 95% quantile of the " + "mean " * quantity.is_mean + "{}"
        finding = Finding(model, top, initiator, time, is_frequency, None)
        by_case.setdefault(case, {})[risk_of(finding, Figure.of(0.0, quantity.method), measure)] = row
    return [
        Whole(case, whole, [row_of[addend] for addend in addends])
        for case, row_of in by_case.items()
        for whole, addends in whole_risks(row_of, {model: end_states})
    ]


def run_trials(
    plan: TrialPlan,
    wholes: Sequence[Whole],
    run: Run,
    scheduler: str | None,
    observe: Callable[[int, Numbers], None] | None,
) -> tuple[list[SeriesSummary], list[SeriesSummary], int]:
    """Returns a summary of each series of the plan, one of each whole, and the number of trials.

    Simulated trials are slow, so a limit leaves those that have been made.
    """
    trials, series = plan.scheme.trials, sum(len(each.instants) * len(each.events) for each in plan.quantities)
    reserved = statistics_bytes(series, trials, plan.block) + statistics_bytes(len(wholes), trials, plan.block)
    clipped: Counter[str] = Counter()
    with run.stage("sampling") as facts, closing(_blocks(plan, run, reserved, scheduler)) as blocks:
        of_series = RunningStatistics(series, trials, plan.block, histograms=not plan.importance)
        of_wholes = RunningStatistics(len(wholes), trials, plan.block, histograms=False)
        stop, made = Stop(run), 0
        may_stop = any(quantity.method == "simulation" for quantity in plan.quantities)
        for index in range(plan.block_count):
            with stop.catching(interrupts=True) if may_stop and made else nullcontext():
                run.budget.check()
                block = next(blocks)
            if stop.error and may_stop and made:
                stop.tell(f"these figures are of the first {made:,} trials")
                of_series.end_early()
                of_wholes.end_early()
                break
            made += block.values.shape[1]
            of_series.add(block.values)
            if wholes:
                of_wholes.add(np.array([block.tops[whole.rows].sum(axis=0) for whole in wholes]))
            clipped += block.clipped
            if observe:
                observe(index * plan.block, block.values)
        facts.append(f"{plan.block_count:,} blocks of {plan.block:,} trials")
    for owner, most in clipped.most_common(1):
        where = f"all in {owner}" if len(clipped) == 1 else f"{most:,} of them in {owner}"
        run.warn(f"{clipped.total():,} draws were out of range and were clipped, {where}")
    return of_series.summaries(), of_wholes.summaries() if wholes else [], made


def _blocks(plan: TrialPlan, run: Run, reserved: int, scheduler: str | None) -> Generator[Block, None, None]:
    """Yields the blocks in their order. The caller needs `reserved` bytes of the budget for itself."""
    budget, all_lanes = run.budget, [routine.lanes for routine in plan.routines]
    free = (
        budget.memory
        - reserved
        - BYTES_PER_INSTRUCTION * sum(len(lanes) for lanes in all_lanes if isinstance(lanes, Lanes))
    )
    values = plan.block * plan.arrays + max(lanes.slots * lanes.width(max(0, free)) for lanes in all_lanes)
    if free < (bytes_per_block := 0 if scheduler else 8 * values):
        raise OutOfMemory(f"the memory limit of {budget.memory / 2**20:.0f} MiB is too low for these trials")
    if scheduler:
        from ftsolve.runtime.cluster import cluster_map

        job = partial(_block_on_cluster, plan, run.options.max_memory)
        return cluster_map(scheduler, job, plan.block_count, budget)
    work = plan.scheme.trials * sum(
        len(laws.instants) * (len(lanes) + tuning.TRIALS_WORK_PER_LAW * (len(laws.program.steps) + len(lognormals)))
        for laws, lanes, _, lognormals in plan.routines
    )
    workers = min(job_count(run.options), plan.block_count, free // bytes_per_block)
    if (workers := min(workers, work // tuning.TRIALS_WORK_PER_PROCESS)) > 1:
        return forked_map(partial(run_block, plan, budget=budget), plan.block_count, workers)
    return (run_block(plan, index, budget) for index in range(plan.block_count))


def _block_on_cluster(plan: TrialPlan, max_memory: int | None, index: int) -> Block:
    return run_block(plan, index, Budget(memory_limit(Options(max_memory=max_memory))))
