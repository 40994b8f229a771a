"""Rewrites what only the native format holds of tests and common causes, for the other formats."""

from ftsolve.formats.common.conversion import refuse
from ftsolve.laws.rate_groups import ON_THE_RATE, aliases_of, with_rate_groups_expanded
from ftsolve.model import Call, Law, Model, usage


def with_plain_tests(model: Model, target: str) -> Model:
    """Groups that share a rate become gates, and an `any_test` becomes a `periodic_test` where one schedule has all."""

    def number(law: Law) -> Law:
        return model.parameters[aliases[-1]] if (aliases := aliases_of(model, law)) else law

    def plain(law: Law) -> Law:
        if not isinstance(law, Call) or law.function != "any_test":
            return law
        rate, repair, *schedules, time = law.arguments
        numbers = [one for one in map(number, schedules) if isinstance(one, float)]
        for at in range(0, len(numbers), 2) if len(numbers) == len(schedules) else ():
            period, first = numbers[at : at + 2]
            pairs = zip(numbers[::2], numbers[1::2], strict=True)
            if period and all(
                own % period == 0 and start >= first and (start - first) % period == 0 for own, start in pairs
            ):
                return Call("periodic_test", (rate, repair, *schedules[at : at + 2], time))
        return law

    if model.substitutions:  # A rule treats a member of a group otherwise than the gate that it would become.
        groups = (group.name for group in model.common_causes if group.model in ON_THE_RATE)
        refuse(model, target, "substitutions beside common causes that share a rate", groups)
    model = usage.copy_of(with_rate_groups_expanded(model))
    usage.replace_laws(model, plain)
    return model
