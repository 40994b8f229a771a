"""Writes a weighted sum of formulas as its total weight times the probability of one formula.

That formula is a mixture: new independent inputs, the *selectors*, choose one term with a probability proportional to
its weight. A method that bounds one formula can then bound the sum, with the events that the terms share taken at the
same value in all of them.
"""

from ftsolve.compile.built import BuiltModel
from ftsolve.compile.targets import Target
from ftsolve.laws.boxes import Box
from ftsolve.laws.inputs import Ends


class Mixture:
    def __init__(self, built: BuiltModel, target: Target) -> None:
        self._dag, self._terms = built.builder.dag, target.terms
        self._selectors = [self._dag.new_input() for _ in target.terms[1:]]

    def root(self) -> int:
        """Returns the mixture's literal. Each selector chooses between its own term and all the terms before it."""
        root = self._terms[0].literal
        for selector, term in zip(self._selectors, self._terms[1:], strict=True):
            root = self._dag.choice(selector, term.literal, root)
        return root

    def weighed(self, box: Box, side: int) -> tuple[float, dict[int, Ends]]:
        """Returns the total weight, and each selector's probability by its node.

        The weights are taken at the lower end of the box for `side` 0, and at the upper for 1.
        """
        total, *weights = [term.weight((box.low, box.high)[side].p) for term in self._terms]
        known: dict[int, Ends] = {}
        for selector, weight in zip(self._selectors, weights, strict=True):
            before, total = total, total + weight
            known[selector >> 1] = ((before / total, weight / total) if total else (1.0, 0.0),) * 2
        return total, known


def ends_of(box: Box, index: int) -> Ends:
    """Returns the interval of one input of the box."""
    return (box.low.q[index], box.low.p[index]), (box.high.q[index], box.high.p[index])
