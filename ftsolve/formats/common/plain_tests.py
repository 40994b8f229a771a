"""Rewrites what only the native format holds of tests and common causes, for the other formats."""

from ftsolve.laws.rate_groups import aliases_of, with_rate_groups_expanded
from ftsolve.model import Call, Law, Model, usage


def with_plain_tests(model: Model) -> Model:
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

    model = usage.copy_of(with_rate_groups_expanded(model))
    usage.replace_laws(model, plain)
    return model
