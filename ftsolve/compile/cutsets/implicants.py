"""Computes the ZBDD of a root's minimal cutsets or prime implicants, one module at a time.

A module's sets come from its exact BDD where that is affordable. Under a cutoff they can do without: they are built
bottom-up from a recipe or, where negations rule that out, from a truncated BDD. A cutoff is a limit on the *weight* of
a set, the sum of the integer weights of its literals.

Modules are keyed by their gate in the DAG. The key 0 is for the logic above all modules.
"""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from ftsolve.compile.cutsets.recipes import Recipe, recipe_of
from ftsolve.compile.engines.orders import nearest_first, static_order
from ftsolve.compile.engines.race import UNLIMITED, Race, Winner
from ftsolve.compile.gate_cutoffs import gate_cutoffs
from ftsolve.compile.pipeline import circuit_of, parts_of
from ftsolve.kernel.cutsets.bottom_up import PRODUCT, cutsets_bottom_up
from ftsolve.kernel.cutsets.implicants import expanded, minimal_cutsets, prime_implicants
from ftsolve.kernel.cutsets.zbdd import NO_LIMIT, Zbdd
from ftsolve.kernel.diagrams.truncation import TruncatedBuild
from ftsolve.logic.dag import FALSE, TRUE, Dag
from ftsolve.logic.modules import Module, decompose
from ftsolve.logic.polarity import negated_inputs, signed_literals
from ftsolve.logic.rewrites import roughly_narrowed
from ftsolve.runtime import tuning
from ftsolve.runtime.run import Run
from ftsolve.runtime.stack import with_stack_for

WEIGHT_UNIT = 1 << 40  # the weight of halving a set's probability
COST_SHIFT = 24  # a truncated BDD counts in 32 bits, so it drops this many bits of a weight
MAX_LIMIT = 1 << 55  # a greater limit counts as none


class Sets(NamedTuple):
    """A family of cutsets or prime implicants: a ZBDD, and the family's handle in it."""

    zbdd: Zbdd
    family: int
    literals: list[int | None]
    """For each level, the literal of the DAG input that it stands for, or None if it stands for a module."""


class _Plan(NamedTuple):
    """How to find the cutsets of a module that has no exact BDD: by the recipe or, if None, by a truncated BDD."""

    recipe: Recipe | None
    order: list[int]


class Implicants:
    """The minimal cutsets of a root or, with `primes`, its prime implicants. BDDs are kept from one call to the next.

    A module appears in its parent as a variable, which stands for whichever of the module and its negation is false
    while no event has failed. The parent's minimal cutsets are then those over its variables, with each module replaced
    by any cutset of its own.
    """

    def __init__(self, dag: Dag, root: int, primes: bool, run: Run) -> None:
        self._dag, self._run = dag, run
        self._primes = primes and bool(negated_inputs(dag, [root]))  # otherwise they are the minimal cutsets
        self._root = root if primes else _without_negative_events(dag, root)
        self._thorough: bool | None = None
        self._modules: dict[int, Module] = {}
        self._races: dict[int, Race | Winner] = {}
        self._plans: dict[int, _Plan] = {}
        self._complete: Sets | None = None

    def within_reach(self, max_work: int) -> bool:
        """Whether every module's BDD can be built in at most `max_work` steps each."""
        self._prepare(for_bdd=True)
        return bool(self._complete) or all(self._exact(key, max_work) for key in self._modules)

    def promising(self) -> bool:
        """Whether the BDDs that ran out of work were nearly built. One that stalls early hardly ever finishes."""
        return all(
            race.fraction_left() <= tuning.CUTSETS_NEARLY_BUILT_FRACTION
            for race in self._races.values()
            if isinstance(race, Race)
        )

    def sets(self, weights: Mapping[int, int], limit: int = NO_LIMIT) -> Sets:
        """Returns the sets whose weight is at most `limit`, given the weight of each literal of an input."""
        if self._complete:
            sets = self._complete
        else:
            limited = limit < MAX_LIMIT and not self._primes
            self._prepare(for_bdd=not limited)
            winners = {
                key: self._exact_if_cheap(key) if limited else self._exact(key, UNLIMITED) for key in self._modules
            }
            depth = sum(2 * len(module.variables) for module in self._modules.values())
            with self._run.stage("cutsets") as facts:
                sets = with_stack_for(depth, self._run.budget, partial(self._build, winners, weights, limit))
                facts.append(f"{'from the BDD' if all(winners.values()) else 'bottom-up'}, {sets.zbdd.size:,} nodes")
            if all(winners.values()):
                self._complete, self._races = sets, {}
        return restricted(sets, weights, limit)

    def _prepare(self, for_bdd: bool) -> None:
        """Rewrites the logic and splits it into modules. A huge DAG is rewritten thoroughly only for a BDD."""
        if self._thorough or self._thorough is not None and not for_bdd:
            return
        dag, run = self._dag, self._run
        thorough = for_bdd or len(dag.gates_below([self._root])) < tuning.CUTSETS_HUGE_GATES
        self._modules, self._constant = (parts_of if thorough else _roughly_decomposed)(dag, self._root, run)
        self._thorough, self._races, self._plans = thorough, {}, {}
        self._normalise_modules()

    def _normalise_modules(self) -> None:
        """Negates each module that is true while no event has failed, and its literals in its parent."""
        flipped: dict[int, int] = {}
        for key, module in self._modules.items():
            flips = [flipped.get(node, 0) for node in module.variables] + [0] * len(module.gates)
            gates = [[literal ^ flips[literal >> 1] for literal in arguments] for arguments in module.gates]
            with_no_failure = [0] * len(module.variables)
            for arguments in gates:
                with_no_failure.append(all(with_no_failure[literal >> 1] != literal & 1 for literal in arguments))
            [root] = module.roots
            flipped[key] = with_no_failure[root >> 1] if key else 0
            self._modules[key] = Module(module.variables, gates, [root ^ flipped[key]])

    def _exact(self, key: int, max_work: int) -> Winner | None:
        """Continues the race for the module's BDD up to `max_work` steps in all.

        Returns None if it is not built by then.
        """
        module = self._modules[key]
        race = self._races.get(key) or Race(module, circuit_of(module, self._run), module.roots[0], self._run)
        if isinstance(race, Race):
            race = race.finish_with_favourite() if max_work == UNLIMITED else race.advance(max_work) or race
        self._races[key] = race
        return race if isinstance(race, Winner) else None

    def _exact_if_cheap(self, key: int) -> Winner | None:
        """Returns the module's BDD if a few steps build it. A huge module is not even tried."""
        if len(self._modules[key].gates) >= tuning.CUTSETS_HUGE_GATES and key not in self._races:
            return None
        if key in self._plans and not isinstance(self._races.get(key), Winner):  # It has been tried before.
            return None
        if not (winner := self._exact(key, tuning.CUTSETS_EXACT_BDD_STEPS)):
            del self._races[key]  # The unfinished diagrams of a plant's many initiators would fill the memory.
        return winner

    def _plan(self, key: int) -> _Plan:
        if key not in self._plans:
            module = self._modules[key]
            recipe, order = recipe_of(module), static_order(module, self._run)
            by_depth = recipe and self._run.options.order == "auto"
            self._plans[key] = _Plan(recipe, nearest_first(module, order) if by_depth else order)
        return self._plans[key]

    def _lay_out(self, orders: dict[int, list[int]]) -> tuple[dict[int, int], list[int | None]]:
        """Assigns the ZBDD's levels: two for each variable, with a module's own variables right after the module's two.

        Returns the first level of each DAG node, and the literal of each level.
        """
        first_level: dict[int, int] = {}
        literals: list[int | None] = []
        pending = [0] if self._modules else []
        while pending:
            node = pending.pop()
            first_level[node] = len(literals)
            literals += (None, None) if node in self._modules else (2 * node, 2 * node + 1)
            if node in self._modules:
                pending += [self._modules[node].variables[variable] for variable in reversed(orders[node])]
        return first_level, literals

    def _build(self, winners: dict[int, Winner | None], weights: Mapping[int, int], limit: int) -> Sets:
        """Computes the sets of each module, innermost first, and substitutes them into those of its parent."""
        orders = {key: winner.bdd.variables() if winner else self._plan(key).order for key, winner in winners.items()}
        first_level, literals = self._lay_out(orders)
        zbdd = Zbdd(self._run.budget, len(literals))
        level_weights = _by_level(literals, weights)
        zbdd.set_weights(level_weights)
        families: dict[int, int] = {}  # by the level that stands for a module
        for key, module in self._modules.items():
            levels = [first_level[node] + side for node in module.variables for side in (0, 1)]
            inner = {level: families[level] for level in levels if level in families}
            winner = winners[key]
            if winner is None:
                found = [self._truncated_cutsets(key, zbdd, levels, level_weights, limit)]
            elif self._primes:
                below = [(variable, winners.get(node)) for variable, node in enumerate(module.variables)]
                constants = {variable: solved.edge for variable, solved in below if solved and solved.edge <= TRUE}
                edges = (winner.edge, winner.edge ^ 1) if key else (winner.edge,)
                found = [prime_implicants(winner.bdd, edge, zbdd, levels, constants) for edge in edges]
            else:
                found = [minimal_cutsets(winner.bdd, winner.edge, zbdd, levels, _is_monotone(module))]
            for level, family in enumerate(found, first_level[key]):
                families[level] = expanded(zbdd, family, inner) if inner else family
                level_weights[level] = min(zbdd.lightest(families[level]), MAX_LIMIT)
                zbdd.set_unused_weight(level, level_weights[level])
        return Sets(zbdd, families[0] if self._modules else zbdd.constant(self._constant), literals)

    def _truncated_cutsets(self, key: int, zbdd: Zbdd, levels: list[int], level_weights: list[int], limit: int) -> int:
        """Returns a family with at least the module's cutsets within the limit, found without its exact BDD."""
        module, (recipe, order) = self._modules[key], self._plan(key)
        costs = [cost for level in levels[::2] for cost in (0, level_weights[level])]
        if recipe:
            steps, operations = recipe
            others = {step for step, operation in enumerate(operations) if operation != PRODUCT}
            limits = gate_cutoffs(steps, costs, max(limit, 0), others)
            return cutsets_bottom_up(circuit_of(steps, self._run), steps.roots[0], operations, zbdd, levels, limits)
        circuit, [root] = circuit_of(module, self._run), module.roots
        limits = gate_cutoffs(module, costs, max(limit, 0))
        # Whether a set is a minimal cutset depends on its subsets alone, which all lie within the limit too.
        costs, limits = ([weight >> COST_SHIFT for weight in weights] for weights in (costs, limits))
        build = TruncatedBuild(circuit, root, order, costs, limits, False)
        [edge] = build.finish()
        return zbdd.limited(minimal_cutsets(build.bdd, edge, zbdd, levels), limit)


def restricted(sets: Sets, weights: Mapping[int, int], limit: int) -> Sets:
    """Gives the sets new weights, and keeps those within the limit."""
    sets.zbdd.set_weights(_by_level(sets.literals, weights))
    keep = partial(sets.zbdd.limited, sets.family, limit)
    return sets._replace(family=with_stack_for(len(sets.literals), sets.zbdd.budget, keep))


def _is_monotone(module: Module) -> bool:
    literals = signed_literals(module.roots, module.arguments)
    return not any(literal & 1 for literal in literals if literal >> 1 < len(module.variables))


def _roughly_decomposed(dag: Dag, root: int, run: Run) -> tuple[dict[int, Module], bool]:
    with run.stage("rewriting"):
        [root] = roughly_narrowed(dag, [root], run.budget.check)
        if root <= TRUE:
            return {}, root == TRUE
        parts = decompose(dag, [root])
        return parts.modules | {0: parts.top}, False


def _without_negative_events(dag: Dag, root: int) -> int:
    """Sets to false each event that occurs only negated, since it is in no minimal cutset.

    That removes most of the logic of a sequence's success branches.
    """
    while True:
        literals = dag.signed_inputs([root])
        only_negated = {literal >> 1: FALSE for literal in literals if literal & 1 and literal ^ 1 not in literals}
        if not only_negated:
            return root
        [root] = dag.restricted([root], only_negated)


def _by_level(literals: list[int | None], weights: Mapping[int, int]) -> list[int]:
    return [0 if literal is None else weights[literal] for literal in literals]
