"""Plans the estimation of one top by splitting, in strata.

A failure mode that is improbable halfway along the path dies out of the samples, however much it matters at the end.
Two cross-checks look for such modes: a second pilot on another path, and a calculation that treats the arguments of
every gate as independent. Literals that they find common, but that the pilot found rare, define a narrower goal: the
top and any of those literals. That goal gets a pilot of its own, and is checked in turn.

A *stratum* is one goal without the next narrower one. The strata partition the top, so their sum is unbiased whatever
the cross-checks find.
"""

from collections import defaultdict
from math import prod
from typing import NamedTuple

from ftsolve.analysis.simulation.code import assembled
from ftsolve.analysis.simulation.paths import FloorPath, PowerPath, Problem
from ftsolve.analysis.simulation.pilot import PilotResult, run_pilot
from ftsolve.analysis.simulation.plan import Plan
from ftsolve.logic.modules import Module
from ftsolve.logic.polarity import signed_literals
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget


class Stratum(NamedTuple):
    plan: Plan
    pilot_estimate: float
    """The pilot's estimate of the stratum's goal."""


def strata_of(problem: Problem, budget: Budget, seed: int) -> list[Stratum]:
    """Returns the plans whose estimates add up to the top's probability, or none if no pilot has reached it.

    Raises `Impossible` if it can never hold.
    """
    logic = problem.logic
    found: list[tuple[Module, PilotResult]] = []
    while len(found) < tuning.MAX_STRATA:
        cross_check = run_pilot(FloorPath(problem), logic, budget, seed + 1)
        pilot = run_pilot(PowerPath(problem), logic, budget, seed) or cross_check
        negligible = tuning.STRATUM_MIN_CONTRIBUTION / 2 * sum(earlier.estimate for _, earlier in found)
        if pilot is None or pilot.estimate <= negligible:
            break
        found.append((logic, pilot))
        missed = _overlooked(pilot, *_if_independent(problem, logic))
        if cross_check:
            missed |= _overlooked(pilot, cross_check.estimate, cross_check.final_frequencies)
        if not missed:
            break
        logic = _with_any_of(logic, sorted(missed))
    strata = [Stratum(pilot.plan, pilot.estimate) for _, pilot in found]
    for index, (narrower, _) in enumerate(found[1:]):
        plan = strata[index].plan
        outside = assembled(narrower, narrower.roots[0] ^ 1, plan.relaxed)
        strata[index] = strata[index]._replace(plan=plan._replace(wanted=outside))
    return strata


def _overlooked(pilot: PilotResult, estimate: float, frequencies: dict[int, float]) -> set[int]:
    """Returns the literals that the pilot nearly lost, but that matter by a cross-check's estimate and frequencies."""
    scale = min(estimate / pilot.estimate, 1.0)
    overlooked = set()
    for literal, least in pilot.least_frequencies.items():
        noise = max(tuning.STRATUM_MIN_EXCESS * least, tuning.STRATUM_MIN_CHECK_FRACTION * scale)
        matters = scale * frequencies.get(literal, 0.0) > max(tuning.STRATUM_MIN_CONTRIBUTION, noise)
        if matters and least < tuning.STRATUM_RARE_FRACTION:
            overlooked.add(literal)
    return overlooked


def _if_independent(problem: Problem, logic: Module) -> tuple[float, dict[int, float]]:
    """Returns the goal's probability, and how often each literal holds with it, if all arguments were independent."""
    probability = {2 * v + side: value for side in (0, 1) for v, value in enumerate((problem.p, problem.q)[side])}
    gates = sorted(signed_literals(logic.roots, logic.arguments) - probability.keys())
    for gate in gates:
        below = [probability[literal ^ (gate & 1)] for literal in logic.arguments(gate)]
        probability[gate] = min(sum(below), 1.0) if gate & 1 else prod(below)
    frequencies = defaultdict(float, {logic.roots[0]: 1.0})
    for gate in reversed(gates):
        literals = [literal ^ (gate & 1) for literal in logic.arguments(gate)]
        total = sum(probability[literal] for literal in literals) or 1.0
        for literal in literals:
            frequencies[literal] += min(frequencies[gate], 1.0) * (probability[literal] / total if gate & 1 else 1.0)
    return probability[logic.roots[0]], frequencies


def _with_any_of(logic: Module, literals: list[int]) -> Module:
    """Returns the logic whose root is the old root and at least one of the literals."""
    none_of = 2 * (len(logic.variables) + len(logic.gates))
    gates = [*logic.gates, [literal ^ 1 for literal in literals], [logic.roots[0], none_of ^ 1]]
    return Module(logic.variables, gates, [none_of + 2])
