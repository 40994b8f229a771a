"""The checks of an Open-PSA model that must wait for the parameters of all its files."""

from collections.abc import Iterator, Sequence

from ftsolve.formats.mef.xml_tree import Element, fail, place_of
from ftsolve.model import Law, Model, Notice, Parameter


def check_members(members: Sequence[tuple[str, Law, Element]], models: Sequence[Model]) -> None:
    """A member of a common-cause group may have a value of its own, if that is the group's total."""
    groups = {member: group for model in models for group in model.common_causes for member in group.members}
    for name, law, element in members:
        if _resolved(law, models) != _resolved(groups[name].total, models):
            message = f"'{name}' is defined twice: its value is not the total of its group '{groups[name].name}'"
            fail(f"{message}; remove one of the two, or make them equal", element)


def doubtful_lognormals(lognormals: Sequence[tuple[Law, Law, Element]], models: Sequence[Model]) -> Iterator[Notice]:
    """Some programs write a mean and an error factor where the specification has mu and sigma."""
    for first, second, element in lognormals:
        mu, sigma = _resolved(first, models), _resolved(second, models)
        if isinstance(mu, float) and isinstance(sigma, float) and 0 < mu < 1 <= sigma:
            yield Notice(
                f"<lognormal-deviate> with two arguments takes mu and sigma, but {mu:g} and {sigma:g} look like a mean "
                'and an error factor; if they are, add the level <float value="0.95"/> to each such law',
                place_of(element),
            )
            return


def _resolved(law: Law, models: Sequence[Model]) -> Law:
    """The law that a parameter stands for. The last file that defines it wins."""
    seen = set()
    while isinstance(law, Parameter) and law.name not in seen:
        seen.add(name := law.name)
        law = next((model.parameters[name] for model in reversed(models) if name in model.parameters), law)
    return law
