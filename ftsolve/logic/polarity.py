"""Finds whether each input of a formula counts plainly, negated, or both ways."""

from collections.abc import Callable, Iterable

from ftsolve.logic.dag import Dag


def signed_literals(roots: Iterable[int], arguments_of: Callable[[int], Iterable[int]]) -> set[int]:
    """Returns every literal that is met while the negations are pushed down from the roots to the inputs."""
    seen = set(roots)
    pending = list(seen)
    for literal in pending:
        for argument in arguments_of(literal):
            signed = argument ^ (literal & 1)
            if signed not in seen:
                seen.add(signed)
                pending.append(signed)
    return seen


def negated_inputs(dag: Dag, roots: Iterable[int]) -> set[int]:
    """Returns the nodes of the inputs that count negated somewhere. If there are none, the roots are coherent."""
    return {literal >> 1 for literal in dag.signed_inputs(roots) if literal & 1}
