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
from ftsolve.runtime.run import Run

if TYPE_CHECKING:
    from ftsolve.compile.rules.substitutions import Substitutions

WHOLE_MISSION = Phase("", 1.0)


class Summand(NamedTuple):
    """frequency * factors * P(formula). The frequency and the factors are indices of inputs."""

    formula: Formula
    context: Context | None
    """None where the paths that it unites set different house events."""
    literal: int
    initiator: str = ""
    frequency: int | None = None
    factors: tuple[int, ...] = ()
    time_share: float = 1.0
    numeric: bool = False
    """Whether numeric branches, and not its formula, set it apart from the other terms."""

    def weight(self, values: Numbers[float]) -> float:
        """Given each input's value."""
        return prod(values[index] for index in (self.frequency, *self.factors) if index is not None)


class Target(NamedTuple):
    """A sum of terms: a probability, or a frequency where they have one."""

    top: str
    terms: tuple[Summand, ...]
    end_state: bool = False

    @property
    def initiator(self) -> str:
        """The one initiator that all terms share, if there is one."""
        initiators = {term.initiator for term in self.terms}
        return initiators.pop() if len(initiators) == 1 else ""

    def by_initiator(self) -> list["Target"]:
        initiators = dict.fromkeys(term.initiator for term in self.terms)
        return [self._replace(terms=tuple(t for t in self.terms if t.initiator == one)) for one in initiators]

    def summable(self) -> list["Target"]:
        """Initiators can be added up only by their frequencies."""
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
        self._ending: dict[str, list[Sequence]] = {}
        for sequence in self._model.sequences:
            for outcome in sequence.outcomes:
                self._ending.setdefault(outcome, []).append(sequence)
        alignments = self._model.alignments
        self._missions: dict[str, tuple[Phase, ...]] = {}
        self._phases: dict[str, tuple[Phase, ...]] = {}
        for alignment, phases in alignments.items():
            self._missions[f"@{alignment}" if len(alignments) > 1 else ""] = phases
            for phase in phases:
                self._phases[f"@{alignment}.{phase.name}" if len(alignments) > 1 else f"@{phase.name}"] = (phase,)
        self._missions = self._missions or {"": (WHOLE_MISSION,)}

    def default_names(self) -> list[str]:
        names = self._builder.structure.default_tops() or list(self._sequences)
        members = {member for group in self._model.common_causes for member in group.members}
        names = [name for name in names if name not in members or name in self._model.tops]
        if not names:
            raise ModelError("the model has no gate to solve", self._model.place_of(""))
        return names

    def named(self, name: str, means: bool = True, phases: bool = False) -> list[Target]:
        """One target for each initiator that a gate depends on, and for the mean or each phase of an alignment."""
        for suffix, mission in (self._phases | self._missions).items():
            if suffix and name.endswith(suffix) and not self._knows(name):
                return self._resolve(name.removesuffix(suffix), suffix, mission)
        views = (self._missions if means or not self._phases else {}) | (self._phases if phases else {})
        return [target for suffix, mission in views.items() for target in self._resolve(name, suffix, mission)]

    def sequences_named(self, names: Iterable[str]) -> list[Sequence]:
        """Those with one of these names or end states; all, for no names."""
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
        """What a total can be of, under each alignment where there are several."""
        names = self._summable_names()
        return names | {name + suffix for suffix in self._missions for name in names}

    def plant_share(self, names: Iterable[str]) -> Target | None:
        terms = tuple(term for part in self.plant_parts(names) for term in part.terms)
        return Target("total", terms) if terms else None

    def plant_parts(self, names: Iterable[str]) -> list[Target]:
        """What this model adds to a plant's total: each sequence and gate that has one of these names or end states.

        By default it is all the sequences, or without any, the tops whose gates hold the initiators.
        """
        model, known = self._model, self._summable_names()
        split = [(name, "", "") if name in known or "@" not in name else name.rpartition("@") for name in names]
        wanted, suffixes = {name for name, _, _ in split}, {sign + alignment for _, sign, alignment in split}
        sequences = model.sequences if known else self.sequences_named(())
        chosen = [one for one in sequences if not wanted or wanted & {one.name, *one.outcomes}]
        gates = sorted(wanted & known - outcome_names(sequences)) if wanted or sequences else self.default_names()
        if not chosen and not gates:
            return []
        if len(suffixes) > 1 or len(self._missions) > 1 and not suffixes & self._missions.keys():
            example = (chosen[0].end_state if chosen else gates[0]) + next(iter(self._missions))
            message = f"a total is taken under one alignment, and not several; name it as in --top {example}"
            raise ModelError(message, model.place_of(""))
        mission = self._missions.get("") or self._missions[suffixes.pop()]
        parts = [self._sum(one.name, [one], mission) for one in chosen] + self._prompted_parts(gates, mission)
        for initiator in (term.initiator for part in parts for term in part.terms if term.frequency is None):
            message = f"a total needs frequencies, and the initiator '{initiator}' has none"
            raise ModelError(message, model.place_of(initiator))
        if not wanted and chosen and known - outcome_names(sequences):
            self._run.warn("the total is of the sequences; a gate that holds initiators counts only if --top names it")
        return parts

    def _summable_names(self) -> set[str]:
        """Sequences, end states, and the gates above an initiator."""
        prompted = self._builder.structure.gates_above(self._model.initiators.keys())
        return outcome_names(self._model.sequences) | prompted

    def _prompted_parts(self, gates: list[str], mission: tuple[Phase, ...]) -> list[Target]:
        prompted: list[Target] = []
        mentions = self._builder.structure.mentions
        below = self._builder.structure.gates_below(name for gate in gates for name in mentions.get(gate, ()))
        for gate in sorted(set(gates).intersection(below)):
            message = f"'{gate}' is part of another top, so a total would count it twice; choose with --top"
            raise ModelError(message, self._model.place_of(gate))
        for gate in gates:
            parts = self._resolve(gate, "", mission)
            prompted += [part for part in parts if part.initiator]
            if not any(part.initiator for part in parts):
                message = f"a total needs frequencies, and '{gate}' depends on no initiator; choose with --top"
                raise ModelError(message, self._model.place_of(gate))
            if any(term.literal != FALSE for part in parts if not part.initiator for term in part.terms):
                self._run.warn(f"the total leaves out what leads to '{gate}' with no initiator: that has no frequency")
        if len(gates) > 1:
            self._run.warn(f"the total adds up {listed(gates)}; where two hold at once, that counts twice")
        return prompted

    def of_sequences(self, name: str, sequences: Iterable[Sequence]) -> list[Target]:
        sequences = list(sequences)
        return [self._sum(name + suffix, sequences, mission) for suffix, mission in self._missions.items()]

    def require_one_meaning(self, name: str) -> None:
        others = any(one.name != name for one in self._ending.get(name, ()))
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
            ending = self._ending.get(name, [])
            if sequences := [self._sequences[name]] if name in self._sequences else ending:
                return [self._sum(name + suffix, sequences, mission)._replace(end_state=sequences is ending)]
            if not self._knows(name):
                known = [*model.gates, *self._sequences, *self._ending]
                message = f"there is no gate, sequence or end state '{name}'{did_you_mean(name, known)}"
                raise ModelError(message, model.place_of(""))
        mentioned = self._builder.structure.leaves_below([name]) if model.initiators else []
        initiators = sorted(filter(self._ranks.__contains__, mentioned), key=self._ranks.__getitem__)
        *targets, unprompted = [self._gate_target(name + suffix, name, one, mission) for one in [*initiators, ""]]
        if not targets or any(term.literal != FALSE for term in unprompted.terms):
            targets.append(unprompted)
        return targets

    def _gate_target(self, top: str, formula: Formula, initiator: str, mission: tuple[Phase, ...]) -> Target:
        return Target(top, tuple(self._term([(formula, ())], initiator, phase, mission) for phase in mission))

    def _sum(self, top: str, sequences: list[Sequence], mission: tuple[Phase, ...]) -> Target:
        """Paths that are told apart by formulas are united; those with numeric branches are added up."""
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
                        terms.append(term._replace(numeric=True))
                    else:
                        logical.append(route)
                if logical:
                    terms.append(self._term(logical, sequence.initiator, phase, mission))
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
    return [name for term in target.terms for name in names_in(term.formula)]
