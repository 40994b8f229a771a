"""A model under a hazard. The level takes the place of time, so that every method solves many levels on one tape."""

from collections.abc import Callable, Sequence
from functools import partial

from ftsolve.model import TIME, Call, Connective, Formula, Law, Model, ModelError, Parameter, Place, usage
from ftsolve.model.units import HOURS

SHARPEST = 1e-12
"""The spread that stands for none."""


def shaken(model: Model, initiator: str, yearly: float, time: float | None, is_sampled: bool) -> Model:
    """The model in which only that initiator occurs, and in which each fragility is a function of the level.

    The other laws are held at the `time`. Unless `is_sampled`, a fragility is the mean one, which takes in betaU.
    """
    if model.dynamics:
        raise ModelError(
            "a hazard is not solved for a dynamic tree, whose order of failures needs time", model.place_of("")
        )
    if model.alignments:
        raise ModelError("a hazard is not solved under an alignment; fix the phase with --set", model.place_of(""))
    changed = usage.copy_of(model)
    changed.initiators = dict.fromkeys(model.initiators, 0.0)
    changed.initiators[initiator] = yearly * HOURS[model.frequency_unit or "years"] / HOURS["years"]
    usage.replace_laws(changed, partial(_rewritten, "time", partial(_held, model, time)))
    classes: dict[Law, dict[Law, list[str]]] = {}
    for name, law in changed.events.items():
        if isinstance(law, Call) and law.function == "fragility":
            _check(law, name, model.place_of(name))
            for label in law.arguments[3:]:
                classes.setdefault(label, {}).setdefault(law, []).append(name)
    if classes and not (model.tops or model.sequences):  # A member that no gate uses must not become a top.
        changed.tops = usage.roots(model)
    for number, alike in enumerate(classes.values(), 1):
        _share_a_capacity(changed, f"class {number}", alike, is_sampled)
    usage.replace_laws(changed, partial(_rewritten, "fragility", partial(_outside_a_class, model, is_sampled)))
    usage.check_references(changed)
    return changed


def calm(model: Model, initiator: str = "") -> Model:
    """The model in which that initiator does not occur, and nothing fails by its fragility."""
    changed = usage.copy_of(model)
    changed.initiators |= {initiator: 0.0} if initiator in model.initiators else {}
    usage.replace_laws(changed, partial(_rewritten, "fragility", lambda _: 0.0))
    return changed


def _rewritten(function: str, new: Callable[[Call], Law], law: Law) -> Law:
    if not isinstance(law, Call):
        return law
    if law.function == function:
        return new(law)
    return Call(law.function, tuple(_rewritten(function, new, argument) for argument in law.arguments))


def _held(model: Model, time: float | None, _: Call) -> Law:
    if time is None:
        raise ModelError("some law depends on time, so a hazard needs --time or a mission time", model.place_of(""))
    return float(time)


def _check(law: Call, name: str, place: Place) -> None:
    median, *spreads = (value if isinstance(value, float) else 1.0 for value in law.arguments[:3])
    if median <= 0 or min(spreads) < 0:
        raise ModelError(f"the fragility of '{name}' needs an Am above 0, and betas of 0 or more", place)
    if not all(isinstance(label, Parameter) for label in law.arguments[3:]):
        raise ModelError(f"the class of '{name}' must be a parameter with the law normal(0, 1)", place)


def _outside_a_class(model: Model, is_sampled: bool, law: Call) -> Law:
    if len(law.arguments) > 3:
        raise ModelError("a fragility with a class must be the whole law of a basic event", model.place_of(""))
    return _of_level(law, is_sampled)


def _of_level(law: Law, is_sampled: bool) -> Law:
    assert isinstance(law, Call)
    median, randomness, uncertainty, *label = law.arguments
    mu, sigma = Call("log", (median,)), randomness
    if is_sampled:
        mu = Call("add", (mu, Call("mul", (uncertainty, label[0] if label else Call("normal", (0.0, 1.0))))))
    else:
        sigma = Call("sqrt", (Call("add", tuple(Call("mul", (beta, beta)) for beta in (randomness, uncertainty))),))
    return Call("lognormal_life", (mu, Call("max", (sigma, SHARPEST)), TIME))


def _share_a_capacity(model: Model, title: str, alike: dict[Law, list[str]], is_sampled: bool) -> None:
    """Within a class, whatever fails takes along all that is weaker at that level.

    Each law has a *step*: the chance that it fails, given that the next weaker one has. A member fails if its own step
    does and those of all the weaker laws. Which is weaker may change with the level, so events of 0 or 1 tell.
    """
    chances = [Parameter(f"[{title} law {index}]") for index in range(len(alike))]
    steps = [f"[{title} step {index}]" for index in range(len(alike))]
    for index, (law, names) in enumerate(alike.items()):
        own, place = chances[index], model.place_of(names[0])
        model.parameters[own.name], model.parameter_places[own.name] = _of_level(law, is_sampled), place
        needs: list[Formula] = [steps[index]]
        weaker: list[Law] = [1.0]
        for other in (other for other in range(len(alike)) if other != index):
            is_weaker = Call("geq" if other < index else "gt", (chances[other], own))
            weaker.append(Call("ite", (is_weaker, chances[other], 1.0)))
            spared = f"[{title} law {index} needs no {other}]"
            model.events[spared], model.places[spared] = Call("not", (is_weaker,)), place
            needs.append(Connective("or", (steps[other], spared)))
        model.events[steps[index]], model.places[steps[index]] = _given(own, weaker), place
        for name in names:
            del model.events[name]
            model.gates[name] = Connective("and", tuple(needs))


def _given(chance: Law, weaker: Sequence[Law]) -> Law:
    return Call("div", (chance, Call("max", (Call("min", tuple(weaker)), 1e-300))))
