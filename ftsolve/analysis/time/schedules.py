"""A mean over time cuts its span where the laws jump, so those instants must not vary with what is being varied."""

from collections.abc import Callable

import numpy as np

from ftsolve.laws.domains import Pair
from ftsolve.laws.evaluation import Evaluation
from ftsolve.laws.program import LawProgram, LawStep
from ftsolve.laws.registry import definition_of
from ftsolve.model import ModelError


class _Tracing(Evaluation):
    """Gives each step that varies two equal values, so that all that depends on it becomes an array."""

    def __init__(self, program: LawProgram, varies: Callable[[LawStep], bool]) -> None:
        super().__init__(program)
        self._varies = varies

    def _step(self, step: LawStep) -> Pair:
        value = super()._step(step)
        return (value[0] * np.ones(2), None) if self._varies(step) else value


def moving_jump(program: LawProgram, time: float, varies: Callable[[LawStep], bool]) -> LawStep | None:
    """A step that jumps or bends at an instant which depends on the steps that vary, if there is one."""
    evaluation = _Tracing(program, varies)
    evaluation.at(time)
    for step, timed in zip(program.steps, program.timed, strict=True):
        if not timed or not step.arguments or step.function == "ite" and not program.timed[step.arguments[0]]:
            continue
        with np.errstate(all="ignore"):
            stage = definition_of(step.function).stage([evaluation.values[index][0] for index in step.arguments])
        if stage is not None and np.ndim(stage):
            return step
    return None


def require_fixed_schedules(program: LawProgram, time: float, *uncertain: str) -> None:
    """`uncertain` names the functions whose values vary, such as the distributions."""
    if step := moving_jump(program, time, lambda step: step.function in uncertain):
        raise ModelError(
            f"in {step.owner.description}, the time at which {step.function} jumps or bends is uncertain; "
            "--average needs a fixed schedule",
            step.owner.place,
        )
