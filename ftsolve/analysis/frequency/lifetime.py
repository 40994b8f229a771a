"""The mean time to failure: the integral over all time of the chance that the top does not hold yet."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf

import numpy as np

from ftsolve.analysis.frequency.tops import signs_of
from ftsolve.analysis.methods.method import Method
from ftsolve.analysis.time.curves import Curves, in_chunks
from ftsolve.analysis.time.pieces import Cutter
from ftsolve.analysis.time.quadrature import FIRST_CUTS, NODES, WEIGHTS, settled_panels, spread
from ftsolve.compile.built import BuiltModel
from ftsolve.compile.compiled import compile_targets
from ftsolve.compile.targets import Target
from ftsolve.laws.domains import Numbers
from ftsolve.laws.flows import Flows
from ftsolve.laws.program import LawProgram, law_program
from ftsolve.laws.rate_groups import with_rate_groups_expanded
from ftsolve.laws.registry import TESTED_LAWS
from ftsolve.logic.common_cause import with_common_causes
from ftsolve.model import Call, Law, Model, ModelError, names_in
from ftsolve.model.usage import depends_on_time

OCTAVES = 2.0 ** np.arange(-64, 320)
OCTAVES_AT_ONCE = 8
TAIL = 1e-14


def with_shared_hazards(model: Model) -> tuple[Model, dict[str, Law]]:
    """The model with its common causes expanded, each with a share of its group's hazard; and each one's total.

    With a share of its probability a cause would never become certain, and a member might last for ever.
    """
    expanded, on_the_rate = with_common_causes(model), with_rate_groups_expanded(model)
    shared: dict[str, Law] = {}
    totals = {}
    for name, law in expanded.events.items():
        if name not in on_the_rate.events and isinstance(law, Call) and depends_on_time(expanded, law):
            share, total = law.arguments
            totals[name] = total
            shared[name] = Call("sub", (1.0, Call("pow", (Call("sub", (1.0, total)), share))))
    members = {member for group in model.common_causes for member in group.members}
    gates = expanded.gates
    if members:  # without the groups, a member that no gate uses would pass for a top
        used = {name for formula in model.gates.values() for name in names_in(formula)}
        gates = {name: formula for name, formula in gates.items() if name in used or name not in members}
    return replace(expanded, gates=gates, events=expanded.events | shared, common_causes=[]), totals


def mean_lifetime(built: BuiltModel, target: Target, causes: Mapping[str, Law]) -> float:
    [term], inputs, run = target.terms, built.inputs_of([target]), built.run
    laws = built.dynamic.laws if built.dynamic else {}
    modules = {index: laws[name].module for index in inputs if (name := built.inputs[index].name) in laws}
    for module in (module for module in modules.values() if module.has_repair):
        message = f"--mttf is for tops without repair, but the dynamic module '{module.name}' has repairs"
        raise ModelError(message, module.place)
    for index, sign in signs_of(built, term.literal).items():
        if (
            sign < 1
            and not (index in modules and len(modules[index].outputs) > 1)
            and built.data.depends_on_time([index])
        ):
            message = f"--mttf needs a coherent top, but '{built.inputs[index].name}' is negated in '{target.top}'"
            raise ModelError(message, built.model.place_of(target.top))
    if any(module.solution.chain().has_choices for module in modules.values() if not module.ageing):
        from ftsolve.analysis.methods.dynamic.figures import dynamic_figures

        [(_, _, eventually)] = dynamic_figures(Method(), built, [target], [OCTAVES[-1]])
        if eventually.ends[1] < 1 - 1e-9:
            run.warn(f"in any order of its dependencies '{target.top}' may never occur, so its MTTF is infinite")
            return inf
    in_force = built.data.point_program(inputs)
    # A cause jumps and is mended just where its total is, which is far easier to see.
    plain = {i: built.inputs[i]._replace(law=causes.get(built.inputs[i].name, built.inputs[i].law)) for i in inputs}
    program = law_program(built.model, {i: item for i, item in plain.items() if i not in modules}, run)
    for step, timed in zip(program.steps, program.timed, strict=True):
        if timed and step.function in TESTED_LAWS:
            raise ModelError(
                f"--mttf is for tops without repair, but {step.owner.description} is of a tested component",
                step.owner.place,
            )
    if any(built.inputs[index].name in causes for index in inputs):
        run.warn("for the MTTF a common cause takes its share of the failure rate, not of the probability")
    compiled = compile_targets(built, [target._replace(terms=(term._replace(literal=term.literal ^ 1),))])
    survival = Curves(in_force, compiled, compiled.values)
    with run.stage("integrating"):
        times, chances = _until_none_survive(survival)
        _require_no_repair(built, program, np.append(0.0, times))
        areas = times * chances
        if not areas.any():
            return 0.0
        if areas[-1] > TAIL * areas.sum():
            run.warn(f"with probability {chances[-1]:.3g} '{target.top}' never occurs, so its MTTF is infinite")
            return inf
        matters = np.flatnonzero(areas > TAIL * areas.sum())
        times = times[max(matters[0], areas.argmax() - 10) : matters[-1] + 2]
        # An octave at a time, so that each is accurate however long the tail is.
        total = 0.0
        for start, end in zip(np.append(0.0, times), times, strict=False):
            pieces = Cutter(program, run, start, end).pieces()
            _require_no_repair(
                built, program, np.unique([start, end, *spread(pieces[0], pieces[1], (NODES + 1) / 2).ravel()])
            )
            for (starts, ends), values, _ in settled_panels(survival, pieces, FIRST_CUTS, total / (end - start)):
                total += float(values[0] @ WEIGHTS @ (ends - starts))
    return total


def _until_none_survive(survival: Curves) -> tuple[Numbers, Numbers]:
    chances = np.empty(0)
    while len(chances) < len(OCTAVES) and chances.all():
        chances = np.append(chances, survival.at(OCTAVES[len(chances) :][:OCTAVES_AT_ONCE]))
    return OCTAVES[: len(chances)], chances


def _require_no_repair(built: BuiltModel, program: LawProgram, times: Numbers) -> None:
    flows, highest = Flows(program), np.zeros((len(program.results), 1))
    for chunk in in_chunks(times, program, built.run.budget):
        motion = flows.at(chunk)
        highest = np.maximum.accumulate(np.maximum(motion.p, highest[:, -1:]), axis=1)
        falls = (motion.down > 1e-12 * motion.up) | (motion.p < highest * (1 - 1e-9) - 1e-15)
        for row in np.flatnonzero(falls.any(axis=1)):
            owner = program.results[row].owner
            raise ModelError(f"--mttf is for tops without repair, but {owner.description} has repairs", owner.place)
