"""Finds failure laws whose time is a fixed number, as in `exponential(1e-6, 24)`. Their value is constant."""

from collections.abc import Iterable

from ftsolve.compile.built import BuiltModel
from ftsolve.laws.registry import FAILURE_LAWS
from ftsolve.model import Law, usage


def frozen_events(built: BuiltModel, inputs: Iterable[int]) -> list[int]:
    """Returns the inputs that are events with such a law, directly or through a parameter."""
    model = built.model

    def is_frozen(law: Law) -> bool:
        calls = usage.calls_in(law)
        return any(call.function in FAILURE_LAWS and not usage.depends_on_time(model, call) for call in calls)

    parameters = usage.parameters_above(model, [name for name, law in model.parameters.items() if is_frozen(law)])
    found = []
    for index in inputs:
        _, law, is_event, _ = built.inputs[index]
        if not is_event or law is None or isinstance(law, float):
            continue
        if is_frozen(law) or parameters and not parameters.isdisjoint(usage.parameters_below(model, [law])):
            found.append(index)
    return found
