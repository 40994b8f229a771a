"""A tape's outputs as functions of time."""

from collections.abc import Iterator, Sequence

import numpy as np

from ftsolve.compile.compiled import Compiled
from ftsolve.laws.domains import Numbers
from ftsolve.laws.evaluation import VALUES_AT_ONCE, Evaluation
from ftsolve.laws.program import LawProgram
from ftsolve.runtime.budget import Budget


class Curves:
    def __init__(
        self,
        program: LawProgram,
        compiled: Compiled,
        outputs: Sequence[int],
        conditionals: Sequence[tuple[int, Sequence[int]]] = (),
    ) -> None:
        self._program, self._budget = program, compiled.tape.budget
        self._lanes, self._evaluation = compiled.lanes(outputs, conditionals), Evaluation(program)

    def at(self, times: Numbers) -> Numbers:
        """Returns the rows of `Compiled.lanes`, with a column for each time."""
        found = []
        for chunk in in_chunks(times, self._program, self._budget):
            pairs = zip(self._program.results, self._evaluation.at(chunk), strict=True)
            inputs = {result.input: np.atleast_1d(*pair) for result, pair in pairs}
            found.append(np.empty((self._lanes.row_count, len(chunk))))
            self._lanes.run(self._budget, inputs, found[-1])
        return np.hstack(found)


def in_chunks(times: Numbers, program: LawProgram, budget: Budget) -> Iterator[Numbers]:
    stride = max(64, min(8192, VALUES_AT_ONCE // max(1, len(program.steps))))
    for first in range(0, len(times), stride):
        budget.check()
        yield times[first : first + stride]
