"""The compiled model: targets on one tape. Every analysis that needs no diagram of its own evaluates this."""

from collections.abc import Iterable, Mapping, Sequence
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from ftsolve.compile.built import BuiltModel, RootsOnTape
from ftsolve.compile.pipeline import compile_roots
from ftsolve.compile.targets import Target
from ftsolve.kernel.tape.tape import Tape
from ftsolve.laws.inputs import Point

if TYPE_CHECKING:
    from ftsolve.kernel.tape.lanes import Lanes


class Compiled(NamedTuple):
    """A tape and its outputs. Targets are named by their position among those compiled, and inputs by their index."""

    tape: Tape
    probabilities: list[int]
    """For each target, the output of its value without the initiators' frequencies."""
    values: list[int]
    """For each target, the output of its value: a frequency where it has one."""
    covered: set[int]
    """The inputs of the events that the outputs depend on.

    Every output is smooth in them: each product on the tape has p or q of each event, as conditional values need.
    """
    in_cutsets: Sequence[set[int]] = ()
    """Only under a cutoff: for each target, the inputs that are in one of its cutsets."""

    def probabilities_at(self, point: Point, targets: Iterable[int] | None = None) -> list[float]:
        outputs = self.probabilities if targets is None else [self.probabilities[target] for target in targets]
        return self.tape.evaluate(point.p, point.q, outputs)

    def values_at(self, point: Point, targets: Iterable[int] | None = None) -> list[float]:
        outputs = self.values if targets is None else [self.values[target] for target in targets]
        return self.tape.evaluate(point.p, point.q, outputs)

    def lanes(self, outputs: Sequence[int], conditionals: Sequence[tuple[int, Sequence[int]]] = ()) -> "Lanes":
        """Returns an evaluator for many points at once.

        It fills a row for each output. Then, for each pair (output, inputs) of `conditionals`, come the rows of that
        output given that each event occurs, and given that it does not.
        """
        from ftsolve.kernel.tape.lanes import lanes_of

        return lanes_of(self.tape, outputs, conditionals)


def compile_targets(built: BuiltModel, targets: Sequence[Target], effort: float = inf) -> Compiled:
    """Compiles the targets onto one tape. Raises `OutOfReach` if a module needs more work than `effort`."""
    if (found := built.kept_tape(targets)) is None:
        tape = Tape(built.run.budget, len(built.inputs))
        roots = list(dict.fromkeys(term.literal for target in targets for term in target.terms))
        nodes, covered = compile_roots(built.builder.dag, roots, built.builder.input_of, tape, built.run, effort)
        built.keep(found := RootsOnTape(tape, dict(zip(roots, nodes, strict=True)), frozenset(covered), built.builder))
    # The sums are new nodes at the tape's end, so they change no value that an earlier user of the tape reads.
    return weighted(found.tape, targets, found.node_of, set(found.covered))


def weighted(tape: Tape, targets: Sequence[Target], node_of: Mapping[int, int], covered: set[int]) -> Compiled:
    """Adds up each target's terms on the tape. `node_of` has the tape node for the probability of each literal."""
    compiled = Compiled(tape, [], [], covered)
    for target in targets:
        probability = value = tape.total(())
        for term in target.terms:
            node = node_of[term.literal]
            for factor in term.factors:
                node = tape.scaled(node, factor)
            probability = tape.total((probability, node))
            value = tape.total((value, node if term.frequency is None else tape.scaled(node, term.frequency)))
        compiled.probabilities.append(probability)
        compiled.values.append(value)
    return compiled
