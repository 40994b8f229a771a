"""One block of trials: draw, evaluate the laws, run the tapes, and form each series."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ftsolve.analysis.montecarlo.plan import Output, Quantity, Routine, TrialPlan
from ftsolve.analysis.montecarlo.sampling import BlockDraws
from ftsolve.kernel.tape.tiles import TILE, Tiles
from ftsolve.laws.domains import AMOUNT, CHANCE, Numbers, Pair
from ftsolve.laws.evaluation import Evaluation
from ftsolve.laws.families.lognormal import Lognormal
from ftsolve.runtime.budget import Budget


class Block(NamedTuple):
    values: Numbers
    """A row for each quantity, instant and event, in that order, and a column for each trial."""
    clipped: Counter[str]
    tops: Numbers
    """A row for each quantity and instant. Without an importance factor these are the `values`."""


def run_block(plan: TrialPlan, index: int, budget: Budget) -> Block:
    # Once glibc has freed an array this large, it keeps each block's memory for the next, which saves page faults.
    np.empty(31 << 20, np.uint8)
    first = index * plan.block
    draws = BlockDraws(plan.scheme, first, min(plan.block, plan.scheme.trials - first))
    sums = [_Sums(quantity, plan.importance, draws.count) for quantity in plan.quantities]
    clipped: Counter[str] = Counter()
    for routine in plan.routines:
        clipped += _run_routine(plan, routine, draws, sums, budget)
    with np.errstate(all="ignore"):
        values = np.concatenate([total.series() for total in sums])
    return Block(values, clipped, np.concatenate([total.value[:, 0] for total in sums]) if plan.importance else values)


def _run_routine(
    plan: TrialPlan, routine: Routine, draws: BlockDraws, sums: list["_Sums"], budget: Budget
) -> Counter[str]:
    """Adds to the sums, and counts the draws that were clipped."""
    laws, evaluation = routine.laws, Evaluation(routine.laws.program, draws)
    rows, pairs = np.empty((routine.lanes.row_count, draws.count)), np.empty((len(routine.lognormals), 2, TILE))
    # The kernel draws these inputs a tile of trials at a time, while the tape runs, so that they stay in the cache.
    tiles = Tiles(budget, routine.lognormals, [draws.seed(drawn.key) for drawn in routine.lognormals], pairs)
    tiled = {drawn.input: (p, q) for drawn, (p, q) in zip(routine.lognormals, pairs, strict=True)}
    for instant, inputs in enumerate(_input_values(plan, routine, evaluation, draws)):
        budget.check()
        routine.lanes.run(budget, inputs | tiled, rows, refill=tiles.refill, tile=TILE if tiled else 0)
        if laws.weights:
            rows *= laws.weights[instant]
        for output, value in zip(routine.outputs, rows, strict=False):
            target = sums[output.quantity]
            if laws.weights or len(laws.instants) == 1:  # What does not depend on time adds to every instant.
                target.add(slice(None), output, value, rows, inputs)
            elif instant < len(target.value):
                target.add(slice(instant, instant + 1), output, value, rows, inputs)
    for drawn, count in zip(routine.lognormals, tiles.clipped(), strict=True):
        if count:
            evaluation.clipped[drawn.owner] += count
    return evaluation.clipped


def _input_values(
    plan: TrialPlan, routine: Routine, evaluation: Evaluation, draws: BlockDraws
) -> Iterator[dict[int, Pair]]:
    """Yields each input's p and q at each instant."""
    results, timed = routine.laws.program.results, routine.laws.program.timed
    spread: dict[int, Pair] = {}
    for time in routine.laws.instants:
        pairs = evaluation.at(time)
        for index in routine.laws.spread:
            result, point = results[index], pairs[index][0]
            if (index not in spread or timed[result.step]) and point not in (0, 1):
                p = Lognormal().sample(draws(result.spread_key), point, plan.error_factor)
                p = evaluation.clip(p, CHANCE if result.is_event else AMOUNT, result.owner.description)
                spread[index] = p, 1 - p
            if point not in (0, 1):
                pairs[index] = spread[index]
        yield {result.input: (p.reshape(-1), q.reshape(-1)) for result, (p, q) in zip(results, pairs, strict=True)}


def _conditionals(
    output: Output, value: Numbers, rows: Numbers, inputs: dict[int, Pair]
) -> list[tuple[Numbers, Numbers, Numbers]]:
    """Each event's probability, and the output's value given that it occurs and given that it does not."""
    found = []
    for position, index in enumerate(output.inputs):
        row = output.first_row + position
        sides = (rows[row], rows[row + output.active]) if position < output.active else (value, value)
        found.append((inputs[index][0], *sides))
    with np.errstate(all="ignore"):
        for chain in output.chains:
            # Given its turn, either an earlier member has occurred or this one has.
            reached, by_earlier = 1.0, 0.0
            for position in chain:
                chance, given_turn, _ = found[position]
                p, given = chance * reached, np.maximum(given_turn - by_earlier, 0.0) / reached
                found[position] = p, given, np.maximum(value - p * given, 0.0) / (1 - p)
                reached, by_earlier = reached * (1 - chance), by_earlier + np.nan_to_num(p * given)
    return found


class _Sums:
    """A quantity's value, and for each event the part of its factor that adds up over files and phases."""

    def __init__(self, quantity: Quantity, factor: str | None, trials: int) -> None:
        self._factor = factor
        self.value = np.zeros((len(quantity.instants), 1, trials))
        shape = (len(quantity.instants), len(quantity.events), trials)
        self._of_events = np.zeros(shape)
        # The factor `dif` is P(e and top) / P(top). A file that lacks e is independent of it, so its part is P(e) times
        # its value. These hold the value of such files, the others' value given e, and P(e) in the first that has it.
        self._elsewhere, self._given, self._chance = np.zeros((3, *shape) if factor == "dif" else 3)
        self._met = np.zeros((*shape[:2], 1), bool)

    def add(self, when: slice, output: Output, value: Numbers, rows: Numbers, inputs: dict[int, Pair]) -> None:
        self.value[when] += value
        if not self._factor:
            return
        lacking = np.ones(self._of_events.shape[1], bool)
        lacking[output.events] = False
        if self._factor not in ("mif", "cif"):
            (self._elsewhere if self._factor == "dif" else self._of_events)[when, lacking] += value
        for event, (p, given, given_not) in zip(output.events, _conditionals(output, value, rows, inputs), strict=True):
            part = (
                given - given_not if self._factor in ("mif", "cif") else given_not if self._factor == "rrw" else given
            )
            self._of_events[when, event] += p * part if self._factor in ("cif", "dif") else part
            if self._factor == "dif":
                self._given[when, event] += given
                self._chance[when, event] += p * ~self._met[when, event]
                self._met[when, event] = True

    def series(self) -> Numbers:
        found = self._of_events if self._factor else self.value
        if self._factor == "dif" and self._elsewhere.any():
            found += np.where(self._given > 0, found / self._given, self._chance) * self._elsewhere
        if self._factor in ("cif", "dif", "raw"):
            found /= self.value
        elif self._factor == "rrw":
            found = self.value / found
        return found.reshape(-1, self.value.shape[2])
