"""What a top is conditioned on: its events, and the gates and formulas that the user names."""

from collections.abc import Iterator, Mapping, Sequence

from ftsolve.analysis.methods.conditionals import (
    by_phase,
    certain_events,
    event_names,
    inputs_by_name,
    literals_of,
    with_constants,
)
from ftsolve.analysis.study.refusals import refuse_conflicts
from ftsolve.analysis.study.solver import Lacking, Solver
from ftsolve.compile.built import CERTAIN, BuiltModel
from ftsolve.compile.targets import Target, mentioned_by
from ftsolve.formats import parse_formula
from ftsolve.logic.exclusive import chains_of
from ftsolve.model import Formula, Model, ModelError, Place, did_you_mean, names_in, usage
from ftsolve.model.turns import turn_of


class Candidates:
    """The targets of one model, and the formulas of `--of` that it has."""

    def __init__(self, solver: Solver, texts: Sequence[str], needs_cutsets: bool = False) -> None:
        self._solver, model = solver, solver.model
        certain = {name for name, law in model.events.items() if isinstance(law, float) and law in CERTAIN}
        fixed = {*(certain - model.overridden), *usage.flagged_events(model), *model.houses}
        self.left_alone = fixed if solver.subject.total else set()
        """What a scenario's own file sets to true, false, 0 or 1. A total does not repair what a fire has failed."""
        # Any other event of probability 0 or 1 has its factors too, and one of probability 1 is a member of cutsets.
        may_fold = solver.method.cutoff is not None or certain <= self.left_alone and not needs_cutsets
        self.built = solver.built(None if may_fold else (), joint=not needs_cutsets)
        if (dynamic := self.built.dynamic) and (joint := set(filter(dynamic.is_joint, dynamic.laws))):
            self.left_alone = self.left_alone | joint  # Alone, such an event has no meaning.
        self.targets = solver.targets(self.built)
        if not solver.subject.total:
            self.built.require_data(self.targets)
        self.formulas = self._parsed(texts) if texts else {}
        others = (formula for formula in self.formulas.values() if not is_basic_event(self.built.model, formula))
        self.has_compound = not usage.exclusive_events(model).issuperset(others)
        if self.has_compound:
            refuse_conflicts({"--of FORMULA", *solver.method.options})

    def each_target(self) -> Iterator[tuple[BuiltModel, Target]]:
        return self.built.each_alone(self.targets)

    def _parsed(self, texts: Sequence[str]) -> dict[str, Formula]:
        """In a total, a model that has none of a formula's names is left as it is."""
        model, is_total, place = self.built.model, self._solver.subject.total, Place("--of")
        known = {*model.gates, *model.events, *model.houses, *model.initiators}
        known.update(*self.built.builder.structure.mentions.values())
        formulas = {}
        for text in texts:
            try:
                formula = text if text in known else parse_formula(text, "--of")
            except ModelError:
                if not is_total or "&" in text or "|" in text:
                    raise
                formula = text  # Another file may have an event of this name, such as PUMP-A.
            unknown = [name for name in names_in(formula) if name not in known]
            is_absent = bool(unknown) and (not self.targets or known.isdisjoint(names_in(formula)))
            if is_total and (is_absent or formula in self.left_alone):
                message = f"no model has an event or gate '{text}' that its file does not fix"
                self._solver.lacks(Lacking(text, message, place), known - self.left_alone)
            elif unknown:
                where = f" in {model.source or model.name}, which has the rest of '{text}'" if is_total else ""
                hint = did_you_mean(unknown[0], sorted(known))
                raise ModelError(f"there is no event or gate '{unknown[0]}'{where}{hint}", place)
            else:
                formulas[text] = formula
        return formulas


def is_basic_event(model: Model, formula: Formula) -> bool:
    return isinstance(formula, str) and formula in model.events and formula not in model.houses


class Conditions:
    """The events, gates and formulas that one target is conditioned on, as inputs and literals."""

    def __init__(
        self,
        built: BuiltModel,
        target: Target,
        formulas: Mapping[str, Formula],
        all_events: bool,
        left_alone: set[str],
        is_sampled: bool = False,
    ) -> None:
        """An exclusive event is a gate by now. If the top `is_sampled`, its conditionals follow from those of turns."""
        chains = chains_of(built.model)
        self.members = {name for chain in chains for name in chain}
        if chains and all_events:
            below = [name for name in built.builder.structure.gates_below(mentioned_by(target)) if name in self.members]
            formulas = {**formulas, **{name: name for name in below if name not in left_alone}}
        self.formulas = formulas
        self.derived = {text: str(name) for text, name in formulas.items() if is_sampled and name in self.members}
        wanted = set(self.derived.values())
        self.chains = [chain for chain in chains if not wanted.isdisjoint(chain)]
        turns = [turn_of(name) for chain in self.chains for name in chain]
        constants = certain_events(built) if left_alone else {}
        names = {node: built.inputs[built.builder.input_of[node]].name for node in constants}
        self.target = with_constants(built, target, {n: constants[n] for n in names if names[n] in left_alone})
        # An event has its conditionals even at probability 0 or 1, unlike a formula, so it goes by its input.
        named = {text: str(formula) for text, formula in formulas.items() if is_basic_event(built.model, formula)}
        self.literals = {
            text: literals_of(built, target, formula)
            for text, formula in formulas.items()
            if text not in named and text not in self.derived
        }
        """Each gate and formula has a literal for each term of the target."""
        hidden = {*left_alone, *map(turn_of, self.members)}
        below = [name for name in event_names(built, self.target) if name not in hidden] if all_events else []
        self.phases: list[tuple[Target, dict[str, int]]] = []
        """The parts of the target in which each event has one input, with those inputs by the names of their rows."""
        for phase in by_phase(built, self.target, [*named.values(), *turns]):
            inputs = inputs_by_name(built, phase, [*below, *named.values(), *turns])
            self.phases.append((phase, inputs | {text: inputs[name] for text, name in named.items() if name in inputs}))
        events = self.phases[0][1]
        known = {*events, *self.literals, *self.derived}
        self.names = [name for name in dict.fromkeys([*formulas, *below]) if name in known]
        self.inputs = {*built.inputs_of([self.target]), *(i for _, inputs in self.phases for i in inputs.values())}
        """All the inputs that need a value."""
        self.inputs.update(built.builder.inputs_below([literal for each in self.literals.values() for literal in each]))
