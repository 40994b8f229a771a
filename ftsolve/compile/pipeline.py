"""Compiles roots of the DAG to nodes of one tape: it rewrites them, splits them into modules, and solves each."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

from ftsolve.compile.engines.turns import OutOfReach, Solved, solve
from ftsolve.kernel.circuit import Circuit
from ftsolve.kernel.tape.smoothing import Smoother
from ftsolve.kernel.tape.tape import Tape
from ftsolve.logic.dag import TRUE, Dag
from ftsolve.logic.modules import Decomposition, Module, cone_of, decompose
from ftsolve.logic.rewrites import narrowed
from ftsolve.runtime import tuning
from ftsolve.runtime.run import Run


class Prepared(NamedTuple):
    """Roots that have been rewritten and split into modules."""

    roots: list[int]
    """The given roots, rewritten. Some may have become constants."""
    local: dict[int, int]
    """For each rewritten root that is no constant, its literal in the top module."""
    parts: Decomposition


def prepare(dag: Dag, roots: Sequence[int], run: Run) -> Prepared:
    """Rewrites the logic below the roots, and splits it into independent modules."""
    with run.stage("rewriting") as facts:
        if len(roots) <= tuning.FEW_ROOTS and len(dag.arguments) >= tuning.PROBING_MIN_NODES:
            from ftsolve.compile.forcing import forced_if_smaller

            roots = [forced_if_smaller(dag, root, run.budget) for root in roots]
        roots = narrowed(dag, roots, run.budget.check)
        proper = list(dict.fromkeys(root for root in roots if root > TRUE))
        parts = decompose(dag, proper)
        largest = parts.largest()
        facts.append(f"{len(parts.modules) + 1:,} modules")
        facts.append(f"the largest has {len(largest.variables):,} variables and {len(largest.gates):,} gates")
    return Prepared(roots, dict(zip(proper, parts.top.roots, strict=True)), parts)


def parts_of(dag: Dag, root: int, run: Run) -> tuple[dict[int, Module], bool]:
    """Returns one root's modules by their node, and whether the root is the constant true.

    Inner modules come first, and the top has the key 0. A constant root has no modules.
    """
    [root], _, parts = prepare(dag, [root], run)
    return (parts.modules | {0: parts.top} if root > TRUE else {}), root == TRUE


def circuit_of(part: Module, run: Run) -> Circuit:
    return Circuit(run.budget, len(part.variables), part.gates)


def compile_roots(
    dag: Dag, roots: Sequence[int], input_of: Mapping[int, int], tape: Tape, run: Run, effort: float = inf
) -> tuple[list[int], set[int]]:
    """Writes the roots to the tape. Returns the node of each one's probability, and the inputs that they use."""
    roots, local, parts = prepare(dag, roots, run)
    pairs: dict[int, tuple[int, int]] = {}
    covered = set()

    def pairs_of(part: Module) -> list[tuple[int, int]]:
        for node in part.variables:
            if node in input_of:
                covered.add(input_of[node])
                pairs[node] = tape.pair(input_of[node])
        return [pairs[node] for node in part.variables]

    with run.stage("compiling") as facts:
        for gate, part in parts.modules.items():
            [pairs[gate]] = write_part(part, True, tape, pairs_of(part), run, effort)
        outermost = pairs_of(parts.top)
        written = write_part(parts.top, False, tape, outermost, run, effort)
        nodes = {root: p for root, (_, p) in zip(local, written, strict=True)}
        if TRUE in roots:
            nodes[TRUE] = tape.smoothed(TRUE, outermost)
        facts.append(f"{len(tape):,} terms on the tape, {run.budget.peak / 2**20:.0f} MiB at most")
    return [nodes.get(root, root) for root in roots], covered


class _Allowance:
    """One effort for all the roots of a module, so that many which are each within reach do not take without end."""

    def __init__(self, effort: float, roots: int) -> None:
        self._effort, self._spent, self._solved = effort, 0.0, 0
        self.waiting = roots

    def next(self) -> float:
        """Returns the effort for the next root. Raises `OutOfReach` as soon as the others are unlikely to fit."""
        if self._effort == inf or self.waiting + self._solved <= tuning.FEW_ROOTS:
            return self._effort
        left, is_known = self._effort - self._spent, self._spent > tuning.EFFORT_BEFORE_FORECAST * self._effort
        if is_known and self._spent / self._solved * self.waiting > left:
            raise OutOfReach(f"{self.waiting + self._solved:,} tops together are past exact reach")
        return left * min(tuning.FEW_ROOTS / self.waiting, 1.0)

    def charged(self, solved: Solved) -> Solved:
        self._spent, self._solved, self.waiting = self._spent + solved.work, self._solved + 1, self.waiting - 1
        return solved


def write_part(
    part: Module, both: bool, tape: Tape, pairs: list[tuple[int, int]], run: Run, effort: float = inf
) -> list[tuple[int, int]]:
    """Writes one module to the tape, and returns the nodes (q, p) of each of its roots.

    `pairs` has those nodes for the module's variables. The results are smooth: each product has the p or the q of
    every variable. Without `both`, only p is written. `effort` is the work after which an engine gives up.
    """
    many = len(part.roots) > tuning.FEW_ROOTS and len(pairs) > tuning.CONE_MIN_VARIABLES
    smoother = Smoother(tape, pairs, many)
    nodes = [node for pair in pairs for node in pair]
    solved: dict[int, Solved] = {}
    large, allowance = [], _Allowance(effort, len(part.roots))
    for root in part.roots:
        literals = part.arguments(root) or [root & ~1]
        if max(literals) < len(nodes):  # A gate over variables alone is a product, and needs no engine.
            q, p = tape.conjunction([(nodes[literal], nodes[literal ^ 1]) for literal in literals])
            solved[root] = Solved(*((p, q) if root & 1 else (q, p)), [literal >> 1 for literal in literals], "")
        # An engine's set-up takes time for the whole module, which each of many small roots would spend again.
        elif many and (cone := cone_of(part, root, len(pairs) // tuning.CONE_VARIABLES_PER_NODE)):
            own = [pairs[variable] for variable in cone.variables]
            found = allowance.charged(
                solve(cone, circuit_of(cone, run), cone.roots[0], both, tape, own, run, allowance.next())
            )
            solved[root] = _reported(
                found._replace(support=[cone.variables[i] for i in found.support]), part, both, run
            )
        else:
            large.append(root)
    if large:
        solved |= _by_engines(part, large, both, tape, pairs, run, allowance)
    written = map(solved.__getitem__, part.roots)
    return [(root.q, root.p) if both else (0, smoother.smoothed(root.p, root.support)) for root in written]


def _by_engines(
    part: Module,
    roots: list[int],
    both: bool,
    tape: Tape,
    pairs: list[tuple[int, int]],
    run: Run,
    allowance: _Allowance,
) -> dict[int, Solved]:
    """Solves the roots that need the BDD or elimination: together where that is cheap, and otherwise one by one."""
    solved: dict[int, Solved] = {}
    if len(roots) >= tuning.JOINT_MIN_ROOTS and not both:
        from ftsolve.compile.engines.together import solved_together

        solved = solved_together(part, roots, tape, pairs, run)
    circuit = None
    allowance.waiting = len(roots) - len(solved)
    for root in roots:
        if root not in solved:
            circuit = circuit or circuit_of(part, run)
            solved[root] = allowance.charged(solve(part, circuit, root, both, tape, pairs, run, allowance.next()))
        _reported(solved[root], part, both, run)
    return solved


def _reported(solved: Solved, part: Module, both: bool, run: Run) -> Solved:
    """Tells `--stats` how the module was solved, and passes the result on."""
    run.budget.check()
    if len(part.gates) >= tuning.STATS_MIN_MODULE_GATES or not both:
        run.report(f"module of {len(part.variables):,} variables: {solved.method}")
    return solved
