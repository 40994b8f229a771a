"""One model's share of the trials: its laws and its tape. The files of a plant each make theirs, on any core."""

from collections.abc import Sequence
from typing import NamedTuple

from ftsolve.analysis.accuracy import weakest
from ftsolve.analysis.montecarlo.settings import Experiment
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import Compiled, compile_targets
from ftsolve.compile.targets import Target
from ftsolve.kernel.tape.lanes import Lanes, lanes_of
from ftsolve.kernel.tape.merging import merged
from ftsolve.kernel.tape.tape import Tape
from ftsolve.laws.program import LawProgram
from ftsolve.laws.registry import DISTRIBUTIONS
from ftsolve.model import ModelError, Place

MAX_SERIES = 1_000_000
MAX_MERGED_TERMS = 1 << 22  # merging takes several times a tape's memory

Label = tuple[str, str]
"""A top and an initiator."""


class Quantity(NamedTuple):
    """A top at its instants. It has a series of trials for each instant, or for each instant and event."""

    top: str
    initiator: str
    instants: Sequence[float | None]
    events: Sequence[str]
    """Just "" for the top itself."""
    method: str = "exact"


class Addend(NamedTuple):
    """What an output of a tape adds to the quantity of its label."""

    label: Label
    instants: Sequence[float | None]
    events: dict[str, int]
    """The input of each event whose importance is asked for."""
    active: Sequence[str] = ()
    """Those of the events that the output uses."""
    method: str = "exact"


class InputLaws(NamedTuple):
    program: LawProgram
    spread: list[int]
    """The results of the program that get the error factor."""
    instants: Sequence[float | None]
    weights: Sequence[float] = ()
    """Of the instants, where the quantities are means over time."""

    @property
    def uncertain(self) -> bool:
        return bool(self.spread) or self.program.uses(*DISTRIBUTIONS)


class Unassembled(NamedTuple):
    """A tape that may yet be merged with those of other files."""

    tape: Tape
    outputs: list[int]


class ModelShare(NamedTuple):
    laws: InputLaws
    addends: list[Addend]
    code: Lanes | Unassembled
    """An output for each addend. Lanes go on with each one's value given its active events, then given not."""


def share_of(
    built: BuiltModel, targets: Sequence[Target], labels: Sequence[Label], how: Experiment, alone: bool
) -> ModelShare:
    """Each target adds to the quantity of its label. A model that is not `alone` is a file of a plant."""
    built.run.passes = int(how.trials)
    built.require_data(targets)
    pieces, addends, inputs = [], [], set()
    for label, target in zip(labels, targets, strict=True):
        for piece, events in _with_events(built, target) if how.importance else [(target, {})]:
            used = [*built.inputs_of([piece]), *events.values()]
            instants = [None] if how.average else built.data.instants(used, how.times)
            pieces.append(piece)
            addends.append(Addend(label, instants, events))
            inputs.update(used)
    compiled = None
    if how.cutoff is not None:
        compiled, addends = _cut(built, pieces, addends, how.times, how.cutoff)
        inputs = {*built.inputs_of(pieces), *(index for one in addends for index in one.events.values())}
    quantities_of(addends, bool(how.importance))  # too many are refused before the work is done
    laws = _laws(built, sorted(inputs), how, compiled.covered if compiled else set())
    if alone and not laws.uncertain:
        raise nothing_uncertain(built.model.place_of(""))
    compiled = compiled or compile_targets(built, pieces)
    if how.average and laws.instants[0] is not None:
        from ftsolve.analysis.montecarlo.schedules import require_fixed_schedules
        from ftsolve.analysis.time.mean_rule import mean_rule

        require_fixed_schedules(laws.program, laws.instants[0])
        rule = mean_rule(built, compiled, sorted(inputs), how.times, conditionals=bool(how.importance))
        laws = laws._replace(instants=rule.instants, weights=rule.weights)
    if how.importance:
        in_formulas = [compiled.covered.intersection(built.inputs_of([piece])) for piece in pieces]
        addends = [
            one._replace(active=[name for name, index in one.events.items() if index in in_formula])
            for one, in_formula in zip(addends, in_formulas, strict=True)
        ]
    with built.run.stage("assembling") as facts:
        code = _code(compiled, addends, bool(how.importance), alone)
        facts.append(size_of(code))
    return ModelShare(laws, addends, code)


def quantities_of(addends: Sequence[Addend], by_event: bool) -> list[Quantity]:
    groups: dict[Label, list[Addend]] = {}
    for addend in addends:
        groups.setdefault(addend.label, []).append(addend)
    quantities, series = [], 0
    for label, group in groups.items():
        events = list(dict.fromkeys(name for one in group for name in one.events)) if by_event else [""]
        instants = [one.instants for one in group]
        quantities.append(Quantity(*label, _common_instants(instants), events, weakest([one.method for one in group])))
        series += max(map(len, instants)) * max(1, len(events))
    if series > MAX_SERIES:
        raise ModelError(f"that is more than the limit of {MAX_SERIES:,} rows; ask for fewer times or tops")
    return quantities


def size_of(code: Lanes | Unassembled) -> str:
    if isinstance(code, Unassembled):
        return f"{len(code.tape):,} terms"
    return f"{len(code):,} instructions on {code.slots:,} slots"


def nothing_uncertain(place: Place | None) -> ModelError:
    return ModelError(
        "nothing is uncertain, so every trial would be the same; add --error-factor 3, give a distribution such as "
        "p(pump) = lognormal(1e-3, 3), or for events without data add --default-prob 'lognormal(1e-3, 3)'",
        place,
    )


def _with_events(built: BuiltModel, target: Target) -> list[tuple[Target, dict[str, int]]]:
    """An event may have another probability in each phase, so importance takes the phases apart."""
    from ftsolve.analysis.methods.conditionals import by_phase, event_names, inputs_by_name

    names = sorted(event_names(built, target))
    return [(piece, inputs_by_name(built, piece, names)) for piece in by_phase(built, target)]


def _cut(
    built: BuiltModel, pieces: list[Target], addends: list[Addend], times: Sequence[float], cutoff: float
) -> tuple[Compiled, list[Addend]]:
    """The unions of the cutsets above the cutoff, and the addends without the events that are in none."""
    from ftsolve.analysis.methods.unions import compile_unions, highest

    point = highest(built.data.points(built.inputs_of(pieces), times))
    compiled, methods, in_cutsets = compile_unions(built, pieces, point, cutoff)
    names: dict[Label, set[str]] = {}
    for one, inputs in zip(addends, in_cutsets, strict=True):
        names.setdefault(one.label, set()).update(built.inputs[index].name for index in inputs)
    return compiled, [
        one._replace(method=method, events={name: i for name, i in one.events.items() if name in names[one.label]})
        for one, method in zip(addends, methods, strict=True)
    ]


def _laws(built: BuiltModel, inputs: list[int], how: Experiment, in_cutsets: set[int]) -> InputLaws:
    instants = built.data.instants(inputs, how.times)
    program = built.data.point_program(inputs)
    # Trials clip what is out of range, so a mean that is out of range must be refused here.
    for _ in built.data.evaluate(program, instants):
        pass
    if in_cutsets:  # on a plant, most events are in no cutset and need no draw
        fewer = built.data.point_program([i for i in inputs if i in in_cutsets or not built.inputs[i].is_event])
        program = fewer if how.error_factor or fewer.uses(*DISTRIBUTIONS) else program
    return InputLaws(program, _without_distribution(built, program) if how.error_factor else [], instants)


def _code(compiled: Compiled, addends: list[Addend], importance: bool, alone: bool) -> Lanes | Unassembled:
    tape = compiled.tape
    if importance or len(tape) > MAX_MERGED_TERMS:
        conditionals = [
            (node, [one.events[name] for name in one.active])
            for node, one in zip(compiled.values, addends, strict=True)
            if one.active
        ]
        return compiled.lanes(compiled.values, conditionals)
    tape, outputs = merged(tape, compiled.values)
    return lanes_of(tape, outputs) if alone else Unassembled(tape, outputs)


def _without_distribution(built: BuiltModel, program: LawProgram) -> list[int]:
    """Events and frequencies. The weights of branches and phases must keep their sum."""
    uncertain = program.downstream_of(*DISTRIBUTIONS)
    return [
        index
        for index, result in enumerate(program.results)
        if (item := built.inputs[result.input]).law not in (0.0, 1.0)
        and not uncertain[result.step]
        and (item.is_event or item.name in built.model.initiators)
    ]


def _common_instants(each: list[Sequence[float | None]]) -> Sequence[float | None]:
    """Files with different mission times have no common one."""
    timed = [instants for instants in each if instants[0] is not None]
    return timed[0] if timed and all(instants == timed[0] for instants in timed) else [None]
