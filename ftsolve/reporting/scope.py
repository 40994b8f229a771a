"""Which tops a report is about, and which analyses apply to them."""

from collections.abc import Sequence
from typing import NamedTuple

from ftsolve.analysis.study.findings import grouped
from ftsolve.analysis.study.solver import Solver
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.targets import Target, mentioned_by
from ftsolve.laws.inputs import MissingData
from ftsolve.laws.registry import DISTRIBUTIONS, TESTED_LAWS
from ftsolve.logic.structure import Structure
from ftsolve.model import Model
from ftsolve.model import Sequence as EventSequence
from ftsolve.model.event_trees import is_success
from ftsolve.reporting.contributions import plant_targets

Outcomes = dict[str, list[EventSequence]]


class ReportScope(NamedTuple):
    """The fields that have defaults are empty in a file of a plant, whose one top is the total."""

    tops: list[str]
    times: Sequence[float]
    """The times that were asked for, in the model's unit."""
    time: float | None
    """The latest of them, or else the mission time. None where nothing depends on it."""
    uncertain: set[str]
    """The tops that depend on a distribution."""
    has_intervals: bool
    has_fuzzy: bool
    sequences: list[str] = []
    successes: list[str] = []
    """The default tops that success branches alone can reach. They have no cutsets to speak of."""
    without_phase: dict[str, str] = {}
    """For each top such as `name@phase`, the name."""
    timed_functions: list[str] = []
    """The tops that depend on time and have no initiator."""
    tested: list[str] = []
    """Those of them that depend on a periodic test, so that no instant stands for them."""
    events: int = 0
    gates: int = 0
    values: dict[str, float] = {}
    """The probability of each event below the tops, and the frequency of each initiator, at `time`."""


def scope_of(solver: Solver) -> ReportScope:
    """By default a model with event trees is about its end states."""
    built, model, (tops, is_plant) = solver.built(joint=True), solver.model, solver.subject
    if is_plant:
        return _scope(solver, built, {solver.subject.name_of_total: plant_targets(solver, built)})
    outcomes: Outcomes = {}
    for sequence in model.sequences:
        for outcome in sequence.outcomes:
            outcomes.setdefault(outcome, []).append(sequence)
    outcomes |= {sequence.name: [sequence] for sequence in model.sequences}
    outcomes = {name: sequences for name, sequences in outcomes.items() if name not in model.gates}
    names = list(dict.fromkeys(tops)) or _end_states(model, outcomes) or built.finder.default_names()
    targets = {name: built.targets([name]) for name in names}
    scope = _scope(solver, built, targets)
    everything = [target for group in targets.values() for target in group]
    inputs, structure = built.inputs_of(everything), built.builder.structure
    if solver.method.accuracy:  # A dynamic module that only an estimate can answer has no value of its own.
        hard = [one for one in built.modules_of(inputs) if not one.is_quick() and not one.solution.has_choices]
        inputs = [i for i in inputs if not hard or not any(one in hard for one in built.modules_of([i]))]
    [point] = built.data.evaluate(program := built.data.program(inputs), [scope.time])
    if built.dynamic:
        structure = Structure(built.written)
    mentioned = [name for target in everything for name in mentioned_by(target)]
    known = {*model.gates, *model.events, *model.houses, *outcomes}
    chosen = [sequence for name in names for sequence in outcomes.get(name, ())] if tops else model.sequences
    timed = [
        name
        for name, group in targets.items()
        if not any(term.initiator for target in group for term in target.terms)
        and built.data.depends_on_time(built.inputs_of(group))
    ]
    after_tests = program.downstream_of(*TESTED_LAWS)
    is_tested = {one.input for one in program.results if after_tests[one.step] and program.timed[one.step]}
    return scope._replace(
        sequences=list(dict.fromkeys(sequence.name for sequence in chosen)),
        successes=[name for name in names if not tops and any(map(_needs_no_failure, outcomes.get(name, ())))],
        without_phase={name: name.rpartition("@")[0] for name in names if "@" in name and name not in known},
        timed_functions=timed,
        tested=[name for name in timed if not is_tested.isdisjoint(built.inputs_of(targets[name]))],
        events=len(set(structure.leaves_below(mentioned)) - model.houses.keys() - model.initiators.keys()),
        gates=len(structure.gates_below(mentioned)),
        values={built.inputs[i].name: point.p[i] for i in inputs if built.inputs[i].time_share == 1},
    )


def _scope(solver: Solver, built: BuiltModel, targets: dict[str, list[Target]]) -> ReportScope:
    """Returns the part of the scope that the laws below the tops decide."""
    everything = [target for group in targets.values() for target in group]
    try:
        built.require_data(everything)
    except MissingData as error:
        error.complete_tops = ()  # A report of only some of the tops is not wanted.
        raise
    inputs = built.inputs_of(everything)
    time = built.data.instants(inputs, sorted(solver.times))[-1]
    program = built.data.program(inputs)
    is_drawn = program.downstream_of(*DISTRIBUTIONS)
    drawn = {result.input for result in program.results if is_drawn[result.step]}
    uncertain = {name for name, group in targets.items() if drawn and not drawn.isdisjoint(built.inputs_of(group))}
    has_intervals, has_fuzzy = program.uses("interval", "fuzzy"), program.uses("fuzzy")
    return ReportScope(list(targets), solver.times, time, uncertain, has_intervals, has_fuzzy)


def _end_states(model: Model, outcomes: Outcomes) -> list[str]:
    """An end state gives way to its sequences where they do not add up, or where its name means something else."""
    names = []
    for state, sequences in grouped(model.sequences, lambda sequence: sequence.end_state).items():
        initiators = {sequence.initiator for sequence in sequences}
        adds_up = len(initiators) == 1 or all(model.initiators.get(name) is not None for name in initiators)
        names += [state] if adds_up and outcomes.get(state) == sequences else [sequence.name for sequence in sequences]
    return [name for name in dict.fromkeys(names) if name in outcomes]


def _needs_no_failure(sequence: EventSequence) -> bool:
    return any(
        path.steps and all(is_success(step.formula) or step.state == "success" for step in path.steps)
        for path in sequence.paths
    )
