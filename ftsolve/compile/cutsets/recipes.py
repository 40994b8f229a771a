"""A recipe gives a module's minimal cutsets without a BDD, by unions, products and deletions of families of cutsets.

A literal is *increasing* if more failures can only make it true, *decreasing* if they can only make it false, and
otherwise *mixed*. Let M(f) be the minimal sets of failures under which f holds while all else works. Then:

- M(f | g) is the minimal sets among M(f) and M(g) together, for any f and g.
- M(f & g) is the minimal sets of their product, if both are increasing or they share no variable.
- M(f & -g) is M(f) without the sets that contain one of M(g), for any f and an increasing g. This is the delete-term
  method for success branches. It is exact, since where g is false for a set, it is false for its subsets too.

Any other AND is multiplied out into alternatives, each of the form increasing & decreasing.
"""

from collections.abc import Iterable
from itertools import product
from math import prod
from typing import NamedTuple

from ftsolve.kernel.cutsets.bottom_up import DELETION, PRODUCT, UNION
from ftsolve.logic.modules import Module
from ftsolve.runtime import tuning

INCREASING, DECREASING, MIXED = range(3)


class Recipe(NamedTuple):
    steps: Module
    """Each gate is a step. No argument is negated, and the first of a deletion is the family to delete from."""
    operations: list[int]
    """UNION, PRODUCT or DELETION, for each step."""


class Alternative(NamedTuple):
    """One term of a multiplied-out AND: the steps that must hold, and those that must not. All are increasing."""

    needed: frozenset[int] = frozenset()
    forbidden: frozenset[int] = frozenset()


def recipe_of(module: Module) -> Recipe | None:
    """Returns None if multiplying out the module's negations would cost more than a BDD."""
    monotonicity = _Monotonicity(module)
    wanted, expanded = monotonicity.demands()
    if monotonicity.count_alternatives(wanted, expanded) > tuning.RECIPE_MAX_ALTERNATIVES_PER_GATE * len(module.gates):
        return None
    writer = _Writer(monotonicity)
    for literal in sorted(wanted | expanded):
        if literal in expanded:
            writer.expand(literal)
        if literal in wanted:
            writer.write(literal)
    return Recipe(Module(module.variables, writer.steps, [writer.step_of[module.roots[0]]]), writer.operations)


class _Monotonicity:
    """The direction of each literal of a module, and what follows from it for the recipe."""

    def __init__(self, module: Module) -> None:
        self.module, self.variables = module, len(module.variables)
        self.directions = [INCREASING, DECREASING] * self.variables
        """INCREASING, DECREASING or MIXED, for each literal."""
        self._uses = [0] * (self.variables + len(module.gates))
        for arguments in module.gates:
            directions = {self.directions[literal] for literal in arguments}
            direction = directions.pop() if len(directions) == 1 else MIXED
            self.directions += (MIXED, MIXED) if direction == MIXED else (direction, direction ^ 1)
            for literal in arguments:
                self._uses[literal >> 1] += 1

    def arguments(self, literal: int) -> list[int]:
        """Returns the arguments of an AND or, for a negated literal, those of the OR that it is."""
        return [argument ^ literal & 1 for argument in self.module.arguments(literal)]

    def factors(self, literal: int) -> tuple[list[int], list[int], list[int]]:
        """Splits an AND's arguments into the variables that nothing else uses, the decreasing ones, and the others."""
        unshared: list[int] = []
        decreasing: list[int] = []
        others: list[int] = []
        for argument in self.arguments(literal):
            if self.directions[argument] == DECREASING:
                decreasing.append(argument)
            elif argument >> 1 < self.variables and self._uses[argument >> 1] == 1:
                unshared.append(argument)
            else:
                others.append(argument)
        return unshared, decreasing, others

    def holds_with_no_failure(self, literal: int) -> bool:
        """Whether the literal is decreasing, or an OR with a decreasing argument.

        Its only cutset is then the empty set.
        """
        sufficient = self.arguments(literal) if literal & 1 else []
        return any(self.directions[candidate] == DECREASING for candidate in (literal, *sufficient))

    def to_multiply_out(self, literal: int) -> list[int]:
        """Returns the arguments of an AND that must be multiplied out, if any."""
        others = self.factors(literal)[2] if self.directions[literal] == MIXED and not literal & 1 else []
        return others if len(others) > 1 and any(self.directions[other] == MIXED for other in others) else []

    def demands(self) -> tuple[set[int], set[int]]:
        """Returns the literals whose cutsets are needed, and the mixed literals whose alternatives are needed."""
        wanted, expanded = set(self.module.roots), set[int]()

        def use(arguments: Iterable[int], mixed: set[int]) -> None:
            for argument in arguments:
                direction = self.directions[argument]
                (mixed if direction == MIXED else wanted).add(argument ^ (direction == DECREASING))

        for literal in reversed(range(2 * self.variables, len(self.directions))):
            if literal in wanted and not self.holds_with_no_failure(literal):
                to_multiply_out = dict.fromkeys(self.to_multiply_out(literal))
                use(to_multiply_out, expanded)
                use([argument for argument in self.arguments(literal) if argument not in to_multiply_out], wanted)
            if literal in expanded:
                use(self.arguments(literal), expanded)
        return wanted, expanded

    def count_alternatives(self, wanted: set[int], expanded: set[int]) -> float:
        """Returns a bound on the number of alternatives that multiplying out would make."""
        counts: dict[int, float] = {}
        for literal in sorted(expanded):
            argument_counts = [counts.get(argument, 1.0) for argument in self.arguments(literal)]
            counts[literal] = sum(argument_counts) if literal & 1 else prod(argument_counts)
        products = filter(None, map(self.to_multiply_out, wanted))
        return sum(counts.values()) + sum(prod(counts.get(factor, 1.0) for factor in factors) for factors in products)


class _Writer:
    """Writes the steps of a recipe. Each literal must be written or expanded after its arguments."""

    def __init__(self, monotonicity: _Monotonicity) -> None:
        self._monotonicity = monotonicity
        self.steps: list[list[int]] = []
        self.operations: list[int] = []
        self.step_of = {2 * variable: 2 * variable for variable in range(monotonicity.variables)}
        self._alternatives: dict[int, list[Alternative]] = {}

    def write(self, literal: int) -> None:
        """Adds the steps that compute the literal's minimal cutsets."""
        monotonicity, step_of = self._monotonicity, self.step_of
        if literal in step_of:
            return
        if monotonicity.holds_with_no_failure(literal):
            step_of[literal] = self._step(PRODUCT, [])
        elif literal & 1:
            step_of[literal] = self._step(UNION, [step_of[argument] for argument in monotonicity.arguments(literal)])
        else:
            unshared, decreasing, others = monotonicity.factors(literal)
            if monotonicity.to_multiply_out(literal):
                terms = [self._alternative_step(*map(sorted, term)) for term in self._multiplied(others)]
                needed = [self._step(UNION, terms)]
            else:
                needed = [step_of[other] for other in others]
            # The unshared variables are multiplied in last, so the rest is computed under a tighter cutoff.
            forbidden = [step_of[factor ^ 1] for factor in decreasing]
            rest = [self._alternative_step(needed, forbidden)] if needed or forbidden else []
            step_of[literal] = self._step(PRODUCT, unshared + rest)

    def expand(self, literal: int) -> None:
        """Lists the alternatives of a mixed literal."""
        arguments = self._monotonicity.arguments(literal)
        if literal & 1:
            self._alternatives[literal] = [term for argument in arguments for term in self._alternatives_of(argument)]
        else:
            self._alternatives[literal] = self._multiplied(arguments)

    def _multiplied(self, factors: list[int]) -> list[Alternative]:
        """Returns the alternatives of an AND of the factors, without those that contradict themselves."""
        found = (
            Alternative(*(frozenset[int]().union(*side) for side in zip(*chosen, strict=True)))
            for chosen in product(*map(self._alternatives_of, factors))
        )
        return [term for term in dict.fromkeys(found) if term.needed.isdisjoint(term.forbidden)]

    def _alternatives_of(self, literal: int) -> list[Alternative]:
        direction = self._monotonicity.directions[literal]
        if direction == MIXED:
            return self._alternatives[literal]
        step = frozenset([self.step_of[literal ^ direction]])
        return [Alternative(needed=step) if direction == INCREASING else Alternative(forbidden=step)]

    def _alternative_step(self, needed: list[int], forbidden: list[int]) -> int:
        return self._step(DELETION, [self._step(PRODUCT, needed), *forbidden])

    def _step(self, operation: int, arguments: list[int]) -> int:
        if len(arguments) == 1:
            return arguments[0]
        self.steps.append(arguments)
        self.operations.append(operation)
        return 2 * (self._monotonicity.variables + len(self.steps) - 1)
