"""The top's derivative by each parameter: the tape's exact derivatives, times those of the laws."""

from collections.abc import Iterator, Sequence
from math import fsum, isnan

from ftsolve.analysis.classification.figures import Addends, Targeting
from ftsolve.analysis.methods.conditionals import of_events
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import compile_targets
from ftsolve.laws.slopes import slopes
from ftsolve.model import Model, usage
from ftsolve.runtime.run import Run


def parameter_figures(model: Model, choose: Targeting, times: Sequence[float], run: Run) -> Iterator[Addends]:
    """For each parameter x below a target: dP/dx, x dP/dx, and for the mean and spread of x over files x, x^2 and 1."""
    whole = BuiltModel(model, run)
    for built, target in whole.each_alone(choose(whole)):
        inputs = built.inputs_of([target])
        below: dict[int, set[str]] = {}
        users: dict[str, list[int]] = {}
        for index in inputs:
            law = built.inputs[index].law or 0.0
            if id(law) not in below:
                below[id(law)] = usage.parameters_below(built.model, [law]) & model.parameters.keys()
            for name in below[id(law)]:
                users.setdefault(name, []).append(index)
        used = sorted({index for indices in users.values() for index in indices})
        compiled = compile_targets(built, [target]) if used else None
        for point in built.data.points(inputs, times):
            conditionals = of_events(built, compiled, point, used)[1] if compiled else []
            gradient = {index: one.difference or 0.0 for index, one in zip(used, conditionals, strict=True)}
            figures: dict[str, tuple[float, ...]] = {}
            for name, indices in sorted(users.items()):
                run.budget.check()
                x, each = slopes(built.model, name, [built.inputs[index] for index in indices], point.time, run)
                slope = fsum(gradient[i] * one for i, one in zip(indices, each, strict=True) if gradient[i])
                if isnan(slope):
                    run.warn(f"a law has a step or a corner at the value of '{name}', so there is no derivative")
                figures[name] = (slope, x * slope, x, x * x, 1.0)
            yield Addends(target.top, target.initiator, point.time, figures, (0.0,) * 5)
