"""A top is linear in the probabilities of events that exclude each other, so its extremes lie at their ends.

Trying each choice of ends keeps the bounds tight, which a box around the probabilities of their turns would not.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from ftsolve.compile.built import BuiltModel
from ftsolve.laws.boxes import plain_range
from ftsolve.laws.data import Data
from ftsolve.logic.exclusive import chains_of
from ftsolve.model.turns import turn_of

MAX_INTERVALS = 8
"""Further members count as intervals that several events share, which gives outer bounds."""


def choices_of_ends(built: BuiltModel, inputs: Sequence[int]) -> Iterator[tuple[dict[str, int], Data]]:
    """Yields each member's end, 0 for the lower, with the data at those ends. Without any, it yields the model's."""
    model, chains = built.model, chains_of(built.model)
    used = {built.inputs[index].name for index in inputs} if chains else set()
    members = [name for chain in chains for name in chain if turn_of(name) in used]
    ranges = {name: ends for name in members if (ends := plain_range(model.parameters.get(turn_of(name))))}
    names = list(ranges)[:MAX_INTERVALS]
    if not names:
        yield {}, built.data
        return
    for sides in product((0, 1), repeat=len(names)):
        chosen = dict(zip(names, sides, strict=True))
        fixed = {turn_of(name): ranges[name][side] for name, side in chosen.items()}
        yield chosen, Data(replace(model, parameters={**model.parameters, **fixed}), built.inputs, built.run)
