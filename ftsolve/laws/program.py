"""The laws of some inputs as one list of steps in dependency order, with parameters resolved and checked."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ftsolve.laws.inputs import Input
from ftsolve.laws.registry import DISTRIBUTIONS, FUNCTIONS, LAWS, OwnFunction, definition_of
from ftsolve.model import Call, Law, Model, ModelError, Parameter, Place, did_you_mean
from ftsolve.model.turns import member_of
from ftsolve.model.units import unit_in_law_hint
from ftsolve.runtime.run import Run


class Owner(NamedTuple):
    """The event or parameter whose definition a step is part of, for messages."""

    description: str
    place: Place


class LawStep(NamedTuple):
    """One function, applied to the values of earlier steps."""

    function: str
    """One of `FUNCTIONS`, or `number`."""
    arguments: tuple[int, ...]
    owner: Owner
    number: float = 0.0
    """A number's value, or the share of the mission time that `time` stands for."""
    key: str = ""
    """Names a distribution or an interval. Steps with one key are one unknown, in any phase and in any file."""


class Result(NamedTuple):
    """Says which step gives the value of an input."""

    input: int
    step: int
    is_event: bool
    owner: Owner
    key: str

    @property
    def spread_key(self) -> str:
        """The key of the lognormal that `--error-factor` puts around this value."""
        return f"0 {self.key}"


class LawProgram(NamedTuple):
    steps: list[LawStep]
    results: list[Result]
    timed: list[bool]
    """For each step, whether it depends on time."""

    def uses(self, *functions: str) -> bool:
        return any(step.function in functions for step in self.steps)

    def downstream_of(self, *functions: str) -> list[bool]:
        """Tells for each step whether its value depends on one of these functions."""
        reached: list[bool] = []
        for step in self.steps:
            reached.append(step.function in functions or any(map(reached.__getitem__, step.arguments)))
        return reached


def law_program(model: Model, inputs: Mapping[int, Input], run: Run, alpha: float | None = None) -> LawProgram:
    """Returns the program for these inputs, which must all have a law.

    With `alpha`, each fuzzy number becomes the interval of its cut at that level.
    """
    writer = _Writer(model, run, alpha)
    results = [writer.result(index, item) for index, item in inputs.items()]
    program = LawProgram(writer.steps, results, [])
    return program._replace(timed=program.downstream_of("time"))


class _Writer:
    def __init__(self, model: Model, run: Run, alpha: float | None) -> None:
        self.model, self._run, self._alpha = model, run, alpha
        self.steps: list[LawStep] = []
        self._parameters: dict[tuple[str, float], int] = {}
        self._shared: dict[tuple[int, float], int] = {}
        """The step of each law without a distribution of its own, by its `id`. Many common causes share one law."""

    def result(self, index: int, item: Input) -> Result:
        assert item.law is not None
        is_frequency = not item.is_event and item.name in self.model.initiators
        kind = "probability" if item.is_event else "frequency" if is_frequency else "weight"
        owner = Owner(f"the {kind} of '{item.name}'", self.model.place_of(item.name))
        if self.model.exclusives and (member := member_of(item.name)) != item.name:
            owner = owner._replace(description=f"the share of '{member}' in what the other exclusive events leave")
        # Branches of different forks may have one name, so the key of a weight includes its law.
        key = f"{kind} {item.name}" + (f" {item.law}" if kind == "weight" else "")
        if (step := self._shared.get((id(item.law), item.time_share))) is None:
            self._define_parameters(item.law, item.time_share, owner)
            unknowns: list[str] = []
            step = self._write(item.law, item.time_share, owner, key, unknowns)
            if isinstance(item.law, Call) and not unknowns:
                self._shared[id(item.law), item.time_share] = step
        return Result(index, step, item.is_event, owner, key)

    def _define_parameters(self, law: Law, share: float, owner: Owner) -> None:
        """Writes the parameters that the law needs. It does not recurse, since their chain may have any length."""
        trail = {"": (owner, _parameters_in(law))}
        while trail:
            name, (user, uses) = next(reversed(trail.items()))
            used = next((other for other in uses if (other, share) not in self._parameters), None)
            if used is None:
                del trail[name]
                if trail:
                    law = self.model.parameters[name]
                    self._parameters[name, share] = self._write(law, share, user, f"parameter {name}", [])
            elif used not in self.model.parameters:
                hint = unit_in_law_hint(used) or did_you_mean(used, self.model.parameters)
                raise ModelError(f"{user.description} uses '{used}', which is no parameter{hint}", user.place)
            elif used in trail:
                cycle = [*list(trail)[list(trail).index(used) :], used]
                shown = cycle if len(cycle) <= 20 else [*cycle[:10], "...", *cycle[-5:]]
                raise ModelError(f"parameters form a cycle: {' -> '.join(shown)}", user.place)
            else:
                place = self.model.parameter_places.get(used) or self.model.place_of("")
                trail[used] = (Owner(f"the parameter '{used}'", place), _parameters_in(self.model.parameters[used]))

    def _write(self, law: Law, share: float, owner: Owner, key: str, unknowns: list[str]) -> int:
        """Appends the steps of a law, and returns the index of the last. The keys that it makes go to `unknowns`."""
        if isinstance(law, Parameter):
            return self._parameters[law.name, share]
        if not isinstance(law, Call):
            step = LawStep("number", (), owner, law if isinstance(law, float) else float(law))
        elif len(law.arguments) not in FUNCTIONS.get(law.function, ()) and not isinstance(law.function, OwnFunction):
            raise ModelError(f"there is no law '{law.function}' of {len(law.arguments)} arguments", owner.place)
        elif law.function == "fuzzy" and self._alpha is not None:
            return self._write(_cut(law.arguments, self._alpha), share, owner, key, unknowns)
        else:
            own_key = ""
            if law.function in DISTRIBUTIONS or law.function == "interval":
                unknowns.append(own_key := f"{len(unknowns)} {key}")
            arguments = tuple([self._write(part, share, owner, key, unknowns) for part in law.arguments])
            step = LawStep(law.function, arguments, owner, share, own_key)
            if law.function in LAWS and (caveat := definition_of(law.function).caveat(law.arguments)):
                self._run.warn(caveat)
        self.steps.append(step)
        return len(self.steps) - 1


def _cut(corners: tuple[Law, ...], alpha: float) -> Call:
    """Returns the interval in which a fuzzy number with these corners has a membership of at least `alpha`."""

    def side(foot: Law, top: Law, outer: str) -> Law:
        if alpha in (0, 1) or foot == top:
            return top if alpha else foot
        between = Call("add", (Call("mul", (1 - alpha, foot)), Call("mul", (alpha, top))))
        return Call(outer, (between, top))  # Rounding must not carry it past the top.

    return Call("interval", (side(corners[0], corners[1], "min"), side(corners[-1], corners[-2], "max")))


def _parameters_in(law: Law) -> Iterator[str]:
    pending = [law]
    while pending:
        part = pending.pop()
        if isinstance(part, Parameter):
            yield part.name
        elif isinstance(part, Call):
            pending.extend(reversed(part.arguments))
