"""Tells which changes of a model's data also change what its rules do, so that the model must be compiled again."""

from collections.abc import Callable, Mapping

from ftsolve.compile.rules.hypotheses import Hypotheses
from ftsolve.compile.rules.reach import switches_of
from ftsolve.logic.structure import Structure
from ftsolve.model import Law, Model, usage
from ftsolve.runtime.run import Run


def rules_change_with(model: Model) -> Callable[[Mapping[str, Law | bool]], bool]:
    """Returns a test of whether new values may change what the rules do, as by contradicting an exclusion.

    The test takes the values by the plain names of events, gates and parameters. If it is true, changing the inputs of
    the model's tape would give a wrong result, and the model must be compiled again with those values.
    """
    hypotheses = Hypotheses(model, Run())
    certain, names = hypotheses.certain_events(), usage.names_in_rules(model)
    uncertain = hypotheses.events.intersection(model.events) - certain.keys()
    # Fixing a gate takes the events below it out of the tops, and a parameter can make an event certain.
    deciding = names | switches_of(model)
    structural = (deciding - uncertain - model.initiators.keys()).union(
        Structure(model).gates_above(deciding),
        usage.parameters_below(model, [model.events[name] for name in hypotheses.events if name in model.events]),
    )

    def test(values: Mapping[str, Law | bool]) -> bool:
        changed = {name: value for name, value in values.items() if name in uncertain}
        if not structural.isdisjoint(values) or not all(isinstance(value, bool | float) for value in changed.values()):
            return True
        fixed = {name: bool(value) for name, value in changed.items() if value in (0.0, 1.0)}
        return bool(fixed) and hypotheses.depend_on(certain | fixed)

    return test
