"""The failure and repair frequencies of each event. Their difference is the slope of its probability in time.

A failure law knows both, and arithmetic passes them on by the chain rule. A formula of the bare time shows only its net
change, which is kept apart so that the terms of one formula may cancel.
"""

from typing import NamedTuple

import numpy as np

from ftsolve.laws.definition import FailureLaw
from ftsolve.laws.domains import Numbers, Pair
from ftsolve.laws.evaluation import Evaluation
from ftsolve.laws.program import LawProgram, LawStep
from ftsolve.laws.registry import definition_of
from ftsolve.model import ModelError

NOTHING = np.float64(0)


class Flow(NamedTuple):
    """How fast a value moves with time: `up` by failures, `down` by repairs, and `drift` by a formula of time."""

    up: Numbers = NOTHING
    down: Numbers = NOTHING
    drift: Numbers = NOTHING
    """Unlike the other two, this may be negative."""

    def times(self, factor: Numbers) -> "Flow":
        """Returns the flow of the value times a factor. A negative factor swaps up and down."""
        up, down = (_product(np.abs(factor), frequency) for frequency in self[:2])
        if np.any(factor < 0):
            up, down = np.where(factor < 0, down, up), np.where(factor < 0, up, down)
        return Flow(up, down, _product(factor, self.drift))


class Motion(NamedTuple):
    """Probabilities and frequencies, each with a row for each result of a program and a column for each instant."""

    p: Numbers
    q: Numbers
    up: Numbers
    down: Numbers


class Flows:
    """Evaluates a program together with the flows of its steps."""

    def __init__(self, program: LawProgram) -> None:
        self._program, self._evaluation = program, Evaluation(program)
        self.drifting = ""
        """The description of the first result that was seen to drift, for a warning."""

    def at(self, times: Numbers) -> Motion:
        program = self._program
        found = np.zeros((4, len(program.results), len(times)))
        for row, pair in enumerate(self._evaluation.at(times)):
            found[0, row], found[1, row] = pair
        flows: dict[int, Flow] = {}
        with np.errstate(all="ignore"):
            for index, step in enumerate(program.steps):
                if program.timed[index]:
                    flows[index] = self._flow(step, self._evaluation.values[index], flows)
        for row, result in enumerate(program.results):
            found[2, row], found[3, row], drift = flows.get(result.step, Flow())
            if drift is not NOTHING and np.any(drift):
                self.drifting = self.drifting or result.owner.description
                found[2, row] += np.maximum(drift, 0)
                found[3, row] += np.maximum(-drift, 0)
        return Motion(*found)

    def _flow(self, step: LawStep, value: Pair, flows: dict[int, Flow]) -> Flow:
        if step.function == "time":
            return Flow(drift=np.float64(step.number))
        definition = definition_of(step.function)
        arguments = [self._evaluation.values[index][0] for index in step.arguments]
        parts = []
        for position, argument in enumerate(step.arguments):
            if argument not in flows:
                continue
            flow = flows[argument]
            if isinstance(definition, FailureLaw) and position == len(arguments) - 1:
                own, speed = Flow(*definition.rates(value, *arguments)), flow.up - flow.down + flow.drift
                parts.append(own if not np.ndim(speed) and speed == 1 else own.times(speed))
            elif any(map(np.any, flow)):
                if (slope := definition.slope(position, arguments)) is None:
                    name = list(definition.domains(len(arguments)))[position]
                    message = f"the {name} of {step.function} changes steadily with time, so the event has no frequency"
                    raise ModelError(f"in {step.owner.description}, {message}", step.owner.place)
                parts.append(flow.times(slope))
        return parts[0] if len(parts) == 1 else Flow(*map(sum, zip(*parts, strict=True)))


def _product(left: Numbers, right: Numbers) -> Numbers:
    """Multiplies so that a zero outweighs an undefined value, as in the branch of an `ite` that is not taken."""
    return right if right is NOTHING else np.where((left == 0) | (right == 0), 0.0, left * right)
