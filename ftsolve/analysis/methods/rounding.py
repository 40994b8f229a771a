"""Proven bounds on a core, from a BDD that is rounded wherever that costs less than a threshold."""

import sys
from collections import Counter
from math import fsum, prod
from typing import NamedTuple

from ftsolve.compile.pipeline import circuit_of
from ftsolve.compile.reduced import Core
from ftsolve.kernel.diagrams.rounded_build import RoundedBuild
from ftsolve.runtime.run import Run


class CoreBounds(NamedTuple):
    lower: float
    upper: float
    work: int
    closed: bool
    """Nothing was left out."""


def rounded_bounds(core: Core, order: list[int], threshold: float, run: Run, max_work: int) -> CoreBounds | None:
    """On the probability of the core's logic. None if that takes more steps than allowed."""
    logic, exposure = core.logic, _exposures(core)
    either = [plain + negated for plain, negated in zip(exposure[::2], exposure[1::2], strict=True)]
    thresholds = [threshold / min(one, 1.0) if one else 1.0 for one in either]
    build = RoundedBuild(circuit_of(logic, run), logic.roots[0], order, core.p, core.q, thresholds)
    if (result := build.finish(max_work)) is None:
        return None
    value, errors = result
    # A gate that is wrongly false can lower the top where it counts plain, and raise it where it counts negated.
    lost = fsum(error[side] * exposure[2 * node + side] for node, error in enumerate(errors) for side in (0, 1))
    gained = fsum(error[side] * exposure[2 * node + 1 - side] for node, error in enumerate(errors) for side in (0, 1))
    slack = 1 + 8 * (len(exposure) + 2) * sys.float_info.epsilon
    lower, upper = max(value / slack - gained * slack, 0.0), min((value + lost) * slack, 1.0)
    return CoreBounds(lower, upper, build.bdd.work, lost + gained <= value * sys.float_info.epsilon)


def _exposures(core: Core) -> list[float]:
    """For each gate, plain and negated, a bound on the probability that it can reach the top with that sign.

    In x & g, where nothing else uses the variable x, g counts only while x holds, and its errors do not depend on x.
    """
    logic, count = core.logic, len(core.p)
    uses = Counter(literal >> 1 for arguments in logic.gates for literal in arguments)
    exposure = [0.0] * (2 * (count + len(logic.gates)))
    exposure[logic.roots[0]] = 1.0
    for gate in reversed(range(2 * count, len(exposure))):
        exposure[gate] = min(exposure[gate], 1.0)
        arguments = logic.arguments(gate)
        guard = prod((core.p, core.q)[a & 1][a >> 1] for a in arguments if a >> 1 < count and uses[a >> 1] == 1)
        for literal in arguments:
            exposure[literal ^ (gate & 1)] += exposure[gate] * guard
    return exposure
