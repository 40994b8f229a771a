"""What `--top` can name (a gate, an event, a sequence or an end state) as a weighted sum of formulas."""

from collections.abc import Iterable, Mapping
from collections.abc import Sequence as Numbers
from math import prod
from typing import TYPE_CHECKING, NamedTuple

from ftsolve.logic.builder import Builder, Context
from ftsolve.logic.dag import FALSE
from ftsolve.model import Connective, Formula, ModelError, Path, Phase, Sequence, did_you_mean, names_in
from ftsolve.model.errors import listed
from ftsolve.model.event_trees import is_success, outcome_names
from ftsolve.model.usage import reachable
from ftsolve.runtime import tuning
from ftsolve.runtime.run import Run

if TYPE_CHECKING:
    from ftsolve.compile.rules.substitutions import Substitutions

WHOLE_MISSION = Phase("", 1.0)


class Summand(NamedTuple):
    """One term of a target: frequency * factors * P(formula). The frequency and the factors are indices of inputs."""

    formula: Formula
    context: Context | None
    """It is None if the term unites several paths that set different house events."""
    literal: int
    initiator: str = ""
    frequency: int | None = None
    factors: tuple[int, ...] = ()
    time_share: float = 1.0
    numeric: bool = False
    """Whether its path has branches that are given as numbers. Its formula may then overlap those of other terms."""
    sequence: str = ""
    """The name of the sequence that it stands for, if any."""

    def weight(self, values: Numbers[float]) -> float:
        """Returns the product of the frequency and the factors, given the value of each input."""
        return prod(values[index] for index in (self.frequency, *self.factors) if index is not None)


class Target(NamedTuple):
    """A sum of terms. It is a frequency if the terms have one, and otherwise a probability."""

    top: str
    terms: tuple[Summand, ...]
    end_state: bool = False

    @property
    def initiator(self) -> str:
        """The initiator that all the terms share, or an empty string if they differ."""
        initiators = {term.initiator for term in self.terms}
        return initiators.pop() if len(initiators) == 1 else ""

    def by_initiator(self) -> list["Target"]:
        """Splits the target into one for each initiator."""
        terms: dict[str, list[Summand]] = {}
        for term in self.terms:
            terms.setdefault(term.initiator, []).append(term)
        return [self._replace(terms=tuple(own)) for own in terms.values()]

    def summable(self) -> list["Target"]:
        """Splits the target by initiator if one lacks a frequency, since probabilities given each cannot be added."""
        return self.by_initiator() if any(term.frequency is None for term in self.terms) else [self]


class Targets:
    """Finds targets by name. Under an alignment a name means the mean over the phases, and `name@phase` one phase."""

    def __init__(
        self, builder: Builder, run: Run, ignore_successes: bool = False, certain: Mapping[str, bool] | None = None
    ) -> None:
        self._builder, self._model = builder, builder.model
        self._run, self._ignore_successes = run, ignore_successes
        self.rules: Substitutions | None = None
        if self._model.substitutions:
            from ftsolve.compile.rules import substitutions

            self.rules = substitutions.Substitutions(builder, run, certain)
        self._sequences = {sequence.name: sequence for sequence in self._model.sequences}
        self._ranks = {initiator: rank for rank, initiator in enumerate(self._model.initiators)}
        self._by_outcome: dict[str, list[Sequence]] = {}
        for sequence in self._model.sequences:
            for outcome in sequence.outcomes:
                self._by_outcome.setdefault(outcome, []).append(sequence)
        alignments = self._model.alignments
        self._alignments: dict[str, tuple[Phase, ...]] = {}
        self._phases: dict[str, tuple[Phase, ...]] = {}
        for alignment, phases in alignments.items():
            self._alignments[f"@{alignment}" if len(alignments) > 1 else ""] = phases
            for phase in phases:
                self._phases[f"@{alignment}.{phase.name}" if len(alignments) > 1 else f"@{phase.name}"] = (phase,)
        self._alignments = self._alignments or {"": (WHOLE_MISSION,)}

    def default_names(self) -> list[str]:
        """Returns the tops to solve if the user names none: the model's top gates, or else its sequences."""
        names = self._builder.structure.default_tops() or list(self._sequences)
        members = {member for group in self._model.common_causes for member in group.members}
        members.update(*self._model.exclusives.values())
        names = [name for name in names if name not in members or name in self._model.tops]
        if not names:
            raise ModelError("the model has no gate to solve", self._model.place_of(""))
        return names

    def named(self, name: str, means: bool = True, phases: bool = False) -> list[Target]:
        """Returns the targets that a name stands for. A gate has one for each initiator that it depends on.

        Under an alignment, `means` asks for the mean over the phases, and `phases` for each phase.
        """
        for suffix, mission in (self._phases | self._alignments).items():
            if suffix and name.endswith(suffix) and not self._knows(name):
                return self._resolve(name.removesuffix(suffix), suffix, mission)
        views = (self._alignments if means or not self._phases else {}) | (self._phases if phases else {})
        return [target for suffix, mission in views.items() for target in self._resolve(name, suffix, mission)]

    def sequences_named(self, names: Iterable[str]) -> list[Sequence]:
        """Returns the sequences that have one of these names or end states. With no names, it returns all."""
        model, wanted = self._model, dict.fromkeys([names] if isinstance(names, str) else names)
        if not model.sequences:
            raise ModelError("the model has no event tree; for its fault trees use `ftsolve prob`", model.place_of(""))
        known = outcome_names(model.sequences)
        for name in wanted:
            if name not in known:
                message = f"there is no sequence or end state '{name}'{did_you_mean(name, sorted(known))}"
                raise ModelError(message, model.place_of(""))
        return [one for one in model.sequences if not wanted or wanted.keys() & {one.name, *one.outcomes}]

    def outcomes(self) -> set[str]:
        """Returns the names that a total can be taken of. With several alignments, each also has their suffixes."""
        names = self._summable_names()
        return names | {name + suffix for suffix in self._alignments for name in names}

    def plant_share(self, names: Iterable[str]) -> Target | None:
        """Returns all of `plant_parts` as one target, or None if this model adds nothing to the total."""
        terms = tuple(term for part in self.plant_parts(names) for term in part.terms)
        return Target("total", terms) if terms else None

    def plant_parts(self, names: Iterable[str]) -> list[Target]:
        """Returns what this model adds to a plant's total: a target for each sequence or gate that the names select.

        With no names these are all the sequences, or in a model without any, the tops whose gates hold initiators.
        """
        model, known = self._model, self._summable_names()
        split = [(name, "", "") if name in known or "@" not in name else name.rpartition("@") for name in names]
        wanted, suffixes = {name for name, _, _ in split}, {sign + alignment for _, sign, alignment in split}
        sequences = model.sequences if known else self.sequences_named(())
        chosen = [one for one in sequences if not wanted or wanted & {one.name, *one.outcomes}]
        gates = sorted(wanted & known - outcome_names(sequences)) if wanted or sequences else self.default_names()
        if not chosen and not gates:
            return []
        if len(suffixes) > 1 or len(self._alignments) > 1 and not suffixes & self._alignments.keys():
            example = (chosen[0].end_state if chosen else gates[0]) + next(iter(self._alignments))
            message = f"a total is taken under one alignment, and not several; name it as in --top {example}"
            raise ModelError(message, model.place_of(""))
        mission = self._alignments.get("") or self._alignments[suffixes.pop()]
        parts = [self._sum(one.name, [one], mission) for one in chosen] + self._gate_parts(gates, mission)
        self.require_frequencies(parts)
        if not wanted and chosen and known - outcome_names(sequences):
            self._run.warn("the total is of the sequences; a gate that holds initiators counts only if --top names it")
        return parts

    def require_frequencies(self, parts: Iterable[Target]) -> None:
        """Refuses the parts of a total whose initiator has no frequency."""
        for initiator in (term.initiator for part in parts for term in part.terms if term.frequency is None):
            message = f"a total needs frequencies, and the initiator '{initiator}' has none"
            raise ModelError(message, self._model.place_of(initiator))

    def _summable_names(self) -> set[str]:
        """Returns the names that have a frequency: sequences, end states, and the gates above an initiator."""
        initiated = self._builder.structure.gates_above(self._model.initiators.keys())
        return outcome_names(self._model.sequences) | initiated

    def _gate_parts(self, gates: list[str], mission: tuple[Phase, ...]) -> list[Target]:
        """Returns a target for each gate and each of its initiators. Refuses gates that cannot be added to a total."""
        initiated: list[Target] = []
        mentions = self._builder.structure.mentions
        below = self._builder.structure.gates_below(name for gate in gates for name in mentions.get(gate, ()))
        for gate in sorted(set(gates).intersection(below)):
            message = f"'{gate}' is part of another top, so a total would count it twice; choose with --top"
            raise ModelError(message, self._model.place_of(gate))
        for gate in gates:
            parts = self._resolve(gate, "", mission)
            initiated += [part for part in parts if part.initiator]
            if not any(part.initiator for part in parts):
                message = f"a total needs frequencies, and '{gate}' depends on no initiator; choose with --top"
                raise ModelError(message, self._model.place_of(gate))
            if any(term.literal != FALSE for part in parts if not part.initiator for term in part.terms):
                self._run.warn(f"the total leaves out what leads to '{gate}' with no initiator: that has no frequency")
        if len(gates) > 1:
            self._run.warn(f"the total adds up {listed(gates)}; where two hold at once, that counts twice")
        return initiated

    def of_sequences(self, name: str, sequences: Iterable[Sequence]) -> list[Target]:
        """Returns the sum of the sequences under this name, once for each alignment."""
        sequences = list(sequences)
        return [self._sum(name + suffix, sequences, mission) for suffix, mission in self._alignments.items()]

    def require_one_meaning(self, name: str) -> None:
        others = any(one.name != name for one in self._by_outcome.get(name, ()))
        kinds = {"a gate": name in self._model.gates, "a sequence": name in self._sequences, "an end state": others}
        if len(meanings := [kind for kind, fits in kinds.items() if fits]) > 1:
            message = f"'{name}' is both {' and '.join(meanings)}; rename one to use it as a top"
            raise ModelError(message, self._model.place_of(name))

    def _knows(self, name: str) -> bool:
        model = self._model
        return any(name in names for names in (model.gates, self._sequences, model.events, model.houses))

    def _resolve(self, name: str, suffix: str, mission: tuple[Phase, ...]) -> list[Target]:
        model = self._model
        if name not in model.gates:
            ending = self._by_outcome.get(name, [])
            if sequences := [self._sequences[name]] if name in self._sequences else ending:
                return [self._sum(name + suffix, sequences, mission)._replace(end_state=sequences is ending)]
            if not self._knows(name):
                known = [*model.gates, *self._sequences, *self._by_outcome]
                message = f"there is no gate, sequence or end state '{name}'{did_you_mean(name, known)}"
                raise ModelError(message, model.place_of(""))
        mentioned = self._builder.structure.leaves_below([name]) if model.initiators else []
        initiators = sorted(filter(self._ranks.__contains__, mentioned), key=self._ranks.__getitem__)
        formulas = self._arguments_by_initiator(name, initiators, mission)
        *targets, without_initiator = [
            self._gate_target(name + suffix, name, one, mission, formulas.get(one)) for one in [*initiators, ""]
        ]
        if not targets or any(term.literal != FALSE for term in without_initiator.terms):
            targets.append(without_initiator)
        return targets

    def _arguments_by_initiator(
        self, gate: str, initiators: list[str], mission: tuple[Phase, ...]
    ) -> dict[str, Formula]:
        """Returns a short equivalent of a wide OR for each initiator, so that the work is not their number squared.

        It lacks the arguments that are false without any initiator and do not depend on this one.
        """
        formula, builder = self._model.gates.get(gate), self._builder
        is_set = gate in self._model.houses or any(gate in dict(phase.houses) for phase in mission)
        if len(initiators) < tuning.MANY_INITIATORS or is_set or self.rules:
            return {}
        if not isinstance(formula, Connective) or formula.operator != "or":
            return {}
        possible: set[int] = set()
        for context in (Context(frozenset(dict(phase.houses).items()), phase.fraction) for phase in mission):
            possible.update(i for i, one in enumerate(formula.arguments) if builder.literal(one, context) != FALSE)
        places: dict[str, list[int]] = {}
        for index, argument in enumerate(formula.arguments):
            for name in names_in(argument):
                places.setdefault(name, []).append(index)
        formulas: dict[str, Formula] = {}
        for initiator in initiators:
            own = possible.union(*(places.get(name, ()) for name in reachable([initiator], builder.structure.users)))
            formulas[initiator] = Connective("or", tuple(formula.arguments[index] for index in sorted(own)))
        return formulas

    def _gate_target(
        self, top: str, formula: Formula, initiator: str, mission: tuple[Phase, ...], equivalent: Formula | None = None
    ) -> Target:
        terms = (self._term([(equivalent or formula, ())], initiator, phase, mission) for phase in mission)
        return Target(top, tuple(term._replace(formula=Connective("or", (formula,))) for term in terms))

    def _sum(self, top: str, sequences: list[Sequence], mission: tuple[Phase, ...]) -> Target:
        """Sums sequences. The paths to a sequence are united, but those with numeric branches are added."""
        terms = []
        for sequence in sequences:
            for phase in mission:
                logical = []
                for path in sequence.paths:
                    route = (self._formula(path), path.houses)
                    factors = tuple(
                        self._builder.weight(f"{step.question} {step.state}", step.factor, phase.fraction)
                        for step in path.steps
                        if step.factor is not None and not (self._ignore_successes and step.state == "success")
                    )
                    if any(step.factor is not None for step in path.steps):
                        term = self._term([route], sequence.initiator, phase, mission, factors)
                        terms.append(term._replace(numeric=True, sequence=sequence.name))
                    else:
                        logical.append(route)
                if logical:
                    term = self._term(logical, sequence.initiator, phase, mission)
                    terms.append(term._replace(sequence=sequence.name))
        return Target(top, tuple(terms))

    def _formula(self, path: Path) -> Formula:
        formulas = [step.formula for step in path.steps]
        return Connective("and", tuple(f for f in formulas if not (self._ignore_successes and is_success(f))))

    def _term(
        self,
        routes: list[tuple[Formula, tuple[tuple[str, bool], ...]]],
        initiator: str,
        phase: Phase,
        mission: tuple[Phase, ...],
        factors: tuple[int, ...] = (),
    ) -> Summand:
        """Builds the term for the union of some paths, each given as its formula and the house events that it sets."""
        builder = self._builder
        base = {**({initiator: True} if initiator else {}), **dict(phase.houses)}
        contexts = [Context(frozenset((base | dict(houses)).items()), phase.fraction) for _, houses in routes]
        literals = [
            self.rules.literal(formula, context, dict(houses)) if self.rules else builder.literal(formula, context)
            for (formula, houses), context in zip(routes, contexts, strict=True)
        ]
        if len(mission) > 1:
            factors = (*factors, builder.weight(f"phase {phase.name}", phase.fraction))
        law = self._model.initiators.get(initiator)
        frequency = None if law is None else builder.weight(initiator, law)
        formula = Connective("or", tuple(formula for formula, _ in routes))
        context = contexts[0] if len(set(contexts)) == 1 else None
        return Summand(formula, context, builder.dag.any_of(literals), initiator, frequency, factors, phase.fraction)


def mentioned_by(target: Target) -> list[str]:
    """Returns the gates and events that the target's formulas name directly."""
    return [name for term in target.terms for name in names_in(term.formula)]
