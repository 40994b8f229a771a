"""With which signs the inputs count in a formula."""

from collections.abc import Iterable

from ftsolve.logic.dag import TRUE, Dag


def input_literals(dag: Dag, roots: Iterable[int]) -> set[int]:
    """The literals of inputs that are left once every negation is pushed down to them."""
    seen = {root for root in roots if root > TRUE}
    pending = list(seen)
    for literal in pending:
        for argument in dag.arguments[literal >> 1]:
            signed = argument ^ (literal & 1)
            if signed not in seen:
                seen.add(signed)
                pending.append(signed)
    return {literal for literal in seen if not dag.arguments[literal >> 1]}


def negated_inputs(dag: Dag, roots: Iterable[int]) -> set[int]:
    """Their nodes. With none, the roots are coherent."""
    return {literal >> 1 for literal in input_literals(dag, roots) if literal & 1}
