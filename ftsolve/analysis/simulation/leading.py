"""Lists the leading cutsets of a sum, from which the mixture draws.

Any list leaves the estimate unbiased, so this one need not be exact. A literal that is more likely than not, such as a
success branch, is taken to hold. The cutset engine then works on coherent logic, with ever lower cutoffs, and last
the cutsets that a success branch rules out are dropped.
"""

from collections import defaultdict
from functools import reduce
from math import log
from operator import and_

from ftsolve.analysis.simulation.sums import NO_CUTSETS, Lists, RootSum
from ftsolve.compile.gate_cutoffs import gate_cutoffs
from ftsolve.kernel.circuit import Circuit
from ftsolve.kernel.cutsets.bottom_up import PRODUCT, UNION, cutsets_bottom_up
from ftsolve.kernel.cutsets.family import Family, Walk
from ftsolve.kernel.cutsets.zbdd import Zbdd
from ftsolve.logic.modules import Module
from ftsolve.logic.polarity import signed_literals
from ftsolve.runtime import tuning
from ftsolve.runtime.budget import Budget, OutOfMemory
from ftsolve.runtime.stack import with_stack_for

COST_PER_NAT = 16
"""A cost is -log p times this. Coarse costs let the engine reuse more of its results."""
MAX_COST = 700 * COST_PER_NAT
"""A less probable cutset would underflow."""
CHECKED_AT_ONCE = 4096
NEVER, ALWAYS = -2, -1


def leading_cutsets(whole: RootSum, estimate: float, budget: Budget) -> Lists:
    """Returns the cutsets with their gains. `estimate` is a rough value of the sum, or 0."""
    try:
        search = _Search(whole, budget)
        return with_stack_for(search.zbdd.levels, budget, lambda: search.run(estimate / whole.total_weight))
    except OutOfMemory:
        if not budget.exclusive:
            raise
        return NO_CUTSETS


class _Search:
    def __init__(self, whole: RootSum, budget: Budget) -> None:
        self._whole, self._budget = whole, budget
        p, q = whole.with_selectors()
        own, count = whole.logic.variables, len(p)
        self._literals = [2 * v + (v < own and p[v] > q[v]) for v in range(count)]
        """The rarer literal of each variable."""
        chances = [q[literal >> 1] if literal & 1 else p[literal >> 1] for literal in self._literals]
        self._steps, self._operations = _coherent_steps(whole.logic.selected, self._literals, chances)
        # The selectors take the top levels, so that each root keeps its own part of the diagram.
        self._variable_at = [*range(own, count), *range(own)]
        self._levels = [level for v in range(count) for level in [(v - own) % count] * 2]
        self._chances = [chances[v] for v in self._variable_at]
        costs = [min(round(-COST_PER_NAT * log(chance)), MAX_COST) if chance else MAX_COST for chance in chances]
        self.zbdd = Zbdd(budget, count)
        self.zbdd.set_weights([costs[v] for v in self._variable_at])
        self._costs = [cost for each in costs for cost in (0, each)]

    def run(self, probability: float) -> Lists:
        steps, zbdd, size = self._steps, self.zbdd, self._whole.logic.cost
        if steps.roots[0] < 0:
            return NO_CUTSETS
        unions = {index for index, operation in enumerate(self._operations) if operation == UNION}
        paid = [MAX_COST - limit for limit in gate_cutoffs(steps, self._costs, MAX_COST, unions)]
        circuit = Circuit(self._budget, len(steps.variables), steps.gates)
        max_work = tuning.LEADING_WORK[0] + tuning.LEADING_WORK[1] * size
        max_count = tuning.LEADING_COUNT[0] + tuning.LEADING_COUNT[1] * size
        step = round(COST_PER_NAT * log(tuning.LEADING_CUTOFF_STEP))
        limit = round(-COST_PER_NAT * log(probability)) + step if probability else 4 * step
        best, best_limit, best_mass = 0, 0, 0.0
        while limit < MAX_COST and zbdd.work < max_work:
            limits = [limit - cost for cost in paid]
            found = cutsets_bottom_up(circuit, steps.roots[0], self._operations, zbdd, self._levels, limits, max_work)
            max_work -= len(steps.gates)
            if not (mass := Family(zbdd, found).total(self._chances)):
                limit += max(step, limit // 8)
                continue
            is_enough = mass < (1 + tuning.LEADING_MIN_GAIN) * best_mass
            while Family(zbdd, found).total([1.0] * zbdd.levels) > max_count and limit > best_limit:
                limit, is_enough = limit - max(step // 8, 1), True
                found = zbdd.limited(found, limit)
            best, best_limit, best_mass = found, limit, mass
            if is_enough:
                break
            limit += step
        return self._listed(Family(zbdd, best), best_limit, int(2 * max_count)) if best_mass else NO_CUTSETS

    def _listed(self, family: Family, limit: int, most: int) -> Lists:
        """A cutset that several roots have is listed once, with the sum of their weights."""
        weights, first_selector = self._whole.weights.tolist(), 2 * self._whole.logic.variables
        labels = [self._literals[v] for v in self._variable_at]
        gains: dict[tuple[int, ...], float] = defaultdict(float)
        walk, has_successes = Walk(family, limit, range(len(labels)), self._chances, labels), self._has_successes()
        while len(gains) < most and (found := walk.take(CHECKED_AT_ONCE)):
            if len(weights) == 1:
                pairs = [(0, members) for _, _, members in found]
            else:
                pairs = [((members[0] - first_selector) >> 1, members[1:]) for _, _, members in found]
            for root, cutset in self._true_ones(pairs) if has_successes else pairs:
                gains[cutset] += weights[root]
        return Lists.of(list(gains), gains.values())

    def _has_successes(self) -> bool:
        logic = self._whole.logic.module
        signed = signed_literals(logic.roots, logic.arguments)
        return any(literal ^ 1 in signed for literal in self._literals[: len(logic.variables)])

    def _true_ones(self, pairs: list[tuple[int, tuple[int, ...]]]) -> list[tuple[int, tuple[int, ...]]]:
        """Drops the cutsets that a success branch of their root rules out. Each pair has one bit of an integer."""
        logic, everywhere = self._whole.logic.module, (1 << len(pairs)) - 1
        rows = [0] * (2 * len(logic.variables))
        for bit, (_, cutset) in enumerate(pairs):
            for literal in cutset:
                rows[literal] |= 1 << bit
        for literal in self._literals[: len(logic.variables)]:
            rows[literal ^ 1] = rows[literal] ^ everywhere
        for arguments in logic.gates:
            row = reduce(and_, map(rows.__getitem__, arguments))
            rows += row, row ^ everywhere
        self._budget.check()
        return [pair for bit, pair in enumerate(pairs) if rows[logic.roots[pair[0]]] >> bit & 1]


def _coherent_steps(logic: Module, literals: list[int], chances: list[float]) -> tuple[Module, list[int]]:
    """Returns a recipe of unions and products over the rarer literals. Its root may be NEVER or ALWAYS."""
    step_of = [ALWAYS] * (2 * len(literals))
    for literal, chance in zip(literals, chances, strict=True):
        step_of[literal] = literal & ~1 if chance else NEVER
    steps: list[list[int]] = []
    operations: list[int] = []

    def step(operation: int, arguments: list[int], neutral: int, decisive: int) -> int:
        if decisive in arguments:
            return decisive
        arguments = [argument for argument in arguments if argument != neutral]
        if len(arguments) < 2:
            return arguments[0] if arguments else neutral
        steps.append(arguments)
        operations.append(operation)
        return 2 * (len(literals) + len(steps) - 1)

    for arguments in logic.gates:
        product = step(PRODUCT, [step_of[argument] for argument in arguments], ALWAYS, NEVER)
        step_of += product, step(UNION, [step_of[argument ^ 1] for argument in arguments], NEVER, ALWAYS)
    return Module(logic.variables, steps, [step_of[logic.roots[0]]]), operations
