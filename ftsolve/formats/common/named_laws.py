"""Lists the laws of a model, each with the name that a message would call it by."""

from collections.abc import Iterator

from ftsolve.model import Law, Model


def probability_laws(model: Model) -> Iterator[tuple[str, Law]]:
    """The laws of events, common-cause groups and branches."""
    yield from model.events.items()
    for group in model.common_causes:
        yield from ((group.name, law) for law in (group.total, *group.factors))
    for sequence in model.sequences:
        steps = (step for path in sequence.paths for step in path.steps)
        yield from ((sequence.name, step.factor) for step in steps if step.factor is not None)


def named_laws(model: Model) -> Iterator[tuple[str, Law]]:
    """The laws of the probabilities and of the parameters."""
    yield from probability_laws(model)
    yield from model.parameters.items()
    if model.dynamics:
        dependencies, _, dormancies, repairs = model.dynamics
        yield from ((one.name, one.probability) for one in dependencies if one.probability is not None)
        yield from (*dormancies.items(), *repairs.items())
