"""Puts the arguments of a law or a template in their order, where some are given by name or left out."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

from ftsolve.laws.registry import ARGUMENT_NAMES, LAWS
from ftsolve.model import TIME, Law, ModelError, did_you_mean, usage
from ftsolve.model.errors import listed

Value = TypeVar("Value")

_DEFAULTS: dict[str, Law] = {"time": TIME, "shift": 0.0, "on_demand": 0.0}


class NamedArgument(NamedTuple):
    name: str
    value: Law


def by_name(owner: str, names: Sequence[str], arguments: Sequence[Value | NamedArgument]) -> dict[str, Value | Law]:
    """Gives each argument its name. `owner` is the law or the template, for messages."""
    if len(arguments) > len(names):
        raise ModelError(f"{owner} takes at most {len(names)} arguments, not {len(arguments)}")
    found: dict[str, Value | Law] = {}
    is_positional = True
    for name, argument in zip(names, arguments, strict=False):
        if not isinstance(argument, NamedArgument):
            if not is_positional:
                raise ModelError(f"in {owner}, an argument without a name follows one with a name")
            found[name] = argument
        elif argument.name not in names:
            hint = did_you_mean(argument.name, names) or f"; it has {listed(names, 11)}"
            raise ModelError(f"{owner} has no argument '{argument.name}'{hint}")
        elif argument.name in found:
            raise ModelError(f"{owner} gets its argument '{argument.name}' twice")
        else:
            found[argument.name], is_positional = argument.value, False
    return found


def require_all(owner: str, names: Sequence[str], given: Mapping[str, object]) -> None:
    if missing := [name for name in names if name not in given]:
        raise ModelError(f"{owner} needs {listed(missing, 11)}")


def arguments_of_law(function: str, arguments: Sequence[Law | NamedArgument]) -> list[Law]:
    """All the arguments of the law's shortest form that has the given ones."""
    if function not in ARGUMENT_NAMES:
        raise ModelError(f"the arguments of {function} have no names")
    named = {argument.name for argument in arguments if isinstance(argument, NamedArgument)}
    forms = [form.split() for form in ARGUMENT_NAMES[function]]
    count = sum(not isinstance(argument, NamedArgument) for argument in arguments)
    fitting = (form for form in forms if len(arguments) <= len(form) and named.issubset(form[count:]))
    names = next(fitting, forms[-1])
    given = _DEFAULTS | by_name(function, names, arguments)
    if "period" in given and "first_test" not in given:
        if is_uncertain(given["period"]):
            raise ModelError("an uncertain period that is also the first test must be a parameter, to have one value")
        given["first_test"] = given["period"]
    require_all(function, names, given)
    return [given[name] for name in names]


def is_uncertain(law: Law) -> bool:
    """Whether it holds a distribution or an interval of its own, so that a copy would be another unknown."""
    return any(call.function in LAWS and LAWS[call.function].kind != "failure" for call in usage.calls_in(law))
