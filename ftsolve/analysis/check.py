"""Finds what is wrong or doubtful in a model without solving it, and measures its tops."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ftsolve.analysis.study.findings import grouped
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.pipeline import prepare
from ftsolve.compile.targets import Target, mentioned_by
from ftsolve.laws.inputs import Input, missing_data
from ftsolve.laws.program import law_program
from ftsolve.logic.exclusive import chains_of
from ftsolve.logic.polarity import negated_inputs
from ftsolve.logic.structure import Structure
from ftsolve.model import Model, ModelError, Notice, Parameter, usage
from ftsolve.model.dynamics import negates
from ftsolve.model.errors import listed
from ftsolve.model.turns import turn_of
from ftsolve.model.usage import used_names
from ftsolve.runtime.options import Options
from ftsolve.runtime.run import Run


class SizeRow(NamedTuple):
    model: str
    top: str
    events: int
    gates: int
    negations: bool
    """Whether some event counts negated, so that the top may be non-coherent."""
    modules: int
    largest_module_variables: int
    largest_module_gates: int


class Findings(NamedTuple):
    errors: list[Notice]
    warnings: list[Notice]
    sizes: list[SizeRow]


def check(
    model: Model, tops: Sequence[str] = (), *, structure: bool = False, options: Options | None = None
) -> Findings:
    """Faults that leave the structure unknown, such as a cycle, are raised; the others are listed.

    With `structure`, an event without data is no fault.
    """
    if any(
        call.function == "fragility"
        for law in (*model.events.values(), *model.parameters.values())
        for call in usage.calls_in(law)
    ):
        from ftsolve.analysis.operations.fragilities import calm

        model = calm(model)  # A fragility has no value without a hazard, and that is no fault of the model.
    built = BuiltModel(model, Run(options), folded=(), for_cutsets=True, tops=tops, joint=True)
    targets = built.targets(tops)
    everything = targets if tops else targets + built.finder.of_sequences("", model.sequences)
    inputs = built.inputs_of(everything)
    errors = []
    if not structure and (missing := [index for index in inputs if built.inputs[index].law is None]):
        error = missing_data(built.model, [built.inputs[index].name for index in missing])
        errors.append(Notice(error.message, error.place))
    laws = built.dynamic.laws if built.dynamic else {}
    lacking = [module.missing for module in built.modules_of(inputs) if module.missing and not structure]
    errors += [Notice(error.message, error.place) for error in lacking]
    try:
        for module in built.modules_of(inputs):
            module.numbers(built.model, built.run)
        known = [i for i in inputs if built.inputs[i].law is not None and built.inputs[i].name not in laws]
        times = () if model.mission_time is not None else (1.0,)
        next(built.data.points(known, times))
        if model.exclusives:  # Their turns show whether their laws add up to more than 1.
            solved = BuiltModel(model, built.run, folded=())
            turns = [solved.builder.event(turn_of(name), 1.0) for chain in chains_of(solved.model) for name in chain]
            next(solved.data.points(solved.builder.inputs_below(turns), times))
    except ModelError as error:
        errors.append(Notice(error.message, error.place))
    try:
        _link_every_law(built)
    except ModelError as error:
        errors += [Notice(error.message, error.place)] * (error.message not in (one.message for one in errors))
    by_top = grouped(targets, lambda target: target.top)
    wholes = [Target(top, tuple(term for part in parts for term in part.terms)) for top, parts in by_top.items()]
    warnings = [*model.notices, *(() if tops else _unused(built, everything))]
    return Findings(errors, warnings, [_sizes(built, target) for target in wholes])


def _link_every_law(built: BuiltModel) -> None:
    """A cycle of parameters, or one that is missing, is a fault even where no top uses it yet."""
    model = built.model
    laws = [Input(name, law, True) for name, law in model.events.items() if not isinstance(law, float)]
    laws += [Input(name, law, False) for name, law in model.initiators.items() if law is not None]
    laws += [Input(one.name, law, True) for one in model.common_causes for law in (one.total, *one.factors)]
    laws += [Input(name, Parameter(name), False) for name in model.parameters]
    law_program(model, dict(enumerate(laws)), built.run)


def _unused(built: BuiltModel, targets: list[Target]) -> Iterator[Notice]:
    model = built.model
    structure = built.builder.structure
    used = set(model.gates).union(*structure.mentions.values(), *map(mentioned_by, targets), *model.exclusives.values())
    if built.dynamic:
        model, used = built.written, {*built.written.gates, *used_names(built.written), *used}
    if unused := [name for name in model.events if name not in used or name in model.gates]:
        yield Notice(f"no gate uses {listed(unused)}", model.place_of(unused[0]))
    if len(set(map(str.casefold, used))) < len(used):
        spellings = Counter(map(str.casefold, used))
        alike = sorted((name for name in sorted(used) if spellings[name.casefold()] > 1), key=str.casefold)
        yield Notice(f"names that differ in letter case alone are distinct: {listed(alike)}", model.place_of(alike[0]))


def _sizes(built: BuiltModel, target: Target) -> SizeRow:
    structure, dag = built.builder.structure, built.builder.dag
    names = mentioned_by(target)
    if built.dynamic:  # The counts are of the model as it is written.
        structure = Structure(built.written)
        modules = built.modules_of(built.inputs_of([target]))
        names += [name for module in modules for name in module.events]
    gates = structure.gates_below(names)
    leaves = set(names).union(*map(structure.mentions.__getitem__, gates))
    leaves.difference_update(gates, built.model.houses, built.model.initiators)
    literals = [term.literal for term in target.terms]
    parts = prepare(dag, literals, built.run).parts
    largest = parts.largest()
    return SizeRow(
        built.model.name,
        target.top,
        len(leaves),
        len(gates),
        any(negates(built.written.gates[gate]) for gate in gates)
        if built.dynamic
        else bool(negated_inputs(dag, literals)),
        len(parts.modules) + 1,
        len(largest.variables),
        len(largest.gates),
    )
