"""Common-cause groups in which beta is a share of the failure rate, as in IEC 61508.

Each member's own failure and the common cause then have a law of their own, with tests and repairs of their own.
"""

from collections.abc import Sequence
from dataclasses import replace

from ftsolve.laws.registry import TESTED_LAWS
from ftsolve.model import Call, CommonCause, Connective, Law, Model, ModelError, Parameter, usage

STAGGERED = "beta-rate-staggered"
ON_THE_RATE = ("beta-rate", STAGGERED)

_SHARED_ARGUMENTS = {"exponential": 1, "glm": 2, "periodic_test": 1, "any_test": 1}
"""The laws whose first arguments are split between the causes, each with the number of those arguments."""


def with_rate_groups_expanded(model: Model) -> Model:
    """Returns the model with each member of such a group turned into a gate over `[a]` and an event like `[a b]`."""
    groups = [group for group in model.common_causes if group.model in ON_THE_RATE]
    if not groups:
        return model
    model = replace(usage.copy_of(model), common_causes=[g for g in model.common_causes if g.model not in ON_THE_RATE])
    for group in groups:
        place = model.place_of(group.name)
        causes = [*(f"[{member}]" for member in group.members), f"[{' '.join(group.members)}]"]
        for cause, law in zip(causes, _laws_of_causes(model, group), strict=True):
            if cause in model.events or cause in model.gates:
                raise ModelError(f"'{cause}' is defined, but the group '{group.name}' needs that name", place)
            model.events[cause], model.places[cause] = law, place
        for member, own in zip(group.members, causes, strict=False):
            if member not in model.houses:
                model.events.pop(member, None)
                model.gates[member] = Connective("or", (own, causes[-1]))
    return model


def aliases_of(model: Model, law: Law) -> list[str]:
    """Returns the chain of parameters that a law is just another name for."""
    names: dict[str, None] = {}
    while isinstance(law, Parameter) and law.name in model.parameters and law.name not in names:
        names[law.name] = None
        law = model.parameters[law.name]
    return list(names)


def _laws_of_causes(model: Model, group: CommonCause) -> list[Law]:
    """Returns the law of each member's own failure, and then that of the common cause."""
    place, size = model.place_of(group.name), len(group.members)

    def drawn_once(law: Law, title: str) -> Law:
        """As a parameter, a distribution has one draw for the whole group in a Monte-Carlo trial."""
        if not isinstance(law, Call) or not law.arguments:
            return law
        name = f"[{group.name} {title}]"
        model.parameters[name], model.parameter_places[name] = law, place
        return Parameter(name)

    beta = drawn_once(group.factors[0], "factor 1")
    shares = Call("sub", (1.0, beta)), beta
    total = model.parameters[aliases[-1]] if (aliases := aliases_of(model, group.total)) else group.total
    function = total.function if isinstance(total, Call) else ""
    is_long = isinstance(total, Call) and function == "periodic_test" and len(total.arguments) > 5
    allowed = TESTED_LAWS if group.model == STAGGERED else tuple(_SHARED_ARGUMENTS)
    if not isinstance(total, Call) or is_long or function not in allowed:
        if usage.depends_on_time(model, total):
            message = f"the group '{group.name}' shares a failure rate, so its law must be one of {', '.join(allowed)}"
            raise ModelError(message + ", and not the long form" * is_long, place)
        # A constant has no rate, so the causes share the probability.
        own, common = (Call("mul", (share, drawn_once(group.total, "total"))) for share in shares)
        return [*[own] * size, common]
    arguments = [drawn_once(law, f"argument {i}") for i, law in enumerate(total.arguments, 1)]
    count = _SHARED_ARGUMENTS[function]
    own, common = (
        Call(function, (*(Call("mul", (share, law)) for law in arguments[:count]), *arguments[count:]))
        for share in shares
    )
    return _staggered(own, common, size) if group.model == STAGGERED else [*[own] * size, common]


def _staggered(own: Call, common: Call, size: int) -> list[Law]:
    """Member i is tested earlier by i / size of the first period, and each member's test finds the common cause."""
    rates = 1 if len(own.arguments) == 4 else 2
    schedule = own.arguments[rates:-1]

    def tested(law: Call, tests: Sequence[Law]) -> Law:
        return Call(law.function, (*law.arguments[:rates], *tests, law.arguments[-1]))

    def brought_forward(member: int) -> list[Law]:
        shift, moved = Call("div", (Call("mul", (float(member), schedule[0])), float(size))), []
        for period, first in zip(schedule[::2], schedule[1::2], strict=True):
            early: Law = Call("sub", (first, shift))
            if first != schedule[0]:  # A first test that would fall before time 0 gives way to a later one.
                missed = Call("min", (0.0, Call("floor", (Call("div", (early, period)),))))
                early = Call("max", (0.0, Call("sub", (early, Call("mul", (missed, period))))))
            moved += [period, early if member else first]
        return moved

    by_member = [brought_forward(member) for member in range(size)]
    together = [law for tests in by_member for law in tests]
    if len(schedule) == 2:
        together = [Call("div", (schedule[0], float(size))), Call("min", tuple(together[1::2]))]
    return [*(tested(own, tests) for tests in by_member), tested(common, together)]
