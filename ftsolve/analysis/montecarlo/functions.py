"""A model as a function of its draws: laws turn the draws into inputs, and a tape turns the inputs into tops."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from ftsolve.analysis.importance.conditions import Candidates, Conditions
from ftsolve.analysis.montecarlo.settings import Experiment
from ftsolve.analysis.study.risks import EndStates
from ftsolve.analysis.study.solver import Fit, Solver
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import Compiled
from ftsolve.compile.targets import Target
from ftsolve.kernel.tape.lanes import Lanes, lanes_of
from ftsolve.kernel.tape.merging import merged
from ftsolve.kernel.tape.tape import Tape
from ftsolve.laws.program import LawProgram
from ftsolve.laws.registry import DISTRIBUTIONS
from ftsolve.model import ModelError, Place
from ftsolve.model.dynamics import DynamicRefusal
from ftsolve.model.turns import member_of
from ftsolve.runtime import tuning

if TYPE_CHECKING:
    from ftsolve.analysis.methods.sampled_trials import SampledLanes

MAX_ROWS = 1_000_000


class Label(NamedTuple):
    """The outputs that have one label are added up in each trial."""

    top: str
    initiator: str
    is_frequency: bool
    case: int = 0
    """The base is 0."""


class Addend(NamedTuple):
    """What one output of a tape stands for: a top, or its part in one file or phase."""

    label: Label
    instants: Sequence[float | None]
    """The times in the user's unit."""
    events: dict[str, int]
    """The input of each event whose importance is asked for."""
    active: Sequence[str] = ()
    """The events on which the output depends."""
    method: str = "exact"
    is_mean: bool = False
    chains: Sequence[Sequence[str]] = ()
    """The exclusive ones among the events, in the order of their turns. Each has the input of its turn."""


class InputLaws(NamedTuple):
    program: LawProgram
    spread: list[int]
    """The results of the program that get the error factor."""
    instants: Sequence[float | None]
    """The times in the model's unit."""
    weights: Sequence[float] = ()
    """The weight of each instant, if each trial gives a mean over time."""

    @property
    def are_uncertain(self) -> bool:
        return bool(self.spread) or self.program.uses(*DISTRIBUTIONS)


class Unassembled(NamedTuple):
    """A tape that is still to be merged with those of other files or cases."""

    tape: Tape
    outputs: list[int]


class TrialFunction(NamedTuple):
    laws: InputLaws
    addends: list[Addend]
    code: "Lanes | SampledLanes | Unassembled"
    """It has an output for each addend. With importance, each addend's values given its active events follow."""
    end_states: EndStates = EndStates()
    """A risk budget sums the sequences under these."""


def trial_function(solver: Solver, experiment: Experiment) -> TrialFunction | None:
    """Returns None for a model that adds nothing to a total."""
    by_event, is_total = bool(experiment.importance), solver.subject.total
    candidates = Candidates(solver, ()) if by_event else None
    built = candidates.built if candidates else solver.built(values_only=not experiment.error_factor)
    if not (targets := candidates.targets if candidates else solver.targets(built)):
        return None
    built.require_data(targets)
    pieces, addends = _addends(solver, built, targets, candidates)
    inputs = sorted({*built.inputs_of(pieces), *(index for addend in addends for index in addend.events.values())})
    laws = _checked_laws(built, inputs, solver.times, experiment)
    is_alone = not (is_total or solver.points.cases)
    if is_alone and not laws.are_uncertain:
        raise nothing_uncertain(solver.run.place)
    if solver.method.cutoff is None:  # Too many rows are refused before the work is done.
        rows = {(addend.label, name): addend.instants for addend in addends for name in addend.events or [""]}
        require_few_rows(sum(map(len, rows.values())))
    passes, built.run.passes = built.run.passes, int(experiment.trials)
    method, instants_of_span = solver.method, solver.instants_of_span(built, inputs)
    compilation = (method.try_compile if method.may_sample and not by_event else method.compile)(
        built, pieces, instants_of_span
    )
    built.run.passes = passes
    compiled, methods = compilation or (None, ["simulation"] * len(pieces))
    addends = [addend._replace(method=method) for addend, method in zip(addends, methods, strict=True)]
    if compiled and compiled.in_cutsets:
        addends = _with_events_of_cutsets(built, compiled, addends)
        laws = _laws_of_cutsets(built, compiled, laws, experiment) if compiled.covered else laws
    if solver.points.average and solver.is_timed(built, inputs):
        from ftsolve.analysis.time.schedules import require_fixed_schedules

        if not solver.points.weights:
            require_fixed_schedules(laws.program, laws.instants[0] or 0.0, *DISTRIBUTIONS)
        instants, weights = solver.mean_rule(built, Fit(compiled, by_event), inputs)
        laws = laws._replace(instants=instants, weights=weights)
    for position, (piece, addend) in enumerate(zip(pieces, addends, strict=True) if by_event else ()):
        assert compiled
        used = compiled.covered.intersection(built.inputs_of([piece]))
        addends[position] = addend._replace(active=[name for name, index in addend.events.items() if index in used])
    with built.run.stage("assembling") as facts:
        code = _assembled(compiled, addends, by_event, is_alone) if compiled else _sampled(solver, built, pieces, laws)
        facts.append(size_of(code))
    sums_sequences = solver.is_judged and not (is_total or solver.subject.tops)
    return TrialFunction(laws, addends, code, EndStates.of_model(solver.model) if sums_sequences else EndStates())


def size_of(code: "Lanes | SampledLanes | Unassembled") -> str:
    if isinstance(code, Unassembled):
        return f"{len(code.tape):,} terms"
    return f"{len(code):,} instructions on {code.slots:,} slots"


def require_few_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise ModelError(f"that is more than the limit of {MAX_ROWS:,} rows; ask for fewer times or tops")


def nothing_uncertain(place: Place | None) -> ModelError:
    return ModelError(
        "nothing is uncertain, so every trial would be the same; add --error-factor 3, give a distribution such as "
        "p(pump) = lognormal(1e-3, 3), or for events without data add --default-prob 'lognormal(1e-3, 3)'",
        place,
    )


def _addends(
    solver: Solver, built: BuiltModel, targets: Sequence[Target], candidates: Candidates | None
) -> tuple[list[Target], list[Addend]]:
    """Returns what to compile, and the addend that each piece is. Importance takes the phases of a mission apart."""
    pieces, addends = [], []
    for target in targets:
        initiator = "" if solver.subject.total else target.initiator
        label = Label(target.top, initiator, target.terms[0].frequency is not None)
        conditions = candidates and Conditions(built, target, {}, True, candidates.left_alone, is_sampled=True)
        for piece, inputs in conditions.phases if conditions else [(target, {})]:
            events = {member_of(name): index for name, index in inputs.items()}
            chains = [[name for name in chain if name in events] for chain in conditions.chains] if conditions else []
            instants = built.data.instants([*built.inputs_of([piece]), *events.values()], solver.times)
            is_mean = solver.points.average and instants[0] is not None
            shown = [None] if is_mean else [solver.clock.shown(time) for time in instants]
            pieces.append(piece)
            addends.append(Addend(label, shown, dict(sorted(events.items())), is_mean=is_mean, chains=chains))
    return pieces, addends


def _checked_laws(built: BuiltModel, inputs: list[int], times: Sequence[float], experiment: Experiment) -> InputLaws:
    """Trials clip what is out of range, so a mean that is out of range must be refused here."""
    instants, program = built.data.instants(inputs, times), built.data.point_program(inputs)
    for _ in built.data.evaluate(program, instants):
        pass
    return InputLaws(program, _spread_results(built, program, experiment), instants)


def _spread_results(built: BuiltModel, program: LawProgram, experiment: Experiment) -> list[int]:
    """The events and frequencies that have no distribution. The weights of branches and phases must keep their sum."""
    uncertain = program.downstream_of(*DISTRIBUTIONS)
    for module in built.modules_of(result.input for result in program.results if experiment.error_factor):
        message = f"--error-factor spreads probabilities, and the dynamic module '{module.name}' has rates"
        raise DynamicRefusal(f"{message}; give them distributions, as in exponential(lognormal(1e-4, 3))", module.place)
    return [
        index
        for index, result in enumerate(program.results if experiment.error_factor else ())
        if (item := built.inputs[result.input]).law not in (0.0, 1.0)
        and not uncertain[result.step]
        and (item.is_event or item.name in built.model.initiators)
    ]


def _with_events_of_cutsets(built: BuiltModel, compiled: Compiled, addends: list[Addend]) -> list[Addend]:
    """Under a cutoff, an event that is in none of a top's cutsets has no row."""
    names: dict[Label, set[str]] = {}
    for addend, inputs in zip(addends, compiled.in_cutsets, strict=True):
        names.setdefault(addend.label, set()).update(built.inputs[index].name for index in inputs)
    return [
        addend._replace(events={name: index for name, index in addend.events.items() if name in names[addend.label]})
        for addend in addends
    ]


def _laws_of_cutsets(built: BuiltModel, compiled: Compiled, laws: InputLaws, experiment: Experiment) -> InputLaws:
    """Most events of a plant are in no cutset, and need no draw. They stay if nothing else is uncertain."""
    names = {built.inputs[index].name for index in compiled.covered}
    inputs = [result.input for result in laws.program.results]
    program = built.data.point_program(
        [i for i in inputs if built.inputs[i].name in names or not built.inputs[i].is_event]
    )
    fewer = laws._replace(program=program, spread=_spread_results(built, program, experiment))
    return fewer if fewer.are_uncertain else laws


def _sampled(solver: Solver, built: BuiltModel, targets: Sequence[Target], laws: InputLaws) -> "SampledLanes":
    """The cutsets are listed at the last instant, where the laws of time have mostly reached their usual values."""
    from ftsolve.analysis.methods.sampled_trials import SampledLanes

    sampling, [nominal] = solver.method.sampling(built), built.data.evaluate(laws.program, laws.instants[-1:])
    lanes = SampledLanes(list(sampling.models(targets, Tape(built.run.budget, len(built.inputs)))), nominal, sampling)
    sampling.estimator.tell()
    return lanes


def _assembled(compiled: Compiled, addends: list[Addend], by_event: bool, is_alone: bool) -> Lanes | Unassembled:
    """Merging the equal parts of a tape shortens it, but a merged tape gives no importance."""
    if by_event or len(compiled.tape) > tuning.TRIALS_MAX_MERGED_TERMS:
        conditionals = [
            (node, [addend.events[name] for name in addend.active])
            for node, addend in zip(compiled.values, addends, strict=True)
            if addend.active
        ]
        return compiled.lanes(compiled.values, conditionals)
    tape, outputs = merged(compiled.tape, compiled.values)
    return lanes_of(tape, outputs) if is_alone else Unassembled(tape, outputs)
