"""Which tops have a failure frequency or a time to failure."""

from collections.abc import Iterator

from ftsolve.analysis.study.solver import Solver
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.targets import Target
from ftsolve.logic.polarity import signed_literals
from ftsolve.model import ModelError
from ftsolve.model.errors import listed
from ftsolve.model.turns import turn_of


def timed_tops(solver: Solver, whole: BuiltModel, figure: str) -> Iterator[tuple[BuiltModel, Target]]:
    """Each is one formula, with no weight, in which something depends on time."""
    model = whole.model
    if model.alignments:
        name = next(iter(model.alignments))
        message = f"the alignment '{name}' does not say when or how often its phases change, so there is no {figure}"
        raise ModelError(message, model.place_of(name))
    targets = solver.targets(whole)
    for target in targets:
        for term in target.terms:
            if term.initiator:
                raise ModelError(
                    f"'{target.top}' is started by the initiator '{term.initiator}', not by the failures below it, so "
                    f"it has no {figure} of this kind; `ftsolve prob` gives its frequency, and --average the mean",
                    model.place_of(target.top),
                )
        if len(target.terms) > 1 or target.terms[0].factors:
            message = f"'{target.top}' is a sum over the branches of an event tree, which has no {figure}"
            raise ModelError(message, model.place_of(target.top))
    whole.require_data(targets)
    for built, target in whole.each_alone(targets):
        if not built.data.depends_on_time(built.inputs_of([target])):
            raise ModelError(
                f"nothing in '{target.top}' has a rate, so it has no {figure}; a constant probability only enables a "
                "failure, whereas a law of time such as exponential(1e-4) or glm(0, 1e-4, 0.1) starts one",
                model.place_of(target.top),
            )
        _require_one_timed_member(built, target)
        yield built, target


def _require_one_timed_member(built: BuiltModel, target: Target) -> None:
    model = built.model
    timed = {built.inputs[i].name for i in built.inputs_of([target]) if built.data.depends_on_time([i])}
    for title, names in model.exclusives.items():
        if len(members := [name for name in names if name in timed or turn_of(name) in timed]) > 1:
            message = f"{listed(members)} exclude each other, and their laws do not say how one passes into another"
            raise ModelError(f"{message}, so '{target.top}' has no frequency or MTTF", model.place_of(title))


def signs_of(built: BuiltModel, root: int) -> dict[int, int]:
    """For each input below the root: 1 if it only counts plain, -1 if only negated, 0 if both."""
    dag, input_of = built.builder.dag, built.builder.input_of
    literals = signed_literals([root], lambda literal: dag.arguments[literal >> 1])
    return {
        input_of[literal >> 1]: (literal & ~1 in literals) - (literal | 1 in literals)
        for literal in literals
        if literal >> 1 in input_of
    }
