"""Cuts a span of time into pieces in which the laws are smooth and hide nothing between two looks.

Equal values at both ends of a panel prove nothing, since a window may open and close inside. The laws' ranges do.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ftsolve.analysis.time.curves import in_chunks
from ftsolve.laws.domains import Numbers
from ftsolve.laws.evaluation import Evaluation
from ftsolve.laws.program import LawProgram
from ftsolve.laws.registry import definition_of
from ftsolve.laws.spans import spans_of
from ftsolve.model import ModelError, Place
from ftsolve.runtime.run import Run

MAX_JUMPS = 100_000
MAX_UNPROVEN = 400_000
FIRST_LOOKS = 64
UNSEEN = 1e-3
"""How far a smooth value's range may reach beyond what is seen of it in a piece, relative to that."""


class Cutter:
    def __init__(self, program: LawProgram, run: Run, start: float, end: float) -> None:
        self._program, self._run, self._start, self._end = program, run, start, end
        self._evaluation = Evaluation(program)
        self._evaluation.at(np.linspace(start, end, FIRST_LOOKS + 1))
        steps, timed = program.steps, program.timed
        self._laws = {i: definition_of(step.function) for i, step in enumerate(steps) if timed[i] and step.arguments}
        with np.errstate(all="ignore"):
            self._staged = [index for index in self._laws if self._stage(index) is not None]
        # The stage of a law of the time itself only rises, so there the ends do tell.
        self._wavering = [i for i in self._staged if any(argument in self._laws for argument in steps[i].arguments)]
        self._turning = {
            index: np.abs(np.nan_to_num(self._evaluation.values[index][0], posinf=0, neginf=0)).max()
            for index, law in self._laws.items()
            if law.turns or sum(timed[argument] for argument in steps[index].arguments) > 1
        }
        """The steps that can have a peak of their own, each with its size."""

    def pieces(self) -> Numbers:
        """Returns the starts and the ends of the pieces, as two rows."""
        start, end, jumps = self._start, self._end, self._jumps()
        pieces = np.array((np.append(start, jumps[1]), np.append(jumps[0], end)))
        # Tests that coincide may be a rounding error apart; what lies between them is no state of the system.
        pieces = pieces[:, pieces[1] - pieces[0] > 1e-14 * min(end, 1e3 * (end - start))]
        return self._without_hidden_peaks(pieces) if self._turning else pieces

    def warn_of_short_span(self) -> None:
        self._evaluation.at(np.array([self._start, self._end]))
        for index, law in self._laws.items():
            arguments = [np.ravel(value) for value in self._arguments(index)]
            period = max(law.periods([values[-1] for values in arguments]), default=None)
            if period is not None and 0 < abs(arguments[-1][-1] - arguments[-1][0]) < period * (1 - 1e-9):
                owner = self._program.steps[index].owner.description
                return self._run.warn(
                    f"the span is shorter than the test interval of {period:g} in {owner}, so the mean is not that "
                    "of a whole interval; widen it with --time"
                )
        return None

    def _jumps(self) -> Numbers:
        """Bisection narrows each change of stage to two adjacent floats."""
        looks = np.linspace(self._start, self._end, FIRST_LOOKS + 1)
        panels, jumps = np.array((looks[:-1], looks[1:])), np.empty((2, 0))
        while panels.size and self._staged:
            changes = self._for_each(self._changes, panels)
            if changes.sum() + jumps.shape[1] > MAX_JUMPS:
                raise ModelError(f"the span holds more than the limit of {MAX_JUMPS:,} tests or jumps", Place("--time"))
            unproven = self._for_each(self._may_change, panels) & ~changes
            if unproven.sum() > MAX_UNPROVEN:
                self._give_up(panels[:, unproven])
                self._wavering, unproven = [], changes
            middle = panels.mean(axis=0)
            wide = (panels[0] < middle) & (middle < panels[1]) & (panels[1] - panels[0] > 1e-18 * self._end)
            jumps = np.hstack((jumps, panels[:, changes & ~wide]))
            panels = _halves(panels[:, (changes | unproven) & wide])
        return np.sort(jumps, axis=1)

    def _without_hidden_peaks(self, pending: Numbers) -> Numbers:
        done, count = [], 0
        while pending.size:
            split = self._for_each(self._may_hide, pending) & (pending[1] - pending[0] > 1e-12 * self._end)
            if (count := count + split.sum()) > MAX_UNPROVEN:
                self._give_up(pending[:, split])
                split[:] = False
            done.append(pending[:, ~split])
            pending = _halves(pending[:, split])
        return np.sort(np.hstack(done), axis=1)

    def _give_up(self, panels: Numbers) -> None:
        width = np.max(panels[1] - panels[0])
        self._run.warn(
            f"the laws could not be proven smooth, so a change that lasts less than {width:.2g} may be missed"
        )

    def _for_each(self, test: Callable[[Numbers, Numbers], Iterator[Numbers]], panels: Numbers) -> Numbers:
        """Whether the test holds of any step, in each panel."""
        found = []
        for early, late in zip(*(in_chunks(ends, self._program, self._run.budget) for ends in panels), strict=True):
            found.append(np.zeros(len(early), bool))
            with np.errstate(all="ignore"):
                for holds in test(early, late):
                    found[-1] |= holds
        return np.concatenate(found)

    def _changes(self, early: Numbers, late: Numbers) -> Iterator[Numbers]:
        before, after = (self._seen(times, self._stage, self._staged) for times in (early, late))
        return (np.nan_to_num(one) != np.nan_to_num(other) for one, other in zip(before, after, strict=True))

    def _may_change(self, early: Numbers, late: Numbers) -> Iterator[Numbers]:
        arguments = {index: self._program.steps[index].arguments for index in self._wavering}
        wanted = [one for each in arguments.values() for one in each]
        spans = spans_of(self._program, self._evaluation.values, wanted, early, late)
        return (self._laws[index].may_jump([spans[one] for one in each]) for index, each in arguments.items())

    def _may_hide(self, early: Numbers, late: Numbers) -> Iterator[Numbers]:
        values, turning = self._evaluation.values, list(self._turning)
        looks = [
            self._seen(times, lambda index: values[index][0], turning) for times in (early, (early + late) / 2, late)
        ]
        spans = spans_of(self._program, values, turning, early, late)
        for index, *seen in zip(turning, *looks, strict=True):
            beyond = np.maximum(spans[index].high - np.max(seen, axis=0), np.min(seen, axis=0) - spans[index].low)
            yield beyond > UNSEEN * np.abs(seen).min(axis=0) + 1e-9 * self._turning[index]

    def _seen(self, times: Numbers, figure: Callable[[int], Numbers], steps: list[int]) -> list[Numbers]:
        self._evaluation.at(times)
        return [figure(index) for index in steps]

    def _arguments(self, index: int) -> list[Numbers]:
        return [self._evaluation.values[one][0] for one in self._program.steps[index].arguments]

    def _stage(self, index: int) -> Numbers | None:
        return self._laws[index].stage(self._arguments(index))


def _halves(panels: Numbers) -> Numbers:
    middle = panels.mean(axis=0)
    return np.hstack(((panels[0], middle), (middle, panels[1])))
